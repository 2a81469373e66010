package api_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
)

func (s *site) file(kind string) string {
	s.T.Helper()
	return s.call(app, "POST /v1/requests", `{"subject":"W-1","kind":"`+kind+`"}`).is(http.StatusCreated).has("status", "pending").text("id")
}

func TestRequestIsAnsweredOnceAndThenNeverChanges(t *testing.T) {
	s := collected(t)
	opened := s.call(app, "POST /v1/requests", `{"subject":"W-1","kind":"access_request","requested_at":"2026-05-04T12:00:00+02:00",
		"requested_by_kind":"self","requested_by_id":"W-1","verification_method":"session","meta":{"ticket":12345678901234567890}}`).is(http.StatusCreated)
	opened.has("requested_at", "2026-05-04T10:00:00Z").has("due_at", "2026-06-04T00:00:00Z").has("responded_at", nil).has("response_ref", nil).
		has("requested_by_kind", "self").has("requested_by_id", "W-1").has("verification_method", "session")
	assert.Contains(t, opened.body, `"meta":{"ticket":12345678901234567890}`)

	path := "POST /v1/requests/" + opened.text("id")
	s.call(app, path+"/response", `{"response_ref":"exports/1.zip"}`).ok().has("status", "responded").has("responded_at", s.Now()).has("response_ref", "exports/1.zip")
	trail := s.read("/audit/subject/W-1")
	assert.Equal(t, "dsar_served", lastRow(trail, "accessor.kind"))
	assert.Equal(t, opened.text("id"), lastRow(trail, "meta.dsar_log_id"))
	assert.EqualValues(t, 86_400_000, lastRow(trail, "meta.sla_ms"))

	cancelled := "POST /v1/requests/" + s.file("portability_request")
	s.call(app, cancelled+"/cancellation", "").ok().has("status", "cancelled").has("responded_at", s.Now())
	s.untouched(func() {
		for _, target := range []string{path + "/response", path + "/cancellation", cancelled + "/response"} {
			s.call(app, target, "").fails(http.StatusConflict, "request_closed")
		}
	})
	s.read("/v1/requests?status=cancelled").has("requests.#", 1)
	s.read("/v1/requests?kind=access_request").has("requests.#", 1)
}

func TestBadRequestWritesNothing(t *testing.T) {
	s := collected(t)
	s.untouched(func() {
		s.call(app, "POST /v1/requests", `{"subject":"W-9","kind":"access_request"}`).fails(http.StatusNotFound, "subject_not_found")
		s.call(auditor, "GET /v1/subjects/W-9/export", "").fails(http.StatusNotFound, "subject_not_found")
		s.call(app, "POST /v1/requests/r_none/response", "").fails(http.StatusNotFound, "request_not_found")
		s.call(app, "POST /v1/requests", `{"subject":"W-1","kind":"access"}`).invalid("kind")
		for _, field := range []string{`"meta":[1]`, `"requested_at":"yesterday"`, `"requested_at":"2030-01-01T00:00:00Z"`, `"requested_by_id":"a\nb"`} {
			s.call(app, "POST /v1/requests", `{"subject":"W-1","kind":"access_request",`+field+`}`).invalid(strings.Split(field, `"`)[1])
		}
		s.call(auditor, "HEAD /v1/subjects/W-1/export", "").is(http.StatusMethodNotAllowed)
	})
	s.read("/v1/requests").has("requests.#", 0)
	s.read("/v1/subjects").has("subjects.#", 1)
}

func TestRequestHasThirtyDaysAndIsKeptFiveYears(t *testing.T) {
	s := newSite(t)
	s.SetTime(time.Date(2016, time.May, 5, 10, 0, 0, 0, time.UTC)) // the database's own clock must agree too
	s.send(`{"type":"subject_created","subject":"W-1"}`).ok()
	id := s.file("access_request")
	counts := func(atRisk, overdue int) {
		t.Helper()
		s.read("/v1/status").has("requests.0.kind", "access_request").has("requests.0.at_risk", atRisk).has("requests.0.overdue", overdue)
		s.read("/v1/requests").has("requests.0.overdue", overdue > 0)
	}
	counts(0, 0)
	s.SetTime(time.Date(2016, time.June, 5, 0, 0, 0, 0, time.UTC))
	counts(1, 0)
	s.Advance(time.Second)
	counts(0, 1)
	s.call(app, "POST /v1/requests/"+id+"/response", "").ok()
	counts(0, 0)

	s.SetTime(time.Date(2021, time.June, 4, 0, 0, 0, 0, time.UTC))
	s.Sweep(sweeper.Recheck)
	s.read("/v1/requests").has("requests.#", 1)
	s.Advance(3 * enginetest.Day)
	s.Sweep(sweeper.Recheck)
	s.read("/v1/requests").has("requests.#", 0)
}

func TestPendingRequestRefusesASoftDelete(t *testing.T) {
	for _, kind := range []string{"access_request", "portability_request"} {
		s := collected(t)
		id := s.file(kind)
		const deletion = `{"type":"soft_deleted","subject":"W-1"}`
		s.untouched(func() { s.send(deletion).fails(http.StatusConflict, "request_pending", id).has("request", id) })
		s.call(app, "POST /v1/requests/"+id+"/response", "").ok()
		s.send(deletion).ok()
		s.file(kind) // a soft-deleted subject still can
	}
}

func TestErasureRequestFollowsItsCase(t *testing.T) {
	s := collected(t)
	id := s.file("erasure_request")
	s.read("/v1/cases").has("cases.#", 0)
	s.send(`{"type":"soft_deleted","subject":"W-1"}`).ok()
	s.call(app, "POST /v1/requests/"+id+"/response", "").fails(http.StatusConflict, "case_open")
	s.Advance(time.Hour)
	s.send(`{"type":"soft_delete_reversed","subject":"W-1"}`).ok()
	s.read("/v1/requests").has("requests.#", 1).has("requests.0.id", id).has("requests.0.status", "cancelled")

	s.Advance(time.Hour)
	s.send(`{"type":"soft_deleted","subject":"W-1"}`).ok()
	s.Advance(30 * enginetest.Day)
	// If the completion row cannot be written, the request is not answered either.
	s.sql(`CREATE TRIGGER no_end BEFORE INSERT ON audit_rows WHEN NEW.body LIKE '%"hard_erase"%' BEGIN SELECT RAISE(ABORT, 'disk is full'); END`)
	s.call(operator, finalize, "").fails(http.StatusInternalServerError, "internal")
	s.read("/v1/requests?status=pending").has("requests.#", 1)
	s.sql("DROP TRIGGER no_end")
	s.call(operator, finalize, "").ok().has("finalized", 1)
	s.read("/v1/requests?status=responded").has("requests.#", 1).has("requests.0.responded_at", s.Now()).at("requests.0.meta.cascade_summary.photos")
	kinds := s.Kinds("W-1")
	assert.Equal(t, []string{"dsar_served", "person_erasure"}, kinds[len(kinds)-2:])
}

func TestExport(t *testing.T) {
	s := newSite(t)
	s.send(`{"type":"subject_created","subject":"W-1","at":"2026-01-01","created_by_kind":"staff","created_by_id":"ops-1"}`).ok()
	s.Collect("W-1", s.Ago(10))
	s.send(`{"type":"consent_withdrawn","subject":"W-1","purpose":"biometric","ip":"192.0.2.7"}`).ok()
	s.read("/v1/subjects/W-1/export").has("status", "active").has("created_by_kind", "staff").has("consent.biometric.status", "withdrawn").
		has("items.0.ref", "W-1/face.jpg").has("items.1.processor", "voices").has("notes.0.text", "192.0.2.7").has("cases.#", 1)
	s.read("/v1/requests").has("requests.#", 1).has("requests.0.status", "responded").has("requests.0.requested_by_id", "audit")

	s.call(operator, erase, fullOrder).ok()
	s.read("/v1/subjects/W-1/export").equals(`{"status":"erased"}`)
	s.read("/v1/requests?kind=access_request&status=responded").has("requests.#", 2)

	s.refuseAuditRows()
	s.call(auditor, "GET /v1/subjects/W-1/export", "").fails(http.StatusInternalServerError, "internal")
}
