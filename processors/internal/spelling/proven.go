package spelling

import "sync"

// Proven remembers the subjects whose directory or prefix an erasure has just found, until the
// look that follows. Their items often go first, so the erasure by subject id counts nothing
// although the id is spelled right. Without this, each such look would search for near misses.
// The zero value is ready to use, and it is safe for concurrent use.
type Proven struct{ subjects sync.Map }

// Add notes that a subject's own spelling has found its place.
func (p *Proven) Add(subject string) { p.subjects.Store(subject, true) }

// take reports whether a subject was added, and forgets it.
func (p *Proven) take(subject string) bool {
	if p == nil {
		return false
	}
	_, added := p.subjects.LoadAndDelete(subject)
	return added
}
