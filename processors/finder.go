package processors

import (
	"context"
	"time"
)

// Finder is a processor that erases by subject id by first searching for the subject's refs. A search
// index may lag, so the engine stores what was found and passes it to later calls in Target.Found.
type Finder interface {
	// Find searches for each target, which has no Ref, and changes nothing. It returns one finding for
	// each, in order. It does not ask Target.Keep, since Erase and Look do.
	Find(ctx context.Context, targets []Target) []Finding
}

// Finding is the result of searching for one subject.
type Finding struct {
	Matches []Match
	Err     error
}

// Match is one ref that a search found. A ref that several values led to is listed once for each.
type Match struct {
	Ref string
	// Identifier and Value are the name and the value that were searched for. Both are empty if the search
	// was for the subject's id.
	Identifier string
	Value      string
}

// Vendor is a processor that knows the terms on which its service deletes.
type Vendor interface {
	// Terms does no I/O.
	Terms() Terms
}

// Terms says how a service deletes.
type Terms struct {
	// SettlesWithin is how long data may still be seen after the service has accepted its erasure. Until
	// then the task waits, and has not failed.
	SettlesWithin time.Duration
	// Stays says, in a sentence or two, what the service keeps after an erasure. It goes on certificates.
	Stays string
}
