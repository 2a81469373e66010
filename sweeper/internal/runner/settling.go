package runner

import (
	"context"
	"time"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/ledger"
)

// quickLooks are the pauses before a run looks again at what a processor has just accepted. Most services
// that delete later do so within moments, and the case can then complete in the same run.
var quickLooks = [...]time.Duration{100 * time.Millisecond, 400 * time.Millisecond, 1500 * time.Millisecond}

// withoutSettling splits off the deletions that the processor has accepted and still has time for. They need
// only a look. Asking again could restart the service's own clock.
func (l *lane) withoutSettling(deletions []*deletion) (toErase, settling []*deletion) {
	now := l.ledger.Now()
	for _, d := range deletions {
		if now < d.settlesBy {
			d.Failure = ""
			settling = append(settling, d)
		} else {
			toErase = append(toErase, d)
		}
	}
	return toErase, settling
}

// justAccepted reports whether this attempt is the first whose erasure the processor has accepted for later.
func (d *deletion) justAccepted() bool { return d.settlesBy == 0 && d.SettlesWithin > 0 }

// mayStillSettle reports whether data that a look has found is no failure yet.
func (l *lane) mayStillSettle(d *deletion) bool {
	return d.justAccepted() || l.ledger.Now() < d.settlesBy
}

// lookUntilSettled looks at the erased targets. It gives a processor that deletes later a moment to finish.
func (l *lane) lookUntilSettled(ctx context.Context, erased []*deletion) []processors.Result {
	if within := l.gateway.Terms(l.name).SettlesWithin; within > 0 {
		for _, d := range erased {
			if d.Count > 0 {
				d.SettlesWithin = within
			}
		}
	}
	seen := l.gateway.LookAndIdentify(ctx, l.name, targetsOf(erased))
	for _, pause := range quickLooks {
		var pending []*deletion
		var places []int
		for i, d := range erased {
			if d.justAccepted() && seen[i].Err == nil && seen[i].Count > 0 {
				pending = append(pending, d)
				places = append(places, i)
			}
		}
		if len(pending) == 0 || !ledger.Sleep(ctx, pause) {
			break
		}
		for n, result := range l.gateway.LookAndIdentify(ctx, l.name, targetsOf(pending)) {
			seen[places[n]] = result
		}
	}
	return seen
}
