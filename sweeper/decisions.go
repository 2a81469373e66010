package sweeper

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// updateCases changes all of the cases or none, and returns them as they then stand, by subject.
func (e *Engine) updateCases(ctx context.Context, by Caller, ids []string, do func(*change, *lifecycle.Subject, *lifecycle.Case) error) (views []Case, err error) {
	err = e.write(ctx, origin{Caller: by}, func(c *change) error {
		views = []Case{}
		owners, err := caseSubjects(c.Tx, ids)
		if err != nil {
			return err
		}
		when, err := e.conditions(c.Tx)
		if err != nil {
			return err
		}
		return c.update(union(slices.Collect(maps.Values(owners))), func(s *lifecycle.Subject) error {
			for i := range s.Cases {
				if owners[s.Cases[i].ID] == "" {
					continue
				}
				if err := do(c, s, &s.Cases[i]); err != nil {
					return err
				}
				s.Refresh(c.env)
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

// Approve records one person's approval of all of the cases, or of none. A value that is not
// empty is the listing that the person was shown, and must still be the case's.
func (e *Engine) Approve(ctx context.Context, by Caller, name string, cases map[string]string) ([]Case, error) {
	if err := checked("approver", lifecycle.CheckName(name)); err != nil {
		return nil, err
	}
	return e.updateCases(ctx, by, slices.Collect(maps.Keys(cases)), func(c *change, s *lifecycle.Subject, approved *lifecycle.Case) error {
		return s.Approve(c.env, approved, name, cases[approved.ID])
	})
}

// Cancellation is a cancelled case, with what it had already done.
type Cancellation struct {
	Case
	lifecycle.Damage
}

func checkDecision(name, reason string) error {
	if strings.TrimSpace(reason) == "" {
		return invalid("reason: is empty; say why, for those who read the trail")
	}
	return errors.Join(checked("name", lifecycle.CheckName(name)), checked("reason", lifecycle.CheckNote(reason)))
}

// Cancel closes all of the cases or none, on an operator's word.
func (e *Engine) Cancel(ctx context.Context, by Caller, name, reason string, ids []string) ([]Cancellation, error) {
	if err := checkDecision(name, reason); err != nil {
		return nil, err
	}
	damage := map[string]lifecycle.Damage{}
	views, err := e.updateCases(ctx, by, ids, func(c *change, s *lifecycle.Subject, cancelled *lifecycle.Case) (err error) {
		damage[cancelled.ID], err = s.Cancel(c.env, cancelled, name, reason)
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
	err = e.updateSubject(ctx, by, subject, func(c *change, s *lifecycle.Subject) error {
		x, err := e.recheckChain(c.Tx, s)
		if err != nil {
			return err
		}
		if x.standing == nil {
			return lifecycle.Refuse("chain_intact", "the chain of %q has no break to accept", s.ID)
		}
		accepted, c.accepted, s.ChainLength = x.standing.Error(), x.chain.Digest(), x.chain.Len()
		s.AcceptBreak(c.env, name, reason)
		return nil
	})
	return accepted, err
}

// Confirm closes a case's tasks in a manual processor, on the word of the person who did them.
func (e *Engine) Confirm(ctx context.Context, by Caller, name, caseID, processor string) (*Case, error) {
	if err := checked("name", lifecycle.CheckName(name)); err != nil {
		return nil, err
	}
	if !e.policy.Processors[processor].Manual {
		return nil, invalid("processor: %.64q is not a processor of type manual; only a look can confirm the others", processor)
	}
	fresh, err := e.syncSources(ctx, e.options.Sources)
	if err != nil {
		return nil, err
	}
	views, err := e.updateCases(ctx, by, []string{caseID}, func(c *change, s *lifecycle.Subject, confirmed *lifecycle.Case) error {
		if _, err := e.recheckChain(c.Tx, s); err != nil {
			return err
		}
		if err := e.refuseUnlessErasable(c.Tx, s, confirmed, fresh); err != nil {
			return err
		}
		s.Begin(c.env, confirmed)
		s.Refresh(c.env)
		shared, err := sharedRefs(c.Tx, s, processor)
		if err == nil {
			err = s.Confirm(c.env, confirmed, processor, name, func(item *lifecycle.Item) bool { return shared[item.Digest] })
		}
		if err == nil {
			s.Complete(c.env)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if views[0].Status == lifecycle.StatusComplete {
		e.purge(ctx)
	}
	return &views[0], nil
}

// refuseUnlessErasable turns any veto into a refusal with its reason as the code.
func (e *Engine) refuseUnlessErasable(tx *store.Tx, s *lifecycle.Subject, c *lifecycle.Case, fresh freshness) error {
	if !c.Open() {
		return lifecycle.Refuse(lifecycle.CodeCaseClosed, "case %s is %s", c.ID, c.Status)
	}
	pause, err := readPause(tx)
	if err != nil {
		return err
	}
	sc := scope{engine: e, asOf: e.Now(), fresh: fresh}
	if decision := sc.decide(s, c, pause != nil); decision.Action != lifecycle.Erase {
		return lifecycle.Refuse(decision.Reason, "%s", Explain(decision.Reason))
	}
	return nil
}

// sharedRefs says, by digest, which of the subject's refs in a processor a live item holds.
func sharedRefs(tx *store.Tx, s *lifecycle.Subject, processor string) (map[string]bool, error) {
	shared := map[string]bool{}
	var digests []string
	for _, item := range s.Items {
		if item.Processor == processor {
			digests = append(digests, item.Digest)
			shared[item.Digest] = shared[item.Digest] || item.State == lifecycle.ItemLive
		}
	}
	holders, err := tx.Holders(digests)
	for digest, all := range holders {
		shared[digest] = shared[digest] || slices.ContainsFunc(all, func(h store.Holder) bool { return isLive(h) && h.Subject != s.ID })
	}
	return shared, err
}

// purge takes cleared texts out of the ledger's files. If that fails, a later run does it.
func (e *Engine) purge(ctx context.Context) {
	if err := e.store.Purge(ctx); err != nil {
		e.log.Warn("cleared texts stay in the ledger's log until the next recheck", "error", err)
	}
}

// Explain words a reason for which a case is not being erased.
func Explain(reason string) string {
	switch reason {
	case "":
		return "the next run erases it"
	case lifecycle.ReasonWaiting:
		return "its waiting period has not ended"
	case lifecycle.ReasonNeedsApproval:
		return "it needs approval"
	case lifecycle.ReasonOnHold:
		return "a legal hold keeps the data"
	case lifecycle.ReasonRequestPending:
		return "an access or portability request must be answered first"
	case lifecycle.ReasonChainBroken:
		return "the subject's audit chain does not verify"
	case lifecycle.ReasonPaused:
		return "erasing is paused"
	case lifecycle.ReasonOverCap:
		return "more cases are due than max_cases_per_run allows"
	case lifecycle.ReasonStaleSource:
		return "a source cannot be read, and a reversal may be waiting in it"
	case lifecycle.ReasonUnknownPurpose:
		return "its purpose is no longer configured"
	case lifecycle.ReasonNotExpired:
		return "its consent is no longer expired, so the next run cancels it"
	case lifecycle.ReasonFailing:
		return "a deletion failed and is tried again"
	case lifecycle.ReasonManual:
		return "a person must erase the data and confirm it"
	case lifecycle.CodePlanChanged:
		return "it no longer covers what was shown"
	}
	return reason
}
