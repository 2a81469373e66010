package sweeper_test

import (
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestNothingIsDeletedIfTheIntentCannotBeWritten(t *testing.T) {
	for _, table := range []string{"audit_rows", "tasks"} {
		w := enginetest.New(t)
		w.Due("W-1")
		before := w.Show("W-1")
		execInFile(t, w.Options.Ledger, "CREATE TRIGGER fault BEFORE INSERT ON "+table+" BEGIN SELECT RAISE(ABORT, 'bad sector'); END")
		_, err := w.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{})
		require.ErrorContains(t, err, "bad sector")
		assert.Equal(t, 2, w.Kept("W-1"))
		assert.Equal(t, before, w.Show("W-1"))

		execInFile(t, w.Options.Ledger, "DROP TRIGGER fault")
		assert.Equal(t, 1, w.Sweep().Completed)
	}
}

func TestAResultThatCannotBeWrittenIsFoundAgain(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	execInFile(t, w.Options.Ledger, "CREATE TRIGGER fault BEFORE UPDATE OF closed_at ON cases BEGIN SELECT RAISE(ABORT, 'bad sector'); END")
	report, err := w.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{})
	require.ErrorContains(t, err, "bad sector")
	assert.Zero(t, report.Completed)
	assert.Empty(t, completionRowsOf(w, "W-1"))

	execInFile(t, w.Options.Ledger, "DROP TRIGGER fault")
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Len(t, completionRowsOf(w, "W-1"), 1)
}

// A limit on the size of files stands for the full disk. It binds a whole process, so the test takes its own.
func TestAFullDiskDeletesNothingWithoutAnIntent(t *testing.T) {
	if os.Getenv("SWEEPERD_TEST_FULL_DISK") == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "SWEEPERD_TEST_FULL_DISK=1")
		output, err := child.CombinedOutput()
		require.NoError(t, err, "%s", output)
		return
	}
	var usual syscall.Rlimit
	require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	w := enginetest.New(t)
	w.Due("W-1")
	stoppedBefore := 0
	stoppedAfter := 0
	for room := uint64(0); len(completionRowsOf(w, "W-1")) == 0; room += 8192 {
		log, err := os.Stat(w.Options.Ledger + "-wal")
		require.NoError(t, err)
		require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: uint64(log.Size()) + room, Max: usual.Max}))
		_, runErr := w.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{Jobs: []sweeper.Job{sweeper.Cleanup}})
		require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual))
		if !slices.Contains(w.Kinds("W-1"), lifecycle.KindIntent) {
			require.Error(t, runErr)
			require.Equal(t, 2, w.Kept("W-1"))
			stoppedBefore++
		} else if runErr != nil {
			stoppedAfter++
		}
	}
	assert.Greater(t, stoppedBefore, 1)
	assert.Positive(t, stoppedAfter)
	assert.Zero(t, w.Kept("W-1"))
	assert.Len(t, completionRowsOf(w, "W-1"), 1)
}

func TestTheCapCountsAllJobsAndErasesNothing(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) { w.Options.MaxCasesPerRun = 2 })
	w.Due("W-1")
	w.Due("W-2")
	w.Collect("W-3", w.Ago(100))
	w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-3", At: w.Ago(31)})
	w.Due("W-4")
	w.Send(claimsHold("W-4", ""))

	plan := dryRunOf(w)
	report := w.Sweep()
	assert.Equal(t, []string{"over_cap", "over_cap"}, []string{plan.Stopped, report.Stopped})
	assert.Empty(t, plan.Erase)
	assert.Contains(t, report.Advice, "sweeperd run --max-cases 3")
	assert.Len(t, w.Account.Voices(), 4)
	assert.Equal(t, new("over_cap"), w.Show("W-1").Cases[0].Reason)

	report, err := w.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{MaxCases: 3})
	require.NoError(t, err)
	assert.Equal(t, 3, report.Completed)
	assert.Equal(t, []string{"voice-W-4"}, w.Account.Voices())
}

func TestTheCapHoldsForCasesThatArriveAfterTheCount(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) { w.Options.MaxCasesPerRun = 130 })
	subjects, _ := manyDueCases(w, 131)
	last := subjects[130]
	w.Send(claimsHold(last, ""))
	released := false
	report, err := w.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{Progress: func(int, int) {
		if !released { // after the first batch of intents
			released = true
			w.Send(claimsRelease(last))
		}
	}})
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"over_cap": 1}, report.Skipped)
	assert.Equal(t, 2, w.Kept(last))
}

func TestALoweredRetentionStopsAtTheCapAndCanBePutBack(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) {
		w.Options.MaxCasesPerRun = 2
		w.Options.Policy.Triggers[lifecycle.TriggerRetention] = lifecycle.Trigger{Deadline: lifecycle.Days(30)}
	})
	retain := func(period lifecycle.Period) *sweeper.RunReport {
		w.Options.Policy.Purposes[enginetest.Purpose] = lifecycle.Purpose{Retain: period, Processors: []string{"photos", "voices"}}
		w.Reopen()
		return w.Sweep()
	}
	for _, id := range []string{"W-1", "W-2", "W-3"} {
		w.Collect(id, w.Ago(100))
	}
	report := retain(lifecycle.Days(3))
	assert.Equal(t, "over_cap", report.Stopped)
	assert.Equal(t, 3, report.Flagged)
	assert.Equal(t, 3, retain(lifecycle.Years(3)).Cancelled)
	assert.Len(t, w.Account.Voices(), 3)
}

func TestActivityAfterTheFlagStopsTheErasure(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) {
		w.Options.Policy.Triggers[lifecycle.TriggerRetention] = lifecycle.Trigger{Deadline: lifecycle.Days(30)}
	})
	w.Collect("W-1", w.Ago(4*365))
	require.Equal(t, 1, w.Sweep(sweeper.Retention).Flagged)
	w.Send(lifecycle.Event{Type: lifecycle.Activity, Subject: "W-1", Purpose: enginetest.Purpose})
	assert.Equal(t, 1, w.Sweep(sweeper.Cleanup).Cancelled)
	assert.Equal(t, 2, w.Kept("W-1"))
}

func TestAHoldOnOnePurposeOutlastsItsReviewAndLetsTheRestGo(t *testing.T) {
	w := enginetest.New(t, withShopLogins(2, "account"))
	w.Collect("W-1", w.Ago(100))
	hold := claimsHold("W-1", enginetest.Purpose)
	hold.At = w.Ago(40)
	hold.ReviewAt = w.Ago(35)
	w.Send(hold, lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1", At: w.Ago(31)})

	assert.Zero(t, w.Sweep().Completed)
	trail := w.Show("W-1")
	assert.Equal(t, 2, w.Kept("W-1"))
	assert.Equal(t, []any{lifecycle.StatusExempt, false, true}, []any{trail.Cases[0].Status, trail.Cases[0].Overdue, trail.Holds[0].ReviewDue})
	assert.Equal(t, map[string]int{"shop": 1}, w.Send(claimsHold("W-1", ""))[0].Gone)

	w.Send(claimsRelease("W-1"))
	assert.Greater(t, w.Show("W-1").Cases[0].DeadlineAt, w.Ago(-30))
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Zero(t, w.Kept("W-1"))
}

func TestALateHoldCountsWhatWasErased(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Sweep()
	assert.Equal(t, map[string]int{"photos": 1, "voices": 1}, w.Send(claimsHold("W-1", ""))[0].Gone)
}

func TestARunLimitedToWhatWasShownErasesNoMore(t *testing.T) {
	w := enginetest.New(t)
	shown := map[string]string{w.Due("W-1"): w.Show("W-1").Cases[0].Listing}
	w.Due("W-2")
	w.Send(biometricItem("W-1", "voices", "late", w.Ago(90)))
	report, err := w.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{Cases: shown})
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"plan_changed": 1}, report.Skipped)
	assert.Len(t, w.Account.Voices(), 2)
}
