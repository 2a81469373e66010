package audit

import (
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Skim reads the members of meta that describe a case, a hold, an approval or an item, several
// times faster than Row. It is for rows that have verified, which are canonical.
func (l Link) Skim(meta *Meta) {
	*meta = Meta{}
	head, rest, _ := strings.Cut(l.Body, keyIDPrefix)
	_, rest, _ = strings.Cut(rest, "{")
	for strings.HasPrefix(rest, `"`) {
		colon := valueEnd(rest)
		if colon >= len(rest) {
			return
		}
		name := rest[:colon]
		end := colon + 1 + valueEnd(rest[colon+1:])
		value := rest[colon+1 : end]
		if text := meta.skimmedText(name); text != nil {
			*text = unquote(value)
		} else if name == `"approvals_needed"` {
			meta.ApprovalsNeeded, _ = strconv.Atoi(value)
		} else if name == `"hold_no"` {
			meta.HoldNo, _ = strconv.Atoi(value)
		}
		rest = strings.TrimPrefix(rest[end:], ",")
	}
	if at := strings.LastIndexByte(head, '['); meta.ItemDigest != "" && at >= 0 {
		meta.Processor = unquote(head[at+1:][:valueEnd(head[at+1:])]) // an item's fields_accessed
	}
}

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

// valueEnd is the length of the JSON value that the text starts with.
func valueEnd(text string) int {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			i = closingQuote(text, i)
			if depth == 0 {
				return min(i+1, len(text))
			}
		case '{', '[':
			depth++
		case '}', ']':
			depth--
			if depth < 0 {
				return i
			}
		case ',':
			if depth == 0 {
				return i
			}
		}
	}
	return len(text)
}

func closingQuote(text string, opening int) int {
	if n := strings.IndexByte(text[opening+1:], '"'); n >= 0 && text[opening+n] != '\\' {
		return opening + 1 + n
	}
	i := opening + 1
	for ; i < len(text) && text[i] != '"'; i++ {
		if text[i] == '\\' {
			i++
		}
	}
	return i
}

func unquote(value string) string {
	if len(value) >= 2 && strings.IndexByte(value, '\\') < 0 {
		return value[1 : len(value)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, value)
	return string(text)
}
