package sweeper

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/intake"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

// OrderResult is the result of an order to erase at once.
type OrderResult struct {
	// Case is the case as it now stands. If the data was already erased, it is the last one that erased it.
	Case          *Case
	AlreadyErased bool
	// Errors lists the deletions that failed. They are tried again.
	Errors []Failure
	// Retained names the processors that keep one of the ordered items for another holder. An earlier case may have
	// kept it.
	Retained []string
	// StillThere says what a look has found of earlier erasures that the order could not take again.
	StillThere string
	// NotLookedAt says what of earlier erasures could not be looked at.
	NotLookedAt string
	// Manifest and ChainRoot describe the subject after the order.
	Manifest  Manifest
	ChainRoot string
	// LastRow is the HMAC of the last audit row that the order wrote. Others may have written since.
	LastRow string
}

// EraseNow erases a subject, or one of its purposes, with no waiting period. Two people must give the order. If a
// safeguard forbids it, the error is a *lifecycle.Refusal. After an error nothing has changed, unless the error came
// from the run itself.
func (e *Engine) EraseNow(ctx context.Context, by Caller, subject string, order lifecycle.Order) (*OrderResult, error) {
	if err := e.checkOrder(order); err != nil {
		return nil, err
	}
	if _, err := ledger.Read(ctx, e.ledger, func(tx *store.Tx) (*lifecycle.Subject, error) { return ledger.LoadSubject(tx, subject) }); err != nil {
		return nil, err
	}
	fresh, err := e.intake.SyncSources(ctx, e.options.Sources)
	if err != nil {
		return nil, err
	}
	earlier, err := e.prover.LookAgain(ctx, subject, order.Purpose)
	if err != nil {
		return nil, err
	}
	order.Again = order.Again || !earlier.OK
	origin := ledger.Origin{Caller: by, Run: runner.NewRunID()}
	var caseID string
	var broken bool
	err = e.ledger.Write(ctx, origin, func(c *ledger.Change) error {
		return c.Update([]string{subject}, func(s *lifecycle.Subject) error {
			if _, err := trail.RecheckChain(e.ledger.Keys, c.Tx, s); err != nil || s.ChainBroken {
				broken = s.ChainBroken // only the broken chain is stored, not the order
				return err
			}
			s.Reconsider(c.Env)
			ordered, err := s.Order(c.Env, order)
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
		options := RunOptions{Cases: map[string]string{caseID: ""}}
		report, err := e.runner.Run(ctx, by, options, runner.Manner{ID: origin.Run, Fresh: &fresh})
		if err != nil {
			return nil, err
		}
		result.Errors = report.Errors
	}
	if err := e.awaitOrder(ctx, subject, caseID, order.Purpose, result); err != nil {
		return nil, err
	}
	if !earlier.OK && result.Case.Status == lifecycle.StatusComplete {
		earlier, err = e.prover.LookAgain(ctx, subject, order.Purpose)
		if err != nil {
			return nil, err
		}
		result.StillThere = earlier.Reason
	}
	result.NotLookedAt = earlier.Caveat
	result.LastRow, err = e.lastRowOf(ctx, subject, origin.Run)
	return result, err
}

// lastRowOf finds the HMAC of the newest of a subject's rows that a run wrote.
func (e *Engine) lastRowOf(ctx context.Context, subject, run string) (string, error) {
	trail, err := e.Trail(ctx, subject)
	if err != nil {
		return "", err
	}
	for _, link := range slices.Backward(trail.AuditLog) {
		if row, err := link.Row(); err == nil && row.Meta.BatchID == run {
			return link.HMAC, nil
		}
	}
	return "", fmt.Errorf("the trail of %q has lost the rows of %s", subject, run)
}

// retainedIn names the processors that keep an item for another holder. It leaves out an item whose ref has since
// been erased as another item of the subject.
func retainedIn(s *lifecycle.Subject, purpose string) (names []string) {
	goneAt := map[string]lifecycle.Time{}
	for _, t := range s.Tasks {
		if t.Item != 0 && t.Outcome.Gone() {
			digest := s.Items[t.Item-1].Digest
			goneAt[digest] = max(goneAt[digest], t.DoneAt)
		}
	}
	for _, t := range s.Tasks {
		if t.Item == 0 || t.Outcome != lifecycle.RetainedShared {
			continue
		}
		item := &s.Items[t.Item-1]
		if item.State == lifecycle.ItemRetained && (purpose == "" || item.Purpose == purpose) && goneAt[item.Digest] <= t.DoneAt {
			names = append(names, t.Processor)
		}
	}
	return ledger.Union(names)
}

// orderedCase finds the case that an order opened. With no id, it finds the earlier case that had already erased the
// data. It passes over a later case that covered only a part of that data.
func orderedCase(s *lifecycle.Subject, id, purpose string) (found *lifecycle.Case) {
	if id != "" {
		return s.Case(id)
	}
	for i := range s.Cases {
		c := &s.Cases[i]
		partial := c.Cause == lifecycle.CauseLateItem || c.Cause == lifecycle.CauseReappeared
		if c.Status == lifecycle.StatusComplete && (c.Full || c.Purpose == purpose) && (found == nil || !partial) {
			found = c
		}
	}
	return found
}

func (e *Engine) checkOrder(order lifecycle.Order) error {
	err := errors.Join(
		ledger.Checked("trigger", lifecycle.CheckCode(order.Trigger)),
		ledger.Checked("operator_of_record", lifecycle.CheckName(order.Operator)),
		ledger.Checked("witness", lifecycle.CheckName(order.Witness)),
		ledger.Checked("trigger_evidence_path", lifecycle.CheckNote(order.Evidence)))
	switch {
	case err != nil:
		return err
	case lifecycle.SamePerson(order.Operator, order.Witness):
		return ledger.Invalid("witness: must be another person than operator_of_record")
	case order.Purpose != "":
		return ledger.Checked("scope", e.policy.CheckPurpose(order.Purpose))
	}
	return nil
}

// beginOrder records the intent in the order's own transaction. If the trigger needs more than two approvals, the
// case waits for them instead.
func (e *Engine) beginOrder(c *ledger.Change, s *lifecycle.Subject, ordered *lifecycle.Case, fresh intake.Freshness) error {
	err := e.refuseUnlessErasable(c.Tx, s, ordered, fresh)
	if refusal, ok := errors.AsType[*lifecycle.Refusal](err); ok && refusal.Code == lifecycle.ReasonNeedsApproval {
		return nil
	}
	if err == nil {
		s.Begin(c.Env, ordered)
	}
	return err
}

// awaitOrder waits until no other run works on the case, but at most for one lease, and then fills in the result.
func (e *Engine) awaitOrder(ctx context.Context, subject, caseID, purpose string, result *OrderResult) error {
	for until := time.Now().Add(e.ledger.Lease); ; {
		busy, err := ledger.Read(ctx, e.ledger, func(tx *store.Tx) (bool, error) {
			s, err := ledger.LoadSubject(tx, subject)
			if err != nil {
				return false, err
			}
			when, err := e.runner.Situation(tx)
			if err != nil {
				return false, err
			}
			ordered := orderedCase(s, caseID, purpose)
			if ordered == nil {
				return false, fmt.Errorf("the ledger has lost the case that erased %q", subject)
			}
			result.Case = new(e.viewCase(s, ordered, when))
			result.ChainRoot = s.ChainRoot
			result.Retained = retainedIn(s, purpose)
			result.Manifest, err = e.manifest(tx, s)
			if err != nil {
				return false, err
			}
			live, err := e.runner.LiveRuns(tx)
			return slices.ContainsFunc(s.Tasks, func(t lifecycle.Task) bool { return live[t.Worker].ID != "" && s.Cases[t.Case-1].ID == caseID }), err
		})
		if err != nil || !busy || time.Now().After(until) || !ledger.Sleep(ctx, 50*time.Millisecond) {
			return err
		}
	}
}
