package gateway

import (
	"context"
	"fmt"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
)

// fruitlessSubjects is how many subjects in a row must have had no rows before that is suspicious.
const fruitlessSubjects = 20

// HeldIn returns a function for Target.Held. It reads, at each call, which subjects have a hold that
// covers the processor.
func (g *Gateway) HeldIn(ctx context.Context, processor string) func() ([]string, error) {
	return func() ([]string, error) {
		holds, err := ledger.Read(ctx, g.ledger, (*store.Tx).StandingHolds)
		var held []string
		for _, hold := range holds {
			if g.covers(hold, processor) {
				held = append(held, hold.Subject)
			}
		}
		return slices.Compact(held), err
	}
}

// Fruitless returns a warning if a processor that erases only by id has found nothing for any of its
// latest subjects, since its conditions then probably name the wrong column. Otherwise it returns "".
func (g *Gateway) Fruitless(ctx context.Context, processor string) (string, error) {
	traits := g.ledger.Policy.Processors[processor]
	if traits.Items || traits.Manual || !traits.BySubject {
		return "", nil
	}
	found, err := ledger.Read(ctx, g.ledger, func(tx *store.Tx) ([]bool, error) { return tx.LatestFindings(processor, fruitlessSubjects) })
	if err != nil || len(found) < fruitlessSubjects || slices.Contains(found, true) {
		return "", err
	}
	return fmt.Sprintf("it found no row for any of its last %d subjects; check that it looks in the right columns, "+
		"and that they hold the ids that sweeperd is given", fruitlessSubjects), nil
}

// isEarlierPin reports whether a pin is what an earlier release stored for the same identity.
func (g *Gateway) isEarlierPin(name, pin, identity string) bool {
	refiner, refines := g.processors[name].(processors.Refiner)
	return refines && pin != identity && pin == refiner.EarlierIdentity(identity)
}

// RefinePin replaces a pin of an earlier release by today's fuller form of the same identity. It
// leaves any other pin as it is, so that Identify refuses it.
func (g *Gateway) RefinePin(ctx context.Context, name string) error {
	refiner, refines := g.processors[name].(processors.Refiner)
	if !refines {
		return nil
	}
	pins, err := ledger.Read(ctx, g.ledger, ledger.ReadPins)
	pin, pinned := pins[name]
	if err != nil || !pinned || pin.Edited || refiner.EarlierIdentity(pin.Identity) != pin.Identity || g.probes.hung(name) {
		return err
	}
	// A processor that does not answer is not refined now. Identify reports it.
	if identity, failure := g.identity(ctx, name); failure == nil && g.isEarlierPin(name, pin.Identity, identity) {
		return g.ledger.Store.Write(ctx, func(tx *store.Tx) error { return ledger.WritePin(tx, name, identity, g.ledger.Now()) })
	}
	return nil
}
