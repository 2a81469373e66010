package lifecycle

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// DoubtKind says what was seen that contradicts an erasure.
type DoubtKind string

// The kinds of doubt.
const (
	AliveAfterDeletion DoubtKind = "alive_after_deletion"
	AliveAfterErasure  DoubtKind = "alive_after_erasure"
	LeftTheSource      DoubtKind = "left_the_source"
	RequestCleared     DoubtKind = "request_cleared"
	ImpossibleDates    DoubtKind = "impossible_dates"
	UnknownPurpose     DoubtKind = "unknown_purpose"
)

// DoubtKinds lists every kind of doubt.
func DoubtKinds() []DoubtKind {
	return []DoubtKind{AliveAfterDeletion, AliveAfterErasure, LeftTheSource, RequestCleared, ImpossibleDates, UnknownPurpose}
}

// The audit rows of a doubt. A doubt's Ending is the kind of the row that ended it.
const (
	KindDoubtRaised    = "doubt_raised"
	KindDoubtResolved  = "doubt_resolved"
	KindDoubtDismissed = "doubt_dismissed"
	KindDoubtUpheld    = "doubt_upheld"
)

// CodeNoDoubt refuses a decision about a subject who is not in doubt.
const CodeNoDoubt = "no_doubt"

// Doubt records that something contradicts a subject's erasure. It stands until the contradiction
// goes away or an operator decides it.
type Doubt struct {
	No      int
	Kind    DoubtKind
	Purpose string // the purpose that it concerns, if it concerns only one
	Origin  string // the source in which it was seen, if it was seen in one
	Case    int    // the one case that it contradicts, or zero if it may contradict several
	At      Time   // the date of what was seen
	Since   Time

	EndedAt Time
	Ending  string
}

func (d *Doubt) aboutLife() bool { return d.Kind == AliveAfterDeletion || d.Kind == AliveAfterErasure }

// sameMatter reports whether two doubts differ at most in the date of what was seen.
func (d *Doubt) sameMatter(other *Doubt) bool {
	sameKind := d.Kind == other.Kind || d.aboutLife() && other.aboutLife()
	return sameKind && d.Purpose == other.Purpose && d.Origin == other.Origin && d.Case == other.Case
}

// Detail says what was seen and what to do about it.
func (d *Doubt) Detail() string {
	at := d.At.Std().Format(time.RFC3339)
	source := strings.TrimPrefix(d.Origin, sourcePrefix)
	switch d.Kind {
	case AliveAfterDeletion:
		if d.Purpose != "" {
			return fmt.Sprintf("The deletion was called off, but the erasure of %s still stands, and a grant or a sign-up dated %s came after it. "+
				"If the same person is back, send the refused grant again; if the id has a new owner, uphold the doubt; to erase now, dismiss it.", d.Purpose, at)
		}
		return fmt.Sprintf("The application reported a grant or a sign-up dated %s, after this subject was deleted. "+
			"If the person is back or the id has a new owner, uphold the doubt; if the report was wrong, dismiss it.", at)
	case AliveAfterErasure:
		return fmt.Sprintf("Data was found under this erased id, and the application used the id again on %s. "+
			"If the data is a new person's, uphold the doubt; if it came back from a backup, dismiss it.", at)
	case LeftTheSource:
		return fmt.Sprintf("The row that asked for the erasure was missing from the source %s on %s. "+
			"If the person was restored, uphold the doubt; if the application removed the row for good, dismiss it.", source, at)
	case RequestCleared:
		return fmt.Sprintf("On %s the source %s no longer showed the withdrawal of %s, and showed no new grant. "+
			"If the withdrawal was taken back, uphold the doubt; if it still stands, put its date back or dismiss the doubt.", at, source, d.Purpose)
	case ImpossibleDates:
		return "The date that asks for the erasure lies before the subject's creation or consent, or is a usual placeholder. " +
			"If it is a placeholder, correct it in the application or uphold the doubt; if the erasure is right, dismiss it."
	}
	return fmt.Sprintf("The subject has items or a hold under the purpose %s, which is no longer configured. "+
		"Put the purpose back or name it in renamed_from; to erase all the same, dismiss the doubt.", d.Purpose)
}

// InDoubt reports whether a doubt about the subject stands.
func (s *Subject) InDoubt() bool {
	return slices.ContainsFunc(s.Doubts, func(d Doubt) bool { return d.EndedAt == 0 })
}

// dismissed reports whether an operator has already dismissed this contradiction. A later one is new.
func (s *Subject) dismissed(seen *Doubt) bool {
	return slices.ContainsFunc(s.Doubts, func(d Doubt) bool {
		return d.Ending == KindDoubtDismissed && d.sameMatter(seen) && d.At >= seen.At
	})
}

// Contradicted lists the open cases that a doubt stops.
func (s *Subject) Contradicted(p *Policy) (cases []*Case) {
	for i := range s.Cases {
		if c := &s.Cases[i]; c.Open() && len(s.weigh(p, c).doubts) > 0 {
			cases = append(cases, c)
		}
	}
	return cases
}

// reviewDoubts records each contradiction that is new, and ends the doubts whose contradiction is gone.
func (s *Subject) reviewDoubts(env Env) {
	var seen []Doubt
	s.Steadily(func() {
		for i := range s.Cases {
			if c := &s.Cases[i]; c.Open() {
				seen = append(seen, s.weigh(env.Policy, c).doubts...)
			}
		}
	})
	for i := range s.Doubts {
		d := &s.Doubts[i]
		stands := slices.ContainsFunc(seen, func(other Doubt) bool { return d.sameMatter(&other) })
		if d.EndedAt == 0 && !stands {
			s.endDoubt(env, d, Entry{Kind: KindDoubtResolved})
		}
	}
	for _, doubt := range seen {
		s.raise(env, doubt)
	}
}

// raise records a doubt, or moves the date of a standing one about the same matter.
func (s *Subject) raise(env Env, doubt Doubt) {
	doubt.No = 1
	for i := range s.Doubts {
		d := &s.Doubts[i]
		if d.EndedAt == 0 && d.sameMatter(&doubt) {
			d.At = max(d.At, doubt.At)
			return
		}
		doubt.No = d.No + 1
	}
	doubt.Since = env.Now
	s.Doubts = append(s.Doubts, doubt)
	s.log(Entry{Kind: KindDoubtRaised, Reason: string(doubt.Kind)})
}

func (s *Subject) endDoubt(env Env, d *Doubt, entry Entry) {
	d.EndedAt = env.Now
	d.Ending = entry.Kind
	entry.Reason = string(d.Kind)
	s.log(entry)
}

// decideDoubts ends every standing doubt on an operator's word. It returns the cases that they stopped.
func (s *Subject) decideDoubts(env Env, kind, name, reason string) ([]*Case, error) {
	s.reviewDoubts(env)
	if !s.InDoubt() {
		return nil, Refuse(CodeNoDoubt, "subject %q is not in doubt; sweeperd doubt list shows who is", s.ID)
	}
	cases := s.Contradicted(env.Policy)
	for i := range s.Doubts {
		if d := &s.Doubts[i]; d.EndedAt == 0 {
			s.endDoubt(env, d, Entry{Kind: kind, Names: []string{name}, Note: reason})
		}
	}
	s.addNote(env, "doubt", 0, reason)
	return cases, nil
}

// DismissDoubts lets the contradicted cases go on, and returns them.
func (s *Subject) DismissDoubts(env Env, name, reason string) ([]*Case, error) {
	return s.decideDoubts(env, KindDoubtDismissed, name, reason)
}

// UpholdDoubts calls the contradicted cases off, and returns them. A soft delete among them is
// reversed. If the id is alive again, the looks for what was erased earlier end too.
func (s *Subject) UpholdDoubts(env Env, name, reason string) ([]*Case, error) {
	cases, err := s.decideDoubts(env, KindDoubtUpheld, name, reason)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(cases, func(c *Case) bool { return c.Full }) {
		cases = slices.DeleteFunc(cases, func(c *Case) bool { return s.survivesReturn(env.Policy, c) })
	}
	numbers := make([]int, len(cases))
	for i, c := range cases {
		numbers[i] = c.No
	}
	for _, no := range numbers {
		s.callOff(env, &s.Cases[no-1], name, Entry{Reason: KindDoubtUpheld, Names: []string{name}})
	}
	for i, no := range numbers {
		cases[i] = &s.Cases[no-1] // calling a case off may have moved the list
	}
	if slices.ContainsFunc(cases, func(c *Case) bool { return c.Cause == CauseSoftDelete }) {
		s.undelete(env)
	}
	for i := range s.Cases {
		if c := &s.Cases[i]; c.Rechecking && s.Reprieved(c) {
			s.Forget(c)
		}
	}
	return cases, nil
}

// survivesReturn reports whether a case for one purpose is contradicted only by a grant after the
// subject's deletion. A person who returns has not taken back a withdrawal, so the case is not called
// off with the deletion. It stays in doubt until the grant is recorded, which may be for its purpose.
func (s *Subject) survivesReturn(p *Policy, c *Case) bool {
	if c.Full || !c.isDemand() || s.ScrubbedAt != 0 || s.BornAt > c.demandedAt() {
		return false
	}
	return !slices.ContainsFunc(s.weigh(p, c).doubts, func(d Doubt) bool { return !d.aboutLife() })
}

// undelete reverses the soft deletes, unless one of them still has an open case. A source whose row
// had vanished may report the same date again, but a source that still shows the date may not.
func (s *Subject) undelete(env Env) {
	if s.pendingSoftDelete() != nil {
		return
	}
	var latest Time
	s.DeletedOrigin = ""
	for i := range s.Facts {
		f := &s.Facts[i]
		if f.Type != SoftDeleted {
			continue
		}
		latest = max(latest, f.At)
		if f.Lapse == LeftTheSource && !s.reversed(f) {
			s.DeletedOrigin = f.Origin
		}
	}
	s.addFact(Fact{Type: SoftDeleteReversed, At: latest})
	s.followReversal(env)
}

// Reprieved reports whether an operator has found the subject's id alive since the case closed.
// Data under the id is then no longer that case's business.
func (s *Subject) Reprieved(c *Case) bool {
	return !c.Open() && slices.ContainsFunc(s.Doubts, func(d Doubt) bool {
		return d.Ending == KindDoubtUpheld && d.aboutLife() && d.EndedAt >= c.ClosedAt && (d.At > c.Through || !c.isDemand())
	})
}
