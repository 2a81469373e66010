package sweeper

import (
	"encoding/json"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// SubjectSummary is a subject's own record.
type SubjectSummary struct {
	ID            string         `json:"id"`
	Status        string         `json:"status"` // active, soft_deleted or erased
	CreatedAt     lifecycle.Time `json:"created_at"`
	CreatedByKind *string        `json:"created_by_kind"`
	CreatedByID   *string        `json:"created_by_id"`
	DeletedAt     lifecycle.Time `json:"deleted_at"`
	ScrubbedAt    lifecycle.Time `json:"scrubbed_at"`
}

// Manifest is the current state of a subject's consents and data.
type Manifest struct {
	SubjectSummary
	Consent map[string]Consent `json:"consent"`
	// Items is where the subject's data is. What was erased is not shown.
	Items []Item `json:"items"`
	// Kept is what an erasure has left under a duty to keep it.
	Kept []lifecycle.Kept `json:"kept,omitempty"`
}

// Consent is the latest consent for a purpose.
type Consent struct {
	Status         string         `json:"status"` // granted, withdrawn, expired, or in_use if only activity is known
	GrantedAt      lifecycle.Time `json:"granted_at"`
	LastActivityAt lifecycle.Time `json:"last_activity_at"`
	RetentionUntil lifecycle.Time `json:"retention_until"`
	WithdrawnAt    lifecycle.Time `json:"withdrawn_at"`
	// DeletedFromProcessors is null until every processor is confirmed. It is also null while the ledger knows of
	// data of the purpose that was retained, came back or was reported late.
	DeletedFromProcessors lifecycle.Time `json:"deleted_from_processors"`
	DeletionLog           *DeletionLog   `json:"deletion_log"`
	// Retained counts, by processor, the tasks that left data because another holder needs it.
	Retained map[string]int `json:"retained,omitempty"`
}

// DeletionLog says which processors are confirmed. In JSON, their names stand beside processed_at.
type DeletionLog struct {
	Processors  map[string]bool
	ProcessedAt lifecycle.Time
}

// MarshalJSON writes the processors and processed_at as members of one object.
func (l DeletionLog) MarshalJSON() ([]byte, error) {
	flat := map[string]any{"processed_at": l.ProcessedAt}
	for name, confirmed := range l.Processors {
		flat[name] = confirmed
	}
	return json.Marshal(flat)
}

// Item is one thing that a processor still holds.
type Item struct {
	Purpose   string         `json:"purpose"`
	Processor string         `json:"processor"`
	Ref       string         `json:"ref"`
	AddedAt   lifecycle.Time `json:"added_at"`
}

func summarize(head *lifecycle.Head) SubjectSummary {
	summary := SubjectSummary{
		ID: head.ID, Status: "active", CreatedAt: head.CreatedAt, CreatedByKind: ledger.Nullable(head.CreatedByKind),
		CreatedByID: ledger.Nullable(head.CreatedByID), DeletedAt: head.DeletedAt, ScrubbedAt: head.ScrubbedAt,
	}
	if head.ScrubbedAt != 0 {
		summary.Status = "erased"
	} else if head.DeletedAt != 0 {
		summary.Status = "soft_deleted"
	}
	return summary
}

func (e *Engine) manifest(tx *store.Tx, s *lifecycle.Subject) (Manifest, error) {
	manifest := Manifest{SubjectSummary: summarize(&s.Head), Consent: map[string]Consent{}, Items: []Item{}, Kept: s.Keeping()}
	for _, purpose := range s.Purposes() {
		if k := s.LastConsent(purpose); k != nil {
			manifest.Consent[purpose] = e.viewConsent(s, k)
		}
	}
	var ids []int64
	listed := map[[2]string]bool{}
	for _, item := range s.Items {
		if key := [2]string{item.Purpose, item.Digest}; item.Present() && !listed[key] {
			listed[key] = true
			ids = append(ids, item.Ref.ID)
			manifest.Items = append(manifest.Items, Item{Purpose: item.Purpose, Processor: item.Processor, AddedAt: item.At})
		}
	}
	refs, err := tx.Texts(ids)
	for i, id := range ids {
		manifest.Items[i].Ref = refs[id]
	}
	return manifest, err
}

func (e *Engine) viewConsent(s *lifecycle.Subject, k *lifecycle.Consent) Consent {
	view := Consent{Status: "granted", GrantedAt: k.GrantedAt, LastActivityAt: k.LastActivityAt, RetentionUntil: k.Expiry(e.policy), WithdrawnAt: k.WithdrawnAt}
	ended := s.LastCase(k, func(c *lifecycle.Case) bool {
		return c.Cause == lifecycle.CauseRequest || !c.Open() && c.Cause != lifecycle.CauseExpiry && c.Cause != lifecycle.CauseLateItem
	})
	switch {
	case k.WithdrawnAt != 0:
		view.Status = "withdrawn"
	case ended != nil:
		view.Status = "withdrawn"
		view.WithdrawnAt = ended.StartedAt
	case k.EndedAt != 0 || view.RetentionUntil != 0 && view.RetentionUntil <= e.Now():
		view.Status = "expired"
	case k.GrantedAt == 0:
		view.Status = "in_use"
	}
	e.logDeletion(s, k, &view)
	return view
}
