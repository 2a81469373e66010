package store

import (
	"fmt"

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

// Outlines reads the subjects of a span, in order. The caller must not change them.
func (tx *Tx) Outlines(span Span) ([]*lifecycle.Subject, error) {
	ids, err := tx.SubjectsIn(span)
	if err != nil {
		return nil, err
	}
	return tx.Peek(ids)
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
