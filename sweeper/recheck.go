package sweeper

import (
	"context"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// recheck is the job of that name.
func (r *run) recheck(ctx context.Context) error {
	ids, err := read(ctx, r.engine, (*store.Tx).Rechecking)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(ids, batchSize) {
		if err := r.recheckBatch(ctx, batch); err != nil {
			return err
		}
	}
	if err := r.countOrphans(ctx); err != nil {
		return err
	}
	return r.engine.store.Write(ctx, func(tx *store.Tx) error {
		_, err := tx.DropRequests(lifecycle.Years(5).Before(r.asOf, r.engine.policy.Zone))
		return err
	})
}
