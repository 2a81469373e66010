package sweeper

import (
	"context"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// revisit is one erased target that is looked at again.
type revisit struct {
	subject, caseID string
	lifecycle.Sighting
	seen processors.Result
}

func (r *run) recheckBatch(ctx context.Context, ids []string) error {
	e := r.engine
	looked := map[string]bool{} // the cases whose window this pass may end
	var visits []*revisit
	err := e.store.Read(ctx, func(tx *store.Tx) error {
		subjects, err := tx.Load(ids)
		if err != nil {
			return err
		}
		visits, err = e.revisits(tx, subjects, func(c *lifecycle.Case) bool {
			looked[c.ID] = c.Rechecking
			return c.Rechecking
		})
		return err
	})
	if err != nil {
		return err
	}
	e.lookAgain(ctx, visits)
	var result outcome
	sightings := map[string][]lifecycle.Sighting{}
	for _, v := range visits {
		if v.seen.Err != nil {
			looked[v.caseID] = false
			result.failures = append(result.failures, Failure{v.caseID, v.subject, v.Processor, v.Processor + "_look_failed", clip(v.seen.Err.Error())})
		} else if v.seen.Count > 0 {
			sightings[v.caseID] = append(sightings[v.caseID], v.Sighting)
		}
	}
	reappeared := 0
	err = e.write(ctx, r.by, func(c *change) error {
		reappeared = 0
		env := c.env
		env.Now = r.asOf // what came back is then due in the same run
		return c.update(ids, func(s *lifecycle.Subject) error {
			for i := range len(s.Cases) {
				id := s.Cases[i].ID
				if len(sightings[id]) > 0 && s.Reappear(env, &s.Cases[i], sightings[id]) != nil {
					reappeared++
				}
				if looked[id] && s.Cases[i].WindowEndsAt <= r.asOf {
					s.Forget(&s.Cases[i])
				}
			}
			return nil
		})
	})
	if err == nil {
		r.report.Reappeared += reappeared
		r.add(result)
	}
	return err
}

// revisits lists what the chosen cases erased and can be looked at again. A ref that an item holds
// anew is left out: what is there is that item's.
func (e *Engine) revisits(tx *store.Tx, subjects []*lifecycle.Subject, choose func(*lifecycle.Case) bool) (visits []*revisit, err error) {
	var items []*lifecycle.Item
	var ofItems []*revisit
	for _, s := range subjects {
		for i := range s.Cases {
			c := &s.Cases[i]
			if !choose(c) {
				continue
			}
			for _, target := range s.Erased(e.policy, c) {
				if v := (&revisit{subject: s.ID, caseID: c.ID, Sighting: lifecycle.Sighting{Target: target}}); target.Item == 0 {
					visits = append(visits, v)
				} else {
					items = append(items, &s.Items[target.Item-1])
					ofItems = append(ofItems, v)
				}
			}
		}
	}
	refs, holders, err := resolve(tx, items)
	if err != nil {
		return nil, err
	}
	for i, v := range ofItems {
		v.Ref = refs[i]
		if v.Ref != "" && !slices.ContainsFunc(holders[items[i].Digest], isLive) {
			visits = append(visits, v)
		}
	}
	return visits, nil
}

// lookAgain fills in what each processor sees now.
func (e *Engine) lookAgain(ctx context.Context, visits []*revisit) {
	byProcessor := map[string][]*revisit{}
	for _, v := range visits {
		byProcessor[v.Processor] = append(byProcessor[v.Processor], v)
	}
	for name, all := range byProcessor {
		for batch := range slices.Chunk(all, mostBatch) {
			targets := make([]processors.Target, len(batch))
			for i, v := range batch {
				targets[i] = (processors.Target{Subject: v.subject, Ref: v.Ref})
				if v.Item == 0 {
					targets[i].Keep = e.keeper(ctx, name, isLive)
				}
			}
			for i, seen := range e.look(ctx, name, targets) {
				batch[i].seen = seen
			}
		}
	}
}
