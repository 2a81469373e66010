package client

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"
	"unicode/utf8"
)

// EventType says what an application reports.
type EventType string

// The events that a token with the role app may send.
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
)

// Event is one thing that happened to a subject. Set only the fields that its type takes.
type Event struct {
	Type    EventType `json:"type"`
	Subject string    `json:"subject"`
	// At defaults to the time at which the event is recorded.
	At time.Time `json:"at,omitzero"`
	// ID makes it safe to send the event again, as does At.
	ID string `json:"id,omitempty"`

	// Purpose is empty in an ErasureRequested that covers the whole subject.
	Purpose string `json:"purpose,omitempty"`

	CreatedByKind  string          `json:"created_by_kind,omitempty"`
	CreatedByID    string          `json:"created_by_id,omitempty"`
	RetentionUntil time.Time       `json:"retention_until,omitzero"`
	Processor      string          `json:"processor,omitempty"`
	Ref            string          `json:"ref,omitempty"`
	IP             string          `json:"ip,omitempty"`
	Kind           string          `json:"kind,omitempty"`
	Before         json.RawMessage `json:"before,omitempty"`
	After          json.RawMessage `json:"after,omitempty"`
	Trigger        string          `json:"trigger,omitempty"`
	DeadlineAt     time.Time       `json:"deadline_at,omitzero"`
	Evidence       string          `json:"evidence,omitempty"`
}

// Receipt is the answer to one event.
type Receipt struct {
	Duplicate bool `json:"duplicate"`
	// Warning says what is suspicious about an event that was accepted.
	Warning string `json:"warning"`

	// These describe the case that erases what the event is about, if there is one.
	Case                  string    `json:"case"`
	Status                string    `json:"status"`
	ScheduledDeletionAt   time.Time `json:"scheduled_deletion_at"`
	BackupWindowExpiresAt time.Time `json:"backup_window_expires_at"`

	// These count, by processor, what a reversal came too late for.
	AlreadyGone map[string]int `json:"already_gone"`
	InFlight    map[string]int `json:"in_flight"`
}

// Send records all of the events durably, or none, and returns a receipt for each. It does not
// retry. After an *Error with status 400 or 409 nothing was recorded, and the same call will fail again.
func (c *Client) Send(ctx context.Context, events ...Event) ([]Receipt, error) {
	if len(events) == 0 {
		return nil, nil
	}
	for i := range events {
		// encoding/json replaces invalid bytes, and the changed id or ref could name other data.
		if !utf8.ValidString(events[i].Subject) || !utf8.ValidString(events[i].Ref) {
			return nil, &Error{Status: http.StatusBadRequest, Code: "invalid_input", Index: &i, Detail: fmt.Sprintf("events[%d]: the subject or ref is not valid UTF-8", i)}
		}
	}
	body, err := json.Marshal(events)
	if err != nil {
		return nil, &Error{Status: http.StatusBadRequest, Code: "invalid_input", Detail: err.Error()}
	}
	var answer struct{ Results []Receipt }
	if err := c.call(ctx, http.MethodPost, "/v1/events", body, &answer); err != nil {
		return nil, err
	}
	if len(answer.Results) != len(events) {
		return nil, notSweeperd(http.StatusOK)
	}
	return answer.Results, nil
}
