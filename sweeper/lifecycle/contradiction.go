package lifecycle

import (
	"cmp"
	"slices"
	"time"
)

// Witness notes the date of a grant or a creation, even if the event is then refused or is a
// repeat. Such a date may contradict a deletion. It reports whether anything was new.
func (s *Subject) Witness(e *Event, now Time) bool {
	if e.Type == Activity {
		return s.witnessActivity(e.At)
	}
	if e.Type != ConsentGranted && e.Type != SubjectCreated || e.Inferred || e.At == 0 && e.Origin != "" {
		return false
	}
	before := s.Head
	at := cmp.Or(e.At, now)
	since := s.deletedSince()
	afterDeletion := since != 0 && at > since
	if e.Type == ConsentGranted {
		if afterDeletion && s.sameGrant(e, false) == nil {
			s.AliveAt = max(s.AliveAt, at)
		}
		return s.Head != before
	}
	// A creation that arrives together with its deletion is the first one, whatever their order.
	again := afterDeletion && (s.Revision != 0 || s.BornAt != 0) && at != s.CreatedAt
	if again && at > s.BornAt {
		s.AliveAt = max(s.AliveAt, at)
	}
	if again || e.At != 0 {
		s.BornAt = max(s.BornAt, at)
	}
	return s.Head != before
}

// witnessActivity notes activity that is first reported after the tombstone, and is dated between the
// deletion and the tombstone. A newcomer's visit looks so if it is reported late, or by its day alone.
func (s *Subject) witnessActivity(at Time) bool {
	if at > s.ScrubbedAt || at <= s.deletedSince() || at <= s.AliveAt {
		return false
	}
	if slices.ContainsFunc(s.Facts, func(f Fact) bool { return f.Type == Activity && f.At >= at }) {
		return false
	}
	s.AliveAt = at
	return true
}

// isDemand reports whether the application asked for the case, or a consent expired. The other
// cases only continue an earlier erasure.
func (c *Case) isDemand() bool { return c.Cause != CauseLateItem && c.Cause != CauseReappeared }

// demandedAt is the date that asks for the erasure. A case that is no demand has none.
func (c *Case) demandedAt() Time {
	switch {
	case !c.isDemand():
		return 0
	case c.Cause == CauseExpiry:
		return c.StartedAt
	}
	return c.Through
}

// verdict is what the contradictions of an open case amount to.
type verdict struct {
	doubts []Doubt
	// yields is set if a later demand overrules a contradiction but has not begun. The case then
	// waits, since going first would skip that demand's wait and approvals.
	yields bool
}

// weigh leaves out the contradictions that an operator has dismissed or a later demand overrules.
func (s *Subject) weigh(p *Policy, c *Case) (v verdict) {
	for _, doubt := range s.contradictions(p, c) {
		if s.dismissed(&doubt) {
			continue
		}
		later := s.laterDemand(p, c, &doubt)
		if later == nil {
			v.doubts = append(v.doubts, doubt)
		} else if later.Open() && later.BegunAt == 0 {
			v.yields = true
		}
	}
	return v
}

// laterDemand returns a case that covers the given one and was asked for after the contradiction, or nil.
func (s *Subject) laterDemand(p *Policy, c *Case, doubt *Doubt) *Case {
	if doubt.Kind == UnknownPurpose {
		return nil
	}
	for i := len(s.Cases) - 1; i >= 0; i-- {
		other := &s.Cases[i]
		covers := other.Full || !c.Full && other.Purpose == c.Purpose
		later := other.Cause != CauseExpiry && other.demandedAt() >= doubt.At
		if other.No == c.No || !covers || !later || other.Status == StatusCancelled {
			continue
		}
		// A demand that is in doubt itself overrules nothing.
		if !other.Open() || !s.contradictedUndismissed(p, other) {
			return other
		}
	}
	return nil
}

func (s *Subject) contradictedUndismissed(p *Policy, c *Case) bool {
	return slices.ContainsFunc(s.contradictions(p, c), func(d Doubt) bool { return !s.dismissed(&d) })
}

// contradictions lists all that was seen against an open case.
func (s *Subject) contradictions(p *Policy, c *Case) (found []Doubt) {
	if kind, at := s.signOfLife(c); at != 0 {
		doubt := Doubt{Kind: kind, At: at}
		if !c.Full && c.isDemand() && s.deletedSince() == 0 {
			doubt.Purpose = c.Purpose // the deletion is called off, so only this purpose is in question
		}
		found = append(found, doubt)
	} else if at := s.impossibleSince(c); at != 0 {
		found = append(found, Doubt{Kind: ImpossibleDates, Case: c.No, At: at})
	}
	found = append(found, s.lapses(c)...)
	return append(found, s.unknownPurposes(p)...)
}

// lapses returns a doubt for each demand of the case that its source has stopped showing.
func (s *Subject) lapses(c *Case) (found []Doubt) {
	if !s.mayHaveLapsed() {
		return nil
	}
	for i := range s.Facts {
		if f := &s.Facts[i]; f.Lapse != "" && s.asksFor(f, c) {
			found = append(found, Doubt{Kind: f.Lapse, Purpose: f.Purpose, Origin: f.Origin, Case: c.No, At: f.LapsedAt})
		}
	}
	return found
}

// signOfLife returns the latest sign that the id was in use after the case was asked for, or zero.
func (s *Subject) signOfLife(c *Case) (DoubtKind, Time) {
	demanded := c.demandedAt()
	at := s.AliveAt
	if c.Full && s.CreatedAt < demanded {
		at = max(at, s.BornAt) // a second creation, which arrived before the deletion did
	}
	kind := AliveAfterDeletion
	if s.ScrubbedAt != 0 && !c.isDemand() {
		active := s.activeSinceErasure()
		if c.Cause == CauseReappeared || active > at || active == at && at <= s.ScrubbedAt {
			kind = AliveAfterErasure
		}
		at = max(at, active)
	}
	recorded := func(f Fact) bool { return f.Type == ConsentGranted && f.At >= at }
	if at <= demanded || !c.Full && slices.ContainsFunc(s.Facts, recorded) {
		return "", 0
	}
	return kind, at
}

// activeSinceErasure returns the date of the latest activity that has come since the tombstone, or zero.
func (s *Subject) activeSinceErasure() (at Time) {
	for i := range s.Facts {
		if f := &s.Facts[i]; f.Type == Activity && (f.At > s.ScrubbedAt || f.At == s.AliveAt) {
			at = max(at, f.At)
		}
	}
	return at
}

// impossibleSince returns the date that shows the case's own date to be impossible, or zero. A day
// of difference is allowed, because a date without a time stands for the start of its day.
func (s *Subject) impossibleSince(c *Case) Time {
	if !c.isDemand() {
		return 0
	}
	date := c.demandedAt()
	if date.Add(day) < s.BornAt {
		return s.BornAt
	}
	if c.Cause == CauseExpiry {
		k := consentAt(s.Consents(c.Purpose), c.Through)
		switch {
		case k == nil:
		case k.RetentionUntil == 0:
			date = k.activeAt()
		case k.RetentionUntil.Add(day) < k.GrantedAt && !s.Facts[k.grant-1].Inferred:
			return k.GrantedAt
		}
	}
	if isPlaceholder(date) {
		return date + 1
	}
	return 0
}

// isPlaceholder reports whether a time is New Year of 2001 or earlier, in any zone. Programs use
// such dates, like 1980-01-01 and 2000-01-01, for "none".
func isPlaceholder(t Time) bool {
	shifted := t.Std().Add(day)
	return t != 0 && shifted.Year() <= 2001 && shifted.Month() == time.January && shifted.Day() <= 3
}

// asksFor reports whether a soft delete or a withdrawal is a demand that the case carries out.
func (s *Subject) asksFor(f *Fact, c *Case) bool {
	switch {
	case f.Type == SoftDeleted:
		return c.Cause == CauseSoftDelete && !s.reversed(f)
	case f.Type != ConsentWithdrawn || c.Cause != CauseWithdrawal || c.Purpose != f.Purpose:
		return false
	case f.Case != 0:
		return f.Case == c.No
	}
	k := consentAt(s.Consents(f.Purpose), f.At)
	return k != nil && k.spans(c.Through)
}

// unknownPurposes returns a doubt for each purpose that has left the configuration while the subject
// has items or a standing hold under it.
func (s *Subject) unknownPurposes(p *Policy) (found []Doubt) {
	known := ""
	note := func(purpose string, at Time) {
		if purpose == "" || purpose == known {
			return
		}
		if _, configured := p.Purposes[purpose]; configured {
			known = purpose
			return
		}
		place := slices.IndexFunc(found, func(d Doubt) bool { return d.Purpose == purpose })
		if place < 0 {
			place = len(found)
			found = append(found, Doubt{Kind: UnknownPurpose, Purpose: purpose})
		}
		found[place].At = max(found[place].At, at)
	}
	if s.mayHaveUnknownItems(p) {
		for i := range s.Items {
			if item := &s.Items[i]; item.Present() {
				note(item.Purpose, item.At)
			}
		}
	}
	for i := range s.Holds {
		if h := &s.Holds[i]; h.ReleasedAt == 0 {
			note(h.Purpose, h.PlacedAt)
		}
	}
	return found
}

// asksAnew reports whether an event about an erased subject is a new demand, and not a late copy of
// the one that was carried out. A source's row must also be dated after that erasure or after a
// sign of life, because a scrub may have written the date itself.
func (s *Subject) asksAnew(e *Event) bool {
	var demanded, erased Time
	for i := range s.Cases {
		if c := &s.Cases[i]; c.Full || c.Purpose == e.Purpose {
			demanded = max(demanded, c.demandedAt())
			erased = max(erased, c.CompletedAt())
		}
	}
	alive := max(s.AliveAt, s.activeSinceErasure())
	return e.At > demanded && (e.Origin == "" || e.At > erased || demanded < alive && alive <= e.At)
}
