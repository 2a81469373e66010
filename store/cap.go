package store

import (
	"errors"
	"time"

	"sweeperd/sweeper/lifecycle"
)

// FirstCrowd finds the first period of the given length, after now, in which more than limit cases fall
// due that count toward the cap. It returns when the first of them falls due, or zero. It reads an index,
// and stops at that period.
func (tx *Tx) FirstCrowd(now lifecycle.Time, period time.Duration, limit int) (lifecycle.Time, error) {
	errFound := errors.New("found")
	var window []lifecycle.Time
	var due lifecycle.Time
	err := tx.each(withoutReflection(micros(&due)), func() error {
		window = append(window, due)
		for window[0].Add(period) < due {
			window = window[1:]
		}
		if len(window) > limit {
			return errFound
		}
		return nil
	}, "SELECT erase_after FROM cases"+tx.indexed("cases_capped")+
		" WHERE closed_at = 0 AND begun_at = 0 AND approvals_needed = 0 AND NOT cap_cleared AND blocker = '' AND erase_after > ? ORDER BY erase_after", int64(now))
	if errors.Is(err, errFound) {
		return window[0], nil
	}
	return 0, err
}
