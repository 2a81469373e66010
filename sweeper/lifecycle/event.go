package lifecycle

import (
	"cmp"
	"encoding/json"
)

// EventType says what an application reports.
type EventType string

// The event types.
const (
	SubjectCreated     EventType = "subject_created"
	ConsentGranted     EventType = "consent_granted"
	ItemAdded          EventType = "item_added"
	ItemRetracted      EventType = "item_retracted"
	Activity           EventType = "activity"
	ConsentWithdrawn   EventType = "consent_withdrawn"
	ConsentChanged     EventType = "consent_changed"
	SoftDeleted        EventType = "soft_deleted"
	SoftDeleteReversed EventType = "soft_delete_reversed"
	ErasureRequested   EventType = "erasure_requested"
	HoldPlaced         EventType = "hold_placed"
	HoldReleased       EventType = "hold_released"

	// NotWithdrawn stands for a source's row that has an empty withdrawn_at and implies no grant and
	// no item. It is never recorded, and an application cannot send it.
	NotWithdrawn EventType = "not_withdrawn"
)

// Event is one thing that happened to a subject.
type Event struct {
	Type    EventType `json:"type"`
	Subject string    `json:"subject"`
	// At is when it happened. With none, the engine takes the time at which it is recorded.
	At Time   `json:"at,omitzero"`
	ID string `json:"id,omitempty"`

	CreatedByKind  string          `json:"created_by_kind,omitempty"`
	CreatedByID    string          `json:"created_by_id,omitempty"`
	Purpose        string          `json:"purpose,omitempty"`
	RetentionUntil Time            `json:"retention_until,omitzero"`
	Processor      string          `json:"processor,omitempty"`
	Ref            string          `json:"ref,omitempty"`
	IP             string          `json:"ip,omitempty"`
	Kind           string          `json:"kind,omitempty"`
	Before         json.RawMessage `json:"before,omitempty"`
	After          json.RawMessage `json:"after,omitempty"`
	Trigger        string          `json:"trigger,omitempty"`
	DeadlineAt     Time            `json:"deadline_at,omitzero"`
	Evidence       string          `json:"evidence,omitempty"`
	Hold           string          `json:"hold,omitempty"`
	Basis          string          `json:"basis,omitempty"`
	Authority      string          `json:"authority,omitempty"`
	ReviewAt       Time            `json:"review_at,omitzero"`

	// Origin is set on an event that a state row implies: "file", or "source:" and its name.
	// A state row is a row of a file or query that describes a subject's present state. Its events
	// change nothing if the subject is already in that state.
	// A reversal with an origin undoes only a soft delete that the same origin has shown.
	Origin string `json:"-"`
	// Inferred marks the grant of a state row that has no granted_at. Its time is a guess.
	Inferred bool `json:"-"`
	// Unwithdrawn marks the grant and the items of a source's row whose withdrawn_at is empty.
	Unwithdrawn bool `json:"-"`
	// ClearsUntil marks the grant of a state row that has the column retention_until, and no value in it.
	ClearsUntil bool `json:"-"`
}

// NamesItem reports whether events of the type have a processor and a ref.
func (t EventType) NamesItem() bool { return t == ItemAdded || t == ItemRetracted }

// Compare orders events by time. Ties go creation, grant, item, activity, then the rest.
func Compare(a, b *Event) int {
	return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Type.Rank(), b.Type.Rank()))
}

// Rank is the place of a type among events with the same time.
func (t EventType) Rank() int {
	switch t {
	case SubjectCreated:
		return 0
	case ConsentGranted:
		return 1
	case ItemAdded:
		return 2
	case Activity:
		return 3
	default:
		return 4
	}
}
