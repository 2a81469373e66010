package runner

import (
	"context"
	"errors"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/proof"
	"sweeperd/sweeper/lifecycle"
)

// recheck is the job recheck: it looks again at what was erased, counts orphans, drops old requests and seals
// the log.
func (r *run) recheck(ctx context.Context) error {
	if err := r.catchUp(ctx); err != nil {
		return err
	}
	ids, err := ledger.Read(ctx, r.ledger, (*store.Tx).Rechecking)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(ids, ledger.BatchSize) {
		if err := r.recheckBatch(ctx, batch); err != nil {
			return err
		}
	}
	if err := r.recheckShared(ctx); err != nil {
		return err
	}
	if err := r.forgetEmptyPlaces(ctx); err != nil {
		return err
	}
	if err := r.countOrphans(ctx); err != nil {
		return err
	}
	if err := r.checkCoverage(ctx); err != nil {
		return err
	}
	err = r.ledger.Store.Write(ctx, func(tx *store.Tx) error {
		_, err := tx.DropRequests(lifecycle.Years(5).Before(r.asOf, r.ledger.Policy.Zone))
		return err
	})
	if err != nil {
		return err
	}
	return r.seal(ctx)
}

// seal reports a log that cannot be sealed as a failure, so that the run's other jobs go on.
func (r *run) seal(ctx context.Context) error {
	_, err := r.prover.Seal(ctx)
	if _, refused := errors.AsType[*lifecycle.Refusal](err); refused {
		r.add(outcome{failures: []Failure{{Reason: proof.CodeLogBroken, Detail: err.Error()}}})
		_, err = r.prover.Verify(ctx, proof.VerifyOptions{}) // marks the subjects whose chains are the cause
	} else if _, noKey := errors.AsType[*ledger.SetupError](err); noKey {
		r.add(outcome{failures: []Failure{{Reason: "seal_failed", Detail: err.Error()}}})
		err = r.prover.NoteLogProblems(ctx, []string{err.Error()})
	}
	return err
}

func (r *run) countOrphans(ctx context.Context) error {
	r.report.Orphans = map[string]int{}
	for _, name := range r.gateway.Listers() {
		n := 0
		err := r.gateway.OrphansIn(ctx, name, func(gateway.Orphan) error {
			n++
			return nil
		})
		if err != nil {
			r.add(outcome{failures: []Failure{{Processor: name, Reason: name + "_list_failed", Detail: gateway.Clip(err.Error())}}})
			continue
		}
		r.report.Orphans[name] = n
		if err := r.ledger.Store.Write(ctx, func(tx *store.Tx) error { return tx.SetOrphans(name, n) }); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) recheckBatch(ctx context.Context, ids []string) error {
	looked := map[string]bool{} // the cases whose window this pass may end
	var visits []*gateway.Revisit
	var unlooked []string
	err := r.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		subjects, err := tx.Load(ids)
		if err != nil {
			return err
		}
		unlooked = r.unlooked(subjects)
		visits, err = r.gateway.Revisits(tx, subjects, func(c *lifecycle.Case) bool {
			looked[c.ID] = c.Rechecking
			return c.Rechecking
		})
		return err
	})
	if err != nil {
		return err
	}
	r.gateway.LookAgain(ctx, visits)
	var result outcome
	sightings := map[string][]lifecycle.Sighting{}
	for _, v := range visits {
		if v.Seen.Err != nil {
			looked[v.CaseID] = false
			result.failures = append(result.failures, Failure{
				Case: v.CaseID, Subject: v.Subject, Processor: v.Processor, Reason: v.Processor + "_look_failed", Detail: gateway.Clip(v.Seen.Err.Error()),
			})
		} else if v.Seen.Count > 0 {
			sightings[v.CaseID] = append(sightings[v.CaseID], v.Sighting)
		}
	}
	reappeared := 0
	err = r.ledger.Write(ctx, r.by, func(c *ledger.Change) error {
		reappeared = 0
		env := c.Env
		env.Now = r.asOf // what came back is then due in the same run
		return c.Update(ids, func(s *lifecycle.Subject) error {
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
		r.countSkippedLooks(unlooked)
		r.add(result)
	}
	return err
}

// unlooked names a processor once for each case in its backup window that cannot be looked at there.
func (r *run) unlooked(subjects []*lifecycle.Subject) (names []string) {
	for _, s := range subjects {
		for i := range s.Cases {
			if c := &s.Cases[i]; c.Rechecking {
				names = slices.AppendSeq(names, maps.Keys(s.Unlooked(r.ledger.Policy, c)))
			}
		}
	}
	return names
}

func (r *run) countSkippedLooks(processors []string) {
	for _, name := range processors {
		if r.report.LooksSkipped == nil {
			r.report.LooksSkipped = map[string]int{}
		}
		r.report.LooksSkipped[name]++
	}
}
