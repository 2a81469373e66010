package console_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheOverviewShowsWhatNeedsAttention(t *testing.T) {
	s := newSite(t, withArchive, withSchedules)
	busyMonth(t, s)
	ops := s.as("ops-1")
	text := ops.get("/").text()
	for _, want := range []string{
		"106 open cases among 351 subjects", "Overdue 1 ", "At risk 4 ", "Waiting for approval 7 ", "Requests to answer 1 ",
		"7 May: 3 on track, 1 blocked", "voices 9 items 1 failing", "Erase what is due Ran 5 hours ago · next 6 May 2026, 02:00", "1 case to finish by hand",
	} {
		assert.Contains(t, text, want)
	}

	require.NoError(t, os.Remove(filepath.Join(s.Photos, ".sweeperd-root")))
	require.NoError(t, s.Probe(t.Context()))
	text = ops.post("/console/pause", ops.get("/").form("reason", "the volume is gone")).text()
	assert.Regexp(t, `photos \d+ items Not working`, text)
	assert.Contains(t, text, "ops-1 paused it on 5 May 2026, 09:30: the volume is gone")
	assert.Contains(t, text, "7 May: 0 on track, 4 blocked")
}
