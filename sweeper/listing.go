package sweeper

import (
	"context"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// ListedCase is a case with what a person must see before they approve or confirm it. Both parts
// are personal.
type ListedCase struct {
	Case
	// Remaining are the items that it has yet to erase, without those that a hold keeps.
	Remaining []Item
	// Evidence is what came with the requests to erase.
	Evidence []string
}

// Listings reads cases by subject, all at one moment, so each Listing stands for the items beside it.
func (e *Engine) Listings(ctx context.Context, ids []string) ([]ListedCase, error) {
	if len(ids) > maxPage {
		return nil, invalid("cases: there are %d; the limit is %d", len(ids), maxPage)
	}
	return read(ctx, e, func(tx *store.Tx) (listed []ListedCase, err error) {
		owners, err := caseSubjects(tx, ids)
		if err != nil {
			return nil, err
		}
		subjects, err := tx.Load(union(slices.Collect(maps.Values(owners))))
		if err != nil {
			return nil, err
		}
		when, err := e.conditions(tx)
		for _, s := range subjects {
			for i := 0; i < len(s.Cases) && err == nil; i++ {
				if c := &s.Cases[i]; owners[c.ID] != "" {
					one := ListedCase{Case: e.viewCase(s, c, when)}
					err = e.fillListing(tx, s, c, &one)
					listed = append(listed, one)
				}
			}
		}
		return listed, err
	})
}

func (e *Engine) fillListing(tx *store.Tx, s *lifecycle.Subject, c *lifecycle.Case, listed *ListedCase) error {
	var ids []int64
	for _, step := range s.Steps(e.policy, c) {
		if c.Open() && step.Item != 0 && step.Task.Outcome == "" && !step.Held {
			item := &s.Items[step.Item-1]
			listed.Remaining = append(listed.Remaining, Item{Purpose: item.Purpose, Processor: item.Processor, AddedAt: item.At})
			ids = append(ids, item.Ref.ID)
		}
	}
	for _, note := range s.Notes {
		if note.Kind == "evidence" && note.Case == c.No && !note.Text.Cleared {
			ids = append(ids, note.Text.ID)
		}
	}
	texts, err := tx.Texts(ids)
	for i, id := range ids {
		if i < len(listed.Remaining) {
			listed.Remaining[i].Ref = texts[id]
		} else {
			listed.Evidence = append(listed.Evidence, texts[id])
		}
	}
	return err
}
