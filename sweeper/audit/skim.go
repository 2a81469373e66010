package audit

import (
	"bytes"
	"strconv"
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"
)

// skimmer is a JSON decoder with its input buffer. Both are reused from row to row.
type skimmer struct {
	input   bytes.Buffer
	decoder jsontext.Decoder
}

var skimmers = sync.Pool{New: func() any { return new(skimmer) }}

// start points the decoder at the inside of the object or array with which the text begins.
func (s *skimmer) start(text string) error {
	s.input.Reset()
	s.input.WriteString(text)
	// The row has been verified, so the search for duplicate names would be wasted.
	s.decoder.Reset(&s.input, jsontext.AllowDuplicateNames(true))
	_, err := s.decoder.ReadToken()
	return err
}

// Skim reads the members of meta that describe a case, a hold, an approval or an item. It is several
// times faster than Row. Use it only on rows that have verified, since it relies on their canonical form.
func (l Link) Skim(meta *Meta) {
	*meta = Meta{}
	head, rest, _ := strings.Cut(l.Body, keyIDPrefix)
	metaAt := strings.IndexByte(rest, '{')
	if metaAt < 0 {
		return
	}
	s := skimmers.Get().(*skimmer)
	defer skimmers.Put(s)
	s.readMeta(rest[metaAt:], meta)

	// The row of an item names its processor in fields_accessed, the array just before key_id.
	fieldsAt := strings.LastIndexByte(head, '[')
	if meta.ItemDigest != "" && fieldsAt >= 0 {
		meta.Processor = s.readFirstString(l.Body[fieldsAt : len(head)+1])
	}
}

// readMeta reads the object with which the text begins. It stops at the first error.
func (s *skimmer) readMeta(text string, meta *Meta) {
	if err := s.start(text); err != nil {
		return
	}
	for s.decoder.PeekKind() == '"' {
		name, err := s.next(text)
		if err != nil {
			return
		}
		value, err := s.next(text)
		if err != nil {
			return
		}
		meta.setSkimmed(name, value)
	}
}

// readFirstString returns the first element of an array of strings, or "" if there is none.
func (s *skimmer) readFirstString(array string) string {
	if err := s.start(array); err != nil {
		return ""
	}
	value, err := s.next(array)
	if err != nil {
		return ""
	}
	return unquote(value)
}

// next reads a name or a value. It returns it as a part of the text that is being read, which saves a copy.
func (s *skimmer) next(text string) (string, error) {
	value, err := s.decoder.ReadValue()
	end := int(s.decoder.InputOffset())
	return text[end-len(value) : end], err
}

func (m *Meta) setSkimmed(quotedName, value string) {
	switch quotedName {
	case `"approvals_needed"`:
		m.ApprovalsNeeded, _ = strconv.Atoi(value)
	case `"hold_no"`:
		m.HoldNo, _ = strconv.Atoi(value)
	default:
		if field := m.skimmedText(quotedName); field != nil {
			*field = unquote(value)
		}
	}
}

// skimmedText returns the text field that Skim fills for a member, or nil if it skips that member.
func (m *Meta) skimmedText(quotedName string) *string {
	switch quotedName {
	case `"approver"`:
		return &m.Approver
	case `"at"`:
		return &m.At
	case `"authority"`:
		return &m.Authority
	case `"backup_window_expires_at"`:
		return &m.BackupWindowExpiresAt
	case `"basis"`:
		return &m.Basis
	case `"case"`:
		return &m.Case
	case `"case_status"`:
		return &m.CaseStatus
	case `"closed_at"`:
		return &m.ClosedAt
	case `"deadline_at"`:
		return &m.DeadlineAt
	case `"erase_after"`:
		return &m.EraseAfter
	case `"hold"`:
		return &m.Hold
	case `"item_digest"`:
		return &m.ItemDigest
	case `"listing"`:
		return &m.Listing
	case `"previous_deadline_at"`:
		return &m.PreviousDeadlineAt
	case `"purpose"`:
		return &m.Purpose
	case `"released_at"`:
		return &m.ReleasedAt
	case `"review_at"`:
		return &m.ReviewAt
	case `"scope"`:
		return &m.Scope
	case `"started_at"`:
		return &m.StartedAt
	case `"trigger"`:
		return &m.Trigger
	}
	return nil
}

func unquote(value string) string {
	if len(value) >= 2 && strings.IndexByte(value, '\\') < 0 {
		return value[1 : len(value)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, value)
	return string(text)
}
