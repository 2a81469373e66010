package runner

import (
	"context"
	"errors"
	"sync"
	"time"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/uptime"
)

var errLeaseLapsed = errors.New("the run's lease was not renewed in time, so another run may have taken its tasks")

// tenure is what a run knows of its own lease without asking the ledger. A term is a stretch of time in which
// the lease has certainly not run out. Tasks may be erased only in the term in which they were leased.
type tenure struct {
	ledger *ledger.Ledger
	run    string

	mu      sync.Mutex
	term    int
	renewed instant // taken just before the last renewal that succeeded
}

// instant is a moment on two clocks. The uptime cannot be set. The wall clock is there for virtual machines,
// whose uptime may stand still while they are paused.
type instant struct {
	uptime time.Duration
	wall   time.Time
}

func instantNow() instant { return instant{uptime: uptime.Now(), wall: time.Now().Round(0)} }

// newTenure must be called before the run is recorded, because the lease counts from that record.
func newTenure(l *ledger.Ledger, run string) *tenure {
	return &tenure{ledger: l, run: run, renewed: instantNow()}
}

// certain reports whether the lease still holds, with a margin for a deletion that is just being sent.
// The caller holds the mutex.
func (t *tenure) certain() bool {
	now := instantNow()
	age := max(now.uptime-t.renewed.uptime, now.wall.Sub(t.renewed.wall))
	return age < t.ledger.Lease*7/8
}

// renew extends the lease in the ledger. If the lease may have run out first, a new term begins.
func (t *tenure) renew(ctx context.Context) error {
	started := instantNow()
	if err := t.ledger.Store.RenewRun(ctx, t.run, t.ledger.Lease); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.certain() {
		t.term++
	}
	if started.uptime > t.renewed.uptime {
		t.renewed = started
	}
	return nil
}

// keepAlive renews the lease until the returned function is called.
func (t *tenure) keepAlive() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for ledger.Sleep(ctx, t.ledger.Lease/4) {
			err := t.renew(ctx)
			if err != nil && ctx.Err() == nil {
				t.ledger.Log.Warn("cannot renew the run's leases", "run", t.run, "error", err)
			}
		}
	})
	return func() {
		cancel()
		renewing.Wait()
	}
}

// current returns the present term, and whether it is still going on.
func (t *tenure) current() (term int, certain bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.term, t.certain()
}

// guard returns a context for one batch's calls, which ends with the present term. If the lease is uncertain,
// it renews the lease first. The caller must release the result.
func (t *tenure) guard(ctx, calls context.Context) (*guarded, error) {
	term, certain := t.current()
	for !certain {
		if err := t.renew(ctx); err != nil {
			return nil, err
		}
		term, certain = t.current()
	}
	g := &guarded{tenure: t, term: term}
	g.Context, g.cancel = context.WithCancelCause(processors.WithLease(calls, g))
	go g.watch()
	return g, nil
}

// guarded is a context that ends with a term.
type guarded struct {
	context.Context
	cancel context.CancelCauseFunc
	tenure *tenure
	term   int
}

// Check cancels the context and returns an error if the term is over.
func (g *guarded) Check() error {
	if term, certain := g.tenure.current(); certain && term == g.term {
		return nil
	}
	g.cancel(errLeaseLapsed)
	return errLeaseLapsed
}

// Err looks at the clock first, so that it also stops a processor that does not call processors.CheckLease.
func (g *guarded) Err() error {
	_ = g.Check() // its result is in the context
	return g.Context.Err()
}

// watch ends calls that are waiting when the term ends, and so do not ask.
func (g *guarded) watch() {
	for ledger.Sleep(g.Context, g.tenure.ledger.Lease/16) {
		_ = g.Check() // its result is in the context
	}
}

// lapsed reports whether the end of the term has cut the calls off.
func (g *guarded) lapsed() bool { return errors.Is(context.Cause(g.Context), errLeaseLapsed) }

func (g *guarded) release() { g.cancel(nil) }
