package api_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

const grant = `{"type":"consent_granted","subject":"W-1","purpose":"biometric"}`

func TestWithdrawalAnswersWithItsDatesAndARetryRepeatsThem(t *testing.T) {
	s := newSite(t)
	s.Collect("W-1", s.Ago(10))
	const withdrawal = `[{"type":"consent_withdrawn","subject":"W-1","purpose":"biometric","id":"e-1"}]`
	first := s.send(withdrawal).ok().has("recorded", 1).has("status", "pending").
		has("scheduled_deletion_at", "2026-06-04T10:00:00Z").has("backup_window_expires_at", "2026-07-04T10:00:00Z")
	first.has("results.0.case", first.text("case"))

	s.Advance(time.Hour)
	s.send(withdrawal).ok().has("recorded", 0).has("duplicates", 1).has("case", first.text("case")).has("scheduled_deletion_at", "2026-06-04T10:00:00Z")
	s.read("/v1/cases").has("cases.#", 1)
}

func TestEventsOfSeveralCasesAreAnsweredOneByOne(t *testing.T) {
	r := newSite(t).send(`[{"type":"soft_deleted","subject":"W-1"},{"type":"soft_deleted","subject":"W-2","at":"2026-05-01"}]`).ok()
	r.has("results.0.scheduled_deletion_at", "2026-06-04T10:00:00Z").has("results.1.scheduled_deletion_at", "2026-05-31T00:00:00Z")
	assert.Equal(t, 2, strings.Count(r.body, "scheduled_deletion_at"), "no one case stands for the request")
}

func TestTimesAreReadAsInAFile(t *testing.T) {
	s := newSite(t, func(w *enginetest.World) { w.Options.Policy.Zone = time.FixedZone("east", 2*3600) })
	s.send(`{"type":"consent_granted","subject":"W-1","purpose":"biometric","at":"2026-03-14 09:30:00","retention_until":"2027-03-14"}`).ok()
	s.read("/v1/subjects/W-1").has("manifest.consent.biometric.granted_at", "2026-03-14T07:30:00Z").
		has("manifest.consent.biometric.retention_until", "2027-03-14T22:00:00Z")
}

func TestBadEventsAreNamedAndNothingIsRecorded(t *testing.T) {
	s := newSite(t)
	for second, cause := range map[string]string{
		`{"type":"consent_given","subject":"W-2"}`:                                                    "is not an event",
		`{"type":"activity","subject":"W-2"}`:                                                         "purpose: is missing",
		`{"type":"activity","subject":"W-2","purpose":"ads"}`:                                         "is not configured",
		`{"type":"soft_deleted","subject":"../W-2"}`:                                                  "subject:",
		`{"type":"soft_deleted","subject":"W-2","subject":"W-3"}`:                                     "is given twice",
		`{"type":"soft_deleted","subject":"W-2","at":"2031-01-01"}`:                                   "more than a day ahead",
		`{"type":"soft_deleted","subject":"W-2","at":"03/04/2026"}`:                                   "day or the month",
		`{"type":"erasure_requested","subject":"W-2","trigger":"rtbf","purpos":"biometric"}`:          "purpos",
		`{"type":"erasure_requested","subject":"W-2","trigger":"rtbf","purpose":""}`:                  "purpose: is empty",
		`{"type":"item_added","subject":"W-2","purpose":"biometric","processor":"photos","ref":".."}`: "ref:",
		`{"type":`: "not valid JSON",
		``:         "not valid JSON",
		`null`:     "object",
	} {
		s.send("["+grant+","+second+"]").invalid("events[1]", cause).has("index", 1)
	}
	for _, body := range []string{"", " ", "[", "[" + grant, "[" + grant + ",", grant + "\n" + grant, "[" + grant + "]]", `"text"`, strings.Repeat("[", 20_000)} {
		s.send(body).invalid()
	}
	s.send("[]").ok().equals(`{"recorded":0,"duplicates":0,"results":[]}`)
	s.read("/v1/subjects?include_deleted=true").has("subjects.#", 0)
}

func TestEventLimits(t *testing.T) {
	s := newSite(t)
	events := func(n int) string { return "[" + strings.Repeat(grant+",", n-1) + grant + "]" }
	s.send(events(10_001)).invalid("more than 10000 events")

	// Once with its length stated, and once without.
	padded := "[" + grant + strings.Repeat(" ", 8<<20) + "]"
	for _, body := range []io.Reader{strings.NewReader(padded), io.MultiReader(strings.NewReader(padded))} {
		request := httptest.NewRequest(http.MethodPost, "/v1/events", body)
		recorder := httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+app)
		s.server.Config.Handler.ServeHTTP(recorder, request)
		(&reply{t, recorder.Code, recorder.Header(), recorder.Body.String()}).fails(http.StatusRequestEntityTooLarge, "too_large")
	}
	s.read("/v1/subjects").has("subjects.#", 0)
	s.send(events(10_000)).ok().has("results.#", 10_000)
}

func TestRefusedEventUndoesItsRequest(t *testing.T) {
	s := newSite(t, func(w *enginetest.World) {
		w.Options.Policy.Purposes["biometric"] = lifecycle.Purpose{Processors: []string{"photos", "voices"}, MaxItems: 1}
	})
	s.softDelete("W-2", 3)
	s.Collect("W-3", s.Ago(3))
	s.send("["+grant+`,{"type":"consent_granted","subject":"W-2","purpose":"account"}]`).fails(http.StatusConflict, "subject_deleted").has("index", 1)
	s.send("["+grant+`,{"type":"item_added","subject":"W-3","purpose":"biometric","processor":"photos","ref":"W-3/2.jpg"}]`).
		fails(http.StatusConflict, "biometric_already_collected")
	s.call(auditor, "GET /v1/subjects/W-1", "").fails(http.StatusNotFound, "subject_not_found")
}

func TestAppMayNotSendHolds(t *testing.T) {
	s := newSite(t)
	const place = `{"type":"hold_placed","subject":"W-1","hold":"suit","basis":"legal_claims","authority":"court"}`
	s.send("["+grant+","+place+"]").fails(http.StatusForbidden, "forbidden").has("index", 1)
	s.read("/v1/subjects").has("subjects.#", 0)
	s.call(operator, "POST /v1/events", place).ok()
	s.send(`{"type":"hold_released","subject":"W-1","hold":"suit","authority":"court"}`).fails(http.StatusForbidden, "forbidden")
	s.read("/v1/holds").has("holds.#", 1)
}

// Callers who share a commit must each get their own answer, and a refusal must not reach the others.
func TestConcurrentWritersAreDurableAndKeptApart(t *testing.T) {
	s := newSite(t)
	s.softDelete("gone", 3)
	var replies []<-chan *reply
	for i := range 64 {
		body := fmt.Sprintf(`{"type":"subject_created","subject":"W-%d"},{"type":"consent_changed","subject":"shared","kind":"k%[1]d"}`, i)
		if i%4 == 0 {
			body += `,{"type":"consent_granted","subject":"gone","purpose":"account"}`
		}
		replies = append(replies, s.start(t.Context(), app, "POST /v1/events", "["+body+"]"))
	}
	for i, done := range replies {
		if i%4 == 0 {
			(<-done).fails(http.StatusConflict, "subject_deleted")
		} else {
			(<-done).ok().has("recorded", 2)
		}
	}
	s.Reopen()
	require.Len(t, s.Rows("shared"), 48)
	for i := range replies {
		_, err := s.Subject(t.Context(), fmt.Sprintf("W-%d", i))
		assert.Equal(t, i%4 == 0, err != nil, i)
	}
}

func TestEventIsNotAcknowledgedUnlessStored(t *testing.T) {
	s := newSite(t)
	s.refuseAuditRows()
	assert.NotContains(t, s.send(grant).fails(http.StatusInternalServerError, "internal").body, "disk is full")
	s.sql("DROP TRIGGER no_room")
	s.send(grant).ok().has("recorded", 1)
}
