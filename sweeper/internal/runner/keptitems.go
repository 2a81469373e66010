package runner

import (
	"context"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// reopenKeptItems opens a case for the items that an erasure left under a rule's must_keep, once that has ended.
// The rule itself never takes them, because it spares what a case retained. It returns those subjects.
func (r *run) reopenKeptItems(ctx context.Context) (opened []string, err error) {
	ids, err := ledger.Read(ctx, r.ledger, (*store.Tx).WithItemsKeptByRules)
	if err != nil {
		return nil, err
	}
	for batch := range slices.Chunk(ids, ledger.BatchSize) {
		visits, err := ledger.Read(ctx, r.ledger, func(tx *store.Tx) ([]*gateway.Revisit, error) { return r.keptItems(tx, batch) })
		if err != nil {
			return nil, err
		}
		refs := r.findEndedItems(ctx, visits)
		ended := slices.Sorted(maps.Keys(refs))
		if len(ended) == 0 {
			continue
		}
		err = r.ledger.Write(ctx, r.by, func(c *ledger.Change) error {
			env := c.Env
			env.Now = r.asOf // The new cases are then due in this run.
			return c.Update(ended, func(s *lifecycle.Subject) error {
				s.FinishKeptItems(env, refs[s.ID])
				return nil
			})
		})
		if err != nil {
			return nil, err
		}
		opened = append(opened, ended...)
	}
	return opened, nil
}

// keptItems lists the subjects' items that stayed under a rule, in the processors that are still configured.
func (r *run) keptItems(tx *store.Tx, ids []string) ([]*gateway.Revisit, error) {
	subjects, err := tx.Peek(ids)
	if err != nil {
		return nil, err
	}
	var items []*lifecycle.Item
	var visits []*gateway.Revisit
	for _, s := range subjects {
		for _, t := range s.UnfinishedItems() {
			if _, configured := r.ledger.Policy.Processors[t.Processor]; configured {
				target := lifecycle.Target{Processor: t.Processor, Item: t.Item}
				items = append(items, &s.Items[t.Item-1])
				visits = append(visits, &gateway.Revisit{Subject: s.ID, Sighting: lifecycle.Sighting{Target: target}})
			}
		}
	}
	refs, err := gateway.Refs(tx, items)
	for i, ref := range refs {
		visits[i].Ref = ref
	}
	return slices.DeleteFunc(visits, func(v *gateway.Revisit) bool { return v.Ref == "" }), err
}

// findEndedItems looks at kept items. It returns, by subject and item, the refs that no duty protects any more.
func (r *run) findEndedItems(ctx context.Context, visits []*gateway.Revisit) map[string]map[int]string {
	r.gateway.LookAgain(ctx, visits)
	refs := map[string]map[int]string{}
	for _, v := range visits {
		switch {
		case v.Seen.Err != nil:
			failure := Failure{Processor: v.Processor, Reason: v.Processor + "_look_failed", Detail: gateway.Clip(v.Seen.Err.Error())}
			r.add(outcome{failures: []Failure{failure}})
		case len(v.Seen.KeptByLaw) > 0:
		case refs[v.Subject] == nil:
			refs[v.Subject] = map[int]string{v.Item: v.Ref}
		default:
			refs[v.Subject][v.Item] = v.Ref
		}
	}
	return refs
}
