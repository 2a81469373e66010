package sweeper

import (
	"context"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
)

type (
	// LedgerRow is a row of the ledger's own chain, which records the policy, the pins and the pause.
	LedgerRow = ledger.Recorded
	// PolicyVersion is a policy with the time from which it was used.
	PolicyVersion = ledger.PolicyVersion
)

// LedgerRows lists the rows of the ledger's own chain that have one of the kinds, or with no kind all
// of them, oldest first. A row whose signature is wrong is left out; Verify reports it.
func (e *Engine) LedgerRows(ctx context.Context, kinds ...string) ([]LedgerRow, error) {
	return ledger.Read(ctx, e.ledger, func(tx *store.Tx) ([]LedgerRow, error) { return ledger.History(tx, kinds...) })
}

// LedgerChain is the ledger's own chain, with all that is needed to verify it elsewhere.
type LedgerChain struct {
	Rows []LedgerRow `json:"rows"`
	// Head is the signed text that says where the chain ends.
	Head string `json:"head"`
}

// LedgerChain reads the whole of the ledger's own chain.
func (e *Engine) LedgerChain(ctx context.Context) (*LedgerChain, error) {
	return ledger.Read(ctx, e.ledger, func(tx *store.Tx) (*LedgerChain, error) {
		rows, err := ledger.History(tx)
		if err != nil {
			return nil, err
		}
		head, err := tx.Setting(ledger.SettingHead)
		return &LedgerChain{Rows: rows, Head: head}, err
	})
}

// PolicyHistory lists every policy that the ledger has been used with, oldest first.
func (e *Engine) PolicyHistory(ctx context.Context) ([]PolicyVersion, error) {
	return ledger.Read(ctx, e.ledger, ledger.PolicyHistory)
}

// AcceptLedgerBreak accepts a break in the ledger's own chain, and returns it. Erasing then stays
// paused until Resume.
func (e *Engine) AcceptLedgerBreak(ctx context.Context, by Caller, name, reason string) (accepted string, err error) {
	if err := checkDecision(name, reason); err != nil {
		return "", err
	}
	return e.ledger.AcceptOwnBreak(ctx, by, name, reason)
}
