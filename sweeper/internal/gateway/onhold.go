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
		digest := g.ledger.Keys.ItemDigest(processor, ref)
		return ledger.Read(ctx, g.ledger, func(tx *store.Tx) (bool, error) {
			holders, err := tx.Holders([]string{digest})
			if err != nil {
				return false, err
			}
			var ids []string
			for _, holder := range holders[digest] {
				ids = append(ids, holder.Subject)
			}
			subjects, err := tx.Load(ledger.Union(ids))
			return slices.ContainsFunc(subjects, func(s *lifecycle.Subject) bool { return s.HoldProtects(digest) || s.InDoubt() }), err
		})
	}
	targets = slices.Clone(targets)
	for i := range targets {
		targets[i].OnHold = onHold
	}
	return targets
}
