package lifecycle

import "slices"

// Summary is what a case erased.
type Summary struct {
	Records  int
	Cascade  map[string]int    // by processor or, where it has steps, by step
	Absent   int               // items that were gone before the case came to them
	Retained map[string]int    // tasks that left shared data, by processor
	Notes    map[string]int    // caveats, by code
	Kept     []Kept            // what stays under a duty to keep it
	Stays    map[string]string // what processors keep after an erasure, in their own words; set on completion
	Digests  []string          // of the items that are gone
	// NotSearched names the processors that needed an identifier of which no value was known.
	NotSearched []string
}

// Summarize adds up the finished tasks of a case.
func (s *Subject) Summarize(c *Case) *Summary {
	sum := &Summary{Cascade: map[string]int{}, Retained: map[string]int{}, Notes: map[string]int{}}
	for t := range s.tasksOf(c) {
		if t.Outcome == "" || t.Again && t.Count == 0 {
			continue
		}
		sum.Records += t.Count
		if t.Steps != "" {
			for name, n := range t.StepCounts() {
				sum.Cascade[name] += n
			}
		} else if t.Outcome.Gone() || t.Count > 0 {
			sum.Cascade[t.Processor] += t.Count
		}
		if t.Note != "" {
			sum.Notes[t.Note]++
		}
		if t.Note == NoteNotSearched {
			sum.NotSearched = include(sum.NotSearched, t.Processor)
		}
		sum.Kept = mergeKept(sum.Kept, t.KeptData()...)
		switch {
		case t.Outcome == RetainedByLaw:
		case t.Outcome == RetainedShared:
			sum.Retained[t.Processor]++
		case t.Item != 0:
			sum.Digests = append(sum.Digests, s.Items[t.Item-1].Digest)
			if t.Outcome == AlreadyAbsent {
				sum.Absent++
			}
		}
	}
	s.addLeftEarlier(c, sum)
	return sum
}

// addLeftEarlier counts the shared items that an earlier case retained and that this one covers but
// has not tried again. They are still the subject's, so its certificate names them.
func (s *Subject) addLeftEarlier(c *Case, sum *Summary) {
	for _, no := range s.leftShared() {
		item := &s.Items[no-1]
		_, tried := s.taskOf(c, Target{item.Processor, no})
		if !tried && c.Cause != CauseReappeared && (c.Full || c.Purpose == item.Purpose) {
			sum.Retained[item.Processor]++
		}
	}
}

// erasureEntry starts the entry for a completion or a failure.
func (c *Case) erasureEntry(result, phase string) Entry {
	entry := Entry{Kind: c.Purpose + "_erasure", Result: result, Case: snapshot(c)}
	switch {
	case c.Trigger == TriggerSoftDelete && c.Full:
		entry.Kind = KindPersonErasure
		entry.Phase = phase
	case c.Full:
		entry.Kind = KindFullErasure
	}
	return entry
}

// Complete closes every case that has begun and has no work left, together with the cases that
// it covers (see Covers). It returns the numbers of all the cases that it closed.
func (s *Subject) Complete(env Env) (completed []int) {
	s.Steadily(func() { completed = s.completeFinished(env) })
	return completed
}

func (s *Subject) completeFinished(env Env) (completed []int) {
	s.reopenUnshared(env.Policy)
	for i := range s.Cases {
		c := &s.Cases[i]
		if !c.Open() || c.BegunAt == 0 || !s.finished(env.Policy, c) {
			continue
		}
		for j := range s.Cases {
			if other := &s.Cases[j]; s.Covers(env.Policy, c, other) {
				s.adopt(env, other, func(target Target) (Task, bool) { return s.taskOf(c, target) })
				s.complete(env, other, c.ID)
				completed = append(completed, other.No)
			}
		}
		s.complete(env, c, "")
		completed = append(completed, c.No)
	}
	return completed
}

// finished reports whether the case has no work left and may complete. Missing approvals do not
// prevent that, since nothing is left to approve. Every other veto does.
func (s *Subject) finished(p *Policy, c *Case) bool {
	work := s.work(p, c)
	if len(openProcessors(work)) > 0 {
		return false
	}
	veto := s.veto(p, c, work)
	return veto == "" || veto == ReasonNeedsApproval
}

func (s *Subject) taskOf(c *Case, target Target) (Task, bool) {
	for t := range s.tasksOf(c) {
		if t.Item == target.Item && t.Processor == target.Processor {
			return *t, true
		}
	}
	return Task{}, false
}

// Covers reports whether completing c leaves another open case nothing to erase. That case then
// completes too, whatever its wait and approvals, or it would go overdue over data that is gone.
func (s *Subject) Covers(p *Policy, c, other *Case) bool {
	if other.No == c.No || !other.Open() || c.Cause == CauseReappeared {
		return false
	}
	if !c.Full && (other.Full || other.Purpose != c.Purpose) {
		return false
	}
	if k := consentAt(s.Consents(other.Purpose), other.Through); k != nil && other.Cause != CauseReappeared && !c.coversConsent(k) {
		return false
	}
	work := s.work(p, other)
	ours := map[Target]bool{}
	for _, u := range s.work(p, c) {
		switch {
		case !u.done() || u.item != nil:
			ours[u.target()] = !u.held
		case u.task.Outcome == RetainedShared && u.task.Fence == 0:
			ours[u.target()] = s.Shares(p, other, u.processor)
		default:
			// An erasure by subject id does not cover data that reappeared after it had finished.
			ours[u.target()] = other.Cause != CauseReappeared || c.No > other.No || u.task.DoneAt > other.StartedAt
		}
	}
	return !s.exempt(other, work) && !slices.ContainsFunc(work, func(u unit) bool { return !u.done() && !ours[u.target()] })
}

func (s *Subject) complete(env Env, c *Case, erasedBy string) {
	work := s.work(env.Policy, c)
	if k := consentAt(s.Consents(c.Purpose), c.Through); c.Cause == CauseExpiry && k != nil {
		// The consent ends at its expiry, so that only a grant after that time starts a new consent.
		c.Through = max(k.activeAt(), c.StartedAt)
		if !k.spans(c.Through) {
			c.Through = k.activeAt()
		}
	}
	s.close(env, c, StatusComplete)
	if c.Cause == CauseExpiry {
		s.redraw() // it has ended its consent
	}
	entry := c.erasureEntry(ResultErased, PhaseErased)
	entry.Names = s.approvers(c, work)
	entry.Summary = s.Summarize(c)
	entry.ErasedBy = erasedBy
	for i := range work {
		// A task that had to leave shared data may still have erased the rest.
		if work[i].task.Cleared() || work[i].task.Count > 0 {
			entry.Processors = include(entry.Processors, work[i].processor)
		}
	}
	entry.Summary.Stays = whatStays(env.Policy, entry.Processors)
	if c.erasesPerson() && erasedBy == "" {
		if s.ScrubbedAt == 0 {
			s.ScrubbedAt = env.Now
		}
		for i := range s.Notes {
			s.Notes[i].Text.Cleared = true
		}
	}
	// A full case that another one covers leaves its requests to that one, which has the counts.
	if !c.erasesPerson() || erasedBy == "" {
		s.answerErasureRequests(env, c, entry.Summary)
	}
	s.log(entry)
}
