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
	receipt, err := s.applyDemand(env, d.Event)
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

// applyDemand applies the event, unless it only repeats the demand of an open case. A second approver
// would otherwise make a new demand with today's date, which overrules a doubt.
func (s *Subject) applyDemand(env Env, e Event) (Receipt, error) {
	last := s.LastConsent(e.Purpose)
	repeated := s.firstOpen(func(c *Case) bool {
		same := c.Cause == CauseRequest && c.Trigger == e.Trigger && c.Scope() == e.Purpose && (e.At == 0 || e.At == c.StartedAt)
		return same && (c.Full || last == nil || c.coversConsent(last))
	})
	if repeated == nil {
		return s.Apply(env, Input{Event: e})
	}
	s.addNote(env, "evidence", repeated.No, e.Evidence)
	return Receipt{Case: repeated.No}, nil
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
