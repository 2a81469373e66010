package sweeper_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestALedgerThatLosesAFileTakesNoEvents(t *testing.T) {
	for name, mishap := range map[string]func(ledger string) error{
		"the database is deleted":  os.Remove,
		"its log is deleted":       func(ledger string) error { return os.Remove(ledger + "-wal") },
		"its index is deleted":     func(ledger string) error { return os.Remove(ledger + "-shm") },
		"its directory is renamed": func(ledger string) error { return os.Rename(filepath.Dir(ledger), filepath.Dir(ledger)+".old") },
		"another file replaces it": func(ledger string) error {
			require.NoError(t, os.WriteFile(ledger+".new", nil, 0o600))
			return os.Rename(ledger+".new", ledger)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := enginetest.New(t)
			w.Due("W-1")
			require.NoError(t, mishap(w.Options.Ledger))
			_, err := w.Record(t.Context(), enginetest.Ops(), []lifecycle.Event{{Type: lifecycle.SoftDeleted, Subject: "W-2"}})
			assert.ErrorIs(t, err, sweeper.ErrLedgerGone)
			assert.ErrorIs(t, w.Ping(t.Context()), sweeper.ErrLedgerGone)
			_, err = w.Access(t.Context(), "W-1", enginetest.Purpose)
			assert.ErrorIs(t, err, sweeper.ErrLedgerGone)
			_, err = w.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{})
			assert.ErrorIs(t, err, sweeper.ErrLedgerGone)
			assert.Equal(t, 2, w.Kept("W-1"))
		})
	}
}

func TestALostLedgerIsStartedAnewOnlyOnRequest(t *testing.T) {
	w := enginetest.New(t)
	require.NoError(t, w.Close())
	require.NoError(t, os.RemoveAll(filepath.Dir(w.Options.Ledger)))
	_, err := sweeper.Open(t.Context(), w.Options)
	assert.ErrorContains(t, err, "sweeperd restore")
	_, _, err = sweeper.Init(t.Context(), w.Options)
	assert.ErrorContains(t, err, "--new-ledger")
	assert.NoFileExists(t, w.Options.Ledger)

	w.Options.NewLedger = true
	var created sweeper.Created
	w.Engine, created, err = sweeper.Init(t.Context(), w.Options)
	require.NoError(t, err)
	assert.True(t, created.Ledger)

	// The new ledger knows no holds, so an import alone must not start erasing.
	_, err = w.Pin(t.Context(), nil)
	require.NoError(t, err)
	w.Due("W-1")
	w.Sweep()
	assert.Equal(t, 2, w.Kept("W-1"))
	_, err = w.Resume(t.Context(), enginetest.Ops())
	require.NoError(t, err)
	w.Sweep()
	assert.Zero(t, w.Kept("W-1"))
}

func TestAJumpOfTheClockPausesEveryJobButASuspendDoesNot(t *testing.T) {
	for name, jump := range map[string]time.Duration{"ahead": 5 * 365 * enginetest.Day, "back": -26 * time.Hour} {
		t.Run(name, func(t *testing.T) {
			w := newTickedWorld(t, map[sweeper.Job]string{sweeper.Retention: "0 1 * * *", sweeper.Cleanup: "0 2 * * *"})
			var uptime time.Duration
			w.WatchClock(func() time.Duration { return uptime })
			w.Collect("live", w.Ago(10))
			w.Collect("waiting", w.Ago(10))
			w.Withdraw("waiting", w.Ago(1))

			uptime += 3 * enginetest.Day
			w.after(3*enginetest.Day + time.Hour)
			runs := len(w.history())
			require.NotZero(t, runs, "after a suspend and a small correction, the missed runs happen")

			w.after(jump)
			w.after(time.Second)
			assert.Len(t, w.history(), runs)
			report := w.Sweep(sweeper.Retention, sweeper.Recheck)
			assert.Equal(t, lifecycle.ReasonPaused, report.Stopped)
			assert.Contains(t, report.Advice, "the system clock jumped from 2026-05-08T10:00:00Z to")
			assert.Empty(t, w.Show("live").Cases)
			assert.Equal(t, 2, w.Kept("waiting"))

			w.after(-jump)
			_, err := w.Resume(t.Context(), enginetest.Ops())
			require.NoError(t, err)
			assert.Empty(t, w.Sweep().Stopped)
		})
	}
}

func TestARunNoticesAJumpBeforeTheSchedulerDoes(t *testing.T) {
	w := enginetest.New(t)
	w.WatchClock(func() time.Duration { return 0 })
	w.Collect("W-1", w.Ago(10))
	w.Withdraw("W-1", w.Ago(1))
	w.Advance(40 * enginetest.Day)
	assert.Equal(t, lifecycle.ReasonPaused, w.Sweep().Stopped)
	assert.Equal(t, 2, w.Kept("W-1"))
}

func TestAPausedPlanCanShowWhatResumingErases(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	_, err := w.Pause(t.Context(), enginetest.Ops(), "")
	require.NoError(t, err)
	plan, err := w.Plan(t.Context(), sweeper.RunOptions{}, 0)
	require.NoError(t, err)
	assert.Empty(t, plan.Erase)
	assert.Contains(t, plan.Advice, "plan --resumed")

	plan, err = w.Plan(t.Context(), sweeper.RunOptions{Resumed: true}, 0)
	require.NoError(t, err)
	assert.Len(t, plan.Erase, 1)
	_, err = w.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{Resumed: true})
	assert.ErrorContains(t, err, "only a dry run")
	assert.Equal(t, 2, w.Kept("W-1"))
}

func TestFilesThatRootMakesKeepTheServicesOwner(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give files away")
	}
	const service = 65534
	w := enginetest.New(t, func(w *enginetest.World) { require.NoError(t, os.Chown(w.Dir, service, service)) })
	backup := filepath.Join(t.TempDir(), "backup.db")
	// From here on the directory is root's, as /var/lib is, so the owner must come from the files.
	require.NoError(t, os.Chown(w.Dir, 0, 0))
	check := func(step string) {
		for _, root := range []string{w.Options.Keys, filepath.Dir(w.Options.Ledger), backup} {
			assert.NoError(t, filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
				if err == nil {
					assert.EqualValues(t, service, info.Sys().(*syscall.Stat_t).Uid, "%s after %s", path, step)
				}
				return err
			}))
		}
	}
	_, err := w.Backup(t.Context(), backup)
	require.NoError(t, err)
	check("init and backup")
	require.NoError(t, w.Close())
	for _, signing := range []bool{false, true} {
		_, err = sweeper.RotateKey(t.Context(), w.Options, signing)
		require.NoError(t, err)
	}
	check("keys rotate")
	_, err = sweeper.Restore(t.Context(), w.Options, backup, sweeper.RestoreOptions{Replace: true})
	require.NoError(t, err)
	check("restore")
	require.NoError(t, os.RemoveAll(filepath.Dir(w.Options.Ledger)))
	_, err = sweeper.Restore(t.Context(), w.Options, backup, sweeper.RestoreOptions{})
	require.NoError(t, err)
	check("restore of a lost ledger")
}

func TestDailyBackupsNeverOutliveTheBackupWindow(t *testing.T) {
	w := enginetest.New(t)
	w.WatchClock(func() time.Duration { return 0 })
	dir := t.TempDir()
	foreign := filepath.Join(dir, "ledger-2020-01-01.db")
	require.NoError(t, os.WriteFile(foreign, nil, 0o600))
	backUp := func(after time.Duration) *sweeper.BackupReport {
		w.Advance(after)
		report, err := w.BackupTo(t.Context(), dir)
		require.NoError(t, err)
		return report
	}
	first := backUp(0)
	second := backUp(28 * enginetest.Day)
	assert.FileExists(t, first.File)
	assert.Equal(t, []string{first.File}, backUp(enginetest.Day).Pruned)
	assert.NoFileExists(t, first.File)
	assert.FileExists(t, foreign)
	status, err := w.Status(t.Context())
	require.NoError(t, err)
	assert.Equal(t, w.Now(), status.LastBackup)

	w.Advance(365 * enginetest.Day)
	require.Equal(t, lifecycle.ReasonPaused, w.Sweep().Stopped)
	backUp(0)
	assert.FileExists(t, second.File, "nothing is deleted by a clock that has jumped")
}
