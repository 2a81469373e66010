package api_test

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestGuardRefusesFromTheMomentOfWithdrawal(t *testing.T) {
	s := newSite(t)
	s.Collect("W-1", s.Ago(10))
	allowed := s.guard("W-1").ok().has("allowed", true)
	assert.Equal(t, "no-store", allowed.header.Get("Cache-Control"))

	s.send(`[{"type":"consent_withdrawn","subject":"W-1","purpose":"biometric"}]`).ok()
	s.guard("W-1").fails(http.StatusForbidden, "consent_withdrawn")
	s.Advance(30*enginetest.Day - time.Second)
	s.Sweep()
	assert.Equal(t, 2, s.Kept("W-1"))
	s.Advance(time.Second)
	s.Sweep()
	assert.Zero(t, s.Kept("W-1"))
	s.guard("W-1").fails(http.StatusForbidden, "consent_withdrawn")

	s.send(grant).ok()
	s.guard("W-1").ok()
}

func TestGuardSeesWhatAnotherProcessRecords(t *testing.T) {
	s := newSite(t)
	s.Collect("W-1", s.Ago(10))
	for range 20 { // every connection has read it
		s.guard("W-1").ok()
	}
	other, err := sweeper.Open(t.Context(), s.Options)
	if assert.NoError(t, err) {
		defer other.Close()
		_, err = other.Record(t.Context(), enginetest.Ops(), []lifecycle.Event{{Type: lifecycle.SoftDeleted, Subject: "W-1"}})
		assert.NoError(t, err)
	}
	s.guard("W-1").fails(http.StatusForbidden, "soft_deleted")
}

func TestGuardNamesEachReason(t *testing.T) {
	s := newSite(t)
	s.softDelete("erased", 31)
	s.Sweep()
	s.softDelete("soft_deleted", 1)
	s.Collect("expired", s.Ago(1100))
	for _, subject := range []string{"erasure_requested", "in-full", "of-another-purpose", "active"} {
		s.Collect(subject, s.Ago(1000))
	}
	s.send(`[{"type":"erasure_requested","subject":"erasure_requested","trigger":"rtbf","purpose":"biometric"},
		{"type":"erasure_requested","subject":"in-full","trigger":"rtbf"},
		{"type":"erasure_requested","subject":"of-another-purpose","trigger":"rtbf","purpose":"account"},
		{"type":"activity","subject":"active","purpose":"biometric"},
		{"type":"consent_granted","subject":"no_consent","purpose":"account"}]`).ok()
	for _, reason := range []string{"erased", "soft_deleted", "expired", "erasure_requested", "no_consent"} {
		s.guard(reason).fails(http.StatusForbidden, reason)
	}
	s.guard("in-full").fails(http.StatusForbidden, "erasure_requested")
	s.guard("unknown").fails(http.StatusForbidden, "no_consent")
	s.guard("of-another-purpose").ok()
	s.Advance(200 * enginetest.Day)
	s.guard("active").ok()

	s.call(app, "GET /v1/subjects/active/access", "").invalid("purpose")
	s.call(app, "GET /v1/subjects/active/access?purpose=ads", "").invalid("is not configured")
	s.call(app, "GET /v1/subjects/active/access?purpose=biometric&purpose=account", "").invalid("twice")
	s.guard("active%2F").invalid("subject")
	s.sql("ALTER TABLE facts RENAME TO lost")
	s.guard("active").fails(http.StatusInternalServerError, "internal")
}

func TestSubjectIDsStayText(t *testing.T) {
	s := newSite(t)
	for _, id := range []string{"a b", "a?b#c", "100%", "%2F", "o'k\"", "Zoë", "<b>"} {
		s.guard(url.PathEscape(id)).is(http.StatusForbidden)
		s.send(`{"type":"consent_granted","purpose":"biometric","subject":` + encode(t, id) + `}`).ok()
		s.guard(url.PathEscape(id)).ok()
		s.read("/audit/subject/"+url.PathEscape(id)).has("manifest.id", id).has("chain_verified", true)
	}
}

func TestSubjectListIsPagedAndLeavesOutTheDeleted(t *testing.T) {
	s := newSite(t)
	s.Collect("W-1", s.Ago(5))
	s.softDelete("W-2", 1)
	s.Collect("W-3", s.Ago(5))
	first := s.read("/v1/subjects?limit=1&after=").has("subjects.#", 1).has("subjects.0.id", "W-1")
	s.read("/v1/subjects?limit=1&after="+first.text("next")).has("subjects.0.id", "W-3").has("next", nil)
	s.read("/v1/subjects?include_deleted=true").has("subjects.#", 3).has("subjects.1.status", "soft_deleted")
	for _, query := range []string{"limit=0", "limit=1001", "limit=x", "after=x", "include_deleted=maybe"} {
		s.call(auditor, "GET /v1/subjects?"+query, "").invalid(query[:5])
	}
}

func TestTrailShowsTheManifestAndEveryRow(t *testing.T) {
	s := newSite(t)
	s.call(auditor, "GET /audit/subject/W-1", "").fails(http.StatusNotFound, "subject_not_found")
	s.Send(lifecycle.Event{Type: lifecycle.SubjectCreated, Subject: "W-1", At: s.Ago(100), CreatedByKind: "staff", CreatedByID: "ops-1"})
	s.Due("W-1")
	s.read("/audit/subject/W-1").has("manifest.consent.biometric.status", "withdrawn").has("manifest.consent.biometric.deleted_from_processors", nil)
	s.Sweep()

	trail := s.read("/audit/subject/W-1").has("chain_verified", true).has("audit_log.#", len(s.Rows("W-1"))).has("audit_log.0.prev_chain_hash", "GENESIS")
	trail.has("chain_root", lastRow(trail, "row_hmac"))
	trail.has("manifest.status", "active").has("manifest.deleted_at", nil).has("manifest.scrubbed_at", nil).has("manifest.created_by_kind", "staff").
		has("manifest.consent.biometric.deleted_from_processors", s.Now()).
		has("manifest.consent.biometric.deletion_log", map[string]any{"photos": true, "voices": true, "processed_at": s.Now()})

	s.breakChain("W-1")
	s.read("/audit/subject/W-1").has("chain_verified", false)
}

func lastRow(trail *reply, path string) any {
	trail.t.Helper()
	return trail.at("audit_log." + encode(trail.t, trail.at("audit_log.#").(int)-1) + "." + path)
}

// breakChain leaves a subject's head pointing at a row that does not exist.
func (s *site) breakChain(subject string) {
	s.sql("UPDATE subjects SET chain_root = 'lost', chain_length = chain_length + 1 WHERE subject = '" + subject + "'")
}
