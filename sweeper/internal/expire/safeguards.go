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
	// kept has the directories and prefixes that purposes must keep, with folded ids.
	kept map[gateway.Owner]bool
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

// keep notes whose files the purposes must keep.
func (g *safeguards) keep(kept keptSubjects) {
	g.kept = map[gateway.Owner]bool{}
	for place, subjects := range kept {
		for _, subject := range subjects {
			g.kept[gateway.Owner{Processor: place.Processor, Subject: foldID(subject)}] = true
		}
	}
}

func (g *safeguards) spare(ctx context.Context, found []processors.Target) ([]bool, error) {
	return ledger.Read(ctx, g.ledger, func(tx *store.Tx) ([]bool, error) {
		held, err := g.readHeld(tx)
		if err != nil {
			return nil, err
		}
		spared, err := g.gateway.Claimed(tx, g.rule.Processor, found)
		if err != nil {
			return nil, err
		}
		owners, err := g.gateway.Owners(tx, g.rule.Processor, found)
		if err != nil {
			return nil, err
		}
		protected := map[string]map[string]bool{} // by processor
		for i := range found {
			for _, owner := range owners[i] {
				if protected[owner.Processor] == nil {
					protected[owner.Processor], err = protectedIn(tx, owner.Processor, held)
				}
				if err != nil {
					return nil, err
				}
				owner.Subject = foldID(owner.Subject)
				spared[i] = spared[i] || g.kept[owner] || protected[owner.Processor][owner.Subject]
			}
		}
		return spared, nil
	})
}

// protectedIn returns the folded ids of the held subjects, and of those for whom a case left data in a processor.
func protectedIn(tx *store.Tx, processor string, held []string) (map[string]bool, error) {
	retaining, err := tx.Retaining(processor, false)
	protected := map[string]bool{}
	for _, subject := range slices.Concat(held, retaining) {
		protected[foldID(subject)] = true
	}
	return protected, err
}

// foldID makes ids equal that differ only in letter case or in how a UUID is written. Sparing too much is
// the safe mistake.
func foldID(subject string) string { return strings.ToLower(gateway.PersonOf(subject)) }
