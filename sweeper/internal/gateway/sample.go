package gateway

import (
	"cmp"
	"context"
	"fmt"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
)

const sampleSize = 20

// sampling is what a look at some of a processor's live items found.
type sampling struct {
	// asked counts the looks that gave an answer, and missing counts those of them that found nothing.
	asked, missing int
	// misspelled counts the missing items that lie under another spelling, and how describes the first.
	misspelled int
	how        string
}

// hint returns a clause on the misspelled items, or "" if there are none.
func (s sampling) hint() string {
	if s.misspelled == 0 {
		return ""
	}
	return fmt.Sprintf("; %d of them lie under another spelling of their ref (%s), so report refs exactly as the processor lists them", s.misspelled, s.how)
}

// sample looks for some of a processor's live items. It returns a look's error only if no item was found.
func (g *Gateway) sample(ctx context.Context, name string) (s sampling, err error) {
	targets, err := g.sampleItems(ctx, name)
	if err != nil || len(targets) == 0 {
		return s, err
	}
	for _, result := range g.lookPatiently(ctx, name, targets) {
		misses := NearMissesIn(result.Err)
		if result.Err != nil && misses == nil {
			err = cmp.Or(err, result.Err)
			continue
		}
		s.asked++
		if result.Count == 0 && len(result.KeptByLaw) == 0 {
			s.missing++
		}
		if misses != nil {
			s.misspelled++
			s.how = cmp.Or(s.how, misses[0].How)
		}
	}
	if s.missing < s.asked {
		return s, nil
	}
	return s, err
}

func (g *Gateway) sampleItems(ctx context.Context, name string) (targets []processors.Target, err error) {
	if g.ledger.Policy.Processors[name].Manual {
		return nil, nil
	}
	items, err := ledger.Read(ctx, g.ledger, func(tx *store.Tx) ([]store.Owned[string], error) {
		totals, err := tx.Counters()
		if err != nil || totals[store.Counter{Name: store.CountItems, Label: name}] == 0 {
			return nil, err
		}
		return tx.SampleRefs(name, sampleSize)
	})
	for _, item := range items {
		targets = append(targets, processors.Target{Subject: item.Subject, Ref: item.Record})
	}
	return targets, err
}

// advise asks a processor what would make a later erasure of some live items and subjects fail.
func (g *Gateway) advise(ctx context.Context, name string) (warnings []string, err error) {
	adviser, ok := g.processors[name].(processors.Adviser)
	if !ok {
		return nil, nil
	}
	sample, err := g.sampleItems(ctx, name)
	if err != nil {
		return nil, err
	}
	if g.ledger.Policy.Processors[name].BySubject {
		subjects, err := ledger.Read(ctx, g.ledger, func(tx *store.Tx) ([]string, error) { return tx.SampleSubjects(sampleSize) })
		if err != nil {
			return nil, err
		}
		for _, subject := range subjects {
			sample = append(sample, processors.Target{Subject: subject})
		}
	}
	err = g.shielded(name, func() (err error) {
		warnings, err = adviser.Advise(ctx, sample)
		return err
	})
	return warnings, err
}
