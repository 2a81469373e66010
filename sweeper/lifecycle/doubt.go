package lifecycle

import "slices"

// DoubtKind says what was seen that contradicts an erasure.
type DoubtKind string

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
	Ending  string // DoubtResolved, DoubtDismissed or DoubtUpheld
}

// InDoubt reports whether a doubt about the subject stands.
func (s *Subject) InDoubt() bool {
	return slices.ContainsFunc(s.Doubts, func(d Doubt) bool { return d.EndedAt == 0 })
}
