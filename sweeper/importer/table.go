package importer

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"sweeperd/sweeper/lifecycle"
)

// plainName makes "Granted At", grantedAt and granted_at the same.
func plainName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func stateColumns() []string {
	return []string{
		"subject", "purpose", "created_by_kind", "created_by_id",
		"granted_at", "retention_until", "last_activity_at", "withdrawn_at", "deleted_at", "created_at",
	}
}

// columnFor returns the state column or the processor that a heading names, or nothing.
func columnFor(heading string, policy *lifecycle.Policy) string {
	if policy.Processors[heading].Items {
		return heading
	}
	plain := plainName(heading)
	for _, name := range stateColumns() {
		if plainName(name) == plain {
			return name
		}
	}
	var matches []string
	for name, processor := range policy.Processors {
		if processor.Items && plain != "" && plainName(name) == plain {
			matches = append(matches, name)
		}
	}
	if len(matches) != 1 {
		return ""
	}
	return matches[0]
}

// table reads the state rows of one file or query.
type table struct {
	*reader
	origin  string
	columns []string // by position; empty for one that is ignored
	used    []int    // the positions of the others
	refs    []refColumn
	purpose string // the purpose of a row that names none; empty if several are possible

	hasDeletedAt   bool
	hasWithdrawnAt bool
	hasUntil       bool
	skippedRefs    int
	events         []lifecycle.Event
}

type refColumn struct {
	position  int
	processor string
	purpose   string // the only one that uses the processor, or empty
}

func (r *reader) newTable(headings []string, origin string) (*table, error) {
	t := &table{reader: r, origin: origin, columns: make([]string, len(headings))}
	var ignored []string
	var hasType, hasAt bool
	for i, heading := range headings {
		name := columnFor(heading, r.Policy)
		switch {
		case name == "" && heading == "":
			continue
		case name == "":
			ignored = append(ignored, fmt.Sprintf("%.64q", heading))
			hasType = hasType || plainName(heading) == "type"
			hasAt = hasAt || plainName(heading) == "at"
			continue
		case slices.Contains(t.columns, name):
			return nil, fmt.Errorf("columns %d and %d are both named %s; keep one", slices.Index(t.columns, name)+1, i+1, name)
		case !slices.Contains(stateColumns(), name):
			t.refs = append(t.refs, refColumn{i, name, onlyPurpose(r.Policy, name)})
		}
		t.columns[i] = name
		t.used = append(t.used, i)
	}
	switch {
	case !slices.Contains(t.columns, "subject"):
		return nil, errors.New("no column is named subject; name the column of ids so, as in SELECT id AS subject")
	case hasType && hasAt:
		return nil, errors.New("the columns type and at belong to events, which are read from JSON Lines; a table holds state rows, with columns such as granted_at and deleted_at")
	case len(ignored) > maxErrors:
		ignored = append(ignored[:maxErrors], fmt.Sprintf("and %d more", len(ignored)-maxErrors))
	}
	if len(ignored) > 0 {
		r.warn("ignored columns that are neither state columns nor processors with items: %s", strings.Join(ignored, ", "))
	}
	t.hasDeletedAt = slices.Contains(t.columns, "deleted_at")
	t.hasUntil = slices.Contains(t.columns, "retention_until")
	t.hasWithdrawnAt = slices.Contains(t.columns, "withdrawn_at")
	// The default purpose depends on the columns and not on a row's values, so that it stays the same when a ref
	// is cleared.
	if len(r.Policy.Purposes) == 1 {
		t.purpose = purposeNames(r.Policy)[0]
	} else if len(t.refs) > 0 && !slices.ContainsFunc(t.refs, func(c refColumn) bool { return c.purpose != t.refs[0].purpose }) {
		t.purpose = t.refs[0].purpose
	}
	return t, nil
}

func purposeNames(policy *lifecycle.Policy) []string {
	return slices.Sorted(maps.Keys(policy.Purposes))
}

func onlyPurpose(policy *lifecycle.Policy, processor string) string {
	users := slices.DeleteFunc(purposeNames(policy), func(name string) bool {
		return !slices.Contains(policy.Purposes[name].Processors, processor)
	})
	if len(users) != 1 {
		return ""
	}
	return users[0]
}

// usedCells blanks the ignored columns, so that they reach no temporary file.
func (t *table) usedCells(cells []string) []string {
	kept := make([]string, len(t.columns))
	for _, i := range t.used {
		kept[i] = cells[i]
	}
	return kept
}

func (t *table) warnOfSkippedRefs() {
	if t.skippedRefs > 0 {
		t.warn(`took words such as "none", "NA" or "-" as no ref (cells: %d); report an item that has such a name as an item_added event`, t.skippedRefs)
	}
}

// rejectRow notes a malformed row, and remembers its refs. The row may be their only holder.
func (t *table) rejectRow(at place, subject string, cells []string, cause error) error {
	b := t.batch
	for _, column := range t.refs {
		ref := valueOf(cells[column.position])
		switch {
		case ref == "" || !t.query:
		case len(b.malformedRefs) >= maxMalformedRefs:
			b.moreSubjects = true
		default:
			b.malformedRefs = append(b.malformedRefs, listedRef{column.processor, strings.Clone(ref)})
		}
	}
	return t.reject(at, subject, cause)
}
