package sweeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
)

var (
	errUnpinned      = errors.New("the processor is not pinned, so it erases nothing; run sweeperd init")
	errOtherIdentity = errors.New("the processor is not the one that was pinned")
	errUnidentified  = errors.New("cannot tell that the processor is the right one")
)

const sampleSize = 20

// identify fails unless the processor shows that it is the pinned one. It keeps nothing.
func (e *Engine) identify(ctx context.Context, name string) error {
	pins, err := read(ctx, e, (*store.Tx).Pins)
	if err != nil {
		return err
	}
	pin, pinned := pins[name]
	if !pinned {
		return errUnpinned
	}
	if e.probes.hung(name) {
		return fmt.Errorf("%w: %w", errUnidentified, errNoAnswer)
	}
	identity, err := e.identity(ctx, name)
	switch {
	case err != nil:
		return fmt.Errorf("%w: %w", errUnidentified, err)
	case identity != pin.Identity:
		return fmt.Errorf("%w; correct its settings or its mount or, if the data has moved, run sweeperd init --repin %s", errOtherIdentity, name)
	}
	return nil
}

func (e *Engine) identity(ctx context.Context, name string) (string, error) {
	for pace := (pace{}); ; {
		var identity string
		err := e.shielded(name, func() (err error) {
			identity, err = e.options.Processors[name].Identify(ctx)
			return err
		})
		if !pace.again(ctx, []processors.Result{{Err: err}}) {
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

// Pin stores the identity of each processor that has none, and of those named in repin. It refuses
// one that has none of a sample of its live items. One that fails does not stop the others.
func (e *Engine) Pin(ctx context.Context, repin []string) ([]Pinning, error) {
	for _, name := range repin {
		if _, configured := e.policy.Processors[name]; !configured {
			return nil, invalid("%.64q is not a configured processor", name)
		}
	}
	pins, err := read(ctx, e, (*store.Tx).Pins)
	if err != nil {
		return nil, err
	}
	var results []Pinning
	for _, name := range e.processorNames() {
		result := Pinning{Processor: name}
		if _, pinned := pins[name]; !pinned || slices.Contains(repin, name) {
			if err := e.pin(ctx, name); err != nil {
				result.Problem = err.Error()
			}
			result.Pinned = result.Problem == ""
		}
		results = append(results, result)
	}
	return results, ctx.Err()
}

func (e *Engine) pin(ctx context.Context, name string) error {
	asked, missing, err := e.sample(ctx, name)
	if err != nil {
		return err
	}
	if asked > 0 && missing == asked {
		return fmt.Errorf("none of a sample of %d live items is there, so this may be the wrong place; check its settings and its mount", asked)
	}
	if marker, ok := e.options.Processors[name].(processors.Marker); ok {
		if err := marker.Mark(ctx); err != nil {
			return err
		}
	}
	identity, err := e.identity(ctx, name)
	if err != nil {
		return err
	}
	return e.store.Write(ctx, func(tx *store.Tx) error { return tx.SetPin(name, identity, e.Now()) })
}

// sample looks for some of a processor's live items. It fails only if no look succeeds in finding one.
func (e *Engine) sample(ctx context.Context, name string) (asked, missing int, err error) {
	if e.policy.Processors[name].Manual {
		return 0, 0, nil
	}
	items, err := read(ctx, e, func(tx *store.Tx) ([]store.Owned[string], error) {
		totals, err := tx.Counters()
		if err != nil || totals[store.Counter{Name: store.CountItems, Label: name}] == 0 {
			return nil, err
		}
		return tx.SampleRefs(name, sampleSize)
	})
	if err != nil || len(items) == 0 {
		return 0, 0, err
	}
	targets := make([]processors.Target, len(items))
	for i, item := range items {
		targets[i] = processors.Target{Subject: item.Subject, Ref: item.Record}
	}
	for _, result := range e.lookPatiently(ctx, name, targets) {
		err = cmp.Or(err, result.Err)
		if result.Err == nil {
			asked++
			if result.Count == 0 {
				missing++
			}
		}
	}
	if missing < asked {
		err = nil
	}
	return asked, missing, err
}
