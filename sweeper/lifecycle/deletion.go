package lifecycle

import (
	"cmp"
	"slices"
)

func (s *Subject) lastReversal() (at Time) {
	for _, f := range s.Facts {
		if f.Type == SoftDeleteReversed {
			at = max(at, f.At)
		}
	}
	return at
}

// reversed reports whether a reversal comes after the soft delete. If the two have the same time,
// the one that was recorded later wins.
func (s *Subject) reversed(deletion *Fact) bool {
	return slices.ContainsFunc(s.Facts, func(f Fact) bool {
		return f.Type == SoftDeleteReversed && (f.At > deletion.At || f.At == deletion.At && f.No > deletion.No)
	})
}

// deletedBy returns the date of the latest unreversed soft delete that the origin reported, or zero.
func (s *Subject) deletedBy(origin string) (at Time) {
	for i := range s.Facts {
		if f := &s.Facts[i]; f.Type == SoftDeleted && f.Origin == origin && !s.reversed(f) {
			at = max(at, f.At)
		}
	}
	return at
}

// restateDeletion handles a state row that shows a soft delete which is already recorded. The first
// time, it notes that this origin has shown it, which allows the origin to reverse it later. It
// returns false if the origin now gives a later date than before.
func (s *Subject) restateDeletion(e *Event) bool {
	stated := s.deletedBy(e.Origin)
	if stated == 0 {
		s.addFact(Fact{Type: SoftDeleted, At: max(e.At, s.DeletedAt), Origin: e.Origin})
	}
	return stated == 0 || e.At <= stated
}

// postponeDeletion handles a state row whose deletion date has moved later. It assumes that the
// subject was restored and deleted again between two readings, and records both. The new case opens
// before the old one is cancelled, so that it takes over the erasure requests.
func (s *Subject) postponeDeletion(env Env, e *Event) int {
	s.addFact(Fact{Type: SoftDeleteReversed, At: e.At})
	deletion := s.addFact(Fact{Type: SoftDeleted, At: e.At, Origin: e.Origin})
	no := s.openSoftDelete(env, deletion)
	s.followReversal(env)
	return no
}

// pendingSoftDelete returns the oldest open case of a soft delete, or nil.
func (s *Subject) pendingSoftDelete() *Case {
	return s.firstOpen(func(c *Case) bool { return c.Cause == CauseSoftDelete })
}

// awaitsDeletionBy reports whether a case is open for a soft delete that these state rows have shown.
func (s *Subject) awaitsDeletionBy(origin string) bool {
	return origin != "" && s.deletedBy(origin) != 0 && s.pendingSoftDelete() != nil
}

func (s *Subject) refuseLaterConsent(at Time) error {
	for _, f := range s.Facts {
		if f.Type == ConsentGranted && !f.Inferred && f.At > at {
			return Refuse(CodeLaterConsent, "consent for %s was granted later, at %s; if the subject must still go, report that with today's date", f.Purpose, f.At)
		}
	}
	return nil
}

func (s *Subject) softDelete(env Env, e *Event, entry *Entry) (int, error) {
	entry.Kind = KindPersonErasure
	entry.Phase = PhaseSoftDelete
	if s.ScrubbedAt != 0 && s.asksAnew(e) {
		s.log(*entry)
		if s.awaitsDeletionBy(e.Origin) {
			return s.postponeDeletion(env, e), nil
		}
		return s.openSoftDelete(env, s.addFact(Fact{Type: SoftDeleted, At: e.At, Origin: e.Origin})), nil
	}
	if e.Origin != "" && s.DeletedAt != 0 {
		s.log(*entry)
		return s.postponeDeletion(env, e), nil
	}
	if e.Origin != "" && e.At <= s.lastReversal() {
		e.At = max(env.Now, s.lastReversal()) // the old date came back: the grace period starts again
	}
	if e.At < s.lastReversal() {
		entry.Reason = ReasonSuperseded
	}
	stands := e.At >= s.lastReversal() && s.ScrubbedAt == 0
	if stands && s.DeletedAt == 0 {
		if err := s.refuseLaterConsent(e.At); err != nil {
			return 0, err
		}
		if pending := s.pendingAccessRequest(); pending != nil {
			refusal := Refuse(CodeRequestPending, "%s %s is pending; answer or cancel it first", pending.Kind, pending.ID)
			refusal.Request = pending.ID
			return 0, refusal
		}
	}
	s.log(*entry)
	if !stands || s.DeletedAt != 0 && s.refuseLaterConsent(e.At) != nil {
		return 0, nil //nolint:nilerr // the subject is deleted already, so this one is only recorded
	}
	fact := s.addFact(Fact{Type: SoftDeleted, At: e.At, Origin: e.Origin}).No
	// A soft delete that arrives late but is dated earlier moves the deletion back to its date.
	s.DeletedAt = min(cmp.Or(s.DeletedAt, e.At), e.At)
	serves := func(c *Case) bool {
		return c.Cause == CauseSoftDelete && c.StartedAt <= e.At && (c.StartedAt == e.At || !s.contradictedUndismissed(env.Policy, c))
	}
	if c := s.firstOpen(serves); c != nil {
		return c.No, nil
	}
	return s.openSoftDelete(env, &s.Facts[fact-1]), nil
}

func (s *Subject) openSoftDelete(env Env, fact *Fact) int {
	fact.Case = s.openAndLog(env, Case{Trigger: TriggerSoftDelete, Cause: CauseSoftDelete, Full: true, StartedAt: fact.At}).No
	return fact.Case
}

func (s *Subject) reverse(env Env, e *Event, entry *Entry) (Receipt, error) {
	deletedAgain := s.pendingSoftDelete() != nil
	if s.ScrubbedAt != 0 && !deletedAgain {
		return Receipt{}, Refuse(CodeAlreadyErased, "the subject was erased at %s; a person who returns needs a new id", s.ScrubbedAt)
	}
	if e.Origin != "" {
		// A state row's reversal always takes effect, so it is dated no earlier than any soft delete.
		for _, f := range s.Facts {
			if f.Type == SoftDeleted {
				e.At = max(e.At, f.At)
			}
		}
	}
	s.addFact(Fact{Type: SoftDeleteReversed, At: e.At})
	entry.Kind = KindPersonErasure
	entry.Phase = PhaseReversed
	at := len(s.Journal)
	s.log(*entry)
	stopped := s.followReversal(env)
	receipt := Receipt{Damage: s.damageOf(stopped...)}
	if s.DeletedAt == 0 || s.ScrubbedAt != 0 && len(stopped) > 0 {
		s.DeletedOrigin = e.Origin
		return receipt, nil
	}
	s.Journal[at].Reason = ReasonSuperseded
	if c := s.pendingSoftDelete(); c != nil {
		receipt.Case = c.No
	}
	return receipt, nil
}

// followReversal cancels the cases of reversed soft deletes and returns their numbers. If a soft
// delete is still in force, the earliest one sets DeletedAt and gets a case unless it has one.
func (s *Subject) followReversal(env Env) (stopped []int) {
	var standing *Fact
	for i := range s.Facts {
		f := &s.Facts[i]
		switch {
		case f.Type != SoftDeleted:
		case !s.reversed(f):
			if standing == nil || f.At < standing.At {
				standing = f
			}
		case f.Case != 0 && s.Cases[f.Case-1].Open() && s.Cases[f.Case-1].Cause == CauseSoftDelete:
			s.cancel(env, &s.Cases[f.Case-1], Entry{Reason: PhaseReversed})
			stopped = append(stopped, f.Case)
		}
	}
	if s.ScrubbedAt != 0 {
		return stopped // a tombstone never changes
	}
	s.DeletedAt = 0
	if standing != nil {
		s.DeletedAt = standing.At
		if standing.Case == 0 && s.firstOpen(func(c *Case) bool { return c.Cause == CauseSoftDelete && c.StartedAt <= standing.At }) == nil {
			s.openSoftDelete(env, standing)
		}
	}
	return stopped
}

func (s *Subject) requestErasure(env Env, e *Event, entry *Entry) (int, error) {
	full := e.Purpose == ""
	if full && s.ScrubbedAt == 0 {
		if err := s.refuseLaterConsent(e.At); err != nil {
			return 0, err
		}
	}
	entry.Note = e.Evidence
	entry.Trigger = e.Trigger
	if s.ScrubbedAt != 0 && !s.asksAnew(e) && !slices.ContainsFunc(s.Items, func(item Item) bool { return item.Present() }) {
		entry.Result = ResultAlreadyErased
		s.log(*entry)
		return 0, nil
	}
	s.log(*entry)
	s.predateInferred(e)
	k := consentAt(s.Consents(e.Purpose), e.At)
	c := s.firstOpen(func(c *Case) bool {
		sameDemand := c.Cause == CauseRequest && c.Trigger == e.Trigger && c.Scope() == e.Purpose
		if !sameDemand || c.StartedAt > e.At || e.DeadlineAt != 0 || c.StartedAt < e.At && s.contradictedUndismissed(env.Policy, c) {
			return false
		}
		return full || k != nil && c.coversConsent(k) && c.takesRepeat(e.At)
	})
	if c == nil {
		c = s.openAndLog(env, Case{Trigger: e.Trigger, Cause: CauseRequest, Purpose: e.Purpose, Full: full, StartedAt: e.At, DeadlineAt: e.DeadlineAt})
	}
	no := c.No
	s.addNote(env, "evidence", no, e.Evidence)
	if !full {
		c.Through = max(c.Through, e.At)
		s.followWithdrawals(env, e.Purpose)
	}
	return no, nil
}

// takesRepeat reports whether a case for one purpose can also serve a repeated request of that time.
// A later request extends the case to any grant between the two. That is safe only if the case has
// not begun and has no wait, which the newer data would otherwise lose.
func (c *Case) takesRepeat(at Time) bool {
	return at <= c.Through || c.BegunAt == 0 && c.EraseAfter == c.StartedAt
}
