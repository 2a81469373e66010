package lifecycle

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
)

// RetainedByLaw is the outcome of a task that left some of its data, because of a duty to keep it.
const RetainedByLaw Outcome = "retained_by_law"

// TriggerKeepEnded is the trigger of a case that does what an earlier erasure had to leave undone.
const TriggerKeepEnded = "keep_ended"

// Kept names data that stays under a duty to keep it.
type Kept struct {
	// What is the name of the expire rule or the purpose.
	What  string `json:"what"`
	Basis string `json:"basis"`
	// Until is when the last of the data may go. It is none if some of it has no readable date.
	Until Time `json:"until"`
}

// keeping is what Task.Kept holds, as JSON.
type keeping struct {
	Kept []Kept `json:"kept"`
	// ByRule means that the processor erased everything else, and can tell the two apart in a look.
	ByRule bool `json:"by_rule,omitempty"`
}

func (k keeping) String() string {
	if len(k.Kept) == 0 {
		return ""
	}
	text, _ := json.Marshal(k) // Strings and times cannot fail.
	return string(text)
}

func (t *Task) keeping() (k keeping) {
	if t.Kept != "" {
		_ = json.Unmarshal([]byte(t.Kept), &k) // Only keeping.String writes the field.
	}
	return k
}

// KeptData lists what the task left under a duty to keep it.
func (t *Task) KeptData() []Kept { return t.keeping().Kept }

// KeptByRule reports whether the task erased all but what the must_keep of expire rules protects.
func (t *Task) KeptByRule() bool { return t.keeping().ByRule }

// Cleared reports whether a look found all of the task's data gone, apart from what expire rules
// must keep. Such a task can be looked at again, since a look does not count the kept data.
func (t *Task) Cleared() bool {
	return t.Outcome.Gone() || t.Outcome == RetainedByLaw && t.KeptByRule()
}

// mergeKept adds entries to a sorted list. Two with the same name and basis become one, with the
// later end.
func mergeKept(all []Kept, more ...Kept) []Kept {
	for _, kept := range more {
		at, found := slices.BinarySearchFunc(all, kept, func(a, b Kept) int {
			return cmp.Or(cmp.Compare(a.What, b.What), cmp.Compare(a.Basis, b.Basis))
		})
		switch {
		case !found:
			all = slices.Insert(all, at, kept)
		case all[at].Until == 0 || kept.Until == 0:
			all[at].Until = 0
		default:
			all[at].Until = max(all[at].Until, kept.Until)
		}
	}
	return all
}

// taskData names what a task works on. It has an item's digest and not its number, because a case that finishes
// a kept item adds that item anew.
type taskData struct{ processor, digest string }

func (s *Subject) dataOf(t *Task) taskData {
	if t.Item == 0 {
		return taskData{processor: t.Processor}
	}
	return taskData{processor: t.Processor, digest: s.Items[t.Item-1].Digest}
}

// keepingTasks lists the tasks that left data under a duty, unless a later one has erased there again.
func (s *Subject) keepingTasks() (tasks []*Task) {
	if !slices.ContainsFunc(s.Tasks, func(t Task) bool { return t.Kept != "" }) {
		return nil
	}
	latest := map[taskData]*Task{}
	for i := range s.Tasks {
		t := &s.Tasks[i]
		target := s.dataOf(t)
		counts := t.Outcome.Gone() || t.Kept != "" && t.Outcome != ""
		if counts && (latest[target] == nil || t.DoneAt >= latest[target].DoneAt) {
			latest[target] = t
		}
	}
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Kept != "" && latest[s.dataOf(t)] == t {
			tasks = append(tasks, t)
		}
	}
	return tasks
}

// Keeping lists what the subject's erasures have left under a duty, and no later one has taken.
func (s *Subject) Keeping() (all []Kept) {
	for _, t := range s.keepingTasks() {
		all = mergeKept(all, t.KeptData()...)
	}
	return all
}

// Unfinished returns the complete case that left data under expire rules in a processor. It returns
// nil if there is none, or if another case or a new consent has taken that data over.
func (s *Subject) Unfinished(p *Policy, processor string) *Case {
	for _, t := range s.keepingTasks() {
		from := &s.Cases[t.Case-1]
		left := t.Item == 0 && t.Processor == processor && t.KeptByRule() && from.Status == StatusComplete
		if left && p.Processors[processor].BySubject && !s.answeredFor(p, from, processor) {
			return from
		}
	}
	return nil
}

// FinishKept opens a case that erases again in a processor where a complete case had to leave data.
// It has the clocks of a reappeared case. It needs no approval, because the first case had it.
func (s *Subject) FinishKept(env Env, from *Case, processor string) {
	c := s.open(env, Case{
		Trigger: TriggerReappeared, Cause: CauseReappeared, Purpose: from.Purpose, Full: from.Full,
		Only: processor, StartedAt: env.Now,
	})
	c.Trigger = TriggerKeepEnded
	c.ApprovalsNeeded = 0
	s.log(Entry{Kind: KindCaseOpened, Case: snapshot(c), Reason: TriggerKeepEnded, Processors: []string{processor}})
}

// UnfinishedItems lists the tasks of complete cases that left an item under expire rules. It leaves out an item
// that has been reported or taken up again since.
func (s *Subject) UnfinishedItems() []*Task {
	return slices.DeleteFunc(s.keepingTasks(), func(t *Task) bool {
		from := &s.Cases[t.Case-1]
		if t.Item == 0 || !t.KeptByRule() || from.Status != StatusComplete || s.Reprieved(from) {
			return true
		}
		item := &s.Items[t.Item-1]
		return item.State != ItemRetained || item.Ref.Cleared || s.anyItem(item.Digest, (*Item).Present)
	})
}

// FinishKeptItems opens a case for the items that a complete case had to leave under expire rules, and that may
// now go. refs has their refs, by number.
func (s *Subject) FinishKeptItems(env Env, refs map[int]string) {
	byCase := map[int][]int{}
	for _, t := range s.UnfinishedItems() {
		if refs[t.Item] != "" {
			byCase[t.Case] = append(byCase[t.Case], t.Item)
		}
	}
	for _, no := range slices.Sorted(maps.Keys(byCase)) {
		for _, item := range byCase[no] {
			old := s.Items[item-1]
			s.addItem(Item{Purpose: old.Purpose, Processor: old.Processor, Digest: old.Digest, At: old.At, Ref: Personal{Text: refs[item]}, Reappeared: len(s.Cases) + 1})
			s.Items[item-1].Ref.Cleared = true // the new item carries the ref from here on
		}
		from := s.Cases[no-1]
		s.openKeepEnded(env, Case{Cause: CauseReappeared, Purpose: from.Purpose, Full: from.Full})
	}
}
