package sweeper

import (
	"context"
	"errors"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// OrderResult is what became of an order to erase at once.
type OrderResult struct {
	// Case is the case as it now stands. If the data was already erased, it is the last one that erased it.
	Case          *Case
	AlreadyErased bool
	// Errors lists the deletions that failed. They are tried again.
	Errors []Failure
	// Manifest and ChainRoot are the subject's afterwards.
	Manifest  Manifest
	ChainRoot string
}

// EraseNow erases a subject, or one of its purposes, with no wait, on the word of two people.
// A veto is a *lifecycle.Refusal. After any error but one from the run itself, nothing has changed.
func (e *Engine) EraseNow(ctx context.Context, by Caller, subject string, order lifecycle.Order) (*OrderResult, error) {
	if err := e.checkOrder(order); err != nil {
		return nil, err
	}
	if _, err := read(ctx, e, func(tx *store.Tx) (*lifecycle.Subject, error) { return loadSubject(tx, subject) }); err != nil {
		return nil, err
	}
	fresh, err := e.syncSources(ctx, e.options.Sources)
	if err != nil {
		return nil, err
	}
	r, err := e.newRun(by, RunOptions{Cases: map[string]string{}})
	if err != nil {
		return nil, err
	}
	r.synced, r.fresh = true, fresh
	var caseID string
	var broken bool
	err = e.write(ctx, r.by, func(c *change) error {
		return c.update([]string{subject}, func(s *lifecycle.Subject) error {
			if _, err := e.recheckChain(c.Tx, s); err != nil || s.ChainBroken {
				broken = s.ChainBroken // the finding is stored, and nothing else
				return err
			}
			ordered, err := s.Order(c.env, order)
			if err != nil || ordered == nil {
				return err
			}
			caseID = ordered.ID
			return e.beginOrder(c, s, ordered, fresh)
		})
	})
	if err == nil && broken {
		err = lifecycle.Refuse(lifecycle.ReasonChainBroken, "%s", Explain(lifecycle.ReasonChainBroken))
	}
	if err != nil {
		return nil, err
	}
	result := &OrderResult{AlreadyErased: caseID == "", Errors: []Failure{}}
	if caseID != "" {
		r.Cases[caseID] = ""
		if _, err := r.execute(ctx); err != nil {
			return nil, err
		}
		result.Errors = r.report.Errors
	}
	return result, e.awaitOrder(ctx, subject, caseID, order.Purpose, result)
}

func (e *Engine) checkOrder(order lifecycle.Order) error {
	err := errors.Join(
		checked("trigger", lifecycle.CheckCode(order.Trigger)),
		checked("operator_of_record", lifecycle.CheckName(order.Operator)),
		checked("witness", lifecycle.CheckName(order.Witness)),
		checked("trigger_evidence_path", lifecycle.CheckNote(order.Evidence)))
	switch {
	case err != nil:
		return err
	case lifecycle.SamePerson(order.Operator, order.Witness):
		return invalid("witness: must be another person than operator_of_record")
	case order.Purpose != "":
		return checked("scope", e.policy.CheckPurpose(order.Purpose))
	}
	return nil
}

// beginOrder commits the intent with the order. A trigger that wants more than two approvals waits for them.
func (e *Engine) beginOrder(c *change, s *lifecycle.Subject, ordered *lifecycle.Case, fresh freshness) error {
	err := e.refuseUnlessErasable(c.Tx, s, ordered, fresh)
	if refusal, ok := errors.AsType[*lifecycle.Refusal](err); ok && refusal.Code == lifecycle.ReasonNeedsApproval {
		return nil
	}
	if err == nil {
		s.Begin(c.env, ordered)
	}
	return err
}

// awaitOrder fills in the result, once no other run is at work on the case or a lease has passed.
func (e *Engine) awaitOrder(ctx context.Context, subject, caseID, purpose string, result *OrderResult) error {
	for until := time.Now().Add(e.options.Lease); ; {
		busy, err := read(ctx, e, func(tx *store.Tx) (bool, error) {
			s, err := loadSubject(tx, subject)
			if err != nil {
				return false, err
			}
			when, err := e.conditions(tx)
			if err != nil {
				return false, err
			}
			for i := range s.Cases {
				if c := &s.Cases[i]; c.ID == caseID || caseID == "" && c.Status == lifecycle.StatusComplete && (c.Full || c.Purpose == purpose) {
					result.Case = new(e.viewCase(s, c, when))
				}
			}
			result.ChainRoot = s.ChainRoot
			if result.Manifest, err = e.manifest(tx, s); err != nil {
				return false, err
			}
			live, err := e.liveRuns(tx)
			return slices.ContainsFunc(s.Tasks, func(t lifecycle.Task) bool { return live[t.Worker].ID != "" && s.Cases[t.Case-1].ID == caseID }), err
		})
		if err != nil || !busy || time.Now().After(until) || !sleep(ctx, 50*time.Millisecond) {
			return err
		}
	}
}
