package api_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestAnExpireRuleIsAcceptedAndRunOverHTTP(t *testing.T) {
	s := newSite(t, func(w *enginetest.World) {
		rule := processors.ExpireRule{Name: "scratch", Under: "."}
		w.Options.ExpireRules = []sweeper.ExpireRule{{ExpireRule: rule, Processor: "photos", Keep: lifecycle.Days(7)}}
	})
	s.Collect("W-live", s.Ago(100))
	s.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "W-held", Hold: "claim", Basis: "legal_claims", Authority: "counsel"})
	stay := []string{enginetest.Photo("W-live"), "W-held/unlisted.jpg"}
	for _, ref := range append(stay, "tmp/old.jpg") {
		s.PutPhoto(ref)
		require.NoError(t, os.Chtimes(filepath.Join(s.Photos, ref), s.Ago(8).Std(), s.Ago(8).Std()))
	}

	listed := s.call(auditor, "GET /v1/expire", "").ok().has("rules.0.due", 1).has("rules.0.left", 2).has("rules.0.accepted", false)
	acceptance := `{"rule": "scratch", "digest": "` + listed.text("rules.0.digest") + `"}`
	s.call(scheduler, "POST /v1/runs?dry_run=false", "").ok().has("expired.scratch", 0)
	s.call(auditor, "POST /v1/expire/accept", acceptance).is(http.StatusForbidden)
	s.call(operator, "POST /v1/expire/accept", `{"rule": "scratch", "digest": "other"}`).fails(http.StatusConflict, "plan_changed")
	s.call(operator, "POST /v1/expire/accept", `{"rule": "nothing", "digest": "other"}`).is(http.StatusNotFound)
	s.call(operator, "POST /v1/expire/accept", acceptance).ok().has("accepted", true)
	s.call(scheduler, "POST /v1/runs?dry_run=false", "").ok().has("expired.scratch", 1)

	assert.False(t, s.HasPhoto("tmp/old.jpg"))
	for _, ref := range stay {
		assert.True(t, s.HasPhoto(ref), ref)
	}
	s.call(auditor, "GET /v1/schedule", "").ok().has("rules.0.how_long", "7 days (7d)").has("rules.0.last_enforced", s.Now().String())
}
