package gateway

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"sweeperd/store"
)

var errNoAnswer = errors.New("it has not answered a probe in time; check its mount or its network")

// probes remembers the probes that timed out and have still not returned. A call into a hung mount cannot be
// cancelled, so the processor is not probed again until that call returns.
type probes struct {
	abandoned sync.Map // by processor, a channel that closes when the call returns
}

func (p *probes) hung(processor string) bool {
	returned, found := p.abandoned.Load(processor)
	if !found {
		return false
	}
	select {
	case <-returned.(chan struct{}):
		return false
	default:
		return true
	}
}

// probe calls Identify with a time limit.
func (g *Gateway) probe(ctx context.Context, name string) error {
	limited, cancel := context.WithTimeout(ctx, g.ProbeTimeout)
	defer cancel()
	var err error
	returned := make(chan struct{})
	go func() {
		defer close(returned)
		err = g.Identify(limited, name)
	}()
	select {
	case <-returned:
		if err == nil || limited.Err() == nil {
			return err
		}
	case <-limited.Done():
		if ctx.Err() == nil {
			g.probes.abandoned.Store(name, returned)
		}
	}
	return cmp.Or(ctx.Err(), errNoAnswer)
}

// Probe checks the identity of every processor, and stores which of them have a problem.
func (g *Gateway) Probe(ctx context.Context) error {
	names := g.Names()
	problems := make([]string, len(names))
	var probes sync.WaitGroup
	for i, name := range names {
		probes.Go(func() {
			if err := g.probe(ctx, name); err != nil {
				problems[i] = Clip(err.Error())
			}
		})
	}
	probes.Wait()
	return g.ledger.Store.Write(ctx, func(tx *store.Tx) error {
		pins, err := tx.Pins()
		for i, name := range names {
			if pin, pinned := pins[name]; pinned && pin.Problem != problems[i] {
				err = errors.Join(err, tx.SetProblem(name, problems[i]))
			}
		}
		return err
	})
}
