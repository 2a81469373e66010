package sweeper

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

const (
	// settingLastBackup holds the time at which the newest backup was taken.
	settingLastBackup = "last_backup_at"
	// backupName is the layout of the names that BackupTo gives. It deletes no file with another name.
	backupName = "ledger-20060102T150405Z.db"
	// pruneAhead makes a daily backup delete a file on the day before it would outlive the backup window.
	pruneAhead = 25 * time.Hour
)

// BackupTo writes a backup into a directory, under a name with its time. It then deletes the earlier ones there
// that would outlive the backup window within a day, because they hold refs that erasures have cleared.
// If the backup fails, nothing is deleted.
func (e *Engine) BackupTo(ctx context.Context, dir string) (*BackupReport, error) {
	now := e.Now()
	report, err := e.Backup(ctx, filepath.Join(dir, now.Std().UTC().Format(backupName)))
	if err != nil {
		return nil, err
	}
	pause, err := e.Paused(ctx)
	if err != nil || ledger.DistrustsClock(pause) {
		return report, err // by a wrong clock, every earlier backup could look old
	}
	files, err := os.ReadDir(dir)
	for _, file := range files {
		path := filepath.Join(dir, file.Name())
		takenAt, nameErr := time.Parse(backupName, file.Name())
		if nameErr != nil || !file.Type().IsRegular() || path == report.File {
			continue
		}
		if e.policy.BackupWindow.After(lifecycle.At(takenAt), e.policy.Zone) > now.Add(pruneAhead) {
			continue
		}
		if removeErr := os.Remove(path); removeErr != nil {
			err = errors.Join(err, removeErr)
			continue
		}
		report.Pruned = append(report.Pruned, path)
	}
	if err != nil {
		return report, fmt.Errorf("wrote %s, but cannot delete the old backups: %w", report.File, err)
	}
	return report, nil
}

// RecordBackup notes that another tool, such as pg_dump, has just backed up the ledger. It returns the time.
func (e *Engine) RecordBackup(ctx context.Context) (lifecycle.Time, error) {
	now := e.Now()
	return now, e.noteBackup(ctx, now)
}

func (e *Engine) noteBackup(ctx context.Context, takenAt lifecycle.Time) error {
	return e.ledger.Store.Write(ctx, func(tx *store.Tx) error { return tx.Set(settingLastBackup, takenAt.String()) })
}

func lastBackup(tx *store.Tx) (lifecycle.Time, error) {
	text, err := tx.Setting(settingLastBackup)
	takenAt, _ := time.Parse(time.RFC3339, text) // the setting is empty until the first backup
	return lifecycle.At(takenAt), err
}
