package lifecycle

import (
	"errors"
	"slices"
)

// Order is two people's instruction to erase at once.
type Order struct {
	Purpose  string // empty for a full erasure
	Trigger  string
	Operator string
	Witness  string
	Evidence string
	// Again opens a case even if the data was erased before, because a look did not find it all gone.
	Again bool
}

// Order opens a case with no wait, or takes over an open one for the same data, and records both
// approvals. It returns nil if the data is already erased.
func (s *Subject) Order(env Env, order Order) (*Case, error) {
	names := []string{order.Operator, order.Witness}
	last := s.LastConsent(order.Purpose)
	c := s.firstOpen(func(c *Case) bool {
		// A case that has begun cannot be taken over if a consent was granted or renewed since, because
		// its finished tasks did not see the newer data.
		current := c.BegunAt == 0 || (last == nil || c.coversConsent(last)) && !s.renewed(env.Policy, c)
		return c.Scope() == order.Purpose && c.Cause != CauseReappeared && current
	})
	if c == nil && !order.Again && s.erased(order.Purpose) {
		kind := KindFullErasure
		if order.Purpose != "" {
			kind = order.Purpose + "_erasure"
		}
		s.log(Entry{Kind: kind, Result: ResultAlreadyErased, Trigger: order.Trigger, Names: names, Note: order.Evidence})
		return nil, nil
	}
	through := env.Now
	for _, f := range s.Facts {
		through = max(through, f.At)
	}
	entry := Entry{Kind: string(ErasureRequested), Names: names, Note: order.Evidence}
	if c == nil {
		c = s.open(env, Case{Trigger: order.Trigger, Cause: CauseRequest, Purpose: order.Purpose, Full: order.Purpose == "", StartedAt: env.Now, EraseAfter: env.Now})
	} else {
		entry.Reason = "took_over_" + c.Trigger
		c.Trigger = order.Trigger
		c.Cause = CauseRequest
		c.EraseAfter = min(c.EraseAfter, env.Now)
	}
	c.Through = through
	c.ApprovalsNeeded = max(2, env.Policy.Trigger(order.Trigger).Approvals)
	entry.Case = snapshot(c)
	s.log(entry)
	s.addNote(env, "evidence", c.No, order.Evidence)
	for _, name := range names {
		var refusal *Refusal
		err := s.Approve(env, c, name, "")
		if errors.As(err, &refusal) && refusal.Code != CodeSameApprover {
			return nil, err
		}
	}
	return c, nil
}

// erased reports whether the purpose was erased and has nothing left. An empty purpose asks about
// the whole subject.
func (s *Subject) erased(purpose string) bool {
	concerns := func(other string) bool { return purpose == "" || other == "" || other == purpose }
	if slices.ContainsFunc(s.Items, func(item Item) bool { return item.Present() && concerns(item.Purpose) }) ||
		s.firstOpen(func(c *Case) bool { return c.Cause == CauseReappeared && concerns(c.Scope()) }) != nil {
		return false
	}
	if s.ScrubbedAt != 0 || purpose == "" {
		return s.ScrubbedAt != 0
	}
	k := s.LastConsent(purpose)
	return k != nil && s.LastCase(k, func(c *Case) bool { return !c.Open() }) != nil
}
