package store

import (
	"fmt"
	"strings"

	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// Span is the range of subject ids from From up to, but not including, Until. An empty Until means that the
// range has no upper end.
type Span struct{ From, Until string }

// SpanOf returns the span that starts at from and holds up to n subjects.
func (tx *Tx) SpanOf(from string, n int) (Span, error) {
	span := Span{From: from}
	err := tx.get(&span.Until, "SELECT subject FROM subjects WHERE subject >= ? ORDER BY subject LIMIT 1 OFFSET ?", from, n)
	return span, err
}

func (s Span) where() (string, []any) {
	if s.Until == "" {
		return " WHERE subject >= ?", []any{s.From}
	}
	return " WHERE subject >= ? AND subject < ?", []any{s.From, s.Until}
}

// integer scans without the reflection that database/sql spends on every integer column.
type integer[T int | int64] struct{ into *T }

func (i integer[T]) Scan(value any) error {
	n, ok := value.(int64)
	if !ok {
		return fmt.Errorf("%T is not an integer", value)
	}
	*i.into = T(n)
	return nil
}

func withoutReflection(targets ...any) []any {
	for i, target := range targets {
		switch into := target.(type) {
		case *int:
			targets[i] = integer[int]{into}
		case *int64:
			targets[i] = integer[int64]{into}
		}
	}
	return targets
}

// Outlines reads the subjects of a span, in order. It reads only the fields that can be compared with their
// audit rows, so the results must not be saved.
func (tx *Tx) Outlines(span Span) (subjects []*lifecycle.Subject, err error) {
	where, args := span.where()
	var head lifecycle.Head
	err = tx.each(withoutReflection(&head.ID, &head.ChainLength, &head.ChainRoot, &head.ChainBroken), func() error {
		subjects = append(subjects, &lifecycle.Subject{Head: head})
		return nil
	}, "SELECT subject, chain_length, chain_root, chain_broken FROM subjects"+where+" ORDER BY subject", args...)
	if err != nil {
		return nil, err
	}
	t := tx.store.tables
	var i lifecycle.Item
	var c lifecycle.Case
	var a lifecycle.Approval
	var h lifecycle.Hold
	for _, part := range []struct {
		from    string
		targets []any
		add     func(*lifecycle.Subject)
	}{
		// Items that reappeared are left out, since they have no audit row. That shifts the numbers of the
		// others, which the comparison does not use.
		{"purpose, processor, digest, at FROM items" + where + " AND reappeared_in = 0", []any{&i.Purpose, &i.Processor, &i.Digest, micros(&i.At)},
			func(s *lifecycle.Subject) { s.Items = append(s.Items, i) }},
		{"no, id, trigger, status, purpose, is_full, started_at, erase_after, deadline_at, approvals_needed, closed_at, window_ends_at FROM cases" + where,
			[]any{&c.No, &c.ID, &c.Trigger, (*string)(&c.Status), &c.Purpose, &c.Full, micros(&c.StartedAt), micros(&c.EraseAfter), micros(&c.DeadlineAt),
				&c.ApprovalsNeeded, micros(&c.ClosedAt), micros(&c.WindowEndsAt)},
			func(s *lifecycle.Subject) { s.Cases = append(s.Cases, c) }},
		{"no, case_no, name, listing FROM approvals" + where, []any{&a.No, &a.Case, &a.Name, &a.Listing},
			func(s *lifecycle.Subject) { s.Approvals = append(s.Approvals, a) }},
		{strings.Join(t.holds.columns, ", ") + " FROM holds" + where, t.holds.fields(&h),
			func(s *lifecycle.Subject) { s.Holds = append(s.Holds, h) }},
	} {
		var id string
		rest := subjects
		err := tx.each(withoutReflection(append([]any{&id}, part.targets...)...), func() error {
			for len(rest) > 0 && rest[0].ID < id {
				rest = rest[1:]
			}
			if len(rest) > 0 && rest[0].ID == id {
				part.add(rest[0])
			}
			return nil
		}, "SELECT subject, "+part.from+" ORDER BY subject, no", args...)
		if err != nil {
			return nil, err
		}
	}
	for _, s := range subjects {
		fillGaps(s)
	}
	return subjects, nil
}

// ChainsIn streams the audit rows of a span: by subject, and each chain from its start.
// visit must not use the transaction.
func (tx *Tx) ChainsIn(span Span, visit func(subject string, seq int64, link audit.Link)) error {
	where, args := span.where()
	var subject string
	var seq int64
	var link audit.Link
	return tx.each(withoutReflection(&subject, &seq, &link.Body, &link.HMAC), func() error {
		visit(subject, seq, link)
		return nil
	}, "SELECT subject, seq, body, row_hmac FROM audit_rows"+where+" ORDER BY subject, seq", args...)
}
