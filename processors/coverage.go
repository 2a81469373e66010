package processors

import "context"

// CoverageChecker is a processor that can say which personal data its configuration misses.
type CoverageChecker interface {
	// ChecksCoverage reports whether the configuration turns the check on. It does no I/O.
	ChecksCoverage() bool
	// Coverage compares the place with the configuration. It changes nothing, and neither its result
	// nor its error holds a stored value.
	Coverage(ctx context.Context, query CoverageQuery) (Coverage, error)
}

// CoverageQuery is what a coverage check needs to know of the rest of the configuration.
type CoverageQuery struct {
	// Peers lists every processor, this one included. The steps and rules of those that reach the
	// same database count too.
	Peers []Peer
	// Values has values to search for, by the identifier's name. A column that holds one is personal,
	// whatever it looks like. With no values, only a bounded sample of each table is read.
	Values map[string][]string
}

// Peer is a configured processor with its expire rules.
type Peer struct {
	Processor Processor
	Rules     []ExpireRule
}

// Coverage is the result of a coverage check.
type Coverage struct {
	// Personal counts the personal columns, and Ignored those of them that only an ignore accounts for.
	Personal, Ignored int
	Uncovered         []PersonalColumn
	Warnings          []string
}

// PersonalColumn is a column that seems to hold personal data.
type PersonalColumn struct {
	Table  string `json:"table"`
	Column string `json:"column"`
	Kind   string `json:"kind"`
	// Linked is true if a path leads from the column's row to one subject.
	Linked bool `json:"linked"`
	// Why explains the guess.
	Why string `json:"why"`
	// Paths names the personal members of a JSON column.
	Paths []string `json:"paths,omitempty"`
}

// ValueSearcher is a processor that can search all that it holds for values.
type ValueSearcher interface {
	// SearchValues reads every text and JSON column once, and returns those that hold one of the
	// values, in any letter case. If some tables cannot be read, it returns an error together with
	// what it found in the others.
	SearchValues(ctx context.Context, values []string) ([]Residue, error)
}

// Residue is a column in which a search found a value.
type Residue struct {
	Table  string `json:"table"`
	Column string `json:"column"`
	Rows   int    `json:"rows"`
}
