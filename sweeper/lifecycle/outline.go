package lifecycle

import (
	"iter"
	"slices"
)

// outline keeps what a subject's facts and cases amount to, so that each of many events need not go
// through all that came before it. It only saves time: every answer is the same without it.
type outline struct {
	facts, items, cases, tasks int // how many of each it has taken in

	purposes []string // of the facts
	stored   []string // the purposes of the items
	latest   Time     // no fact is dated after it
	// Each of these is false only if no fact or case is of that kind.
	inferred, lapsed, full bool

	timelines map[string]*timeline // by purpose
	tasksOf   map[int][]int        // places in Tasks, by case
}

// BeginEvents makes a long series of events cheap to apply. Until EndEvents, the subject must be changed
// only by Witness and Apply, and by one goroutine, and the lists that Consents returns must not be changed.
func (s *Subject) BeginEvents() { s.outline = &outline{} }

// EndEvents ends what BeginEvents began.
func (s *Subject) EndEvents() { s.outline = nil }

// Steadily runs do, and makes work on each of many cases cheap meanwhile. do may decide, begin and lease
// cases, but must not change a consent. Nobody else may use the subject until it returns.
func (s *Subject) Steadily(do func()) {
	// An outline costs more than it saves for the usual subject, who has one or two cases.
	const manyCases = 8
	if s.outline == nil && len(s.Cases) >= manyCases {
		s.BeginEvents()
		defer s.EndEvents()
	}
	do()
}

// redraw empties the outline, after a change to a fact or a case that it has taken in.
func (s *Subject) redraw() {
	if s.outline != nil {
		*s.outline = outline{}
	}
}

// keepsOutline reports whether applying an event of this type keeps the outline right, by changing the
// facts and cases only at their end or by calling redraw.
func (t EventType) keepsOutline() bool {
	return t == ConsentGranted || t == ConsentWithdrawn || t == ItemAdded
}

// outlined returns the outline after taking in the new facts and cases, or nil if none is kept.
func (s *Subject) outlined() *outline {
	o := s.outline
	if o == nil {
		return nil
	}
	for ; o.facts < len(s.Facts); o.facts++ {
		f := &s.Facts[o.facts]
		o.purposes = include(o.purposes, f.Purpose)
		o.latest = max(o.latest, f.At)
		o.inferred = o.inferred || f.Inferred
		o.lapsed = o.lapsed || f.Lapse != ""
		t := o.timelines[f.Purpose]
		if t != nil && t.last != nil && compareFacts(f, t.last) <= 0 {
			delete(o.timelines, f.Purpose)
		} else if t != nil && !s.void(f) {
			t.add(f)
		}
	}
	for ; o.items < len(s.Items); o.items++ {
		o.stored = include(o.stored, s.Items[o.items].Purpose)
	}
	for ; o.cases < len(s.Cases); o.cases++ {
		o.full = o.full || s.Cases[o.cases].Full
	}
	return o
}

// timelineOf returns the timeline of a purpose, from the outline if one is kept.
func (s *Subject) timelineOf(purpose string) *timeline {
	o := s.outlined()
	if o == nil {
		return new(s.newTimeline(purpose))
	}
	if o.timelines == nil {
		o.timelines = map[string]*timeline{}
	}
	if o.timelines[purpose] == nil {
		o.timelines[purpose] = new(s.newTimeline(purpose))
	}
	return o.timelines[purpose]
}

// tasksOf yields the tasks of a case, in order.
func (s *Subject) tasksOf(c *Case) iter.Seq[*Task] {
	return func(yield func(*Task) bool) {
		o := s.outline
		if o == nil {
			for i := range s.Tasks {
				if s.Tasks[i].Case == c.No && !yield(&s.Tasks[i]) {
					return
				}
			}
			return
		}
		if o.tasksOf == nil {
			o.tasksOf = map[int][]int{}
		}
		for ; o.tasks < len(s.Tasks); o.tasks++ {
			no := s.Tasks[o.tasks].Case
			o.tasksOf[no] = append(o.tasksOf[no], o.tasks)
		}
		for _, i := range o.tasksOf[c.No] {
			if !yield(&s.Tasks[i]) {
				return
			}
		}
	}
}

// mayHaveFactFrom is false only if every fact is dated before the time.
func (s *Subject) mayHaveFactFrom(at Time) bool {
	o := s.outlined()
	return o == nil || o.latest >= at
}

// mayHaveInferred is false only if no grant is inferred.
func (s *Subject) mayHaveInferred() bool {
	o := s.outlined()
	return o == nil || o.inferred
}

// mayHaveLapsed is false only if no demand has left its source.
func (s *Subject) mayHaveLapsed() bool {
	o := s.outlined()
	return o == nil || o.lapsed
}

// mayHaveUnknownItems is false only if the purpose of every item is configured.
func (s *Subject) mayHaveUnknownItems(p *Policy) bool {
	o := s.outlined()
	return o == nil || slices.ContainsFunc(o.stored, func(purpose string) bool {
		_, configured := p.Purposes[purpose]
		return !configured
	})
}

// mayHaveFullCase is false only if no case is a full erasure.
func (s *Subject) mayHaveFullCase() bool {
	o := s.outlined()
	return o == nil || o.full
}
