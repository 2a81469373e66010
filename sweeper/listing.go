package sweeper

import (
	"context"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/lifecycle"
)

// ListedCase is a case with the details that a person must see before approving or confirming it. The refs and the
// evidence are personal data.
type ListedCase struct {
	Case
	// Remaining are the items that it has yet to erase, without those that a hold keeps.
	Remaining []ListedItem
	// Shared names the processors in which another consent covers more data under the subject's id.
	Shared []string
	// Evidence is what came with the requests to erase.
	Evidence []string
}

// ListedItem is an item that a case has yet to erase.
type ListedItem struct {
	Item
	// Shared is set if the item must stay for another holder. Listings sets it only in a manual processor, and
	// MarkShared in all.
	Shared bool
}

// Listings reads cases in the order of their subjects. It uses one snapshot of the ledger, so each case's Listing
// matches the items that are returned with it.
func (e *Engine) Listings(ctx context.Context, ids []string) ([]ListedCase, error) {
	if len(ids) > maxPage {
		return nil, ledger.Invalid("cases: there are %d; the limit is %d", len(ids), maxPage)
	}
	return ledger.Read(ctx, e.ledger, func(tx *store.Tx) (listed []ListedCase, err error) {
		owners, err := ledger.CaseSubjects(tx, ids)
		if err != nil {
			return nil, err
		}
		subjects, err := tx.Load(ledger.Union(slices.Collect(maps.Values(owners))))
		if err != nil {
			return nil, err
		}
		when, err := e.runner.Situation(tx)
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
	shared, err := e.sharedManualRefs(tx, s, c, listed.Work)
	if err != nil {
		return err
	}
	for _, step := range s.Steps(e.policy, c) {
		switch {
		case !c.Open() || step.Held:
		case step.Item == 0 && s.Shares(e.policy, c, step.Processor):
			listed.Shared = append(listed.Shared, step.Processor)
		case step.Item != 0 && step.Task.Outcome == "":
			item := &s.Items[step.Item-1]
			listed.Remaining = append(listed.Remaining, ListedItem{Item{Purpose: item.Purpose, Processor: item.Processor, AddedAt: item.At}, shared[item.Digest]})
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

// sharedManualRefs says, by digest, which refs Confirm would leave to their other holders.
func (e *Engine) sharedManualRefs(tx *store.Tx, s *lifecycle.Subject, c *lifecycle.Case, works []Work) (map[string]bool, error) {
	shared := map[string]bool{}
	for _, work := range works {
		if !c.Open() || c.BegunAt == 0 || runner.OpenItems(work) == 0 || !e.policy.Processors[work.Processor].Manual {
			continue
		}
		begun := s.Clone()
		env := e.ledger.Env(e.Now())
		begun.Begin(env, &begun.Cases[c.No-1])
		begun.Refresh(env)
		more, err := e.sharedRefs(tx, begun, work.Processor)
		if err != nil {
			return nil, err
		}
		maps.Copy(shared, more)
	}
	return shared, nil
}
