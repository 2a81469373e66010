package lifecycle

import (
	"cmp"
	"slices"
)

// Input is a valid event with what the engine has worked out about it.
type Input struct {
	Event
	Digest       string // the keyed digest of the item that the event names
	EnforceLimit bool   // refuse an item beyond max_items
}

// Receipt is the answer to an event.
type Receipt struct {
	Duplicate bool
	Case      int // the case that erases what the event is about
	Damage    Damage
	Warning   string // what is suspicious about the event, if anything
}

// Apply records an event. On an error, which is a *Refusal, the subject is unchanged.
func (s *Subject) Apply(env Env, in Input) (Receipt, error) {
	e := &in.Event
	if s.outline != nil && !e.Type.keepsOutline() {
		s.EndEvents()
		defer s.BeginEvents()
	}
	if e.Inferred {
		informative := s.placeInferred(env, e)
		if !informative {
			return Receipt{Duplicate: true}, nil
		}
	}
	untilShown, warning := s.weighUntil(env.Policy, e)
	s.keepUntil(e)
	if e.Origin != "" {
		known := s.standsSo(e)
		if known {
			return Receipt{Duplicate: true, Warning: cmp.Or(warning, s.provenanceWarning(e))}, nil
		}
	}
	undated := e.At == 0
	if undated {
		e.At = s.dateFor(e, env.Now)
	}
	entry := Entry{Kind: string(e.Type), Event: e}
	start := len(s.Journal)
	var receipt Receipt
	var err error
	switch e.Type {
	case SubjectCreated:
		receipt.Warning = s.create(e)
		s.log(entry)
	case ConsentGranted:
		receipt.Warning = warning
		err = s.grant(env, e, undated, untilShown, &entry)
	case ItemAdded:
		receipt, err = s.collect(env, &in, &entry)
	case ItemRetracted:
		receipt, err = s.retract(&in, &entry)
	case Activity:
		changed := s.touch(e)
		receipt.Duplicate = !changed && !undated
	case ConsentWithdrawn:
		receipt.Case = s.withdraw(env, e, &entry)
	case ConsentChanged:
		entry.Kind = KindConsentChange
		s.log(entry)
	case SoftDeleted:
		receipt.Case, err = s.softDelete(env, e, &entry)
	case SoftDeleteReversed:
		receipt, err = s.reverse(env, e, &entry)
	case ErasureRequested:
		receipt.Case, err = s.requestErasure(env, e, &entry)
	case HoldPlaced:
		receipt.Damage = s.placeHold(e, &entry)
	case HoldReleased:
		err = s.releaseHold(env, e, &entry)
	}
	if err != nil || receipt.Duplicate {
		return receipt, err
	}
	if s.CreatedAt == 0 {
		s.CreatedAt = e.At
		if e.Origin != "" {
			s.CreatedByKind = "migration"
		}
	}
	s.foldCaseInto(start)
	return receipt, nil
}

// dateFor chooses the time of an event that has none. That is normally now. If a related fact or
// hold is dated in the future, because some clock ran ahead, the event is placed after it.
func (s *Subject) dateFor(e *Event, now Time) Time {
	if ended := s.endShownBy(e); ended != 0 {
		return ended
	}
	at := now
	for i := range s.Holds {
		if h := &s.Holds[i]; e.Type == HoldReleased && h.Name == e.Hold {
			at = max(at, h.PlacedAt)
		}
	}
	ordered := e.Type == SoftDeleted || e.Type == SoftDeleteReversed || e.Purpose != "" && e.Type != HoldPlaced
	if !ordered || !s.mayHaveFactFrom(now+1) {
		return at
	}
	for i := range s.Facts {
		switch f := &s.Facts[i]; {
		case f.At <= now || f.Purpose != e.Purpose || f.Type == Activity:
		case e.Type == ConsentGranted && f.Type == ConsentWithdrawn:
			at = max(at, f.At+1) // in a tie, the grant would come first
		default:
			at = max(at, f.At)
		}
	}
	return at
}

// foldCaseInto merges the journal entry at the given index, which is an event's, with the next
// entry if that one reports a changed case. Most events then take a single audit row.
func (s *Subject) foldCaseInto(at int) {
	if at+1 >= len(s.Journal) {
		return
	}
	event := &s.Journal[at]
	next := &s.Journal[at+1]
	if event.Case != nil || next.Case == nil || event.Kind == string(ConsentGranted) {
		return
	}
	event.Case = next.Case
	event.PreviousDeadline = next.PreviousDeadline
	s.Journal = slices.Delete(s.Journal, at+1, at+2)
}

// Stateful reports whether a repeat of the event is recognised by the subject's state instead of
// by the list of events seen. That is needed for state rows, whose values may go away and come back.
func (e *Event) Stateful() bool {
	return e.Origin != "" && e.Type != ItemAdded && e.Type != ConsentWithdrawn
}

// standsSo reports whether the subject is already in the state that a state row's event describes.
// For a soft delete that is already recorded, it also notes that this origin has shown it.
func (s *Subject) standsSo(e *Event) bool {
	switch e.Type {
	case SubjectCreated:
		return s.CreatedByKind != "" || s.CreatedByID != "" || s.ScrubbedAt != 0
	case ConsentGranted:
		grant := s.sameGrant(e, e.At == 0)
		return grant != nil && grant.Until == e.RetentionUntil && (e.Inferred || !grant.Inferred)
	case Activity:
		return slices.ContainsFunc(s.Facts, func(f Fact) bool { return f.Type == Activity && f.Purpose == e.Purpose && f.At >= e.At })
	case SoftDeleted:
		if s.DeletedAt != 0 && s.ScrubbedAt == 0 {
			return s.restateDeletion(e)
		}
		if s.ScrubbedAt != 0 {
			return !s.asksAnew(e)
		}
		return e.At <= s.lastReversal() && s.DeletedOrigin != e.Origin
	case SoftDeleteReversed:
		return s.deletedBy(e.Origin) == 0
	}
	return false
}

// sameGrant returns the recorded grant that the event repeats, or nil. A state row's grant without
// a date repeats the latest grant. Any other repeats the grant that has the same time.
func (s *Subject) sameGrant(e *Event, undated bool) *Fact {
	if undated && e.Origin != "" {
		if k := s.LastConsent(e.Purpose); k != nil && k.grant != 0 {
			return &s.Facts[k.grant-1]
		}
	}
	if !s.mayHaveFactFrom(e.At) {
		return nil
	}
	for i := range s.Facts {
		if f := &s.Facts[i]; f.At == e.At && f.Type == ConsentGranted && f.Purpose == e.Purpose {
			return f
		}
	}
	return nil
}

func (s *Subject) grant(env Env, e *Event, undated bool, untilShown string, entry *Entry) error {
	since := s.deletedSince()
	tooLate := since != 0 && e.At > since
	if !tooLate {
		s.predateInferred(e)
	}
	if same := s.sameGrant(e, undated); same != nil {
		same.Until = e.RetentionUntil
		same.Inferred = same.Inferred && e.Inferred
		s.redraw()
		s.log(*entry)
		return nil
	}
	if tooLate {
		return Refuse(CodeSubjectDeleted, "the subject was deleted at %s; reverse the soft delete, or use a new id", since)
	}
	s.log(*entry)
	s.changeConsents(env, e.Purpose, func() {
		s.addFact(Fact{Type: ConsentGranted, Purpose: e.Purpose, At: e.At, Until: e.RetentionUntil, UntilShown: untilShown, Inferred: e.Inferred})
	})
	return nil
}

// changeConsents runs a change that may split or join a purpose's consents, and then updates the
// cases to match. An item that now belongs to an erased consent is treated as reported late.
func (s *Subject) changeConsents(env Env, purpose string, change func()) {
	var unerased []int
	if len(s.Items) > 0 && slices.ContainsFunc(s.Cases, func(c Case) bool { return c.Status == StatusComplete }) {
		consents := s.Consents(purpose)
		for i := range s.Items {
			if item := &s.Items[i]; item.Purpose == purpose && s.erasedUnder(item, consents) == nil {
				unerased = append(unerased, i)
			}
		}
	}
	change()
	s.followWithdrawals(env, purpose)
	if len(unerased) == 0 {
		return
	}
	consents := s.Consents(purpose)
	for _, i := range unerased {
		if s.Items[i].Present() {
			s.followLateItem(env, &s.Items[i], consents)
		}
	}
}

// deletedSince returns the start of the earliest soft delete or full erasure that is in force, or
// zero. A full erasure caused by a last withdrawal or expiry counts only once it has begun, because
// until then a new grant may still narrow it.
func (s *Subject) deletedSince() Time {
	since := s.DeletedAt
	if !s.mayHaveFullCase() {
		return since
	}
	for i := range s.Cases {
		c := &s.Cases[i]
		if !c.erasesPerson() {
			continue
		}
		mayNarrow := (c.Cause == CauseWithdrawal || c.Cause == CauseExpiry) && c.BegunAt == 0 && c.Open()
		stands := c.Status != StatusCancelled && !mayNarrow
		if stands && (since == 0 || c.Through < since) {
			since = c.Through
		}
	}
	return since
}

// touch records activity. Of each consent, only the latest activity before its end and the latest
// after its end are kept. It reports whether that has changed anything.
func (s *Subject) touch(e *Event) bool {
	consents := s.Consents(e.Purpose)
	k := consentAt(consents, e.At)
	ended := func(at Time) bool { return k != nil && k.EndedAt != 0 && at > k.EndedAt }
	for i := range s.Facts {
		f := &s.Facts[i]
		if f.Type == Activity && f.Purpose == e.Purpose && consentAt(consents, f.At) == k && ended(f.At) == ended(e.At) {
			later := e.At > f.At
			f.At = max(f.At, e.At)
			return later
		}
	}
	s.addFact(Fact{Type: Activity, Purpose: e.Purpose, At: e.At})
	return true
}
