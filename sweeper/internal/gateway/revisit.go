package gateway

import (
	"cmp"
	"context"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// lookBatch bounds the targets of one look.
const lookBatch = 1500

// Revisit is one erased target that is looked at again.
type Revisit struct {
	Subject, CaseID string
	lifecycle.Sighting
	Holders lifecycle.Holders
	Seen    processors.Result
	// matched is true if this spelling has erased data, so that no other spelling need be tried.
	matched bool
}

// Revisits lists what the chosen cases erased and can be looked at again. It leaves out a ref that another item
// now holds, because what is there belongs to that item.
func (g *Gateway) Revisits(tx *store.Tx, subjects []*lifecycle.Subject, choose func(*lifecycle.Case) bool) (visits []*Revisit, err error) {
	var items []*lifecycle.Item
	var ofItems []*Revisit
	for _, s := range subjects {
		matched := s.Matched()
		for i := range s.Cases {
			c := &s.Cases[i]
			if !choose(c) {
				continue
			}
			for _, target := range s.Erased(g.ledger.Policy, c) {
				v := &Revisit{Subject: s.ID, CaseID: c.ID, Sighting: lifecycle.Sighting{Target: target}, matched: matched[target]}
				if target.Item == 0 {
					visits = append(visits, v)
				} else {
					items = append(items, &s.Items[target.Item-1])
					ofItems = append(ofItems, v)
				}
			}
		}
	}
	refs, err := Refs(tx, items)
	if err != nil {
		return nil, err
	}
	for i, v := range ofItems {
		v.Ref = refs[i]
	}
	ofItems = slices.DeleteFunc(ofItems, func(v *Revisit) bool { return v.Ref == "" })
	unheld, err := g.Unheld(tx, ofItems)
	return append(visits, unheld...), err
}

// Unheld returns the visits to items whose data no holder protects.
func (g *Gateway) Unheld(tx *store.Tx, visits []*Revisit) (unheld []*Revisit, err error) {
	for name, group := range byProcessor(visits) {
		refs := make([]string, len(group))
		for i, v := range group {
			refs[i] = v.Ref
		}
		holders, err := g.Holders(tx, name, refs)
		if err != nil {
			return nil, err
		}
		for i, v := range group {
			v.Holders = holders[i]
			if !holders[i].Protect() {
				unheld = append(unheld, v)
			}
		}
	}
	return unheld, nil
}

func byProcessor(visits []*Revisit) map[string][]*Revisit {
	groups := map[string][]*Revisit{}
	for _, v := range visits {
		groups[v.Processor] = append(groups[v.Processor], v)
	}
	return groups
}

// LookAgain fills in what each processor sees now.
func (g *Gateway) LookAgain(ctx context.Context, visits []*Revisit) {
	for name, all := range byProcessor(visits) {
		for batch := range slices.Chunk(all, lookBatch) {
			targets := make([]processors.Target, len(batch))
			for i, v := range batch {
				targets[i] = processors.Target{Subject: v.Subject, Ref: v.Ref, Matched: v.matched}
				if v.Item == 0 {
					targets[i].Keep = g.KeeperFrom(ctx, name, v.Subject)
				}
			}
			for i, seen := range g.Look(ctx, name, targets) {
				batch[i].Seen = seen
			}
			g.markFoundByIdentifier(ctx, name, batch)
		}
	}
}

// FindByDigest searches a processor for erased items of which only the digest is left. It ignores a ref that
// another item now holds.
func (g *Gateway) FindByDigest(ctx context.Context, name string, digests map[string]bool) (back bool, err error) {
	if err := g.Identify(ctx, name); err != nil {
		return false, err
	}
	keeps := g.Keeper(ctx, name, lifecycle.Holders.Protect)
	err = g.list(ctx, name, func(found processors.Target) error {
		if !digests[g.ledger.Keys.ItemDigest(name, found.Ref)] {
			return nil
		}
		kept, err := keeps(found.Ref)
		back = back || !kept
		return err
	})
	return back, cmp.Or(err, g.Identify(ctx, name))
}
