package lifecycle

import "slices"

// Demand is a person's wish to be erased, as an operator enters it.
type Demand struct {
	// Event is a valid erasure_requested event.
	Event
	// Operator's word counts as one approval.
	Operator string
}

// Demand logs a person's erasure request, opens its case, and records the operator's approval. A repeat
// finds the same request and case, so a second operator adds only an approval. If the subject is already
// erased, the case is nil and the request stays pending. After an error the subject must be discarded.
func (s *Subject) Demand(env Env, d Demand) (*Case, *Request, error) {
	if d.At == 0 {
		d.At = s.startOfSameDemand(d.Trigger, d.Purpose)
	}
	draft := Request{Kind: ErasureRequest, RequestedAt: d.At, RequestedByKind: byOperator, RequestedByID: d.Operator}
	if draft.RequestedAt == 0 {
		draft.RequestedAt = env.Now
	}
	wantsAll := func(r *Request) bool {
		return r.awaitsErasure() && r.RequestedByKind != bySystem && !s.followsPurpose(r)
	}
	// The request comes first, or the case would open one in the system's name.
	if d.Purpose == "" && s.firstRequest(wantsAll) == nil {
		s.OpenRequest(env, draft)
	}
	receipt, err := s.Apply(env, Input{Event: d.Event})
	if err != nil {
		return nil, nil, err
	}
	var r *Request
	if d.Purpose == "" {
		r = s.firstRequest(wantsAll)
	} else if receipt.Case != 0 {
		r = s.firstRequest(func(r *Request) bool { return r.awaitsErasure() && r.Case == receipt.Case })
	}
	if r == nil {
		r = s.OpenRequest(env, draft)
		r.follow(env, receipt.Case)
	}
	if receipt.Case == 0 {
		return nil, r, nil
	}
	c := &s.Cases[receipt.Case-1]
	if r.Case == 0 {
		r.follow(env, c.No)
	}
	approved := slices.ContainsFunc(s.Approvers(env.Policy, c), func(name string) bool { return SamePerson(name, d.Operator) })
	if !approved {
		err = s.Approve(env, c, d.Operator, "")
	}
	return c, r, err
}

// startOfSameDemand returns the start of the open case that an undated demand repeats, or zero. The repeat
// takes that date. With today's, a second approver would make a new demand, which overrules a doubt.
func (s *Subject) startOfSameDemand(trigger, purpose string) Time {
	last := s.LastConsent(purpose)
	c := s.firstOpen(func(c *Case) bool {
		same := c.Cause == CauseRequest && c.Trigger == trigger && c.Scope() == purpose
		return same && (c.Full || last != nil && c.coversConsent(last))
	})
	if c == nil {
		return 0
	}
	return c.StartedAt
}

// MayBeAnother reports whether the subject's id may have passed to another person, because it has shown a
// sign of life after its deletion or erasure, and no operator has decided that doubt.
func (s *Subject) MayBeAnother() bool {
	return slices.ContainsFunc(s.Doubts, func(d Doubt) bool { return d.aboutLife() && d.EndedAt == 0 })
}

// AwaitsCopy returns a pending access or portability request for which no data has been exported yet, or nil.
func (s *Subject) AwaitsCopy() *Request {
	return s.firstRequest(func(r *Request) bool { return r.wantsCopy() && r.ExportedAt == 0 })
}
