package sweeper

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
)

// unclocked counts, by purpose, the live items that nothing will ever erase. Every configured purpose is listed.
func (e *Engine) unclocked(totals map[store.Counter]int) map[string]int {
	counts := map[string]int{}
	for name := range e.policy.Purposes {
		counts[name] = 0
	}
	for counter, n := range totals {
		if counter.Name == store.CountUnclocked && n > 0 {
			counts[counter.Label] = n
		}
	}
	return counts
}

// ClockWarnings has a sentence for each purpose with live items that nothing will ever erase.
func (e *Engine) ClockWarnings(ctx context.Context) ([]string, error) {
	totals, err := ledger.Read(ctx, e.ledger, (*store.Tx).Counters)
	status := Status{ItemsWithoutClock: e.unclocked(totals)}
	return status.ClockWarnings(), err
}

// ClockWarnings has a sentence for each purpose with live items that nothing will ever erase.
func (s *Status) ClockWarnings() (warnings []string) {
	for _, purpose := range slices.Sorted(maps.Keys(s.ItemsWithoutClock)) {
		if n := s.ItemsWithoutClock[purpose]; n > 0 {
			warnings = append(warnings, fmt.Sprintf("%d of the live items of %s will never expire, because no grant and no activity starts their clock; "+
				"report granted_at or last_activity_at for their subjects", n, purpose))
		}
	}
	return warnings
}
