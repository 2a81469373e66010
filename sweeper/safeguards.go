package sweeper

import (
	"errors"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
)

// describeSafeguards adds to the status what stops all erasing besides a pause, and what soon will.
// The open cases must have been counted.
func (e *Engine) describeSafeguards(tx *store.Tx, status *Status) (err error) {
	if status.Pause != nil && status.Pause.Cause != "" {
		status.Stopped = status.Pause.Cause
		status.Advice = status.Pause.Reason
		status.Paused = false
		status.Pause = nil
	}
	status.OverCapFrom, err = e.runner.CapAhead(tx, status.AsOf, status.Open)
	if err != nil {
		return err
	}
	imports, err := e.unfinishedImports(tx)
	status.Imports = append([]UnfinishedImport{}, imports...)
	if err == nil {
		err = ledger.KnownBreak(tx)
	}
	if errors.Is(err, ledger.ErrOwnChain) {
		status.LedgerProblem = err.Error()
		status.ChainsBroken = max(status.ChainsBroken, 1)
		return nil
	}
	return err
}
