package runner

import (
	"context"
	"errors"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// catchUp looks at every earlier erasure again if a processor's reach has changed, also after the backup
// window. It does that once for each change. If a look fails, the next recheck repeats the pass.
func (r *run) catchUp(ctx context.Context) error {
	done, err := ledger.Read(ctx, r.ledger, r.ledger.CaughtUp)
	if errors.Is(err, ledger.ErrOwnChain) {
		return nil // the pass is made once the break has been dealt with
	}
	if err != nil || done {
		return err
	}
	complete := true
	for from := ""; ; {
		var span store.Span
		ids, err := ledger.Read(ctx, r.ledger, func(tx *store.Tx) (ids []string, err error) {
			span, err = tx.SpanOf(from, ledger.BatchSize)
			if err != nil {
				return nil, err
			}
			return tx.WithCompleteCases(span)
		})
		if err != nil {
			return err
		}
		settled, err := r.catchUpBatch(ctx, ids)
		if err != nil {
			return err
		}
		complete = complete && settled
		if span.Until == "" {
			break
		}
		from = span.Until
	}
	if !complete {
		return nil
	}
	return r.ledger.Store.Write(ctx, r.ledger.NoteCaughtUp)
}

// catchUpBatch opens a case wherever today's reach finds data that an erasure left. It reports whether
// every look got an answer.
func (r *run) catchUpBatch(ctx context.Context, ids []string) (settled bool, err error) {
	subjects, err := ledger.Read(ctx, r.ledger, func(tx *store.Tx) ([]*lifecycle.Subject, error) { return tx.Load(ids) })
	if err != nil {
		return false, err
	}
	env := r.ledger.Env(r.asOf)
	var visits []*gateway.Revisit
	for _, s := range subjects {
		// The newest erasure comes first, so that its terms apply where several cover one processor.
		var covered []string
		for _, c := range slices.Backward(s.Cases) {
			for _, name := range s.Outgrown(env, &c) {
				if !slices.Contains(covered, name) {
					covered = append(covered, name)
					sighting := lifecycle.Sighting{Target: lifecycle.Target{Processor: name}}
					visits = append(visits, &gateway.Revisit{Subject: s.ID, CaseID: c.ID, Sighting: sighting})
				}
			}
		}
	}
	r.gateway.LookAgain(ctx, visits)

	var result outcome
	var found []string
	sightings := map[string][]lifecycle.Sighting{}
	for _, v := range visits {
		if v.Seen.Err != nil {
			result.failures = append(result.failures, Failure{
				Case: v.CaseID, Subject: v.Subject, Processor: v.Processor, Reason: v.Processor + "_look_failed", Detail: gateway.Clip(v.Seen.Err.Error()),
			})
		} else if v.Seen.Count > 0 {
			found = append(found, v.Subject)
			sightings[v.CaseID] = append(sightings[v.CaseID], v.Sighting)
		}
	}
	r.add(result)
	if len(found) > 0 {
		err = r.openCatchUps(ctx, ledger.Union(found), sightings)
	}
	return len(result.failures) == 0, err
}

func (r *run) openCatchUps(ctx context.Context, ids []string, sightings map[string][]lifecycle.Sighting) error {
	var opened int
	err := r.ledger.Write(ctx, r.by, func(c *ledger.Change) error {
		opened = 0
		env := c.Env
		env.Now = r.asOf
		return c.Update(ids, func(s *lifecycle.Subject) error {
			for i := range len(s.Cases) {
				seen := sightings[s.Cases[i].ID]
				if len(seen) > 0 && s.Reappear(env, &s.Cases[i], seen) != nil {
					opened++
				}
			}
			return nil
		})
	})
	if err == nil {
		r.report.Reappeared += opened
	}
	return err
}

// forgetEmptyPlaces stops the looks at each earlier directory or prefix that holds no subject's data any more.
func (r *run) forgetEmptyPlaces(ctx context.Context) error {
	for _, name := range r.gateway.Names() {
		record, err := r.gateway.ReachOf(ctx, name)
		if err != nil && !errors.Is(err, ledger.ErrOwnChain) {
			return err
		}
		for _, place := range record.Earlier {
			empty, err := r.gateway.PlaceIsEmpty(ctx, name, place)
			if err != nil {
				r.add(outcome{failures: []Failure{{Processor: name, Reason: name + "_list_failed", Detail: gateway.Clip(err.Error())}}})
			}
			if !empty {
				continue
			}
			err = r.ledger.Write(ctx, r.by, func(c *ledger.Change) error { return c.ForgetPlace(name, place, ledger.Entry{}) })
			if _, forgotten := errors.AsType[*ledger.NotFoundError](err); err != nil && !forgotten {
				return err
			}
		}
	}
	return nil
}
