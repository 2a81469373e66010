package sweeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// settingBackedUp holds the time at which a backup was taken. Only the backup has it, not the live ledger.
const settingBackedUp = "backed_up_at"

// BackupReport describes a backup that was written.
type BackupReport struct {
	File     string         `json:"file"`
	TakenAt  lifecycle.Time `json:"taken_at"`
	Bytes    int64          `json:"bytes"`
	Subjects int            `json:"subjects"`
	// Pruned lists the old backups that BackupTo deleted.
	Pruned []string `json:"pruned,omitempty"`
}

// Backup writes a consistent copy of a SQLite ledger to a new file, while other work goes on. The copy is paused, so
// it erases nothing even if someone puts it back without Restore. It holds no keys.
func (e *Engine) Backup(ctx context.Context, path string) (*BackupReport, error) {
	if store.IsPostgres(e.options.Ledger) {
		return nil, ledger.Invalid("the ledger is in PostgreSQL; back it up with pg_dump, and then run sweeperd backup --record")
	}
	taken := ledger.Invalid("%s already exists; name a new file", path)
	if _, err := os.Lstat(path); err == nil {
		return nil, taken
	}
	draft, err := store.NewDraft(path)
	if err != nil {
		return nil, &InputError{Err: err}
	}
	defer draft.Discard()
	report := &BackupReport{File: path, TakenAt: e.Now()}
	err = draft.Snapshot(ctx, e.ledger.Store)
	if err == nil {
		err = e.finishBackup(ctx, draft.Path, report)
	}
	if err == nil {
		err = store.KeepOwner(draft.Path, e.options.Ledger)
	}
	if err == nil {
		err = draft.Publish()
	}
	if errors.Is(err, fs.ErrExist) {
		return nil, taken
	} else if err != nil {
		return nil, fmt.Errorf("cannot write the backup %s: %w", path, err)
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	report.Bytes = info.Size()
	// A ledger that can no longer be written needs its backup all the more, so this is no failure.
	if err := e.noteBackup(ctx, report.TakenAt); err != nil {
		e.ledger.Log.Warn("the backup is written, but the ledger cannot note that", "error", err)
	}
	return report, nil
}

func (e *Engine) finishBackup(ctx context.Context, path string, report *BackupReport) (err error) {
	copied, err := store.Open(ctx, path, store.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, copied.Close()) }()
	copied.UseKeys(e.ledger.Keys)
	if err := copied.CheckIntegrity(ctx); err != nil {
		return err
	}
	return copied.Write(ctx, func(tx *store.Tx) error {
		totals, err := tx.Counters()
		report.Subjects = totals[store.Counter{Name: store.CountSubjects}]
		return errors.Join(err, tx.Set(settingBackedUp, report.TakenAt.String()), tx.Set(settingLastBackup, report.TakenAt.String()),
			ledger.WritePause(tx, &Pause{At: report.TakenAt, By: "backup", Reason: restoredReason(report.TakenAt)}))
	})
}

func restoredReason(takenAt lifecycle.Time) string {
	when := "an unknown time"
	if takenAt != 0 {
		when = takenAt.Std().Format(time.RFC3339)
	}
	return "the ledger was restored from a backup taken at " + when + ", so it may lack later holds, reversals and consents"
}

// RestoreOptions say what Restore may do.
type RestoreOptions struct {
	// Replace allows moving an existing ledger aside.
	Replace bool
	// Broken allows a backup whose audit trail does not verify. The restored ledger then has those breaks.
	Broken bool
}

// RestoreReport describes a ledger that was restored.
type RestoreReport struct {
	Ledger   string         `json:"ledger"`
	TakenAt  lifecycle.Time `json:"taken_at"` // null if Backup did not write the file
	Subjects int            `json:"subjects"`
	Breaks   int            `json:"breaks"` // in the audit trail
	Pause    *Pause         `json:"pause"`
	// Replaced is where the former ledger now is.
	Replaced string `json:"replaced,omitempty"`
}

// Restore puts the backup at path in the place of the SQLite ledger, and pauses it. It first checks that the file is
// undamaged, belongs to the keys, and verifies. It refuses while another process has the ledger open. The calling
// process must not have it open either.
func Restore(ctx context.Context, options Options, path string, allow RestoreOptions) (*RestoreReport, error) {
	if store.IsPostgres(options.Ledger) {
		return nil, ledger.Invalid("the ledger is in PostgreSQL; restore it with pg_restore, and run sweeperd pause before you start a daemon")
	}
	if info, err := os.Stat(path); err != nil {
		return nil, ledger.Invalid("cannot read the backup: %w", err)
	} else if !info.Mode().IsRegular() {
		return nil, ledger.Invalid("%s is not a file; name one that sweeperd backup wrote", path)
	}
	report := &RestoreReport{Ledger: options.Ledger}
	place, err := filepath.EvalSymlinks(options.Ledger)
	exists := err == nil
	place = cmp.Or(place, options.Ledger)
	if exists && !allow.Replace {
		return nil, ledger.Invalid("there is a ledger at %s; add --replace to move it aside and restore over it", place)
	}
	release, err := store.Exclude(place) // this only fails early, because the copy may take long
	if err != nil {
		return nil, &InputError{Err: err}
	}
	release()
	if err := store.MakeDirs(filepath.Dir(place), 0o700, ledger.DigestKeyFile(options.Keys)); err != nil {
		return nil, &InputError{Err: err}
	}
	draft, err := store.NewDraft(place)
	if err != nil {
		return nil, &InputError{Err: err}
	}
	defer draft.Discard()
	err = draft.Copy(path)
	if err == nil {
		options.Ledger = draft.Path
		err = prepareRestored(ctx, options, allow, report)
	}
	if err == nil {
		err = store.KeepOwner(draft.Path, place, ledger.DigestKeyFile(options.Keys), filepath.Dir(place))
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, ledger.Invalid("cannot restore %s, and nothing has changed: %w", path, err)
	}
	aside := place + ".replaced-" + report.Pause.At.Std().Format("20060102T150405Z") + "-" + ledger.NewID()[:4]
	if err := draft.Replace(aside); errors.Is(err, store.ErrInUse) {
		return nil, &InputError{Err: err}
	} else if err != nil {
		return nil, fmt.Errorf("cannot put the backup in place; a former ledger is at %s or %s: %w", place, aside, err)
	}
	if _, err := os.Lstat(aside); err == nil {
		report.Replaced = aside
	}
	return report, nil
}

func prepareRestored(ctx context.Context, options Options, allow RestoreOptions, report *RestoreReport) (err error) {
	e, err := Open(ctx, options)
	if errors.Is(err, store.ErrNoLedger) {
		return errors.New("the file holds no ledger")
	} else if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, e.Close()) }()
	if err := e.ledger.Store.CheckIntegrity(ctx); err != nil {
		return err
	}
	verdict, err := e.Verify(ctx, VerifyOptions{})
	if err != nil {
		return err
	}
	report.Subjects = verdict.Subjects
	report.Breaks = verdict.BrokenCount
	if !verdict.OK && !allow.Broken {
		first := verdict.Broken[0]
		return fmt.Errorf("its audit trail has %d break(s), the first in %.256q: %s; take another backup, or add --allow-broken",
			verdict.BrokenCount, cmp.Or(first.Subject, "the log"), first.Reason)
	}
	return e.ledger.Store.Write(ctx, func(tx *store.Tx) error {
		text, err := tx.Setting(settingBackedUp)
		takenAt, _ := time.Parse(time.RFC3339, text) // a plain copy of a ledger has none
		report.TakenAt = lifecycle.At(takenAt)
		report.Pause = &Pause{At: e.Now(), By: "restore", Reason: restoredReason(report.TakenAt)}
		return errors.Join(err, tx.Set(settingBackedUp, ""), ledger.WritePause(tx, report.Pause))
	})
}
