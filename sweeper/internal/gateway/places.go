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

// NoteEarlierPlace marks a look that found the subject's data only in a place that has been replaced.
const NoteEarlierPlace = "earlier_place"

// ErrEarlierPlace fails a task while a place that has been replaced holds data of its subject. Nothing is
// erased there, because the operator no longer says that what lies there is the subject's.
var ErrEarlierPlace = errors.New("an earlier subject_dir or prefix still has data of the subject; move it to the present one, or see sweeperd place list")

// Reaches asks every processor what an erasure by subject id takes.
func (g *Gateway) Reaches() (map[string]ledger.Reach, error) {
	reaches := map[string]ledger.Reach{}
	for _, name := range g.Names() {
		var reach processors.Reach
		if reacher, ok := g.processors[name].(processors.Reacher); ok {
			err := g.shielded(name, func() error {
				reach = reacher.Reach()
				return nil
			})
			if err != nil {
				return nil, fmt.Errorf("processors.%s: %w", name, err)
			}
		}
		reaches[name] = ledger.Reach{Place: reach.Place, Parts: ledger.Union(reach.Parts)}
	}
	return reaches, nil
}

// ReachOf reads a processor's reach, with its earlier places.
func (g *Gateway) ReachOf(ctx context.Context, name string) (ledger.ReachRecord, error) {
	return ledger.Read(ctx, g.ledger, func(tx *store.Tx) (ledger.ReachRecord, error) { return g.ledger.ReachOf(tx, name) })
}

// earlierPlace is a view of a processor with a directory or prefix that has been replaced.
type earlierPlace struct {
	processors.Processor
	template string
	// The processor as it is configured now, and its template.
	present         processors.Relocatable
	presentTemplate string
}

func (g *Gateway) openEarlierPlace(name, template string) (*earlierPlace, error) {
	present, ok := g.processors[name].(processors.Relocatable)
	if !ok {
		return nil, fmt.Errorf("the processor can no longer look at its earlier place %s; see sweeperd place list", template)
	}
	view, err := present.At(template)
	return &earlierPlace{Processor: view, template: template, present: present, presentTemplate: g.ledger.Reaches[name].Place}, err
}

// inPresentPlace reports whether a ref that the earlier place gives to a subject really belongs to the
// present layout. If the two give it to different subjects, the longer template is the more specific one.
// So users/W-1/face.jpg is W-1's, and does not belong to a subject named "users".
func (e *earlierPlace) inPresentPlace(subject, ref string) bool {
	owner := e.present.Owner(ref)
	return owner == subject || owner != "" && len(e.presentTemplate) > len(e.template)
}

// lookAtEarlierPlaces adds to the results what the processor's earlier places hold of the subjects.
func (g *Gateway) lookAtEarlierPlaces(ctx context.Context, name string, targets []processors.Target, results []processors.Result) {
	var open []int // the looks by subject id that have found nothing so far
	for i, target := range targets {
		if target.Ref == "" && results[i].Count == 0 && !failed(results[i]) {
			open = append(open, i)
		}
	}
	if _, relocatable := g.processors[name].(processors.Relocatable); !relocatable || len(open) == 0 {
		return
	}
	record, err := g.ReachOf(ctx, name)
	for _, template := range record.Earlier {
		err = errors.Join(err, g.shielded(name, func() error {
			place, err := g.openEarlierPlace(name, template)
			if err == nil {
				place.look(ctx, open, targets, results)
			}
			return err
		}))
	}
	if err == nil {
		return
	}
	for _, i := range open {
		results[i].Err = err
	}
}

// failed reports whether a look got no answer. A near miss is an answer about the exact spelling, and may
// yet turn out to be someone else's data.
func failed(result processors.Result) bool {
	_, nearMiss := errors.AsType[*processors.NearMissError](result.Err)
	return result.Err != nil && !nearMiss
}

// look looks for the targets at the given indexes, and adds what it finds to their results.
func (e *earlierPlace) look(ctx context.Context, indexes []int, targets []processors.Target, results []processors.Result) {
	asked := make([]processors.Target, len(indexes))
	for n, i := range indexes {
		target := targets[i]
		asked[n] = target
		asked[n].Keep = func(ref string) (bool, error) {
			if e.inPresentPlace(target.Subject, ref) {
				return true, nil
			}
			if target.Keep == nil {
				return false, nil
			}
			return target.Keep(ref)
		}
	}
	for n, seen := range e.Look(ctx, asked) {
		result := &results[indexes[n]]
		if failed(seen) {
			result.Err = seen.Err
		} else if seen.Count > 0 {
			result.Count += seen.Count
			result.Note = NoteEarlierPlace
		}
	}
}

// PlaceIsEmpty reports whether an earlier place holds nothing under any subject's id.
func (g *Gateway) PlaceIsEmpty(ctx context.Context, name, template string) (bool, error) {
	if err := g.Identify(ctx, name); err != nil {
		return false, err
	}
	errFound := errors.New("found")
	err := g.shielded(name, func() error {
		place, err := g.openEarlierPlace(name, template)
		if err != nil {
			return err
		}
		lister, ok := place.Processor.(processors.Lister)
		if !ok {
			return errFound
		}
		return lister.List(ctx, func(found processors.Target) error {
			if found.Subject != "" && !place.inPresentPlace(found.Subject, found.Ref) {
				return errFound
			}
			return nil
		})
	})
	if errors.Is(err, errFound) {
		return false, nil
	}
	if err == nil {
		err = g.Identify(ctx, name)
	}
	return err == nil, err
}

// skippingSubjects wraps Erase or Look for a processor whose place has been removed from its settings. It
// still gets a task for each subject, so that its earlier places are looked at. The processor itself cannot
// take such a target any more, so the wrapper answers that nothing is there.
func (g *Gateway) skippingSubjects(name string, method batchMethod) batchMethod {
	if _, relocatable := g.processors[name].(processors.Relocatable); !relocatable || g.ledger.Reaches[name].Place != "" {
		return method
	}
	return func(p processors.Processor, ctx context.Context, targets []processors.Target) []processors.Result {
		items := slices.DeleteFunc(slices.Clone(targets), func(target processors.Target) bool { return target.Ref == "" })
		if len(items) == len(targets) {
			return method(p, ctx, targets)
		}
		answers := method(p, ctx, items)
		results := make([]processors.Result, len(targets))
		for i, target := range targets {
			if target.Ref != "" {
				results[i] = answers[0]
				answers = answers[1:]
			}
		}
		return results
	}
}
