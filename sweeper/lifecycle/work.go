package lifecycle

import (
	"iter"
	"maps"
	"slices"
	"strings"
)

// Outcome is how a task ended. An open task has none.
type Outcome string

// The outcomes of a task.
const (
	Deleted        Outcome = "deleted"
	AlreadyAbsent  Outcome = "already_absent"
	RetainedShared Outcome = "retained_shared"
)

// Gone reports whether a look found the task's data gone.
func (o Outcome) Gone() bool { return o == Deleted || o == AlreadyAbsent }

// Target is what a task works on: the item with that number or, if Item is zero, the subject's id.
type Target struct {
	Processor string
	Item      int
}

// Task is one case's work on one target. It is created when the intent to erase is recorded.
type Task struct {
	No        int
	Case      int
	Processor string
	Item      int
	// Again marks a task that looks once more at an item which an earlier case erased.
	Again bool

	Outcome Outcome
	Count   int    // records erased
	Steps   string // Count by step, as JSON
	Reach   string // on an erasure by subject id, the fingerprint of what the processor reached
	Note    string
	Kept    string // what stays under a duty to keep it, as JSON
	DoneAt  Time

	Attempts int
	Failure  string // a code for why the last attempt failed
	Detail   string
	RetryAt  Time
	// SettlesBy is set once a processor that deletes later has accepted the erasure. Until that time, data
	// that is still seen is no failure.
	SettlesBy Time

	Run    string // the run of the last lease
	Worker string // the holder of the lease
	Fence  int
}

// unit is a target of a case, with its task if it has one yet. Its pointers are valid only until
// one of the subject's lists grows.
type unit struct {
	processor string
	item      *Item
	task      *Task
	held      bool
	again     bool // it looks once more at an item that an earlier case erased
}

func (u *unit) done() bool { return u.task != nil && u.task.Outcome != "" }

func (u *unit) target() Target {
	if u.item == nil {
		return Target{Processor: u.processor}
	}
	return Target{u.processor, u.item.No}
}

// work lists what a case has erased and has yet to erase: items first, then processors by subject id.
func (s *Subject) work(p *Policy, c *Case) []unit {
	itemTasks := make([]*Task, len(s.Items))
	var subjectTasks []*Task
	for t := range s.tasksOf(c) {
		if t.Item != 0 {
			itemTasks[t.Item-1] = t
		} else {
			subjectTasks = append(subjectTasks, t)
		}
	}
	var consents []Consent
	if !c.Full && len(s.Items) > 0 {
		consents = s.Consents(c.Purpose)
	}
	mayCover := c.mayCoverAt(consents)
	work := make([]unit, 0, len(s.Items)/max(1, len(s.Cases))+1)
	for i := range s.Items {
		if itemTasks[i] == nil && !mayCover(s.Items[i].At) {
			continue
		}
		u := unit{processor: s.Items[i].Processor, item: &s.Items[i], task: itemTasks[i]}
		u.again = u.task != nil && u.task.Again
		wanted := c.Open() && c.wants(u.item, consents)
		if !u.done() && c.Open() && s.looksAgain(p, c, u.item, consents) {
			u.again = true
			wanted = true
		}
		if u.done() || wanted || !c.Open() && u.task != nil {
			work = append(work, u)
		}
	}
	names := c.subjectProcessors(p)
	for _, t := range subjectTasks {
		// An open task stays in the list if its processor has left the configuration. It is dropped if
		// the processor is still configured but no longer belongs to the case.
		if _, configured := p.Processors[t.Processor]; t.Outcome != "" || !configured || !c.Open() {
			names = include(names, t.Processor)
		}
	}
	for _, name := range names {
		u := unit{processor: name}
		if at := slices.IndexFunc(subjectTasks, func(t *Task) bool { return t.Processor == name }); at >= 0 {
			u.task = subjectTasks[at]
		}
		work = append(work, u)
	}
	s.markHeld(p, c, work)
	return work
}

// wants reports whether the case has to erase the item. A full erasure also tries again the items that
// earlier cases retained, so that each is either erased or named on its certificate.
func (c *Case) wants(item *Item, consents []Consent) bool {
	again := item.State == ItemRetained && c.erasesPerson() && !item.Ref.Cleared
	return (item.Present() || again) && c.coversItem(item, consents)
}

// subjectProcessors lists, in order, where an open case erases by subject id.
func (c *Case) subjectProcessors(p *Policy) (names []string) {
	var candidates []string
	switch {
	case !c.Open():
	case c.Cause == CauseReappeared:
		candidates = strings.Split(c.Only, ",")
	case c.Full:
		candidates = slices.Collect(maps.Keys(p.Processors))
	default:
		candidates = p.Purposes[c.Purpose].Processors
	}
	for _, name := range candidates {
		if p.Processors[name].BySubject {
			names = include(names, name)
		}
	}
	return names
}

// mayUse reports whether the purpose may have data in the processor. A purpose that is no longer
// configured may have data in any.
func (p *Policy) mayUse(purpose, processor string) bool {
	_, configured := p.Purposes[purpose]
	return !configured || p.uses(purpose, processor) ||
		slices.ContainsFunc(p.Processors[processor].Overlaps, func(other string) bool { return p.uses(purpose, other) })
}

// inUse reports whether the processor is used by a consent outside the case that has neither ended
// nor begun to be erased. Whenever it is true, Shares is true too, so a task that is not held
// because of it still erases nothing.
func (s *Subject) inUse(p *Policy, c *Case, processor string) bool {
	return s.ScrubbedAt == 0 && s.anyConsent(func(k *Consent) bool {
		return k.EndedAt == 0 && p.mayUse(k.Purpose, processor) &&
			s.LastCase(k, func(other *Case) bool { return other.No == c.No || other.BegunAt != 0 || !other.Open() }) == nil
	})
}

// Shares reports whether erasing by subject id in the processor would remove data that the case does
// not cover. That data belongs to a consent whose own erasure has not begun, or is a live item.
func (s *Subject) Shares(p *Policy, c *Case, processor string) bool {
	if s.mayShareUnseen(p, c, processor) {
		return true
	}
	consents := s.Consents(c.Purpose)
	begun := func(other *Case) bool {
		return other.No == c.No || other.Status == StatusComplete || other.BegunAt != 0 && !isVeto(other.Blocker) && !s.renewed(p, other)
	}
	return s.anyRecentConsent(func(k *Consent) bool {
		return p.mayUse(k.Purpose, processor) && s.LastCase(k, begun) == nil
	}) || slices.ContainsFunc(s.Items, func(item Item) bool {
		return item.State == ItemLive && item.Processor == processor && (!c.Open() || !c.coversItem(&item, consents))
	})
}

// mayShareUnseen reports whether an erased id has a new owner, whose grants were refused, and another
// purpose than the case's uses the processor.
func (s *Subject) mayShareUnseen(p *Policy, c *Case, processor string) bool {
	if s.ScrubbedAt == 0 || c.Full || s.AliveAt == 0 {
		return false
	}
	for name := range p.Purposes {
		if name != c.Purpose && p.mayUse(name, processor) {
			return true
		}
	}
	return false
}

// reopenUnshared reopens each erasure by subject id that an open case skipped because of shared data,
// once that data is being erased too. Otherwise two cases could each leave a directory to the other.
func (s *Subject) reopenUnshared(p *Policy) (reopened bool) {
	for i := range s.Tasks {
		t := &s.Tasks[i]
		c := &s.Cases[t.Case-1]
		skipped := t.Item == 0 && t.Outcome == RetainedShared && t.Fence == 0
		if skipped && c.Open() && !s.Shares(p, c, t.Processor) {
			t.Outcome = ""
			t.DoneAt = 0
			reopened = true
		}
	}
	return reopened
}

// openProcessors lists the processors in which the case has work left.
func openProcessors(work []unit) (names []string) {
	for i := range work {
		if !work[i].done() {
			names = include(names, work[i].processor)
		}
	}
	return names
}

// behind reports whether a processor must wait for one that is configured to come before it.
func behind(p *Policy, work []unit, processor string) bool {
	if len(p.Processors[processor].After) == 0 {
		return false
	}
	open := openProcessors(work)
	return p.anyBefore(processor, func(earlier string) bool { return slices.Contains(open, earlier) })
}

// Step is one line of a case's work, for people to read.
type Step struct {
	Target
	Task Task // zero before the intent
	Held bool
}

// Steps lists what a case has erased and has yet to erase. A second look at an item that an earlier
// case erased is listed only if it has failed or found something.
func (s *Subject) Steps(p *Policy, c *Case) (steps []Step) {
	for step := range s.EachStep(p, c) {
		if !step.Task.Again || step.Task.Failure != "" || step.Task.Count > 0 {
			steps = append(steps, step)
		}
	}
	return steps
}

// EachStep yields every step, second looks included. It saves memory for a large case.
func (s *Subject) EachStep(p *Policy, c *Case) iter.Seq[Step] {
	return func(yield func(Step) bool) {
		for _, u := range s.work(p, c) {
			step := Step{Target: u.target(), Held: u.held}
			if u.task != nil {
				step.Task = *u.task
			}
			step.Task.Again = u.again
			if !yield(step) {
				return
			}
		}
	}
}
