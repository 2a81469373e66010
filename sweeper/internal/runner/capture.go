package runner

import (
	"context"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// reasonUnreadable is the reason of a failure to read an identifier.
const reasonUnreadable = "identifier_unreadable"

// captureNew captures the identifiers of every subject whose case has opened since the last run. The
// application may blank them long before the case is due, so no safeguard stops this.
func (r *run) captureNew(ctx context.Context) error {
	if r.Cases != nil {
		return nil // a run of chosen cases captures only theirs, with the intent
	}
	for _, name := range r.gateway.IdentifierNames() {
		ids, err := ledger.Read(ctx, r.ledger, func(tx *store.Tx) ([]string, error) { return tx.Uncaptured(name) })
		if err != nil {
			return err
		}
		for batch := range slices.Chunk(ids, ledger.BatchSize) {
			failure, err := r.capture(ctx, name, batch)
			if err != nil {
				return err
			}
			if failure != nil {
				r.add(outcome{failures: []Failure{*failure}})
				break
			}
		}
	}
	return nil
}

// capture reads one identifier of the subjects and stores its values. It returns a failure if the
// source cannot be read, and an error if the ledger cannot be written.
func (r *run) capture(ctx context.Context, name string, ids []string) (*Failure, error) {
	readings, err := r.gateway.ReadIdentifier(ctx, name, ids)
	if err != nil {
		source := r.ledger.Policy.Identifiers[name].Processor
		return &Failure{Processor: source, Reason: reasonUnreadable, Detail: gateway.Clip(err.Error())}, ctx.Err()
	}
	bySubject := make(map[string]lifecycle.IdentifierReading, len(ids))
	for i, id := range ids {
		bySubject[id] = readings[i]
	}
	return nil, r.ledger.Write(ctx, r.by, func(c *ledger.Change) error {
		return c.Update(ids, func(s *lifecycle.Subject) error {
			s.CaptureIdentifier(c.Env.Policy, bySubject[s.ID])
			return nil
		})
	})
}

// captureForIntent captures the identifiers of the subjects with a due case once more, and returns
// the subjects that may go on. If an identifier cannot be read, the others wait for a later run,
// because the first deletion may destroy it.
func (r *run) captureForIntent(ctx context.Context, subjects []*lifecycle.Subject) ([]*lifecycle.Subject, error) {
	names := r.gateway.IdentifierNames()
	if len(names) == 0 {
		return subjects, nil
	}
	isDue := func(c lifecycle.Case) bool { return r.takes(&c) && c.EraseAfter <= r.asOf }
	var ids []string
	var due, others []*lifecycle.Subject
	for _, s := range subjects {
		if slices.ContainsFunc(s.Cases, isDue) {
			ids = append(ids, s.ID)
			due = append(due, s)
		} else {
			others = append(others, s)
		}
	}
	if len(due) == 0 {
		return subjects, nil
	}
	for _, name := range names {
		failure, err := r.capture(ctx, name, ids)
		if err != nil {
			return nil, err
		}
		if failure == nil {
			continue
		}
		var result outcome
		for _, s := range due {
			for _, c := range s.Cases {
				if !isDue(c) {
					continue
				}
				decision := r.decide(s, &c, false)
				if decision.Action == lifecycle.Skip && r.ApproveAs == "" {
					result.skipped = append(result.skipped, decision.Reason)
					continue
				}
				failure.Case = c.ID
				failure.Subject = s.ID
				result.failures = append(result.failures, *failure)
			}
		}
		r.add(result)
		return others, nil
	}
	return subjects, nil
}
