// Package audit is the format of the audit trail: its rows, each subject's HMAC chain, the Merkle
// log over all rows with its checkpoints, and the keys. It touches nothing but the directory of keys.
package audit

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

const (
	schema = "subject_audit.v1"
	daemon = "sweeperd"

	// Genesis stands for the previous row's HMAC in a chain's first row.
	Genesis = "GENESIS"
)

// Row is one link of a subject's chain, without its HMAC. Here and in the types below, the fields
// stand in the order of RFC 8785, so that most rows are canonical as they are marshalled.
type Row struct {
	Accessor       Accessor `json:"accessor"`
	Subject        string   `json:"candidate_id"`
	FieldsAccessed []string `json:"fields_accessed"`
	KeyID          string   `json:"key_id"`
	Meta           Meta     `json:"meta"`
	Prev           string   `json:"prev_chain_hash"`
	Result         string   `json:"result"`
	Schema         string   `json:"schema"`
	TS             string   `json:"ts"`
}

// Accessor says what a row records.
type Accessor struct {
	Daemon  string `json:"daemon"`
	Kind    string `json:"kind"`
	Purpose string `json:"purpose"`
	TraceID string `json:"trace_id"`
}

// Meta holds ids, counts, codes, times and keyed digests. Nothing personal belongs here, since a
// row is never erased.
type Meta struct {
	AcceptedDigest        string            `json:"accepted_digest,omitzero"`
	Actor                 string            `json:"actor,omitzero"`
	After                 jsontext.Value    `json:"after,omitzero"`
	AlreadyAbsent         int               `json:"already_absent,omitzero"`
	ApprovalsNeeded       int               `json:"approvals_needed,omitzero"`
	Approver              string            `json:"approver,omitzero"`
	ArchiveSHA256         string            `json:"archive_sha256,omitzero"`
	At                    string            `json:"at,omitzero"`
	Authority             string            `json:"authority,omitzero"`
	BackupWindowExpiresAt string            `json:"backup_window_expires_at,omitzero"`
	Basis                 string            `json:"basis,omitzero"`
	BatchID               string            `json:"batch_id,omitzero"`
	Before                jsontext.Value    `json:"before,omitzero"`
	CascadeSummary        map[string]int    `json:"cascade_summary,omitzero"`
	Case                  string            `json:"case,omitzero"`
	CaseStatus            string            `json:"case_status,omitzero"`
	ClosedAt              string            `json:"closed_at,omitzero"`
	CreatedByID           string            `json:"created_by_id,omitzero"`
	CreatedByKind         string            `json:"created_by_kind,omitzero"`
	DeadlineAt            string            `json:"deadline_at,omitzero"`
	RequestID             string            `json:"dsar_log_id,omitzero"`
	EraseAfter            string            `json:"erase_after,omitzero"`
	ErasedBy              string            `json:"erased_by,omitzero"`
	ErasureProof          string            `json:"erasure_proof,omitzero"`
	Failure               string            `json:"failure,omitzero"`
	Hold                  string            `json:"hold,omitzero"`
	HoldNo                int               `json:"hold_no,omitzero"`
	ItemDigest            string            `json:"item_digest,omitzero"`
	Items                 int               `json:"items,omitzero"`
	Kept                  []Kept            `json:"kept,omitempty"`
	Kind                  string            `json:"kind,omitzero"`
	Listing               string            `json:"listing,omitzero"`
	Names                 []string          `json:"names,omitempty"`
	NotSearched           []string          `json:"not_searched,omitempty"`
	NoteDigest            string            `json:"note_digest,omitzero"`
	Notes                 map[string]int    `json:"notes,omitempty"`
	Phase                 string            `json:"phase,omitzero"`
	PlacesNotSearched     []string          `json:"places_not_searched,omitempty"`
	PreviousDeadlineAt    string            `json:"previous_deadline_at,omitzero"`
	Processor             string            `json:"processor,omitzero"`
	Purpose               string            `json:"purpose,omitzero"`
	Reason                string            `json:"reason,omitzero"`
	Records               []Meta            `json:"records,omitempty"`
	RecordsErased         *int              `json:"records_erased,omitzero"`
	ReleasedAt            string            `json:"released_at,omitzero"`
	Retained              map[string]int    `json:"retained,omitempty"`
	RetentionUntil        string            `json:"retention_until,omitzero"`
	ReviewAt              string            `json:"review_at,omitzero"`
	ScheduledDeletionAt   string            `json:"scheduled_deletion_at,omitzero"`
	Scope                 string            `json:"scope,omitzero"`
	SLAMillis             *int64            `json:"sla_ms,omitzero"`
	StartedAt             string            `json:"started_at,omitzero"`
	Stays                 map[string]string `json:"stays,omitempty"`
	Trigger               string            `json:"trigger,omitzero"`
}

// Kept names data that an erasure left under a duty to keep it.
type Kept struct {
	Basis string `json:"basis"`
	Until string `json:"until,omitzero"`
	What  string `json:"what"`
}

// canonical encodes the row in the canonical JSON of RFC 8785. The fields are declared in canonical order, so
// sorting is needed only for a row with free-form values or with a map of several keys.
func (r *Row) canonical() ([]byte, error) {
	body, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	m := &r.Meta
	hasFreeForm := m.Before != nil || m.After != nil
	hasMaps := len(m.CascadeSummary) > 1 || len(m.Notes) > 1 || len(m.Retained) > 1 || len(m.Stays) > 1
	if !hasFreeForm && !hasMaps {
		return body, nil
	}
	value := jsontext.Value(body)
	err = value.Canonicalize()
	return value, err
}

// Timestamp formats a time for a row: in UTC, to the microsecond. The zero time gives "".
func Timestamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("2006-01-02T15:04:05.000000Z")
}

// ParseTimestamp undoes Timestamp. Any other text gives the zero time.
func ParseTimestamp(text string) (t time.Time) {
	if text != "" {
		t, _ = time.Parse(time.RFC3339, text)
	}
	return t
}

// Proof is the erasure_proof of the items with these keyed digests.
func Proof(digests []string) string {
	sum := sha256.Sum256([]byte(strings.Join(slices.Compact(slices.Sorted(slices.Values(digests))), "\n")))
	return hex.EncodeToString(sum[:])
}

// Link is a row as it is stored: the bytes that were signed, and their HMAC.
type Link struct {
	Body string
	HMAC string
}

// Row decodes the link.
func (l Link) Row() (Row, error) {
	var row Row
	err := json.Unmarshal([]byte(l.Body), &row)
	return row, err
}

// Canonical is the whole row, row_hmac included, in canonical JSON.
func (l Link) Canonical() []byte {
	return l.appendCanonical(nil)
}

// appendCanonical appends the body with row_hmac inserted before schema, which is its place in canonical
// order.
func (l Link) appendCanonical(to []byte) []byte {
	const member = `"schema":`
	const tail = len(`"schema":"` + schema + `","ts":"2006-01-02T15:04:05.000000Z"}`)
	at := max(0, len(l.Body)-tail)
	if !strings.HasPrefix(l.Body[at:], member) {
		at = max(0, strings.LastIndex(l.Body, member))
	}
	to = append(to, l.Body[:at]...)
	to = append(to, `"row_hmac":"`...)
	to = append(to, l.HMAC...)
	to = append(to, `",`...)
	return append(to, l.Body[at:]...)
}

// MarshalJSON writes the whole row. A damaged row that is no longer valid JSON is written as a string.
func (l Link) MarshalJSON() ([]byte, error) {
	if whole := l.Canonical(); jsontext.Value(whole).IsValid() {
		return whole, nil
	}
	return json.Marshal(struct {
		Unreadable string `json:"unreadable"`
		HMAC       string `json:"row_hmac"`
	}{l.Body, l.HMAC}, jsontext.AllowInvalidUTF8(true))
}

// Kind is accessor.kind, read without decoding the row.
func (l Link) Kind() string { return l.code(kindPrefix) }

const kindPrefix = `{"accessor":{"daemon":"` + daemon + `","kind":"`

// keyIDPrefix precedes the id of the key in a row. It starts with the bracket that closes the member before,
// because searching for a rare character is faster than searching for a quote.
const keyIDPrefix = `],"key_id":"`

func (l Link) keyID() string { return l.code(keyIDPrefix) }

// Case is meta.case, read without decoding the row.
func (l Link) Case() string { return l.code(`"case":"`) }

// code returns the string value that follows the first occurrence of the prefix. A user's text cannot be
// mistaken for the prefix, because quotes inside a JSON string are escaped.
func (l Link) code(prefix string) string {
	_, rest, _ := strings.Cut(l.Body, prefix)
	value, _, _ := strings.Cut(rest, `"`)
	return value
}

// prev returns prev_chain_hash. It searches from the end, because meta can hold a flag of the same name that a
// caller chose.
func (l Link) prev() string {
	const prefix = `"prev_chain_hash":"`
	return Link{Body: l.Body[max(0, strings.LastIndex(l.Body, prefix)):]}.code(prefix)
}
