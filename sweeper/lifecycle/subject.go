// Package lifecycle holds the model and every rule about what is erased and when.
//
// It is pure: the time is passed in, and it touches no ledger, processor or clock. The engine
// loads a Subject, calls its methods, and stores the changed state with the Journal's entries.
package lifecycle

import "slices"

// Subject is all that is known of one person. Its lists only grow, and the No of a record is
// its place in its list, from 1.
type Subject struct {
	Head
	Facts     []Fact
	Items     []Item
	Cases     []Case
	Tasks     []Task
	Holds     []Hold
	Approvals []Approval
	Requests  []Request
	Notes     []Note
	Found     []Found
	Notices   []Notice
	// Identifiers has the values that were captured for the erasures, such as email addresses.
	Identifiers []Identifier
	Doubts      []Doubt

	// Journal lists what happened since the subject was loaded. Each entry becomes an audit row.
	Journal []Entry

	byDigest map[string][]int // places in Items, built when first needed
	outline  *outline         // kept only by BeginEvents and Steadily
}

// Head is the subject's own record.
type Head struct {
	ID            string
	CreatedAt     Time
	CreatedByKind string
	CreatedByID   string
	DeletedAt     Time
	DeletedOrigin string // the origin that reversed the last soft delete; it may report the same date again
	ScrubbedAt    Time
	BornAt        Time // the latest date that the application gave for the subject's creation
	AliveAt       Time // the latest grant or creation that came after a deletion
	ChainLength   int
	ChainRoot     string
	StateDigest   string // the keyed digest of the stored subject; the store sets it
	ChainBroken   bool
	UnsureIn      string // the sources whose last reading had an unusable row of the subject, joined by commas
	Revision      int    // grows with every stored change; zero for a subject not yet stored
}

// Env is what a change needs from outside.
type Env struct {
	Policy *Policy
	Now    Time
	NewID  func() string
	// Reach says, by processor, what an erasure by subject id takes today.
	Reach map[string]Reach
	// EarlierDuties have left the policy or were loosened, but stay in force until an operator accepts that.
	EarlierDuties []Duty
}

// ItemState says whether an item still holds its ref.
type ItemState string

// The states of an item. Only a live item keeps a shared ref from being erased.
const (
	ItemLive     ItemState = "live"
	ItemErasing  ItemState = "erasing"
	ItemErased   ItemState = "erased"
	ItemRetained ItemState = "retained"
	// ItemDisowned is the state of an item that was reported by mistake.
	ItemDisowned ItemState = "disowned"
)

// Item is one thing in one processor. It belongs to the consent that spans its At.
type Item struct {
	No         int
	Purpose    string
	Processor  string
	Digest     string // keyed, of the processor and the ref
	At         Time
	State      ItemState
	Reappeared int // the case that was opened because this item came back
	Ref        Personal

	Origin    string // the source that has listed the item, if any
	Unlisted  string // RefDropped or RefReplaced, once that source no longer lists it
	Unclocked bool   // it is live, and no consent and no case will ever erase it
}

// Present reports whether the item is still to be erased.
func (i *Item) Present() bool { return i.State == ItemLive || i.State == ItemErasing }

// Personal is a text that must be cleared one day. The store keeps such texts in a table of their own.
type Personal struct {
	ID      int64  // set by the store
	Text    string // set only on a new record
	Cleared bool
}

// Note is personal evidence: an IP address, a reason, a reference to a letter.
type Note struct {
	No   int
	Kind string
	Case int
	At   Time
	Text Personal
}

// Clone returns a copy that shares nothing that a method changes.
func (s *Subject) Clone() *Subject {
	return &Subject{
		Head: s.Head, Facts: slices.Clone(s.Facts), Items: slices.Clone(s.Items), Cases: slices.Clone(s.Cases),
		Tasks: slices.Clone(s.Tasks), Holds: slices.Clone(s.Holds), Approvals: slices.Clone(s.Approvals),
		Requests: slices.Clone(s.Requests), Notes: slices.Clone(s.Notes),
		Found: slices.Clone(s.Found), Notices: slices.Clone(s.Notices), Doubts: slices.Clone(s.Doubts), Journal: slices.Clone(s.Journal),
		Identifiers: slices.Clone(s.Identifiers),
	}
}

// Case finds a case by its id, or returns nil.
func (s *Subject) Case(id string) *Case {
	for i := range s.Cases {
		if s.Cases[i].ID == id {
			return &s.Cases[i]
		}
	}
	return nil
}

func (s *Subject) addItem(item Item) *Item {
	place := len(s.Items)
	item.No = 1
	if place > 0 {
		item.No = s.Items[place-1].No + 1 // the earlier items may have been left out; see NeedsItems
	}
	item.State = ItemLive
	s.Items = append(s.Items, item)
	if s.byDigest != nil {
		s.byDigest[item.Digest] = append(s.byDigest[item.Digest], place)
	}
	return &s.Items[place]
}

// anyItem reports whether match holds for an item with the digest.
func (s *Subject) anyItem(digest string, match func(*Item) bool) bool {
	if len(s.Items) < 32 {
		return slices.ContainsFunc(s.Items, func(item Item) bool { return item.Digest == digest && match(&item) })
	}
	if s.byDigest == nil {
		s.byDigest = make(map[string][]int, len(s.Items))
		for i := range s.Items {
			s.byDigest[s.Items[i].Digest] = append(s.byDigest[s.Items[i].Digest], i)
		}
	}
	return slices.ContainsFunc(s.byDigest[digest], func(i int) bool { return match(&s.Items[i]) })
}

// addNote keeps personal evidence until the full erasure. After one, only the chain's digest is kept.
func (s *Subject) addNote(env Env, kind string, caseNo int, text string) {
	if text != "" && s.ScrubbedAt == 0 {
		s.Notes = append(s.Notes, Note{No: len(s.Notes) + 1, Kind: kind, Case: caseNo, At: env.Now, Text: Personal{Text: text}})
	}
}

// Refresh works out the fields that follow from the others. The engine calls it before it stores a subject.
func (s *Subject) Refresh(env Env) {
	s.Steadily(func() {
		s.refreshCases(env)
		if s.reopenUnshared(env.Policy) {
			s.refreshCases(env)
		}
		s.watchExpiry()
		s.markUnclocked()
	})
	if !s.keepsByIdentifier(env.Policy) {
		s.clearIdentifiers()
	}
}

func (s *Subject) refreshCases(env Env) {
	for i := range s.Items {
		if s.Items[i].State == ItemErasing {
			s.Items[i].State = ItemLive
		}
	}
	for i := range s.Cases {
		s.refreshCase(env, &s.Cases[i])
	}
}

func (s *Subject) refreshCase(env Env, c *Case) {
	c.Blocker = ""
	c.RetryAt = 0
	if !c.Open() {
		return
	}
	work := s.work(env.Policy, c)
	c.Blocker = s.veto(env.Policy, c, work)
	switch {
	case c.Blocker == ReasonOnHold:
		c.Status = StatusExempt
	case c.BegunAt != 0:
		c.Status = StatusInProgress
	default:
		c.Status = StatusPending
	}
	if c.Blocker != "" {
		return
	}
	for _, w := range work {
		if w.task == nil || w.done() || w.held {
			continue
		}
		if w.item != nil && w.item.Present() {
			w.item.State = ItemErasing
		}
		if w.task.resting() && (c.RetryAt == 0 || w.task.RetryAt < c.RetryAt) {
			c.RetryAt = w.task.RetryAt
		}
		if w.task.Failure != "" {
			c.Blocker = ReasonFailing
		} else if c.Blocker == "" && env.Policy.Processors[w.processor].Manual {
			c.Blocker = ReasonManual
		}
	}
	if s.UnsureIn != "" {
		c.Blocker = ReasonStaleSource
	} else if c.Blocker == ReasonManual && anyAutomatic(env.Policy, work) {
		c.Blocker = ""
	}
}

// anyAutomatic reports whether a run could do some of the work now.
func anyAutomatic(p *Policy, work []unit) bool {
	var names []string
	for i := range work {
		u := &work[i]
		if processor, configured := p.Processors[u.processor]; configured && !processor.Manual && !u.done() && !u.held {
			names = include(names, u.processor)
		}
	}
	return slices.ContainsFunc(names, func(name string) bool { return !behind(p, work, name) })
}

// Failing calls visit with the processor of each task that failed and that a run would try again.
func (s *Subject) Failing(visit func(processor string)) {
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Failure != "" && t.Outcome == "" && s.Cases[t.Case-1].Blocker == ReasonFailing {
			visit(t.Processor)
		}
	}
}
