package console_test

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

const scratchRulePage = "/console/schedule/rule?name=scratch"

func withScratchRule(w *enginetest.World) {
	rule := processors.ExpireRule{Name: "scratch", Under: "tmp"}
	w.Options.ExpireRules = []sweeper.ExpireRule{{ExpireRule: rule, Processor: "photos", Keep: lifecycle.Days(7)}}
	w.PutPhoto("tmp/old.jpg")
	require.NoError(w.T, os.Chtimes(filepath.Join(w.Photos, "tmp/old.jpg"), w.Ago(8).Std(), w.Ago(8).Std()))
}

func TestAnOperatorSeesARulesCountAndAcceptsIt(t *testing.T) {
	s := newSite(t, withScratchRule)
	ops := s.as("ops-1")
	schedule := ops.get("/console/schedule").text()
	assert.Contains(t, schedule, "3 years (3y)")
	assert.Contains(t, schedule, "Files under tmp")
	assert.Contains(t, schedule, "Not accepted")
	assert.NotContains(t, s.as("audit").get(scratchRulePage).text(), "Accept,")
	assert.Equal(t, http.StatusNotFound, ops.get("/console/schedule/rule?name=nothing").status)

	rule := ops.get(scratchRulePage)
	assert.Contains(t, rule.text(), "let the next run remove 1")
	assert.Contains(t, ops.post("/console/schedule/accept", rule.form()).text(), "Accepted by ops-1")
	assert.True(t, s.HasPhoto("tmp/old.jpg"))
	s.Sweep()
	assert.False(t, s.HasPhoto("tmp/old.jpg"))
}
