package api_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"sweeperd/sweeper/api"
	"sweeperd/sweeper/internal/enginetest"
)

const realRun = "POST /v1/runs?dry_run=false"

func TestDryRunShowsWhatTheRunThenDoes(t *testing.T) {
	s := newSite(t)
	id := s.Due("W-1")
	s.Collect("W-2", s.Ago(10))
	s.Withdraw("W-2", s.Ago(1))
	s.untouched(func() {
		s.call(scheduler, "POST /v1/runs?dry_run=true", "").ok().has("erase.#", 1).has("erase.0.case", id).has("erase.0.items", 2).has("skip.0.reason", "waiting")
		s.call(scheduler, "POST /v1/runs?dry_run=true&as_of=2026-07-01T00:00:00Z", "").ok().has("erase.#", 2)
		s.call(scheduler, realRun+"&as_of=2026-07-01T00:00:00Z", "").invalid("as_of")
		s.call(scheduler, realRun+"&jobs=clean", "").invalid("is not a job")
	})
	s.read("/v1/runs").has("runs.#", 0)
	s.untouched(func() { s.call(scheduler, realRun+"&jobs=retention,finalize", "").ok().has("completed", 0) })

	s.Advance(time.Second)
	run := s.call(scheduler, realRun, "{}").ok().has("completed", 1).has("failed", 0).has("errors", []string{}).text("id")
	assert.Equal(t, []int{0, 2}, []int{s.Kept("W-1"), s.Kept("W-2")})
	s.read("/v1/runs").has("runs.0.id", run).has("runs.0.caller", "cron")
}

func TestMalformedDryRunIsNeverARealRun(t *testing.T) {
	s := newSite(t)
	s.softDelete("W-1", 31)
	s.untouched(func() {
		s.call(operator, "POST /v1/runs", "").invalid("dry_run")
		for _, route := range []string{"POST /v1/runs", finalize, cron} {
			for _, query := range []string{
				"dryrun=true", "dry-run=true", "DRY_RUN=true", "dry_run", "dry_run=", "dry_run=ture", "dry_run=1", "dry_run=0", "dry_run=True", "dry_run=yes",
				"dry_run=true%20", "dry_run=true;x=1", "dry_run=%zz", "dry_run=false&dry_run=true", "dry_run=false&dryrun=true", "dry_run[]=true", "?dry_run=true",
			} {
				s.call(operator, route+"?"+query, "").invalid()
			}
			s.call(operator, route, `{"dry_run":true}`).invalid("no body")
			s.call(operator, route+"?dry_run=false", "dry_run=true").invalid("no body")
		}
		s.call(operator, finalize+"?dry%5Frun=true", "").ok().has("would_finalize.#", 1)
	})
	s.read("/v1/runs").has("runs.#", 0)
}

func TestOnlyAnOperatorLiftsTheCap(t *testing.T) {
	s := newSite(t, func(w *enginetest.World) { w.Options.MaxCasesPerRun = 1 })
	s.Due("W-1")
	s.Due("W-2")
	s.call(scheduler, realRun, "").ok().has("stopped", "over_cap")
	s.call(scheduler, realRun+"&max_cases=2", "").fails(http.StatusForbidden, "forbidden")
	s.call(operator, realRun+"&max_cases=2", "").ok().has("completed", 2)
}

// stallDeletes holds the vendor's deletions until resume is called. stalled is closed when the first arrives.
func (s *site) stallDeletes() (stalled <-chan struct{}, resume func()) {
	arrived := make(chan struct{})
	released := make(chan struct{})
	arrive := sync.OnceFunc(func() { close(arrived) })
	resume = sync.OnceFunc(func() { close(released) })
	s.T.Cleanup(resume)
	s.Vendor.OnRequest(func(r *http.Request) {
		if r.Method == http.MethodDelete {
			arrive()
			<-released
		}
	})
	return arrived, resume
}

func TestTwoCallsAtOnceDoTheWorkOnce(t *testing.T) {
	s := newSite(t)
	s.Due("W-1")
	stalled, resume := s.stallDeletes()
	first := s.start(t.Context(), scheduler, realRun, "")
	<-stalled
	second := s.call(scheduler, realRun, "").ok()
	resume()
	assert.EqualValues(t, 1, (<-first).ok().at("completed").(float64)+second.at("completed").(float64))

	deletes := 0
	for _, call := range s.Vendor.Calls() {
		if call.Method == http.MethodDelete {
			deletes++
		}
	}
	assert.Equal(t, 1, deletes)
	assert.Len(t, slices.DeleteFunc(s.Kinds("W-1"), func(kind string) bool { return kind != "biometric_erasure" }), 1)
}

func TestClientThatHangsUpStopsNothing(t *testing.T) {
	for target, body := range map[string]string{realRun: "", cron: "", finalize: "", erase: fullOrder} {
		s := newSite(t)
		s.Due("W-1")
		s.send(`{"type":"soft_deleted","subject":"W-1","at":"2026-04-01"}`).ok()
		// The client is gone before the first step.
		gone, hangUp := context.WithCancel(t.Context())
		hangUp()
		method, path, _ := strings.Cut(target, " ")
		request := httptest.NewRequestWithContext(gone, method, path, strings.NewReader(body))
		request.Header.Set("Authorization", "Bearer "+operator)
		s.server.Config.Handler.ServeHTTP(httptest.NewRecorder(), request)
		assert.Zero(t, s.Kept("W-1"), target)
	}
}

func TestRunOutlivesItsConnection(t *testing.T) {
	s := newSite(t)
	id := s.Due("W-1")
	stalled, resume := s.stallDeletes()
	ctx, hangUp := context.WithCancel(t.Context())
	done := s.start(ctx, scheduler, realRun, "")
	<-stalled
	hangUp()
	assert.Nil(t, <-done)
	resume()
	s.server.Close() // waits for the handler
	finished, err := s.Case(t.Context(), id)
	if assert.NoError(t, err) {
		assert.EqualValues(t, "complete", finished.Status)
	}
}

func TestRunAnswersAfterTheWriteTimeout(t *testing.T) {
	s := serve(enginetest.New(t), func(_ *api.Options, server *http.Server) { server.WriteTimeout = time.Nanosecond })
	s.Due("W-1")
	s.call(scheduler, cron, "").ok().has("processed", 1)
	s.call(scheduler, realRun, "").ok()
	s.call(operator, finalize, "").ok()
	s.call(operator, erase, order).ok()
	assert.Nil(t, <-s.start(t.Context(), "", "GET /healthz", ""), "other routes keep the timeout")
}

func TestEndOfLifetimeStopsARun(t *testing.T) {
	s := newSite(t)
	s.Due("W-1")
	stalled, resume := s.stallDeletes()
	done := s.start(t.Context(), scheduler, realRun, "")
	<-stalled
	s.stop()
	resume()
	(<-done).fails(http.StatusServiceUnavailable, "shutting_down")
	s.read("/v1/runs").has("runs.0.stopped", "interrupted")
}
