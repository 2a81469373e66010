package sweeper

import (
	"context"
	"errors"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// expiring lists, sorted, the subjects with a consent that has expired or is flagged as such.
func (e *Engine) expiring(ctx context.Context, now lifecycle.Time) ([]string, error) {
	return read(ctx, e, func(tx *store.Tx) ([]string, error) {
		flagged, flaggedErr := tx.Flagged()
		expired, err := tx.Expired(now)
		err = errors.Join(flaggedErr, err)
		if err != nil {
			return nil, err
		}
		for name, purpose := range e.policy.Purposes {
			if purpose.Retain.IsZero() {
				continue
			}
			// Several days can lead to one month's end, so counting back is not exact.
			latest := purpose.Retain.Before(now, e.policy.Zone).Add(4 * 24 * time.Hour)
			err := tx.Idle(name, latest, func(subject string, since lifecycle.Time) {
				if purpose.Retain.After(since, e.policy.Zone) <= now {
					expired = append(expired, subject)
				}
			})
			if err != nil {
				return nil, err
			}
		}
		return union(flagged, expired), nil
	})
}

// flag is the job retention.
func (r *run) flag(ctx context.Context) error {
	ids, err := r.engine.expiring(ctx, r.asOf)
	if err != nil {
		return err
	}
	ids = slices.DeleteFunc(ids, func(id string) bool { return r.fresh.unsure[id] })
	for batch := range slices.Chunk(ids, batchSize) {
		var flagged, cancelled int
		err := r.engine.write(ctx, r.by, func(c *change) error {
			flagged = 0
			cancelled = 0
			env := c.env
			env.Now = r.asOf // what the run flags is then due in the same run
			return c.update(batch, func(s *lifecycle.Subject) error {
				opened, closed := s.Flag(env)
				flagged += len(opened)
				cancelled += len(closed)
				return nil
			})
		})
		if err != nil {
			return err
		}
		r.report.Flagged += flagged
		r.report.Cancelled += cancelled
	}
	return nil
}
