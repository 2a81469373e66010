package api_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"sweeperd/sweeper/internal/enginetest"
)

const (
	cron     = "GET /api/cron/biometric-cleanup"
	finalize = "POST /admin/persons/finalize-expired"
)

func TestCronRouteRunsCleanupOnly(t *testing.T) {
	s := newSite(t)
	s.Due("W-1")
	s.softDelete("W-2", 31)
	s.untouched(func() { s.call(scheduler, "HEAD /api/cron/biometric-cleanup", "").is(http.StatusMethodNotAllowed) })
	s.call(scheduler, cron, "").ok().equals(`{"processed":1}`)
	s.call(scheduler, cron, "").ok().equals(`{"processed":0}`)
	assert.Equal(t, []int{0, 2}, []int{s.Kept("W-1"), s.Kept("W-2")})
}

func TestCronRouteNamesWorkLeftUndone(t *testing.T) {
	s := newSite(t, func(w *enginetest.World) { w.Options.MaxCasesPerRun = 2 })
	s.Due("W-1")
	s.Due("W-2")
	s.call(operator, "POST /v1/pause", "").ok()
	s.call(scheduler, cron, "").fails(http.StatusConflict, "paused", "resume").has("processed", 0)
	s.call(operator, "POST /v1/resume", "").ok()

	s.Vendor.Fail(enginetest.Voice("W-2"), http.StatusInternalServerError)
	s.call(scheduler, cron, "").ok().
		has("processed", 1).has("failed", 1).has("errors.0.reason", "voices_delete_failed")

	for _, subject := range []string{"W-3", "W-4", "W-5"} {
		s.Due(subject)
	}
	s.call(scheduler, cron, "").fails(http.StatusConflict, "over_cap", "max_cases_per_run")
}

func TestFinalizeWithNothingToDo(t *testing.T) {
	s := newSite(t)
	s.Due("W-1")
	s.untouched(func() {
		s.call(operator, finalize+"?dry_run=true", "").ok().equals(`{"would_finalize":[],"would_skip":[]}`)
		s.call(operator, finalize, "").ok().equals(`{"finalized":0,"failed":0,"errors":[]}`)
	})
}

func TestFinalizeCountsAsAnApprovalAndItsDryRunAssumesThat(t *testing.T) {
	s := newSite(t, func(w *enginetest.World) {
		trigger := w.Options.Policy.Triggers["soft_delete"]
		trigger.Approvals = 1
		w.Options.Policy.Triggers["soft_delete"] = trigger
	})
	s.softDelete("W-1", 31)
	s.softDelete("W-2", 29)
	s.softDelete("W-3", 31)
	s.call(app, "POST /v1/requests", `{"subject":"W-3","kind":"access_request"}`).is(http.StatusCreated)
	assert.Zero(t, s.Sweep().Completed)
	s.untouched(func() {
		s.call(operator, finalize+"?dry_run=true", "").ok().equals(`{"would_finalize":[{"person_id":"W-1"}],
			"would_skip":[{"person_id":"W-2","reason":"waiting"},{"person_id":"W-3","reason":"request_pending"}]}`)
	})
	s.call(operator, finalize+"?dry_run=false", "").ok().has("finalized", 1)
	assert.Equal(t, []int{0, 2, 2}, []int{s.Kept("W-1"), s.Kept("W-2"), s.Kept("W-3")})
	s.read("/v1/cases?subject=W-1").has("cases.0.approvers", []string{"ops-1"})
}

func TestFinalizeGoesOnPastAFailureAndASecondCallRepeatsNothing(t *testing.T) {
	s := newSite(t)
	for _, subject := range []string{"W-1", "W-2", "W-3"} {
		s.softDelete(subject, 31)
	}
	s.Vendor.Fail(enginetest.Voice("W-2"), http.StatusInternalServerError)
	cure := s.jamPhoto("W-2")
	s.call(operator, finalize, "").ok().equals(`{"finalized":2,"failed":1,"errors":[{"person_id":"W-2","reason":"photos_delete_failed"}]}`)
	s.read("/v1/subjects/W-2").has("manifest.scrubbed_at", nil)
	done := s.read("/audit/subject/W-1").has("manifest.status", "erased").body

	s.Vendor.Fail(enginetest.Voice("W-2"), 0)
	cure()
	s.call(operator, finalize, "").ok().equals(`{"finalized":1,"failed":0,"errors":[]}`)
	s.call(operator, finalize, "").ok().equals(`{"finalized":0,"failed":0,"errors":[]}`)
	assert.Equal(t, done, s.read("/audit/subject/W-1").body)
}

func TestFinalizeCountsPersonsNotCases(t *testing.T) {
	s := newSite(t)
	s.softDelete("W-1", 31)
	s.Withdraw("W-1", s.Ago(2))
	s.call(operator, finalize+"?dry_run=true", "").ok().has("would_finalize.#", 1)
	s.call(operator, finalize, "").ok().has("finalized", 1)
	s.read("/v1/cases?status=complete").has("cases.#", 2)
}

func TestFinalizeSaysThatItWasStopped(t *testing.T) {
	s := newSite(t)
	s.softDelete("W-1", 31)
	s.call(operator, "POST /v1/pause", "").ok()
	s.call(operator, finalize+"?dry_run=true", "").ok().has("would_skip.0.reason", "paused")
	s.untouched(func() { s.call(operator, finalize, "").fails(http.StatusConflict, "paused").has("finalized", 0) })
}
