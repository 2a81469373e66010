package expire

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// keptSubjects lists, for each place, the subjects whose data there is under a purpose's must_keep.
type keptSubjects map[lifecycle.KeptPlace][]string

// readKept finds whose data the purposes' duties cover at a time. A pass reads that once, and not before each
// batch as it does holds, because it has to load every subject of those purposes.
func (e *Enforcer) readKept(ctx context.Context, asOf lifecycle.Time) (keptSubjects, error) {
	if _, err := e.ledger.LoadDuties(ctx); err != nil {
		return nil, err
	}
	env := e.ledger.Env(asOf)
	purposes := env.KeptPurposes()
	if len(purposes) == 0 {
		return nil, nil
	}
	ids, err := ledger.Read(ctx, e.ledger, func(tx *store.Tx) ([]string, error) { return tx.SubjectsToKeep(purposes) })
	if err != nil {
		return nil, err
	}
	kept := keptSubjects{}
	for batch := range slices.Chunk(ids, ledger.BatchSize) {
		subjects, err := ledger.Read(ctx, e.ledger, func(tx *store.Tx) ([]*lifecycle.Subject, error) { return tx.Peek(batch) })
		if err != nil {
			return nil, err
		}
		for _, s := range subjects {
			for _, place := range s.KeptPlaces(env, nil) {
				kept[place] = append(kept[place], s.ID)
			}
		}
	}
	return kept, nil
}

// keepings describes the kept data to a processor.
func (e *Enforcer) keepings(kept keptSubjects) (keepings []processors.Keeping) {
	byName := func(a, b lifecycle.KeptPlace) int {
		return cmp.Or(cmp.Compare(a.Processor, b.Processor), cmp.Compare(a.Purpose, b.Purpose))
	}
	for _, place := range slices.SortedFunc(maps.Keys(kept), byName) {
		keepings = append(keepings, processors.Keeping{Purpose: place.Purpose, Owner: e.gateway.DutyOwner(place.Processor), Subjects: kept[place]})
	}
	return keepings
}
