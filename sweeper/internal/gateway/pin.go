package gateway

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
)

// The reasons for which Identify fails.
var (
	ErrUnpinned      = errors.New("the processor is not pinned, so it erases nothing; run sweeperd init")
	ErrOtherIdentity = errors.New("the processor is not the one that was pinned")
	ErrUnidentified  = errors.New("cannot tell that the processor is the right one")
)

// Identify fails unless the processor's identity is the pinned one. It asks the processor each time.
func (g *Gateway) Identify(ctx context.Context, name string) error {
	pins, err := ledger.Read(ctx, g.ledger, ledger.ReadPins)
	if err != nil {
		return err
	}
	pin, pinned := pins[name]
	if !pinned {
		return ErrUnpinned
	}
	if pin.Edited {
		return fmt.Errorf("%w: its pin was changed outside sweeperd; check its settings, then run sweeperd init --repin %s", ErrOtherIdentity, name)
	}
	if g.probes.hung(name) {
		return fmt.Errorf("%w: %w", ErrUnidentified, errNoAnswer)
	}
	identity, err := g.identity(ctx, name)
	switch {
	case err != nil:
		return fmt.Errorf("%w: %w", ErrUnidentified, err)
	case identity != pin.Identity && !g.isEarlierPin(name, pin.Identity, identity):
		return fmt.Errorf("%w; correct its settings, its key or its mount. Only if you moved the data on purpose, run sweeperd init --repin %s", ErrOtherIdentity, name)
	}
	return nil
}

func (g *Gateway) identity(ctx context.Context, name string) (string, error) {
	var pace Pace
	for {
		var identity string
		err := g.shielded(name, func() (err error) {
			identity, err = g.processors[name].Identify(ctx)
			return err
		})
		if !pace.Again(ctx, []processors.Result{{Err: err}}) {
			return identity, err
		}
	}
}

// Pinning is what Pin did about one processor.
type Pinning struct {
	Processor string `json:"processor"`
	Pinned    bool   `json:"pinned"` // by this call
	Problem   string `json:"problem,omitempty"`
}

// Pin stores the identity of each processor that is not pinned yet, and of those named in repin. It refuses a
// processor in which none of a sample of its live items is found. A processor that fails does not stop the
// others.
func (g *Gateway) Pin(ctx context.Context, repin []string) ([]Pinning, error) {
	for _, name := range repin {
		if _, configured := g.ledger.Policy.Processors[name]; !configured {
			return nil, ledger.Invalid("%.64q is not a configured processor", name)
		}
	}
	pins, err := ledger.Read(ctx, g.ledger, ledger.ReadPins)
	if err != nil {
		return nil, err
	}
	if err := g.ledger.RecordConfiguration(ctx); err != nil {
		return nil, err
	}
	var results []Pinning
	for _, name := range g.Names() {
		result := Pinning{Processor: name}
		if _, pinned := pins[name]; !pinned || slices.Contains(repin, name) {
			if err := g.pin(ctx, name); err != nil {
				result.Problem = err.Error()
			}
			result.Pinned = result.Problem == ""
		} else if err := g.RefinePin(ctx, name); err != nil {
			return nil, err
		}
		results = append(results, result)
	}
	return results, ctx.Err()
}

func (g *Gateway) pin(ctx context.Context, name string) error {
	sample, err := g.sample(ctx, name)
	if err != nil {
		return err
	}
	if sample.asked > 0 && sample.missing == sample.asked {
		return fmt.Errorf("none of a sample of %d live items is there, so this may be the wrong place; check its settings and its mount%s", sample.asked, sample.hint())
	}
	if marker, ok := g.processors[name].(processors.Marker); ok {
		if err := g.shielded(name, func() error { return marker.Mark(ctx) }); err != nil {
			return err
		}
	}
	identity, err := g.identity(ctx, name)
	if err != nil {
		return err
	}
	return g.ledger.Store.Write(ctx, func(tx *store.Tx) error { return ledger.WritePin(tx, name, identity, g.ledger.Now()) })
}
