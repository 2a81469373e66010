package sweeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// MoveOptions say where MoveLedger takes the ledger.
type MoveOptions struct {
	// URL names an empty PostgreSQL database.
	URL string
	// Progress, if set, is called with the current step and the number of rows that the step has done.
	Progress func(step string, rows int64)
}

// MoveReport describes a ledger that was moved.
type MoveReport struct {
	// From is the retired file.
	From string `json:"from"`
	// Tables has the number of rows that were copied, by table.
	Tables map[string]int64 `json:"tables"`
	// Verified is what Verify found in the new ledger.
	Verified *Verdict `json:"verified"`
}

// MoveLedger copies the SQLite ledger to PostgreSQL, verifies the copy, and retires the file. The two ledgers are
// never usable at the same time. If the move is interrupted, calling it again finishes it. It refuses while any
// process has the file open, including the calling one.
func MoveLedger(ctx context.Context, options Options, to MoveOptions) (report *MoveReport, err error) {
	switch {
	case store.IsPostgres(options.Ledger):
		return nil, ledger.Invalid("the ledger is in PostgreSQL already; move it between servers with pg_dump")
	case !store.IsPostgres(to.URL):
		return nil, ledger.Invalid("the target must be a postgres:// URL")
	case to.Progress == nil:
		to.Progress = func(string, int64) {}
	}
	// Opening checks the keys, and brings the file to the format that the target gets.
	old, err := Open(ctx, options)
	if err == nil {
		err = old.Close()
	}
	if err != nil && !errors.Is(err, store.ErrMoved) {
		return nil, err
	}
	move, err := store.StartMove(ctx, options.Ledger, to.URL, ledger.SettingDigestKey, store.Options{Lease: options.Lease})
	if err != nil {
		return nil, &InputError{Err: err}
	}
	defer func() { err = errors.Join(err, move.Close()) }()
	report, err = copyAndVerify(ctx, move, options, to)
	ctx = context.WithoutCancel(ctx)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("the ledger was not moved: %w", err), move.Discard(ctx))
	}
	if err := move.Finish(ctx); err != nil {
		return nil, fmt.Errorf("the move lacks its last step; run the same command again: %w", err)
	}
	return report, nil
}

func copyAndVerify(ctx context.Context, move *store.Move, options Options, to MoveOptions) (report *MoveReport, err error) {
	report = &MoveReport{From: options.Ledger}
	report.Tables, err = move.Copy(ctx, func(table string, rows int64) { to.Progress("Copying "+table, rows) })
	if err != nil {
		return nil, err
	}
	options.Ledger = to.URL
	arrived := assemble(options, move.Target) // Open refuses the copy until the move is finished
	if err := arrived.ledger.OpenKeys(ctx); err != nil {
		return nil, err
	}
	if err := arrived.ledger.FollowRenames(ctx); err != nil {
		return nil, err
	}
	report.Verified, err = arrived.Verify(ctx, VerifyOptions{Progress: func(rows, _ int64) { to.Progress("Verifying", rows) }})
	if err != nil || report.Verified.OK {
		return report, err
	}
	fault := report.Verified.Broken[0]
	return nil, lifecycle.Refuse(lifecycle.ReasonChainBroken, "the copy does not verify (%s: %s); run sweeperd verify, deal with what it finds, and move again",
		cmp.Or(fault.Subject, "the log"), fault.Reason)
}
