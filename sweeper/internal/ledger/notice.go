package ledger

import (
	"encoding/json"
	"slices"

	"sweeperd/sweeper/lifecycle"
)

// notice is the payload of a notification.
type notice struct {
	Type      string         `json:"type"`
	Timestamp lifecycle.Time `json:"timestamp"`
	Data      noticeData     `json:"data"`
}

type noticeData struct {
	Subject string `json:"subject"`
	// Sequence grows with each row of the subject's chain, so a receiver can order messages that were retried.
	Sequence              int            `json:"sequence"`
	At                    lifecycle.Time `json:"at"`
	Purpose               *string        `json:"purpose"`
	Case                  string         `json:"case,omitempty"`
	Trigger               string         `json:"trigger,omitempty"`
	ExpiresAt             lifecycle.Time `json:"expires_at,omitzero"`
	ScheduledDeletionAt   lifecycle.Time `json:"scheduled_deletion_at,omitzero"`
	CompletedAt           lifecycle.Time `json:"completed_at,omitzero"`
	BackupWindowExpiresAt lifecycle.Time `json:"backup_window_expires_at,omitzero"`
	CascadeSummary        map[string]int `json:"cascade_summary,omitempty"`
	Retained              map[string]int `json:"retained,omitempty"`
}

func noticeType(entry *lifecycle.Entry) string {
	switch {
	case entry.Result == lifecycle.ResultErased:
		return "erasure_completed"
	case entry.Result == lifecycle.ResultAlreadyErased || entry.Reason == lifecycle.ReasonSuperseded:
		return ""
	case entry.Notice != nil:
		return lifecycle.KindExpiryUpcoming
	case entry.Phase == lifecycle.PhaseSoftDelete:
		return string(lifecycle.SoftDeleted)
	case entry.Phase == lifecycle.PhaseReversed:
		return string(lifecycle.SoftDeleteReversed)
	case entry.Kind == string(lifecycle.ConsentWithdrawn) || entry.Kind == string(lifecycle.ErasureRequested):
		return entry.Kind
	}
	return ""
}

// notice builds the notification for an entry that has just been signed. It returns nothing for the kinds of
// entry that receivers are not told about.
func (c *Change) notice(s *lifecycle.Subject, entry *lifecycle.Entry) (payload []byte, receivers []string, err error) {
	if len(c.ledger.Receivers) == 0 || noticeType(entry) == "" {
		return nil, nil, nil
	}
	data := noticeData{Subject: s.ID, Sequence: s.ChainLength, At: c.Env.Now}
	about := entry.Case
	if about != nil {
		data.Purpose = Nullable(about.Scope())
	}
	if event := entry.Event; event != nil {
		data.At = event.At
		data.Purpose = Nullable(event.Purpose)
		if no := CaseOfRepeat(s, event); about == nil && no != 0 {
			about = &s.Cases[no-1]
		}
	}
	if about != nil {
		data.Case = about.ID
		data.Trigger = about.Trigger
		data.CompletedAt = about.CompletedAt()
		if about.Status != lifecycle.StatusCancelled {
			data.ScheduledDeletionAt = about.EraseAfter
			data.BackupWindowExpiresAt = c.ledger.WindowEnd(about)
		}
	}
	if entry.Notice != nil {
		data.Purpose = Nullable(entry.Notice.Purpose)
		data.ExpiresAt = entry.Notice.ExpiresAt
		data.ScheduledDeletionAt = entry.ScheduledAt
	}
	if entry.Summary != nil {
		data.CascadeSummary = entry.Summary.Cascade
		data.Retained = entry.Summary.Retained
	}
	payload, err = json.Marshal(notice{noticeType(entry), c.Env.Now, data})
	return payload, Union(c.ledger.Receivers), err
}

// CaseOfRepeat returns the number of the case that an event opened when it was first recorded, or zero. It
// lets a caller who repeats an event get the same answer again.
func CaseOfRepeat(s *lifecycle.Subject, event *lifecycle.Event) int {
	for _, c := range slices.Backward(s.Cases) {
		same := event.Type == lifecycle.ConsentWithdrawn && c.Cause == lifecycle.CauseWithdrawal && c.Purpose == event.Purpose ||
			event.Type == lifecycle.SoftDeleted && c.Cause == lifecycle.CauseSoftDelete ||
			event.Type == lifecycle.ErasureRequested && c.Trigger == event.Trigger && c.Scope() == event.Purpose
		if same && (event.At == 0 || c.StartedAt <= event.At) {
			return c.No
		}
	}
	return 0
}

// WindowEnd is the end of a case's backup window. For an open case it counts from the earliest time at
// which the data can still go, which is now if the wait has already ended.
func (l *Ledger) WindowEnd(c *lifecycle.Case) lifecycle.Time {
	if !c.Open() {
		return c.WindowEndsAt
	}
	return l.Policy.BackupWindow.After(max(c.EraseAfter, l.Now()), l.Policy.Zone)
}
