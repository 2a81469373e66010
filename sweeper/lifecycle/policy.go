package lifecycle

import (
	"slices"
	"time"
)

// The triggers that have defaults. The first four are opened by sweeperd itself.
const (
	TriggerRetention  = "retention_expiry"
	TriggerWithdrawal = "consent_withdrawal"
	TriggerSoftDelete = "soft_delete"
	TriggerReappeared = "reappeared"
	TriggerRTBF       = "rtbf"
	TriggerCourtOrder = "court_order"
)

// Policy is the part of the configuration that decides what is erased and when.
type Policy struct {
	Zone         *time.Location
	BackupWindow Period
	WarnBefore   Period
	Purposes     map[string]Purpose
	Triggers     map[string]Trigger
	Processors   map[string]Processor
	Identifiers  map[string]IdentifierSource

	// RequestDeadline is the time to answer a request. Zero means 30 days.
	RequestDeadline Period
}

// Purpose is a reason to hold data.
type Purpose struct {
	Retain              Period // zero: nothing expires by itself
	Processors          []string
	MaxItems            int // zero: no limit
	FullErasureWhenLast bool
	RenamedFrom         []string // earlier names, whose records are now this purpose's
	FullErasureOnExpiry bool
	MustKeep            string // the legal basis on which its data stays until the consent expires
	Notice              Period // how long before an expiry the receivers are warned; zero: never
}

// Trigger sets the clocks and the approvals of a case.
type Trigger struct {
	Wait      Period
	Deadline  Period
	Approvals int
}

// Processor is what the lifecycle must know of a place that holds data.
type Processor struct {
	Items     bool
	BySubject bool
	Manual    bool
	// Overlaps names the other processors that keep a subject's data in the same directory or prefix.
	Overlaps []string
	After    []string // the processors that must finish first; they form no cycle

	RenamedFrom []string // earlier names, whose records are now this processor's
	Stays       string   // what the place keeps after an erasure, for certificates
	// ByIdentifier is true if it finds some of a subject's data by an identifier.
	ByIdentifier bool
}

// DefaultTriggers returns the triggers of a configuration that names none.
func DefaultTriggers() map[string]Trigger {
	return map[string]Trigger{
		TriggerRetention:  {Days(0), Days(30), 2},
		TriggerWithdrawal: {Days(30), Days(30), 0},
		TriggerSoftDelete: {Days(30), Days(30), 0},
		TriggerRTBF:       {Days(0), Days(30), 2},
		TriggerCourtOrder: {Days(0), Days(30), 2},
		TriggerReappeared: {Days(0), Days(7), 0},
	}
}

// Trigger returns a trigger's settings. One that is not named follows rtbf.
func (p *Policy) Trigger(name string) Trigger {
	if trigger, ok := p.Triggers[name]; ok {
		return trigger
	}
	return p.Triggers[TriggerRTBF]
}

func (p *Policy) uses(purpose, processor string) bool {
	return slices.Contains(p.Purposes[purpose].Processors, processor)
}

// anyBefore reports whether match holds for a processor that must finish before this one,
// directly or through others.
func (p *Policy) anyBefore(processor string, match func(string) bool) bool {
	return slices.ContainsFunc(p.Processors[processor].After, func(earlier string) bool {
		return match(earlier) || p.anyBefore(earlier, match)
	})
}
