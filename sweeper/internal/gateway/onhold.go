package gateway

import (
	"context"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// withOnHold returns the targets with a function that tells whether another ref of the processor is
// protected by a hold or a doubt. A processor needs it for data that two refs share, such as a dialogue.
func (g *Gateway) withOnHold(ctx context.Context, processor string, targets []processors.Target) []processors.Target {
	onHold := func(ref string) (bool, error) {
		return ledger.Read(ctx, g.ledger, func(tx *store.Tx) (bool, error) {
			holders, err := g.Holders(tx, processor, []string{ref})
			if err != nil {
				return false, err
			}
			var ids []string
			for _, item := range holders[0].Items {
				if item.Held {
					return true, nil
				}
				ids = append(ids, item.Subject)
			}
			subjects, err := tx.Load(ledger.Union(ids))
			return slices.ContainsFunc(subjects, (*lifecycle.Subject).InDoubt), err
		})
	}
	targets = slices.Clone(targets)
	for i := range targets {
		targets[i].OnHold = onHold
	}
	return targets
}
