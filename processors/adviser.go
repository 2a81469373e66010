package processors

import "context"

// Adviser is a processor that can warn today of what would make a later erasure fail or fall short.
type Adviser interface {
	// Advise returns warnings for the check command, as sentences that say what to do. The sample
	// holds some live items and, if the processor erases by subject id, some live subjects. It may be
	// empty. Advise changes nothing, and its warnings hold no ref.
	Advise(ctx context.Context, sample []Target) ([]string, error)
}
