package sweeper

import (
	"context"
	"errors"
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
	err = r.engine.store.Write(ctx, func(tx *store.Tx) error {
		_, err := tx.DropRequests(lifecycle.Years(5).Before(r.asOf, r.engine.policy.Zone))
		return err
	})
	if err != nil {
		return err
	}
	return r.seal(ctx)
}

// seal reports a log that cannot be sealed as a failure, so that the run's other jobs go on.
func (r *run) seal(ctx context.Context) error {
	e := r.engine
	_, err := e.Seal(ctx)
	if _, refused := errors.AsType[*lifecycle.Refusal](err); refused {
		r.add(outcome{failures: []Failure{{Reason: codeLogBroken, Detail: err.Error()}}})
		_, err = e.Verify(ctx, VerifyOptions{}) // marks the subjects whose chains are the cause
	} else if _, noKey := errors.AsType[*SetupError](err); noKey {
		r.add(outcome{failures: []Failure{{Reason: "seal_failed", Detail: err.Error()}}})
		err = e.noteLogProblems(ctx, []string{err.Error()})
	}
	return err
}
