package runner

import (
	"context"
	"maps"
	"slices"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// search asks a processor that searches for the refs of the open attempts, which are by subject id, and stores
// what it finds. It returns the attempts that may go on to erase. Nothing is erased before it is stored, so a
// crash or a search index that forgets cannot hide a record from the look that follows.
func (l *lane) search(ctx, calls context.Context, work []*leased, open map[*lifecycle.Attempt]bool) (map[*lifecycle.Attempt]bool, error) {
	if len(open) == 0 || !l.gateway.Searches(l.name) {
		return open, nil
	}
	searched := map[*lifecycle.Attempt]bool{}
	found := map[string][]lifecycle.Found{}
	for pace := (gateway.Pace{}); len(open) > 0; {
		deletions, err := l.permit(ctx, work, open)
		if err != nil {
			return nil, err
		}
		clear(open)
		results := make([]processors.Result, len(deletions))
		for i, search := range l.gateway.Search(calls, l.name, targetsOf(deletions)) {
			d := deletions[i]
			results[i].Err = search.Err
			if search.Err != nil {
				d.fail(calls, search.Err)
				if gateway.IsBusy(search.Err) {
					open[d.Attempt] = true
				}
				continue
			}
			d.Failure = ""
			searched[d.Attempt] = true
			if len(search.Found) > 0 {
				found[d.target.Subject] = search.Found
			}
		}
		if !pace.Again(ctx, results) {
			break
		}
	}
	return searched, l.storeFound(ctx, found)
}

func (l *lane) storeFound(ctx context.Context, found map[string][]lifecycle.Found) error {
	if len(found) == 0 {
		return nil
	}
	return l.ledger.Write(ctx, l.by, func(c *ledger.Change) error {
		return c.Update(slices.Sorted(maps.Keys(found)), func(s *lifecycle.Subject) error {
			s.AddFound(l.name, found[s.ID])
			return nil
		})
	})
}
