// Package report makes what counsel and auditors read: the certificate of one erasure, the monthly
// report and the packet. It reaches the ledger only through the engine.
package report

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"io"
	"maps"
	"slices"

	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

const certificateSchema = "erasure_certificate.v1"

// Certificate states one complete erasure. Its signature covers every other field.
type Certificate struct {
	Schema   string         `json:"schema"`
	IssuedAt lifecycle.Time `json:"issued_at"`
	Erasure
	// Confirmations names the processors that a person vouched for, and that sweeperd did not look at.
	Confirmations []Confirmation `json:"confirmed_by_hand"`
	// FirstDeadlineAt is set if the release of a hold moved the deadline.
	FirstDeadlineAt lifecycle.Time `json:"first_deadline_at,omitzero"`
	LaterCases      []LaterCase    `json:"later_cases"`
	AcceptedBreak   string         `json:"accepted_break,omitempty"`
	// Unconfirmed says why a look at the time of issue did not find all of the data gone.
	Unconfirmed string `json:"unconfirmed_at_issue,omitempty"`
	// Unseen says what that look could not cover.
	Unseen string `json:"unseen_at_issue,omitempty"`

	ChainRoot string          `json:"chain_root"`
	Row       json.RawMessage `json:"completion_row"`
	Inclusion Inclusion       `json:"inclusion_proof"`
	// Checkpoint is the signed note that the proof leads to.
	Checkpoint string `json:"checkpoint"`
	// PublicKey says which key signed. A verifier must have that key from elsewhere.
	PublicKey string `json:"public_key"`
	Signature string `json:"signature,omitempty"`
}

// Erasure is what the completion row says.
type Erasure struct {
	Case        string         `json:"case"`
	Subject     string         `json:"subject"`
	Scope       string         `json:"scope"` // a purpose, or "full"
	Trigger     string         `json:"trigger"`
	StartedAt   lifecycle.Time `json:"started_at"`
	DeadlineAt  lifecycle.Time `json:"deadline_at"`
	CompletedAt lifecycle.Time `json:"completed_at"`
	OnTime      bool           `json:"on_time"`
	Approvers   []string       `json:"approvers"`
	// ErasedBy is the case whose erasure also completed this one, and which has the approvers.
	ErasedBy      string   `json:"erased_by,omitempty"`
	Processors    []string `json:"processors"`
	RecordsErased int      `json:"records_erased"`
	// Cascade counts records by processor or, where it has steps, by step.
	Cascade       map[string]int   `json:"cascade_summary"`
	AlreadyAbsent int              `json:"already_absent"`
	Retained      []Retained       `json:"retained"`
	Kept          []lifecycle.Kept `json:"kept,omitempty"`         // what stays under a duty to keep it
	NotSearched   []string         `json:"not_searched,omitempty"` // processors that needed an identifier which had no value
	Stays         []Stays          `json:"stays,omitempty"`
	Caveats       map[string]int   `json:"caveats,omitempty"`
	// PlacesNotSearched names earlier directories and prefixes that an operator had sweeperd forget.
	PlacesNotSearched     []string       `json:"places_not_searched,omitempty"`
	ErasureProof          string         `json:"erasure_proof"`
	BackupWindowExpiresAt lifecycle.Time `json:"backup_window_expires_at"`
}

// Retained counts the tasks that left data in a processor.
type Retained struct {
	Processor string `json:"processor"`
	Tasks     int    `json:"tasks"`
	Reason    string `json:"reason"`
}

// Confirmation records a person's statement that the data is gone from a manual processor.
type Confirmation struct {
	Processor string         `json:"processor"`
	Name      string         `json:"name"`
	At        lifecycle.Time `json:"at"`
}

// Stays says what a service keeps although the erasure there is complete, such as invoices.
type Stays struct {
	Processor string `json:"processor"`
	What      string `json:"what"`
}

// LaterCase was opened for data that came back, or that was reported after the erasure.
type LaterCase struct {
	Case        string           `json:"case"`
	Cause       lifecycle.Cause  `json:"cause"` // reappeared, late_item or keep_ended
	Status      lifecycle.Status `json:"status"`
	CompletedAt lifecycle.Time   `json:"completed_at"`
}

// Inclusion is the path from the completion row to the checkpoint's root.
type Inclusion struct {
	Index  int64        `json:"index"`
	Hashes []audit.Hash `json:"hashes"`
}

// NewCertificate states a complete case. It seals the log if no checkpoint covers the case yet.
// An open case, a broken chain and a broken log are each a *lifecycle.Refusal.
func NewCertificate(ctx context.Context, engine *sweeper.Engine, caseID string) (*Certificate, error) {
	evidence, err := engine.Evidence(ctx, caseID)
	if err != nil {
		return nil, err
	}
	row, err := evidence.Completion.Row()
	if err != nil {
		return nil, err
	}
	inclusion := evidence.Inclusion
	c := &Certificate{
		Schema: certificateSchema, IssuedAt: engine.Now(), Erasure: readErasure(&row), Confirmations: []Confirmation{}, LaterCases: []LaterCase{},
		AcceptedBreak: evidence.AcceptedBreak, Unconfirmed: evidence.Unconfirmed, Unseen: evidence.Unseen,
		ChainRoot: evidence.ChainRoot, Row: evidence.Completion.Canonical(),
		Inclusion:  Inclusion{inclusion.Index, append([]audit.Hash{}, inclusion.Hashes...)},
		Checkpoint: inclusion.Checkpoint.Note, PublicKey: inclusion.Checkpoint.PublicKey,
	}
	for _, link := range evidence.Earlier {
		earlier, err := link.Row()
		if err != nil {
			return nil, err
		}
		if earlier.Meta.Reason != lifecycle.KindExpiryUpcoming { // A notice moves a deadline too, but is no hold.
			c.FirstDeadlineAt = cmp.Or(c.FirstDeadlineAt, lifecycle.At(audit.ParseTimestamp(earlier.Meta.PreviousDeadlineAt)))
		}
		if earlier.Accessor.Kind == lifecycle.KindConfirmed {
			c.Confirmations = append(c.Confirmations, Confirmation{earlier.FieldsAccessed[0], earlier.Meta.Names[0], lifecycle.At(audit.ParseTimestamp(earlier.TS))})
		}
	}
	for _, later := range evidence.Sequels {
		if later.Trigger == lifecycle.TriggerKeepEnded {
			later.Cause = lifecycle.TriggerKeepEnded
		}
		c.LaterCases = append(c.LaterCases, LaterCase{later.ID, later.Cause, later.Status, later.CompletedAt()})
	}
	unsigned, err := canonical(c)
	if err == nil {
		c.Signature, err = engine.Certify(inclusion, sha256.Sum256(unsigned))
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

func readErasure(row *audit.Row) Erasure {
	meta := &row.Meta
	e := Erasure{
		Case: meta.Case, Subject: row.Subject, Scope: meta.Scope, Trigger: meta.Trigger,
		StartedAt: lifecycle.At(audit.ParseTimestamp(meta.StartedAt)), DeadlineAt: lifecycle.At(audit.ParseTimestamp(meta.DeadlineAt)), CompletedAt: lifecycle.At(audit.ParseTimestamp(meta.ClosedAt)),
		Approvers: append([]string{}, meta.Names...), ErasedBy: meta.ErasedBy, Processors: append([]string{}, row.FieldsAccessed...),
		Cascade: meta.CascadeSummary, AlreadyAbsent: meta.AlreadyAbsent, Retained: []Retained{}, Caveats: meta.Notes,
		ErasureProof: meta.ErasureProof, BackupWindowExpiresAt: lifecycle.At(audit.ParseTimestamp(meta.BackupWindowExpiresAt)),
	}
	e.NotSearched = meta.NotSearched
	e.PlacesNotSearched = meta.PlacesNotSearched
	e.OnTime = e.CompletedAt <= e.DeadlineAt
	if meta.RecordsErased != nil {
		e.RecordsErased = *meta.RecordsErased
	}
	for _, kept := range meta.Kept {
		e.Kept = append(e.Kept, lifecycle.Kept{What: kept.What, Basis: kept.Basis, Until: lifecycle.At(audit.ParseTimestamp(kept.Until))})
	}
	for _, processor := range slices.Sorted(maps.Keys(meta.Stays)) {
		e.Stays = append(e.Stays, Stays{Processor: processor, What: meta.Stays[processor]})
	}
	for processor, tasks := range meta.Retained {
		e.Retained = append(e.Retained, Retained{processor, tasks, string(lifecycle.RetainedShared)})
	}
	slices.SortFunc(e.Retained, func(a, b Retained) int { return cmp.Compare(a.Processor, b.Processor) })
	return e
}

// WriteJSON writes the certificate in the form that can be verified.
func (c *Certificate) WriteJSON(w io.Writer) error { return writeJSON(w, c) }

// WriteHTML writes a page for printing. It needs nothing but the style that StyleHash names.
func (c *Certificate) WriteHTML(w io.Writer) error { return writePage(w, "certificate.html", c) }
