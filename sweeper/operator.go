package sweeper

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/intake"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

// updateCases changes all of the cases or none, and returns them as they then stand, by subject.
func (e *Engine) updateCases(ctx context.Context, by Caller, ids []string, do func(*ledger.Change, *lifecycle.Subject, *lifecycle.Case) error) (views []Case, err error) {
	err = e.ledger.Write(ctx, ledger.Origin{Caller: by}, func(c *ledger.Change) error {
		views = []Case{}
		owners, err := ledger.CaseSubjects(c.Tx, ids)
		if err != nil {
			return err
		}
		when, err := e.runner.Situation(c.Tx)
		if err != nil {
			return err
		}
		return c.Update(ledger.Union(slices.Collect(maps.Values(owners))), func(s *lifecycle.Subject) error {
			for i := range s.Cases {
				if owners[s.Cases[i].ID] == "" {
					continue
				}
				if err := do(c, s, &s.Cases[i]); err != nil {
					return err
				}
				s.Refresh(c.Env)
				views = append(views, e.viewCase(s, &s.Cases[i], when))
			}
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	return views, nil
}

// Approve records one person's approval of all of the cases, or of none. The map's values are the listings that the
// person was shown. A listing that is not empty must still match its case.
func (e *Engine) Approve(ctx context.Context, by Caller, name string, cases map[string]string) ([]Case, error) {
	if err := ledger.Checked("approver", lifecycle.CheckName(name)); err != nil {
		return nil, err
	}
	return e.updateCases(ctx, by, slices.Collect(maps.Keys(cases)), func(c *ledger.Change, s *lifecycle.Subject, approved *lifecycle.Case) error {
		return s.Approve(c.Env, approved, name, cases[approved.ID])
	})
}

// Cancellation is a cancelled case, with what it had already done.
type Cancellation struct {
	Case
	lifecycle.Damage
}

func checkDecision(name, reason string) error {
	if strings.TrimSpace(reason) == "" {
		return ledger.Invalid("reason: is empty; say why, for those who read the trail")
	}
	return errors.Join(ledger.Checked("name", lifecycle.CheckName(name)), ledger.Checked("reason", lifecycle.CheckNote(reason)))
}

// Cancel closes cases at an operator's request. If one of them cannot be closed, none is.
func (e *Engine) Cancel(ctx context.Context, by Caller, name, reason string, ids []string) ([]Cancellation, error) {
	if err := checkDecision(name, reason); err != nil {
		return nil, err
	}
	damage := map[string]lifecycle.Damage{}
	views, err := e.updateCases(ctx, by, ids, func(c *ledger.Change, s *lifecycle.Subject, cancelled *lifecycle.Case) (err error) {
		damage[cancelled.ID], err = s.Cancel(c.Env, cancelled, name, reason)
		return err
	})
	cancellations := make([]Cancellation, len(views))
	for i, view := range views {
		cancellations[i] = Cancellation{view, damage[view.ID]}
	}
	return cancellations, err
}

// AcceptBreak lets a subject be erased although its chain does not verify, and returns the break
// that was accepted. Any later damage is a new break.
func (e *Engine) AcceptBreak(ctx context.Context, by Caller, name, reason, subject string) (accepted string, err error) {
	if err := checkDecision(name, reason); err != nil {
		return "", err
	}
	err = e.ledger.UpdateSubject(ctx, by, subject, func(c *ledger.Change, s *lifecycle.Subject) error {
		x, err := trail.RecheckChain(e.ledger.Keys, c.Tx, s)
		if err != nil {
			return err
		}
		if x.Standing == nil {
			return lifecycle.Refuse("chain_intact", "the chain of %q has no break to accept", s.ID)
		}
		accepted = x.Standing.Error()
		c.Accepted = x.Chain().Digest()
		s.ChainLength = x.Chain().Len()
		s.AcceptBreak(c.Env, name, reason)
		return nil
	})
	return accepted, err
}

// Confirm closes a case's tasks in a manual processor, because the named person says that they are done.
func (e *Engine) Confirm(ctx context.Context, by Caller, name, caseID, processor string) (*Case, error) {
	if err := ledger.Checked("name", lifecycle.CheckName(name)); err != nil {
		return nil, err
	}
	if !e.policy.Processors[processor].Manual {
		return nil, ledger.Invalid("processor: %.64q is not a processor of type manual; only a look can confirm the others", processor)
	}
	fresh, err := e.intake.SyncSources(ctx, e.options.Sources)
	if err != nil {
		return nil, err
	}
	views, err := e.updateCases(ctx, by, []string{caseID}, func(c *ledger.Change, s *lifecycle.Subject, confirmed *lifecycle.Case) error {
		if _, err := trail.RecheckChain(e.ledger.Keys, c.Tx, s); err != nil {
			return err
		}
		s.Reconsider(c.Env)
		if err := e.refuseUnlessErasable(c.Tx, s, confirmed, fresh); err != nil {
			return err
		}
		s.Begin(c.Env, confirmed)
		s.Refresh(c.Env)
		shared, err := e.sharedRefs(c.Tx, s, processor)
		if err == nil {
			err = s.Confirm(c.Env, confirmed, processor, name, func(item *lifecycle.Item) bool { return shared[item.Digest] })
		}
		if err == nil {
			s.Complete(c.Env)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if views[0].Status == lifecycle.StatusComplete {
		e.ledger.Purge(ctx)
	}
	return &views[0], nil
}

// refuseUnlessErasable returns a refusal if a run would skip the case. The refusal's code is the reason for
// skipping.
func (e *Engine) refuseUnlessErasable(tx *store.Tx, s *lifecycle.Subject, c *lifecycle.Case, fresh intake.Freshness) error {
	if !c.Open() {
		return lifecycle.Refuse(lifecycle.CodeCaseClosed, "case %s is %s", c.ID, c.Status)
	}
	decision, err := e.runner.Decide(tx, s, c, fresh)
	if err != nil {
		return err
	}
	if decision.Action != lifecycle.Erase {
		return lifecycle.Refuse(decision.Reason, "%s", Explain(decision.Reason))
	}
	return nil
}

// sharedRefs says, by digest, which of the subject's refs in a processor must stay for another holder.
// The subject's own items count as they are in memory, and those of others as they are stored.
func (e *Engine) sharedRefs(tx *store.Tx, s *lifecycle.Subject, processor string) (map[string]bool, error) {
	var items []*lifecycle.Item
	for i := range s.Items {
		if s.Items[i].Processor == processor {
			items = append(items, &s.Items[i])
		}
	}
	refs, err := gateway.Refs(tx, items)
	if err != nil {
		return nil, err
	}
	holders, err := e.gateway.Holders(tx, processor, refs)
	if err != nil {
		return nil, err
	}
	shared := map[string]bool{}
	for i, item := range items {
		others := holders[i]
		for j, other := range others.Items {
			if other.Subject == s.ID && other.State == lifecycle.ItemLive {
				others.Items[j].State = lifecycle.ItemErasing
			}
		}
		shared[item.Digest] = shared[item.Digest] || item.State == lifecycle.ItemLive || others.Protect()
	}
	return shared, nil
}
