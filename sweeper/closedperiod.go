package sweeper

import (
	"context"
	"encoding/json"
	"fmt"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// fixActivity returns the counts that were first reported for a period that is over, and stores the given
// ones if there are none yet. Backdated events and dropped requests would otherwise change a report that
// someone has already filed.
func (e *Engine) fixActivity(ctx context.Context, from, to lifecycle.Time, counted store.Activity) (store.Activity, error) {
	name := fmt.Sprintf("reported_%d_%d", int64(from), int64(to))
	read := func(tx *store.Tx) (string, error) { return tx.Setting(name) }
	stored, err := ledger.Read(ctx, e.ledger, read)
	if err == nil && stored == "" {
		err = e.ledger.Store.Write(ctx, func(tx *store.Tx) error {
			stored, err = read(tx)
			if err != nil || stored != "" {
				return err
			}
			text, err := json.Marshal(counted)
			if err != nil {
				return err
			}
			stored = string(text)
			return tx.Set(name, stored)
		})
	}
	if err != nil {
		return counted, err
	}
	var fixed store.Activity
	if err := json.Unmarshal([]byte(stored), &fixed); err != nil {
		return counted, fmt.Errorf("the ledger's figures for the period from %s cannot be read: %w", from, err)
	}
	return fixed, nil
}
