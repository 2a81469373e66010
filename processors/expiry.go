package processors

import (
	"context"
	"time"
)

// Expirer is a processor that can remove data by its age, whoever it belongs to.
type Expirer interface {
	// ValidateRule refuses a rule that has keys of another kind of processor, or lacks one that it
	// needs. It does no I/O. A bad value is a *SettingError whose key is relative to the rule.
	ValidateRule(rule ExpireRule) error

	// CheckExpiry tests a rule against the place and changes nothing. It returns an error for what
	// would make the rule fail, and warnings for what would make it slow or surprising.
	CheckExpiry(ctx context.Context, expiry Expiry) (warnings []string, err error)

	// CountExpired counts what Expire would remove and what it would leave. It changes nothing.
	// The engine also calls it after Expire, as the look that confirms the removal.
	CountExpired(ctx context.Context, expiry Expiry) (ExpiryCount, error)

	// Expire removes what is older than the cutoff, durably and in bounded batches. It asks
	// expiry.Held or expiry.Spare just before each batch, tests the age again as it removes, and
	// calls expiry.Removed after each batch. It stops at once if one of those returns an error,
	// and returns that error. Something that cannot be removed does not stop the rest.
	Expire(ctx context.Context, expiry Expiry) error
}

// ExpireRule says which data expires, and what is done to it. How long the data is kept is the
// engine's business, which passes a cutoff.
type ExpireRule struct {
	Name string `json:"name"`

	// Under is a directory or prefix below the root, or ".". Only rules for files and objects have it.
	Under string `json:"under,omitempty"`

	// The next fields are for tables. They have the meaning of the configuration's keys.
	Table         string                    `json:"table,omitempty"`
	AgeColumn     string                    `json:"age_column,omitempty"`
	Unit          string                    `json:"unit,omitempty"`
	Where         string                    `json:"where,omitempty"`
	SubjectColumn string                    `json:"subject_column,omitempty"`
	SubjectWhere  string                    `json:"subject_where,omitempty"`
	Delete        bool                      `json:"delete,omitempty"`
	Set           map[string]any            `json:"set,omitempty"`
	JSON          map[string]map[string]any `json:"json,omitempty"`
	With          []ChildRows               `json:"with,omitempty"`

	// MustKeep is the legal basis of a duty to keep the data until it expires. A processor that
	// does not honour Target.Duties must refuse it in ValidateRule.
	MustKeep string `json:"must_keep,omitempty"`
	// Batch is the most rows, files or objects in one batch. Zero lets the processor choose.
	Batch int `json:"batch,omitempty"`
}

// ChildRows names rows that are deleted before their parent, in the same transaction.
type ChildRows struct {
	Table string `json:"table" yaml:"table"`
	// Column holds the parent's primary key.
	Column string `json:"column" yaml:"column"`
}

// Expiry is one use of a rule: a count, a check or a run.
type Expiry struct {
	Rule ExpireRule
	// Cutoff divides the data. Only what is dated strictly before it has expired.
	Cutoff time.Time
	// Zone is the time zone of dates that name none.
	Zone *time.Location
	// Duties lists the data that must be kept, in this processor and in every other.
	Duties []Duty
	// Keepings lists the data that purposes must keep. Spare already covers it.
	Keepings []Keeping
	// Others lists the processor's other rules, since they tell whose rows a cascade would reach.
	Others []ExpireRule

	// Held returns the subjects whose data must stay: those under a hold or in doubt.
	Held func(ctx context.Context) ([]string, error)
	// Spare reports which of the files or objects must stay, in order. Each target has its Ref, and
	// its Subject if it lies in a subject's directory or prefix. It covers all that Held does.
	Spare func(ctx context.Context, found []Target) ([]bool, error)
	// Removed is told how many rows, files or objects a batch has removed for good. It may wait
	// before it returns, so the caller must hold no lock or transaction. Only Expire calls it, from
	// one goroutine at a time.
	Removed func(ctx context.Context, count int) error
}

// ExpiryCount counts rows of the rule's table, files or objects.
type ExpiryCount struct {
	// Due is what has expired and may be removed.
	Due int
	// Spared is what has expired but must stay, because of a hold, a doubt, a duty or a live item.
	Spared int
	// Undated is what stays because its date is empty, unreadable or a placeholder.
	Undated int
}

// Duty is a rule with must_keep, as it stands at one moment. It protects the rule's data that is
// not dated before Cutoff, which includes data whose date cannot be read, and that data's child rows.
type Duty struct {
	Rule ExpireRule
	// Owner is the processor that the rule names. The duty binds every processor that reaches the
	// same database. Owner is nil if it has left the configuration. The duty then binds every
	// processor that has its table.
	Owner  Processor
	Cutoff time.Time
	// Zone is the time zone of dates that name none.
	Zone *time.Location
}

// KeptByLaw says that a duty protected some of a target's data.
type KeptByLaw struct {
	// Rule is the name of the duty's rule.
	Rule string
	// Newest is the latest date among the protected data. It is zero if a date cannot be read.
	Newest time.Time
}

// Keeping is a purpose with must_keep. It protects what one processor holds under the ids of some subjects.
type Keeping struct {
	Purpose  string
	Owner    Processor
	Subjects []string
}
