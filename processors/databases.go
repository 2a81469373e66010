package processors

import "context"

// Cascade counts the rows that one foreign key would delete or change along with a subject's own.
type Cascade struct {
	// Key names the foreign key, as in "tasks(creator) -> users".
	Key string `json:"foreign_key"`
	// Action is what the key does, as in "ON DELETE CASCADE".
	Action string `json:"action"`
	Rows   int    `json:"rows"`
}

// Refiner is a processor whose identity says more than it did in an earlier release. The engine
// accepts a pin in the earlier form, and replaces it before it next erases there.
type Refiner interface {
	// EarlierIdentity returns what the earlier release would have pinned in place of an identity.
	EarlierIdentity(identity string) string
}

// DutyAdviser is a processor whose erasures can conflict with a duty to keep.
type DutyAdviser interface {
	// DutyConflicts returns a warning for each part of an erasure that one of the duties holds back.
	DutyConflicts(ctx context.Context, duties []Duty) ([]string, error)
}

// KeepingAdviser is a processor whose erasures can reach what a purpose must keep in another processor.
type KeepingAdviser interface {
	// KeepingConflicts returns a warning for each part of an erasure that could change such data. It ignores
	// the keepings' subjects.
	KeepingConflicts(ctx context.Context, keepings []Keeping) ([]string, error)
}
