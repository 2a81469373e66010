package report_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

func TestAYearsReportAddsUpItsMonths(t *testing.T) {
	w := enginetest.New(t)
	requested(w, "W-1", 1)
	w.SetTime(time.Date(2026, time.December, 31, 23, 0, 0, 0, time.UTC))
	requested(w, "W-2", 40)
	exported(w, "W-2")
	w.Advance(2 * time.Hour)
	requested(w, "W-3", 1)

	yearly, err := report.NewYearly(t.Context(), w.Engine, "2026")
	require.NoError(t, err)
	assert.Equal(t, []int{2, 1, 1}, []int{yearly.Total, yearly.Late, yearly.Requests.Answered})
	assert.False(t, yearly.Ongoing)
	var text, page strings.Builder
	require.NoError(t, yearly.WriteMarkdown(&text))
	require.NoError(t, yearly.WriteHTML(&page))
	assert.Contains(t, text.String(), "| 2026-05 | 1 | 0 |\n")
	assert.Contains(t, text.String(), "| 2026-12 | 0 | 1 |\n\n")
	assert.Contains(t, page.String(), "Month 12: 0 on time, 1 late")

	for _, year := range []string{"", "26", "2026-05", "1970"} {
		_, err = report.NewYearly(t.Context(), w.Engine, year)
		assert.ErrorAs(t, err, new(*sweeper.InputError), year)
	}
}

func TestThePacketShowsWhichPeriodsAppliedWhen(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(10))
	w.Advance(enginetest.Day)
	purpose := w.Options.Policy.Purposes[enginetest.Purpose]
	purpose.Retain = lifecycle.Years(2)
	w.Options.Policy.Purposes[enginetest.Purpose] = purpose
	w.Reopen()
	w.Collect("W-2", w.Ago(10))

	_, files := unpacked(t, w, report.PacketOptions{})
	first, second, _ := strings.Cut(files["policy-history.md"], "## From 2026-05-06T10:00:00Z on")
	assert.Contains(t, first, "## From 2026-05-05T10:00:00Z to 2026-05-06T10:00:00Z")
	assert.Contains(t, first, "| biometric | 3 years (3y) |")
	assert.Contains(t, second, "| purposes.biometric.retain | 3y | 2y |\n\n")
	assert.Contains(t, files["policy-history.json"], `"after": "2y"`)
}
