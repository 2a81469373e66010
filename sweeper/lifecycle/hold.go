package lifecycle

import (
	"cmp"
	"slices"
)

// Hold is a legal reason to keep a subject's data, or that of one purpose.
type Hold struct {
	No         int
	Name       string
	Purpose    string
	Basis      string
	Authority  string
	PlacedAt   Time
	ReviewAt   Time
	ReleasedAt Time
	ReleasedBy string // empty on a hold that ended because it was placed again
}

func (s *Subject) anyHold(match func(*Hold) bool) bool {
	return slices.ContainsFunc(s.Holds, func(h Hold) bool { return h.ReleasedAt == 0 && match(&h) })
}

// held reports whether a hold covers all of a purpose. With no purpose, it asks about the whole subject.
func (s *Subject) held(purpose string) bool {
	return s.anyHold(func(h *Hold) bool { return h.Purpose == "" || h.Purpose == purpose })
}

// heldIn reports whether a held purpose may have data in the processor.
func (s *Subject) heldIn(p *Policy, processor string) bool {
	return s.anyHold(func(h *Hold) bool {
		return p.mayUse(h.Purpose, processor) || slices.ContainsFunc(s.Items, func(item Item) bool {
			return item.Present() && item.Purpose == h.Purpose && item.Processor == processor
		})
	})
}

// markHeld marks the open work that a hold stops, and the work that must come after it.
func (s *Subject) markHeld(p *Policy, c *Case, work []unit) {
	if !c.Open() || !s.anyHold(func(*Hold) bool { return true }) {
		return
	}
	var stopped []string
	for i := range work {
		switch u := &work[i]; {
		case u.done():
		case u.item != nil && u.item.Reappeared != 0:
			// A ref that reappears becomes one item, but a hold on any purpose that listed it protects it.
			u.held = s.anyItem(u.item.Digest, func(item *Item) bool { return s.held(item.Purpose) })
		case u.item != nil:
			u.held = s.held(u.item.Purpose)
		default:
			u.held = s.held(c.Scope()) || s.heldIn(p, u.processor) && !s.inUse(p, c, u.processor)
		}
		if work[i].held {
			stopped = include(stopped, work[i].processor)
		}
	}
	for i := range work {
		if u := &work[i]; !u.done() && !u.held {
			u.held = p.anyBefore(u.processor, func(earlier string) bool { return slices.Contains(stopped, earlier) })
		}
	}
}

// exempt reports whether holds leave the case nothing to do.
func (s *Subject) exempt(c *Case, work []unit) bool {
	open := 0
	held := 0
	for i := range work {
		if !work[i].done() {
			open++
		}
		if work[i].held {
			held++
		}
	}
	if open > 0 {
		return held == open
	}
	// Completing a full erasure clears the subject's notes, which a hold keeps too.
	return (c.Full || c.BegunAt == 0) && s.held(c.Scope())
}

// placeHold adds a hold, and returns what was already erased. If a hold with the same name and purpose
// is in force, the one with the later date replaces the other, which ends with an empty ReleasedBy.
// A release that is dated between the two therefore leaves the later hold in force.
func (s *Subject) placeHold(e *Event, entry *Entry) Damage {
	placed := Hold{No: len(s.Holds) + 1, Name: e.Hold, Purpose: e.Purpose, Basis: e.Basis, Authority: e.Authority, PlacedAt: e.At, ReviewAt: e.ReviewAt}
	at := slices.IndexFunc(s.Holds, func(h Hold) bool { return h.ReleasedAt == 0 && h.Name == e.Hold && h.Purpose == e.Purpose })
	switch {
	case at < 0:
		// There is no hold to replace.
	case s.Holds[at].PlacedAt <= e.At:
		s.Holds[at].ReleasedAt = e.At
	default:
		placed.ReleasedAt = s.Holds[at].PlacedAt
	}
	s.Holds = append(s.Holds, placed)
	entry.Hold = &placed
	s.log(*entry)
	return s.damage(func(t *Task) bool {
		if t.Item != 0 {
			return e.Purpose == "" || s.Items[t.Item-1].Purpose == e.Purpose
		}
		c := &s.Cases[t.Case-1]
		return e.Purpose == "" || c.Full || c.Purpose == e.Purpose
	})
}

func (s *Subject) releaseHold(env Env, e *Event, entry *Entry) error {
	var released []Hold
	var since Time
	for _, h := range s.Holds {
		if h.ReleasedBy == "" && h.Name == e.Hold && h.PlacedAt <= e.At {
			since = min(cmp.Or(since, h.PlacedAt), h.PlacedAt)
			released = append(released, h)
		}
	}
	if len(released) == 0 {
		return Refuse(CodeUnknownHold, "no hold named %q stood at %s", e.Hold, e.At)
	}
	delayed := s.delayedBy(env.Policy, released)
	for _, h := range released {
		hold := &s.Holds[h.No-1]
		hold.ReleasedAt = min(cmp.Or(h.ReleasedAt, e.At), e.At)
		hold.ReleasedBy = e.Authority
		if hold.ReleasedAt == e.At {
			entry.Hold = snapshot(hold)
			s.log(*entry)
		}
	}
	for _, c := range delayed {
		deadline := env.Policy.Trigger(c.Trigger).Deadline.Deadline(e.At, env.Policy.Zone)
		if previous := c.DeadlineAt; previous >= since && deadline > previous {
			c.DeadlineAt = deadline
			s.log(Entry{Kind: KindCaseChanged, Case: snapshot(c), Reason: string(HoldReleased), PreviousDeadline: previous})
		}
	}
	s.retryShared(env, released)
	return nil
}

// delayedBy returns the exempt cases that these holds help to block. Only their deadlines move when
// the holds are released. Moving any other deadline could hide that it was missed.
func (s *Subject) delayedBy(p *Policy, holds []Hold) (cases []*Case) {
	alone := *s
	alone.Holds = holds
	for i := range s.Cases {
		if c := &s.Cases[i]; c.Open() && s.exempt(c, s.work(p, c)) {
			if work := alone.work(p, c); alone.exempt(c, work) || slices.ContainsFunc(work, func(u unit) bool { return u.held }) {
				cases = append(cases, c)
			}
		}
	}
	return cases
}
