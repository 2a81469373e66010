package intake

import (
	"context"
	"errors"

	"sweeperd/sweeper/lifecycle"
)

// PreviewSources reads the sources and stores nothing. It returns the subjects as the reading would leave them,
// but only those that could matter to a run at the given time.
func (in *Intake) PreviewSources(ctx context.Context, asOf lifecycle.Time) (f Freshness, changed map[string]*Draft, err error) {
	changed = map[string]*Draft{}
	now := in.ledger.Now()
	for i, source := range in.sources {
		keep := func(batch eventBatch) error {
			found, report, err := in.pretend(ctx, batch, changed, now)
			f.markUnsure(report.unsure)
			for id, d := range found {
				s := d.Subject
				if !d.news {
					continue
				}
				s.Reconsider(in.ledger.Env(now))
				s.Refresh(in.ledger.Env(now))
				s.Journal = nil
				if i < len(in.sources)-1 || s.Revision != 0 || len(s.Cases) > 0 || changed[id] != nil || s.WouldFlag(in.ledger.Env(asOf)) {
					changed[id] = d
				}
			}
			return err
		}
		sieve, failed := in.newSieve(ctx, source)
		if failed != nil {
			return f, changed, failed
		}
		_, _, failed = in.readSource(ctx, source, sieve.skip(ctx, changed), &f, func(r *reading) error { return in.eachBatchOf(ctx, r, keep) })
		err = errors.Join(err, failed)
	}
	return f, changed, err
}
