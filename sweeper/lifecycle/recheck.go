package lifecycle

import (
	"slices"
	"strings"
)

// Erased lists the targets that a complete case found gone and that can be looked at again. It leaves
// out manual processors, items whose ref has been cleared, and a subject id that is in use again.
func (s *Subject) Erased(p *Policy, c *Case) (targets []Target) {
	if c.Status != StatusComplete || s.Reprieved(c) {
		return nil
	}
	for _, u := range s.work(p, c) {
		processor, configured := p.Processors[u.processor]
		switch {
		case !u.done() || !configured || processor.Manual:
		case !u.task.searched():
		case u.item != nil && u.item.Ref.Cleared:
		case u.item == nil && (!processor.BySubject || s.Shares(p, c, u.processor)):
		default:
			targets = append(targets, u.target())
		}
	}
	return targets
}

// searched reports whether a look found the task's data gone, apart from what had to stay. An erasure
// by subject id that left a shared file or identifier aside counts, since each look reads the sharing anew.
func (t *Task) searched() bool {
	leftSome := t.Item == 0 && t.Outcome == RetainedShared && t.Fence != 0
	return t.Cleared() || leftSome || t.Note == NoteIdentifierShared
}

// Unlooked names the processors in which a complete case erased something that cannot be looked at
// now, each with the reason.
func (s *Subject) Unlooked(p *Policy, c *Case) map[string]string {
	skipped := map[string]string{}
	if c.Status != StatusComplete {
		return skipped
	}
	for _, u := range s.work(p, c) {
		processor, configured := p.Processors[u.processor]
		switch {
		case !u.done() || !u.task.searched() || processor.Manual:
		case s.Reprieved(c):
			skipped[u.processor] = "an operator found the id to be in use again"
		case !configured:
			skipped[u.processor] = "it is no longer configured"
		case u.item == nil && !processor.BySubject:
			skipped[u.processor] = "it no longer erases by subject id"
		case u.item == nil && s.Shares(p, c, u.processor):
			skipped[u.processor] = "the subject has other data there that must stay"
		}
	}
	return skipped
}

// Sighting is erased data that was seen again. Ref is set if the target is an item.
type Sighting struct {
	Target
	Ref string
	// ByIdentifier is true if the subject id alone does not find all of the data.
	ByIdentifier bool
}

// Reappear opens a case for data that came back after a case had completed. It returns nil if an
// open case already covers that data, a later consent takes it over, or an operator chose to keep it.
func (s *Subject) Reappear(env Env, from *Case, sightings []Sighting) *Case {
	draft := Case{Trigger: TriggerReappeared, Cause: CauseReappeared, Purpose: from.Purpose, Full: from.Full, StartedAt: env.Now}
	var processors []string
	var items []Item
	// Sightings by subject id are handled first. The items added below are live, so afterwards the
	// subject's directory would appear to be shared.
	for _, seen := range sightings {
		if seen.Item == 0 && !s.answeredFor(env.Policy, from, seen.Processor) {
			processors = include(processors, seen.Processor)
		}
	}
	for _, seen := range sightings {
		if seen.Item == 0 {
			continue
		}
		old := s.Items[seen.Item-1]
		ref := Personal{Text: seen.Ref}
		heir := s.heir(env.Policy, s.erasedThrough(from), old.Processor)
		switch {
		case s.anyItem(old.Digest, (*Item).Present):
		case heir != nil:
			s.inherit(heir, old, ref)
		default:
			again := Item{Purpose: old.Purpose, Processor: old.Processor, Digest: old.Digest, At: old.At, Ref: ref, Reappeared: len(s.Cases) + 1}
			items = append(items, *s.addItem(again))
		}
	}
	if len(processors) == 0 && len(items) == 0 {
		return nil
	}
	draft.Only = strings.Join(processors, ",")
	c := s.open(env, draft)
	s.weighCatchUp(env, from, c)
	c.needApprovalFor(sightings)
	for _, item := range items {
		processors = include(processors, item.Processor)
	}
	s.log(Entry{Kind: KindCaseOpened, Case: snapshot(c), Reason: TriggerReappeared, Processors: processors, Items: len(items)})
	return c
}

// answeredFor reports whether data under the subject's id in a processor needs no new case. That is
// so if it is in use, if an open case will erase it, or if an operator cancelled the case for it.
func (s *Subject) answeredFor(p *Policy, from *Case, processor string) bool {
	return s.Shares(p, from, processor) || slices.ContainsFunc(s.Cases, func(c Case) bool {
		if c.Open() {
			return slices.ContainsFunc(s.work(p, &c), func(u unit) bool { return u.item == nil && u.processor == processor && !u.done() })
		}
		return c.No > from.No && c.CancelledBy != "" && slices.Contains(strings.Split(c.Only, ","), processor)
	})
}

// Forget ends a closed case's backup window, and clears the refs that no other case still needs. The
// ref of an item that was left to another holder stays until that item is seen gone, and so does that of
// an item that a duty keeps.
func (s *Subject) Forget(c *Case) {
	c.Rechecking = false
	s.forgetFound()
	needed := make([]bool, len(s.Items)+1)
	for _, t := range s.Tasks {
		if other := &s.Cases[t.Case-1]; other.Open() || other.Rechecking {
			needed[t.Item] = true
		}
	}
	for _, no := range s.leftShared() {
		needed[no] = true
	}
	for _, t := range s.keepingTasks() {
		needed[t.Item] = true
	}
	fullAhead := s.firstOpen((*Case).erasesPerson) != nil
	for i := range s.Items {
		if item := &s.Items[i]; !item.Present() && !needed[item.No] && (item.State != ItemRetained || !fullAhead) {
			item.Ref.Cleared = true
		}
	}
}
