package report_test

import (
	"bytes"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

func monthly(w *enginetest.World, month string) (m *report.Monthly, markdown string) {
	w.T.Helper()
	m, err := report.NewMonthly(w.T.Context(), w.Engine, month)
	require.NoError(w.T, err)
	var text bytes.Buffer
	require.NoError(w.T, m.WriteMarkdown(&text))
	return m, text.String()
}

func TestMonthlyCountsWhatHappenedAndNamesNobody(t *testing.T) {
	const day = 86400
	w := enginetest.New(t)
	requested(w, "subject-1", 1)
	requested(w, "subject-2", 4)
	requested(w, "subject-3", 40)
	w.Collect("subject-4", w.Ago(100))
	w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "subject-4", At: w.Ago(30)})
	w.Sweep()
	for _, hold := range []string{"kept", "lifted"} {
		w.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "subject-5", Hold: hold, Basis: "archiving", Authority: "ops-1"})
	}
	w.Send(lifecycle.Event{Type: lifecycle.HoldReleased, Subject: "subject-5", Hold: "lifted", Authority: "ops-1"})
	w.Due("subject-6")
	require.NoError(t, os.Rename(w.Photos, w.Photos+".unmounted"))
	w.Sweep()
	w.Sweep()
	w.Advance(40 * enginetest.Day)
	require.NoError(t, os.Rename(w.Photos+".unmounted", w.Photos))
	w.Sweep()

	m, markdown := monthly(w, "2026-05")

	assert.Equal(t, sweeper.Timing{Total: 4, OnTime: 3, Late: 1, MedianSeconds: 17 * day, WorstSeconds: 40 * day}, m.Timing)
	assert.Equal(t, map[string]int{"rtbf": 3, "soft_delete": 1}, m.ByTrigger)
	assert.Equal(t, sweeper.DayFigures{Day: 5, OnTime: 3, Late: 1}, m.Days[4])
	assert.Equal(t, []int{1, 1}, []int{m.Failures, m.OverdueAtEnd})
	assert.Equal(t, sweeper.HoldFigures{Placed: 2, Released: 1, StandingAtEnd: 1}, m.Holds)
	assert.Equal(t, sweeper.RequestFigures{Answered: 1}, m.Requests, "it was received in April")
	assert.False(t, m.Ongoing)
	assert.Contains(t, markdown, "| rtbf | 3 | 2 | 1 | 4 d 0 h | 40 d 0 h |")
	assert.Contains(t, markdown, m.Checkpoint.Note)
	html := page(t, m.WriteHTML)
	assert.Contains(t, html, "<title>Day 5: 3 on time, 1 late</title><rect")
	assert.NotContains(t, markdown+html+string(marshal(t, m)), "subject-")
	_, err := audit.OpenCheckpoint(m.Checkpoint.Note, m.Checkpoint.PublicKey)
	require.NoError(t, err)
}

func TestMonthsFollowTheConfiguredZone(t *testing.T) {
	zone, err := time.LoadLocation("America/Chicago")
	require.NoError(t, err)
	w := enginetest.New(t, func(w *enginetest.World) { w.Options.Policy.Zone = zone })
	midnight := time.Date(2026, time.June, 1, 0, 0, 0, 0, zone)
	w.SetTime(midnight.Add(-time.Microsecond))
	requested(w, "W-1", 1)
	w.SetTime(midnight)
	requested(w, "W-2", 1)

	may, _ := monthly(w, "2026-05")
	june, markdown := monthly(w, "2026-06")

	assert.Equal(t, []int{1, 1, 1, 1}, []int{may.Total, may.Days[30].OnTime, june.Total, june.Days[0].OnTime})
	assert.Contains(t, markdown, "The month is not over")
}

func TestEmptyMonthIsAReportAndABadOneIsNot(t *testing.T) {
	w := enginetest.New(t)
	for _, month := range []string{"2024-02", "2031-01"} {
		m, markdown := monthly(w, month)
		assert.Contains(t, markdown, "No erasure was completed")
		assert.Contains(t, page(t, m.WriteHTML), "No erasure was completed")
		assert.Contains(t, string(marshal(t, m)), `"by_trigger": {}`)
	}
	for _, month := range []string{"", "2026-13", "2026-5", "May", "2026-05-01", "0000-01"} {
		_, err := report.NewMonthly(t.Context(), w.Engine, month)
		var input *sweeper.InputError
		assert.ErrorAs(t, err, &input, month)
	}
}

func TestAClosedMonthKeepsItsFigures(t *testing.T) {
	w := enginetest.New(t)
	w.Due("late")
	w.Advance(40 * enginetest.Day)
	w.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "late", Hold: "in June", Basis: "archiving", Authority: "ops-1"})
	may, _ := monthly(w, "2026-05")
	require.Equal(t, 1, may.OverdueAtEnd, "the hold came after the month's end")

	w.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "late", At: w.Ago(30), Hold: "backdated", Basis: "archiving", Authority: "ops-1"})
	_, err := w.OpenRequest(t.Context(), enginetest.Ops(), sweeper.NewRequest{Subject: "late", Kind: lifecycle.AccessRequest, RequestedAt: w.Ago(30)})
	require.NoError(t, err)
	w.Reopen()
	again, _ := monthly(w, "2026-05")
	assert.Equal(t, may.History, again.History)
	_, june := monthly(w, "2026-06")
	assert.Contains(t, june, "logged in this month but received before it: 1.")
}
