package gateway

import (
	"context"
	"fmt"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Orphan is something in a processor that the ledger does not know as an item. It is reported and never
// erased.
type Orphan struct {
	Processor string `json:"processor"`
	Ref       string `json:"ref"`
}

// Orphans streams the orphans of every processor that can list what it holds.
func (g *Gateway) Orphans(ctx context.Context, visit func(Orphan) error) error {
	for _, name := range g.Listers() {
		if err := g.OrphansIn(ctx, name, visit); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// Listers names the processors that can list what they hold.
func (g *Gateway) Listers() []string {
	return slices.DeleteFunc(g.Names(), func(name string) bool { return !g.Lists(name) })
}

// OrphansIn streams the orphans of one processor.
func (g *Gateway) OrphansIn(ctx context.Context, name string, visit func(Orphan) error) error {
	if err := g.Identify(ctx, name); err != nil {
		return err
	}
	var batch []processors.Target
	flush := func() error {
		strays, err := ledger.Read(ctx, g.ledger, func(tx *store.Tx) ([]processors.Target, error) { return g.strays(tx, name, batch) })
		for i := 0; i < len(strays) && err == nil; i++ {
			err = visit(Orphan{name, strays[i].Ref})
		}
		batch = batch[:0]
		return err
	}
	err := g.list(ctx, name, func(target processors.Target) error {
		batch = append(batch, target)
		if len(batch) < ledger.BatchSize {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// strays returns the targets that are not items. It leaves out those in the directory of a subject whose data
// came back after an erasure, because an open case already covers them.
func (g *Gateway) strays(tx *store.Tx, name string, targets []processors.Target) (strays []processors.Target, err error) {
	digests := make([]string, len(targets))
	for i, target := range targets {
		digests[i] = g.ledger.Keys.ItemDigest(name, target.Ref)
	}
	holders, err := tx.Holders(digests)
	if err != nil {
		return nil, err
	}
	var owners []string
	for i, target := range targets {
		if len(holders[digests[i]]) == 0 {
			strays = append(strays, target)
			if lifecycle.CheckSubject(target.Subject) == nil {
				owners = append(owners, target.Subject)
			}
		}
	}
	subjects, err := tx.Load(ledger.Union(owners))
	cameBack := map[string]bool{}
	for _, s := range subjects {
		cameBack[s.ID] = slices.ContainsFunc(s.Cases, func(c lifecycle.Case) bool {
			return c.Open() && c.Cause == lifecycle.CauseReappeared &&
				slices.ContainsFunc(s.Steps(g.ledger.Policy, &c), func(step lifecycle.Step) bool { return step.Target == lifecycle.Target{Processor: name} })
		})
	}
	return slices.DeleteFunc(strays, func(target processors.Target) bool { return cameBack[target.Subject] }), err
}
