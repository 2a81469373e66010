package sweeper_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestABackupTakenDuringWritesVerifies(t *testing.T) {
	w := enginetest.New(t)
	started := make(chan struct{})
	stop := make(chan struct{})
	done := make(chan error)
	go func() {
		for i := 0; ; i++ {
			_, err := w.Record(t.Context(), enginetest.Ops(), []lifecycle.Event{{Type: lifecycle.ConsentGranted, Subject: fmt.Sprint("W-", i), At: w.Ago(1), Purpose: "account"}})
			if i == 0 {
				close(started)
			}
			select {
			case <-stop:
			default:
				if err == nil {
					continue
				}
			}
			done <- err
			return
		}
	}()
	<-started
	dir := t.TempDir()
	taken, err := w.Backup(t.Context(), filepath.Join(dir, "backup.db"))
	close(stop)
	require.NoError(t, <-done)
	require.NoError(t, err)
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Len(t, entries, 1)
	info, err := entries[0].Info()
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())

	options := w.Options
	options.Ledger = filepath.Join(t.TempDir(), "ledger.db")
	restored, err := sweeper.Restore(t.Context(), options, taken.File, sweeper.RestoreOptions{})
	require.NoError(t, err)
	assert.Positive(t, restored.Subjects)
	assert.Equal(t, taken.Subjects, restored.Subjects)
	assert.Equal(t, w.Now(), restored.TakenAt)
}

func TestRestoreMovesTheLogOfACrashedLedgerAsideWithIt(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(1))
	taken, err := w.Backup(t.Context(), filepath.Join(t.TempDir(), "backup.db"))
	require.NoError(t, err)
	w.Collect("W-2", w.Ago(1))
	options := w.Options
	options.Ledger = filepath.Join(t.TempDir(), "ledger.db")
	for _, suffix := range []string{"", "-wal"} {
		content, err := os.ReadFile(w.Options.Ledger + suffix)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(options.Ledger+suffix, content, 0o600))
	}

	restored, err := sweeper.Restore(t.Context(), options, taken.File, sweeper.RestoreOptions{Replace: true})
	require.NoError(t, err)
	assert.NoFileExists(t, options.Ledger+"-wal")
	undone, err := sweeper.Restore(t.Context(), options, restored.Replaced, sweeper.RestoreOptions{Replace: true})
	require.NoError(t, err)
	assert.Equal(t, []int{1, 2}, []int{restored.Subjects, undone.Subjects})
}

func TestRestoreRefusesABackupWhoseIndexIsDamaged(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	taken, err := w.Backup(t.Context(), filepath.Join(t.TempDir(), "backup.db"))
	require.NoError(t, err)
	db, err := sqlx.Open("sqlite", taken.File)
	require.NoError(t, err)
	var offset int64
	require.NoError(t, db.Get(&offset, "SELECT (rootpage - 1) * page_size FROM sqlite_schema, pragma_page_size WHERE name = 'cases_due'"))
	require.NoError(t, db.Close())
	content, err := os.ReadFile(taken.File)
	require.NoError(t, err)
	content[offset+4] = 0 // the page's count of entries: the case would never come due
	require.NoError(t, os.WriteFile(taken.File, content, 0o600))

	options := w.Options
	options.Ledger = filepath.Join(t.TempDir(), "ledger.db")
	_, err = sweeper.Restore(t.Context(), options, taken.File, sweeper.RestoreOptions{Broken: true})
	assert.ErrorContains(t, err, "the file is damaged")
	left, err := os.ReadDir(filepath.Dir(options.Ledger))
	require.NoError(t, err)
	assert.Empty(t, left)
}
