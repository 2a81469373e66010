package lifecycle

import (
	"cmp"
	"math"
	"slices"
)

// withdraw records a withdrawal, and returns the number of the case that carries it out, or zero.
func (s *Subject) withdraw(env Env, e *Event, entry *Entry) int {
	s.predateInferred(e)
	anew := s.ScrubbedAt != 0 && s.asksAnew(e)
	fact := s.addFact(Fact{Type: ConsentWithdrawn, Purpose: e.Purpose, At: e.At, Origin: e.Origin}).No
	at := len(s.Journal)
	entry.Note = e.IP
	s.log(*entry)
	s.followWithdrawals(env, e.Purpose)
	c := s.caseOfWithdrawal(env, e, fact, anew)
	if c == nil {
		return 0
	}
	s.addNote(env, "ip", c.No, e.IP)
	s.Journal[at].ScheduledAt = c.EraseAfter
	return c.No
}

// caseOfWithdrawal returns the case that carries out a recorded withdrawal, or nil. For a repeated withdrawal
// it may open one. anew says that the withdrawal is a new demand on an erased subject.
func (s *Subject) caseOfWithdrawal(env Env, e *Event, fact int, anew bool) *Case {
	if opened := s.Facts[fact-1].Case; opened != 0 {
		return &s.Cases[opened-1]
	}
	consents := s.Consents(e.Purpose)
	c := s.LastCase(consentAt(consents, e.At), func(c *Case) bool { return c.Cause == CauseWithdrawal })
	leftOver := func(item Item) bool { return item.Present() && c.coversItem(&item, consents) }
	switch {
	case s.ScrubbedAt != 0 && !anew:
		// This is a late copy of what the erasure has carried out.
	case c == nil || c.Open() && len(s.weigh(env.Policy, c).doubts) > 0:
		c = s.openWithdrawal(env, &s.Facts[fact-1], 0)
	case !c.Open() && (anew || s.asksAnew(e) || slices.ContainsFunc(s.Items, leftOver)):
		// A repeated withdrawal looks again. Its deadline counts from the report, as the first was met.
		deadline := env.Policy.Trigger(TriggerWithdrawal).Deadline.Deadline(max(env.Now, e.At), env.Policy.Zone)
		c = s.openWithdrawal(env, &s.Facts[fact-1], deadline)
	}
	return c
}

// followWithdrawals opens a case for each withdrawn consent of the purpose that has none yet.
func (s *Subject) followWithdrawals(env Env, purpose string) {
	if s.ScrubbedAt != 0 {
		return
	}
	t := s.timelineOf(purpose)
	for _, k := range t.consents[t.followed:] {
		if k.withdrawal != 0 && s.Facts[k.withdrawal-1].Case == 0 {
			s.openWithdrawal(env, &s.Facts[k.withdrawal-1], 0)
		}
	}
	t.followed = max(0, len(t.consents)-1) // the last consent may yet be withdrawn
	s.fitWithdrawals(env)
}

// lastEnd returns when the last of the known consents ended. If one has not ended, that is after any time.
func (s *Subject) lastEnd() (end Time) {
	for _, purpose := range s.consentPurposes() {
		// A purpose's consents end in order, and only its first can be unknown.
		if k := s.LastConsent(purpose); k != nil && k.known() {
			end = max(end, cmp.Or(k.EndedAt, math.MaxInt64))
		}
	}
	return end
}

// fitWithdrawals makes each open withdrawal case a full erasure if its consent was the subject's
// last, and narrows it to its purpose if not. A case that has begun is never widened.
func (s *Subject) fitWithdrawals(env Env) {
	// Only a case from this time on can become a full one. Knowing that spares a long history the test of each.
	since := Time(math.MaxInt64)
	if len(s.Cases) > 0 && env.Policy.anyFullErasureWhenLast() {
		since = s.lastEnd()
	}
	if since == math.MaxInt64 && !s.mayHaveFullCase() {
		return
	}
	for i := range s.Cases {
		c := &s.Cases[i]
		if !c.Full && c.Through < since || !c.Open() || c.Cause != CauseWithdrawal {
			continue
		}
		if full := s.lastToGo(env.Policy, c); full != c.Full && (!full || c.BegunAt == 0) {
			s.rescope(env, c, full)
		}
	}
}

func (p *Policy) anyFullErasureWhenLast() bool {
	for _, purpose := range p.Purposes {
		if purpose.FullErasureWhenLast {
			return true
		}
	}
	return false
}

// rescope turns a withdrawal's case into a full erasure, or back into one of its purpose.
func (s *Subject) rescope(env Env, c *Case, full bool) {
	c.Full = full
	if s.outline != nil && full {
		s.outline.full = true
	}
	s.log(Entry{Kind: KindCaseChanged, Case: snapshot(c), Reason: "consents_changed"})
	if full {
		s.linkErasureRequest(env, c)
	} else {
		s.unlinkErasureRequest(env, c)
	}
}

// openWithdrawal opens the case of a withdrawal. A deadline of zero is computed from the trigger.
func (s *Subject) openWithdrawal(env Env, fact *Fact, deadline Time) *Case {
	draft := Case{Trigger: TriggerWithdrawal, Cause: CauseWithdrawal, Purpose: fact.Purpose, StartedAt: fact.At, Through: fact.At, DeadlineAt: deadline}
	if s.cameBack(fact) {
		draft.StartedAt = max(env.Now, fact.At) // its clocks start again, as those of a soft delete do
	}
	draft.EraseAfter = env.Policy.Trigger(TriggerWithdrawal).Wait.After(draft.StartedAt, env.Policy.Zone)
	draft.Full = s.lastToGo(env.Policy, &draft)
	c := s.openAndLog(env, draft)
	fact.Case = c.No
	return c
}

// lastToGo reports whether a withdrawal's case erases the whole subject. It does so only if it is
// certain that nothing else is in use. That is not certain in these situations:
//   - The withdrawn consent has no recorded grant.
//   - Another purpose has items, but no consent that has ended.
//   - Another purpose's case has a longer wait.
//   - The id has been erased before, so that later grants were refused.
func (s *Subject) lastToGo(p *Policy, c *Case) bool {
	outlives := func(k *Consent) bool { return k.EndedAt == 0 || k.EndedAt > c.Through }
	if !p.Purposes[c.Purpose].FullErasureWhenLast || s.ScrubbedAt != 0 || s.lastEnd() > c.Through {
		return false
	}
	if k := consentAt(s.Consents(c.Purpose), c.Through); k == nil || k.GrantedAt == 0 {
		return false
	}
	waitsLonger := func(other *Case) bool {
		return !other.Full && other.Purpose != c.Purpose && other.isDemand() && other.EraseAfter > c.EraseAfter
	}
	if s.firstOpen(waitsLonger) != nil {
		return false
	}
	var stored []string
	for i := range s.Items {
		if s.Items[i].State != ItemDisowned {
			stored = include(stored, s.Items[i].Purpose)
		}
	}
	return !slices.ContainsFunc(stored, func(other string) bool {
		k := s.LastConsent(other)
		return k == nil || outlives(k)
	})
}

// void reports whether a fact is a withdrawal whose case was cancelled. It then counts for nothing.
func (s *Subject) void(f *Fact) bool {
	if f.Type != ConsentWithdrawn || f.Case < 1 || f.Case > len(s.Cases) {
		return false
	}
	c := &s.Cases[f.Case-1]
	return c.Status == StatusCancelled && c.Cause != ""
}

// tieRepeats gives a case the repeats of its withdrawal, so that they become void with it.
func (s *Subject) tieRepeats(c *Case) {
	for i := range s.Facts {
		if f := &s.Facts[i]; f.Type == ConsentWithdrawn && s.asksFor(f, c) {
			f.Case = c.No
		}
	}
}
