package proof

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

func anyCase(*lifecycle.Case) bool { return true }

// LookAgain looks in the processors for what a subject's complete cases erased of a purpose or, if
// the purpose is empty, of any. It stores nothing.
func (p *Prover) LookAgain(ctx context.Context, id, purpose string) (Check, error) {
	choose := func(c *lifecycle.Case) bool { return purpose == "" || c.Full || c.Purpose == purpose }
	var s *lifecycle.Subject
	visits, err := ledger.Read(ctx, p.ledger, func(tx *store.Tx) (visits []*gateway.Revisit, err error) {
		s, err = ledger.LoadSubject(tx, id)
		if err != nil {
			return nil, err
		}
		return p.gateway.Revisits(tx, []*lifecycle.Subject{s}, choose)
	})
	if err != nil {
		return Check{}, err
	}
	return p.checkAbsence(ctx, s, visits, choose), ctx.Err()
}

// skippedLooks says where the chosen cases cannot be looked at. Within the backup window, a processor
// that has left the configuration is a failure, because a restore there would go unseen.
func (p *Prover) skippedLooks(s *lifecycle.Subject, choose func(*lifecycle.Case) bool) (reasons, caveats []string) {
	for i := range s.Cases {
		c := &s.Cases[i]
		if !choose(c) {
			continue
		}
		for processor, why := range s.Unlooked(p.ledger.Policy, c) {
			_, configured := p.ledger.Policy.Processors[processor]
			switch {
			case !configured && p.ledger.Now() < c.WindowEndsAt:
				reasons = append(reasons, "cannot look in "+processor+": it is no longer configured; put it back until the backup window ends")
			case !configured:
				caveats = append(caveats, processor+" is no longer configured")
			default:
				caveats = append(caveats, "did not look in "+processor+": "+why)
			}
		}
	}
	return reasons, caveats
}

// checkAbsence looks at the visits, and at what is known only by its digest.
func (p *Prover) checkAbsence(ctx context.Context, s *lifecycle.Subject, visits []*gateway.Revisit, choose func(*lifecycle.Case) bool) Check {
	reasons, caveats := p.skippedLooks(s, choose)
	policy := p.ledger.Policy
	visits = slices.DeleteFunc(visits, func(v *gateway.Revisit) bool {
		return v.Item != 0 && s.Inherited(policy, s.Case(v.CaseID), v.Processor)
	})
	p.gateway.LookAgain(ctx, visits)
	for _, v := range visits {
		switch {
		case v.Seen.Err != nil:
			reasons = append(reasons, fmt.Sprintf("cannot look in %s: %s", v.Processor, gateway.Clip(v.Seen.Err.Error())))
		case v.Seen.Count > 0 && v.Item != 0:
			reasons = append(reasons, "an erased item is back in "+v.Processor)
		case v.Seen.Count > 0 && v.ByIdentifier:
			reasons = append(reasons, v.Processor+" holds data under one of the subject's identifiers")
		case v.Seen.Count > 0:
			reasons = append(reasons, v.Processor+" holds data under the subject's id")
		case v.Seen.Note == lifecycle.NoteNotSearched:
			caveats = append(caveats, v.Processor+" was not searched by an identifier, since no value is known")
		case v.Seen.Note == lifecycle.NoteIdentifierShared:
			caveats = append(caveats, v.Processor+" was not searched by an identifier that another subject shares")
		}
	}
	for _, kept := range s.Keeping() {
		caveats = append(caveats, fmt.Sprintf("%s stays under %s until %s", kept.What, kept.Basis, cmp.Or(kept.Until.String(), "its date can be read")))
	}
	forgotten := map[string]map[string]bool{} // digests by processor
	for _, t := range s.Tasks {
		processor, configured := policy.Processors[t.Processor]
		switch c := &s.Cases[t.Case-1]; {
		case c.Status != lifecycle.StatusComplete || !choose(c) || s.Reprieved(c):
		case t.Item != 0 && s.Items[t.Item-1].State == lifecycle.ItemDisowned:
		case t.Outcome == lifecycle.RetainedByLaw:
		case !t.Outcome.Gone() && erasedLater(s, &t):
		case !t.Outcome.Gone():
			caveats = append(caveats, "what another holder needs was retained in "+t.Processor)
		case !configured:
		case processor.Manual:
			caveats = append(caveats, t.Processor+" was confirmed by hand")
		case t.Item != 0 && s.Inherited(policy, c, t.Processor):
			caveats = append(caveats, "did not look in "+t.Processor+": what is there now belongs to a later consent")
		case t.Item != 0 && s.Items[t.Item-1].Ref.Cleared:
			if forgotten[t.Processor] == nil {
				forgotten[t.Processor] = map[string]bool{}
			}
			forgotten[t.Processor][s.Items[t.Item-1].Digest] = true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(forgotten)) {
		if !p.gateway.Lists(name) {
			caveats = append(caveats, "the refs in "+name+" were dropped when the backup window ended")
		} else if back, err := p.gateway.FindByDigest(ctx, name, forgotten[name]); err != nil {
			reasons = append(reasons, fmt.Sprintf("cannot look in %s: %s", name, gateway.Clip(err.Error())))
		} else if back {
			reasons = append(reasons, "an erased item is back in "+name)
		}
	}
	check := newCheck("data_absent", reasons...)
	check.Caveat = newCheck("", caveats...).Reason
	return check
}

// erasedLater reports whether a later case has erased what a task had to leave.
func erasedLater(s *lifecycle.Subject, left *lifecycle.Task) bool {
	return slices.ContainsFunc(s.Tasks[left.No:], func(t lifecycle.Task) bool {
		same := t.Processor == left.Processor && t.Item == left.Item
		return same && t.Outcome.Gone() && t.DoneAt >= left.DoneAt && s.Cases[t.Case-1].Status == lifecycle.StatusComplete
	})
}
