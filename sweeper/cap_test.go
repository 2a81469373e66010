package sweeper_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func runWithCap(w *enginetest.World, maxCases int) *sweeper.RunReport {
	w.T.Helper()
	report, err := w.Run(w.T.Context(), enginetest.Ops(), sweeper.RunOptions{MaxCases: maxCases})
	require.NoError(w.T, err)
	return report
}

func statusNow(w *enginetest.World) *sweeper.Status {
	w.T.Helper()
	status, err := w.Status(w.T.Context())
	require.NoError(w.T, err)
	return status
}

func planStop(w *enginetest.World) string {
	w.T.Helper()
	plan, err := w.Plan(w.T.Context(), sweeper.RunOptions{}, 0)
	require.NoError(w.T, err)
	return plan.Stopped
}

func TestARetainCutToUnderATenthStopsASmallSite(t *testing.T) {
	w := enginetest.New(t, expiryWithoutApproval)
	w.Collect("W-1", w.Ago(100))
	w.Collect("W-2", w.Ago(100))
	change := func(retain lifecycle.Period) *sweeper.RunReport {
		setRetain(w, retain)
		w.Reopen()
		planned := planStop(w)
		report := w.Sweep()
		assert.Equal(t, planned, report.Stopped)
		return report
	}

	report := change(lifecycle.Days(3))
	assert.Equal(t, "over_cap", report.Stopped)
	assert.Contains(t, report.Advice, "cut from 3y to 3d")
	assert.Equal(t, "over_cap", w.Sweep().Stopped, "the stop outlasts the run that recorded the new policy")
	assert.Empty(t, change(lifecycle.Years(3)).Stopped)
	assert.Empty(t, change(lifecycle.Days(200)).Stopped)
	assert.Equal(t, "over_cap", change(lifecycle.Days(30)).Stopped, "a cut in two steps is still a cut")
	assert.Equal(t, "over_cap", runWithCap(w, 1).Stopped)
	assert.Equal(t, 4, w.Kept("W-1")+w.Kept("W-2"))

	assert.Equal(t, 2, runWithCap(w, 2).Completed)
	w.Collect("W-3", w.Ago(100))
	assert.Equal(t, 1, w.Sweep().Completed, "the operator has confirmed the period")
}

func TestACutRetainStopsNothingThatItDidNotMakeDue(t *testing.T) {
	w := enginetest.New(t, expiryWithoutApproval)
	w.Collect("long-expired", w.Ago(2000))
	w.Due("withdrawn")
	setRetain(w, lifecycle.Days(3))
	w.Reopen()

	assert.Equal(t, 2, w.Sweep().Completed)
}

func TestCasesThatWaitWarnOfTheCap(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) { w.Options.MaxCasesPerRun = 3 })
	for n := range 8 {
		w.Withdraw(fmt.Sprint("steady-", n), w.Ago(10).Add(time.Duration(n)*9*time.Hour))
	}
	assert.Zero(t, statusNow(w).OverCapFrom)

	var last string
	for n := range 4 {
		last = w.Withdraw(fmt.Sprint("crowd-", n), w.Ago(20).Add(time.Duration(n)*7*time.Hour))
	}
	assert.Equal(t, w.Ago(-10), statusNow(w).OverCapFrom)

	cancelByOperator(w, last)
	assert.Zero(t, statusNow(w).OverCapFrom)
}

// manyGrants is an import that takes several transactions, with a hold on W-1 at its very end.
type manyGrants struct{ at lifecycle.Time }

func (m manyGrants) Each(visit func(lifecycle.Event, string, int) error) error {
	for n := range 8100 {
		event := lifecycle.Event{Type: lifecycle.Activity, Subject: fmt.Sprint("A-", n/100), At: m.at, Purpose: "account"}
		if err := visit(event, "", n); err != nil {
			return err
		}
	}
	return visit(claimsHold("W-1", ""), "", 8100)
}

// importHalf cuts an import off after its first transaction, and calls meanwhile at that point.
func importHalf(w *enginetest.World, meanwhile func()) {
	w.T.Helper()
	ctx, cancel := context.WithCancel(w.T.Context())
	defer cancel()
	_, err := w.Import(ctx, enginetest.Ops(), manyGrants{w.Ago(1)}, sweeper.ImportOptions{Progress: func(int) {
		meanwhile()
		cancel()
	}})
	require.ErrorIs(w.T, err, context.Canceled)
}

func TestAnUnfinishedImportStopsErasingUntilItIsRunAgain(t *testing.T) {
	onEachProofLedger(t, func(t *testing.T, newWorld func(*testing.T) *enginetest.World) {
		w := newWorld(t)
		w.Due("W-1")
		w.Due("W-2")
		importHalf(w, func() {
			assert.Equal(t, "import_unfinished", w.Sweep().Stopped)
			assert.False(t, statusNow(w).Imports[0].Dead)
			_, err := w.AbandonImports(t.Context(), enginetest.Ops(), "ops-1", "impatient")
			assert.ErrorContains(t, err, "still running")
		})
		_, err := w.Resume(t.Context(), enginetest.Ops())
		require.NoError(t, err)
		_, err = w.Import(t.Context(), enginetest.Ops(), manyGrants{w.Ago(2)}, sweeper.ImportOptions{DryRun: true})
		require.NoError(t, err)

		status := statusNow(w)
		assert.True(t, status.Imports[0].Dead)
		assert.False(t, status.Paused)
		assert.Equal(t, []string{"import_unfinished", "import_unfinished", "import_unfinished", "import_unfinished"},
			[]string{status.Stopped, planStop(w), w.Sweep().Stopped, *w.Show("W-1").Cases[0].Reason})

		_, err = w.Import(t.Context(), enginetest.Ops(), manyGrants{w.Ago(1)}, sweeper.ImportOptions{})
		require.NoError(t, err)
		assert.Equal(t, 1, w.Sweep().Completed)
		assert.Equal(t, 2, w.Kept("W-1"))
	})
}

func TestOnlyAnOperatorGivesUpAnImport(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-2")
	importHalf(w, func() {})
	_, err := w.Import(t.Context(), enginetest.Ops(), manyGrants{w.Ago(2)}, sweeper.ImportOptions{})
	require.NoError(t, err)
	assert.Equal(t, "import_unfinished", w.Sweep().Stopped, "another import does not stand in for it")

	abandoned, err := w.AbandonImports(t.Context(), enginetest.Ops(), "ops-1", "the file was wrong")
	require.NoError(t, err)
	assert.Len(t, abandoned, 1)
	assert.Equal(t, 1, w.Sweep().Completed)
}

func TestAMassMistakeDoesNotTrickleUnderTheCap(t *testing.T) {
	w := newTickedWorld(t, map[sweeper.Job]string{sweeper.Cleanup: "0 12 1 1 *"}, func(w *enginetest.World) { w.Options.MaxCasesPerRun = 3 })
	kept := func() (n int) {
		for i := range 8 {
			n += w.Kept(fmt.Sprint("W-", i)) / 2
		}
		return n
	}
	for n := range 8 {
		w.Collect(fmt.Sprint("W-", n), w.Ago(100))
		w.Withdraw(fmt.Sprint("W-", n), w.Ago(30).Add(time.Duration(n+1)*time.Hour))
	}

	w.after(time.Hour)
	w.after(time.Hour)
	assert.True(t, statusNow(w.World).OverCap)
	report := w.Sweep()
	assert.Contains(t, report.Advice, "--max-cases 8", "a run by hand does not take the first pieces either")
	assert.Equal(t, "over_cap", planStop(w.World))
	assert.Equal(t, 8, kept())

	assert.Equal(t, 2, runWithCap(w.World, 8).Completed)
	assert.Zero(t, statusNow(w.World).OverCapFrom)
	for range 6 {
		w.after(time.Hour)
	}
	assert.Zero(t, kept(), "the cases that were counted pass without another stop")
	assert.Empty(t, verifyAll(w.World).Broken)
}
