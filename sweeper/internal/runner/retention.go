package runner

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// expiring lists, sorted, the subjects with a consent that has expired, is flagged as such, or is due a
// notice. It adds those with data that an erasure left under a purpose's duty, which may have ended.
func (rn *Runner) expiring(ctx context.Context, now lifecycle.Time) ([]string, error) {
	return ledger.Read(ctx, rn.ledger, func(tx *store.Tx) ([]string, error) {
		flagged, flaggedErr := tx.Flagged()
		kept, keptErr := rn.keptForPurposes(tx)
		expired, err := tx.Expired(rn.ledger.Policy.NoticeHorizon(now))
		err = errors.Join(flaggedErr, keptErr, err)
		if err != nil {
			return nil, err
		}
		for name, purpose := range rn.ledger.Policy.Purposes {
			if purpose.Retain.IsZero() {
				continue
			}
			horizon := purpose.NoticeHorizon(now, rn.ledger.Policy.Zone)
			// Several days can lead to one month's end, so counting back is not exact.
			latest := purpose.Retain.Before(horizon, rn.ledger.Policy.Zone).Add(4 * 24 * time.Hour)
			err := tx.Idle(name, latest, func(subject string, since lifecycle.Time) {
				if purpose.Retain.After(since, rn.ledger.Policy.Zone) <= horizon {
					expired = append(expired, subject)
				}
			})
			if err != nil {
				return nil, err
			}
		}
		return ledger.Union(flagged, expired, kept), nil
	})
}

// keptForPurposes lists the subjects with data under a purpose's duty. It saves the search if there never was one.
func (rn *Runner) keptForPurposes(tx *store.Tx) ([]string, error) {
	book, err := rn.ledger.ReadDuties(tx)
	if errors.Is(err, ledger.ErrOwnChain) || err == nil && !book.Used() {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return tx.KeptForPurposes()
}

// loadDuties reads the earlier duties for work that erases nothing. A broken chain is left for the sweep to report.
func (rn *Runner) loadDuties(ctx context.Context) error {
	_, err := rn.ledger.LoadDuties(ctx)
	if errors.Is(err, ledger.ErrOwnChain) {
		return nil
	}
	return err
}

// flag is the job retention: it opens a case for each expired consent.
func (r *run) flag(ctx context.Context) error {
	if err := r.loadDuties(ctx); err != nil {
		return err
	}
	ids, err := r.expiring(ctx, r.asOf)
	if err != nil {
		return err
	}
	doubtful, err := ledger.Read(ctx, r.ledger, r.Doubtful)
	if err != nil {
		return err
	}
	ids = slices.DeleteFunc(ledger.Union(ids, doubtful), func(id string) bool { return r.fresh.Unsure[id] })
	for batch := range slices.Chunk(ids, ledger.BatchSize) {
		var flagged, cancelled int
		err := r.ledger.Write(ctx, r.by, func(c *ledger.Change) error {
			flagged = 0
			cancelled = 0
			env := c.Env
			env.Now = r.asOf // what the run flags is then due in the same run
			return c.Update(batch, func(s *lifecycle.Subject) error {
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

// Doubtful lists the subjects whose doubts may have changed with the configuration. Storing a subject
// works its doubts out again.
func (rn *Runner) Doubtful(tx *store.Tx) ([]string, error) {
	standing, err := tx.InDoubt()
	if err != nil {
		return nil, err
	}
	unknown, err := tx.OpenOutside(slices.Collect(maps.Keys(rn.ledger.Policy.Purposes)))
	return ledger.Union(standing, unknown), err
}
