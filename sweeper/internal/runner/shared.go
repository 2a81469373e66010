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

// recheckShared looks at the items that were left to other holders, once no holder is left. Usually
// the last holder has erased the data. If it has only given it up, a case opens.
func (r *run) recheckShared(ctx context.Context) error {
	ids, err := ledger.Read(ctx, r.ledger, (*store.Tx).Sharing)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(ids, ledger.BatchSize) {
		visits, err := ledger.Read(ctx, r.ledger, func(tx *store.Tx) ([]*gateway.Revisit, error) { return r.abandoned(tx, batch) })
		if err != nil {
			return err
		}
		if err := r.settleShared(ctx, r.lookAtShared(ctx, visits)); err != nil {
			return err
		}
	}
	return nil
}

// abandoned lists the subjects' shared items that nobody else holds or is erasing.
func (r *run) abandoned(tx *store.Tx, ids []string) ([]*gateway.Revisit, error) {
	subjects, err := tx.Peek(ids)
	if err != nil {
		return nil, err
	}
	var items []*lifecycle.Item
	var visits []*gateway.Revisit
	for _, s := range subjects {
		for _, item := range s.SharedItems(r.ledger.Policy) {
			target := lifecycle.Target{Processor: item.Processor, Item: item.No}
			items = append(items, item)
			visits = append(visits, &gateway.Revisit{Subject: s.ID, Sighting: lifecycle.Sighting{Target: target}})
		}
	}
	refs, err := gateway.Refs(tx, items)
	if err != nil {
		return nil, err
	}
	for i, ref := range refs {
		visits[i].Ref = ref
	}
	visits, err = r.gateway.Unheld(tx, visits)
	return slices.DeleteFunc(visits, func(v *gateway.Revisit) bool { return v.Ref == "" || v.Holders.Any(lifecycle.ItemErasing) }), err
}

// lookAtShared says, by subject and item, whether the data is still there. A look that fails is
// reported and left out. In a manual processor, the last holder's confirmation stands for the look.
func (r *run) lookAtShared(ctx context.Context, visits []*gateway.Revisit) map[string]map[int]bool {
	manual := func(v *gateway.Revisit) bool { return r.ledger.Policy.Processors[v.Processor].Manual }
	r.gateway.LookAgain(ctx, slices.DeleteFunc(slices.Clone(visits), manual))
	found := map[string]map[int]bool{}
	for _, v := range visits {
		if v.Seen.Err != nil {
			failure := Failure{Processor: v.Processor, Reason: v.Processor + "_look_failed", Detail: gateway.Clip(v.Seen.Err.Error())}
			r.add(outcome{failures: []Failure{failure}})
			continue
		}
		if found[v.Subject] == nil {
			found[v.Subject] = map[int]bool{}
		}
		found[v.Subject][v.Item] = v.Seen.Count > 0 || manual(v) && !v.Holders.Any(lifecycle.ItemErased)
	}
	return found
}

func (r *run) settleShared(ctx context.Context, found map[string]map[int]bool) error {
	if len(found) == 0 {
		return nil
	}
	return r.followUp(ctx, slices.Sorted(maps.Keys(found)), func(env lifecycle.Env, s *lifecycle.Subject) {
		for _, item := range s.SharedItems(env.Policy) {
			if there, looked := found[s.ID][item.No]; looked {
				s.SettleShared(env, item, there)
			}
		}
	})
}

// followUp changes subjects, and counts the cases that this opens for the run's record.
func (r *run) followUp(ctx context.Context, ids []string, change func(lifecycle.Env, *lifecycle.Subject)) error {
	opened := 0
	err := r.ledger.Write(ctx, r.by, func(c *ledger.Change) error {
		opened = 0
		env := c.Env
		env.Now = r.asOf // a case that opens is then due in the same run
		return c.Update(ids, func(s *lifecycle.Subject) error {
			before := len(s.Cases)
			change(env, s)
			opened += len(s.Cases) - before
			return nil
		})
	})
	if err == nil {
		r.followUps += opened
	}
	return err
}
