// Package gateway makes every call to a processor. It turns a panic into a failure, and accepts an answer only
// from a processor whose identity is the pinned one.
package gateway

import (
	"context"
	"maps"
	"slices"
	"time"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/ledger"
)

// Gateway calls the configured processors. It is safe for concurrent use.
type Gateway struct {
	ledger     *ledger.Ledger
	processors map[string]processors.Processor
	probes     probes
	unusable   unusableRefs

	// Duties, if set, lists the duties to keep that every erasure and look must respect.
	Duties func(context.Context) ([]processors.Duty, error)
	// ProbeTimeout is how long a probe waits for a processor's answer.
	ProbeTimeout time.Duration
}

// New builds a gateway. The map must have an entry for each processor in the ledger's policy.
func New(l *ledger.Ledger, configured map[string]processors.Processor) *Gateway {
	return &Gateway{ledger: l, processors: configured, ProbeTimeout: 45 * time.Second}
}

// Names lists the processors in alphabetical order.
func (g *Gateway) Names() []string { return slices.Sorted(maps.Keys(g.ledger.Policy.Processors)) }

// CleanRef returns the canonical spelling of a ref in a processor.
func (g *Gateway) CleanRef(name, ref string) (clean string, err error) {
	err = g.shielded(name, func() (err error) {
		clean, err = g.processors[name].CleanRef(ref)
		return err
	})
	return clean, err
}

// Instructions returns the text that tells a person how to erase in a manual processor.
func (g *Gateway) Instructions(name string) (text string) {
	err := g.shielded(name, func() error {
		text = g.processors[name].Traits().Instructions
		return nil
	})
	if err != nil {
		return err.Error()
	}
	return text
}

// Erase asks a processor to remove the targets. The caller has checked its identity.
func (g *Gateway) Erase(ctx context.Context, name string, targets []processors.Target) []processors.Result {
	targets = g.withOnHold(ctx, name, targets)
	erase := func(ready []processors.Target) []processors.Result {
		return g.call(ctx, name, processors.Processor.Erase, ready)
	}
	return g.identified(ctx, name, targets, erase, (*Identity).explainErasure)
}

// Lists reports whether a processor can name all that it holds.
func (g *Gateway) Lists(name string) bool {
	_, lists := g.processors[name].(processors.Lister)
	return lists
}

// list streams all that a processor holds. Call it only for a processor for which Lists is true.
func (g *Gateway) list(ctx context.Context, name string, visit func(processors.Target) error) error {
	return g.shielded(name, func() error { return g.processors[name].(processors.Lister).List(ctx, visit) })
}
