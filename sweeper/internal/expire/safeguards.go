package expire

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
)

// safeguards answer a processor's questions about what must stay. Each answer is read from the
// ledger when it is asked for.
type safeguards struct {
	*Enforcer
	rule *ExpireRule
	// unsure has the subjects of whom a source has a row that cannot be used.
	unsure map[string]bool
	// permit, if set, says whether the next batch may be removed at all.
	permit func(*store.Tx) error
}

func (g *safeguards) held(ctx context.Context) ([]string, error) {
	return ledger.Read(ctx, g.ledger, g.readHeld)
}

func (g *safeguards) readHeld(tx *store.Tx) ([]string, error) {
	if g.permit != nil {
		if err := g.permit(tx); err != nil {
			return nil, err
		}
	}
	onHold, holdErr := tx.SubjectsOnHold()
	// A hold may be missing from a subject whose record has been tampered with.
	broken, brokenErr := tx.Broken()
	unsure, unsureErr := tx.Unsure()
	inDoubt, doubtErr := tx.InDoubt()
	held := ledger.Union(onHold, inDoubt, broken, slices.Collect(maps.Keys(unsure)), slices.Collect(maps.Keys(g.unsure)))
	return held, errors.Join(holdErr, brokenErr, unsureErr, doubtErr)
}

func (g *safeguards) spare(ctx context.Context, found []processors.Target) ([]bool, error) {
	return ledger.Read(ctx, g.ledger, func(tx *store.Tx) ([]bool, error) {
		held, err := g.readHeld(tx)
		if err != nil {
			return nil, err
		}
		retaining, err := tx.Retaining(g.rule.Processor, false)
		if err != nil {
			return nil, err
		}
		protected := map[string]bool{}
		for _, subject := range slices.Concat(held, retaining) {
			protected[foldID(subject)] = true
		}
		spared, err := g.gateway.Claimed(tx, g.rule.Processor, found)
		if err != nil {
			return nil, err
		}
		for i, target := range found {
			spared[i] = spared[i] || protected[foldID(target.Subject)]
		}
		return spared, nil
	})
}

// foldID makes ids equal that differ only in letter case or in how a UUID is written. Sparing too much is
// the safe mistake.
func foldID(subject string) string { return strings.ToLower(gateway.PersonOf(subject)) }
