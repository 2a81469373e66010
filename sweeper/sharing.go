package sweeper

import (
	"context"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// MarkShared sets Shared on each remaining item that a run would keep for another holder. together names the
// cases that the run would erase: an item that only they hold is not kept.
func (e *Engine) MarkShared(ctx context.Context, cases []ListedCase, together []string) error {
	return e.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		named := map[*ListedCase]map[*ListedItem]lifecycle.Holders{}
		for i := range cases {
			holders, err := e.holdersOfRemaining(tx, &cases[i])
			if err != nil {
				return err
			}
			named[&cases[i]] = holders
		}
		for c, items := range named {
			var leaving []*ListedCase
			for other := range named {
				if other == c || slices.Contains(together, other.ID) {
					leaving = append(leaving, other)
				}
			}
			for item, holders := range items {
				item.Shared = withoutLeaving(holders, item, leaving).Protect()
			}
		}
		return nil
	})
}

func (e *Engine) holdersOfRemaining(tx *store.Tx, c *ListedCase) (map[*ListedItem]lifecycle.Holders, error) {
	holders := map[*ListedItem]lifecycle.Holders{}
	for _, work := range c.Work {
		var items []*ListedItem
		for i := range c.Remaining {
			if c.Remaining[i].Processor == work.Processor {
				items = append(items, &c.Remaining[i])
			}
		}
		for batch := range slices.Chunk(items, ledger.BatchSize) {
			refs := make([]string, len(batch))
			for i, item := range batch {
				refs[i] = item.Ref
			}
			found, err := e.gateway.Holders(tx, work.Processor, refs)
			if err != nil {
				return nil, err
			}
			for i, item := range batch {
				holders[item] = found[i]
			}
		}
	}
	return holders, nil
}

// withoutLeaving returns the holders as they would be once the leaving cases have begun.
func withoutLeaving(holders lifecycle.Holders, item *ListedItem, leaving []*ListedCase) lifecycle.Holders {
	live := map[string]int{}
	for _, holding := range holders.Items {
		if holding.State == lifecycle.ItemLive {
			live[holding.Subject]++
		}
	}
	holders.Items = slices.Clone(holders.Items)
	for i := range holders.Items {
		holding := &holders.Items[i]
		onlyItself := len(holders.Items) == 1
		if holding.State == lifecycle.ItemLive && (onlyItself || takeAll(leaving, holding.Subject, item.Ref, live[holding.Subject])) {
			holding.State = lifecycle.ItemErasing
		}
	}
	return holders
}

// takeAll reports whether the cases take all of a subject's live items with a ref, given how many there are.
func takeAll(cases []*ListedCase, subject, ref string, live int) bool {
	taken := map[Item]bool{}
	for _, c := range cases {
		// The items of a case that has begun are no longer live, unless it waits for a new approval.
		begun := c.Status == lifecycle.StatusInProgress && len(c.Approvers) >= c.ApprovalsNeeded
		if c.Subject != subject || begun {
			continue
		}
		if c.Purpose == nil && c.Trigger != lifecycle.TriggerReappeared {
			return true
		}
		for _, item := range c.Remaining {
			if item.Ref == ref {
				taken[item.Item] = true
			}
		}
	}
	return len(taken) >= live
}
