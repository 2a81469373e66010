package store

import (
	"context"

	"sweeperd/sweeper/lifecycle"
)

// Standing reads, in one statement, just what Subject.Access needs.
func (s *Store) Standing(ctx context.Context, id, purpose string) (*lifecycle.Subject, error) {
	const query = `
		SELECT -1, '', '', '', deleted_at, scrubbed_at FROM subjects WHERE subject = ?
		UNION ALL SELECT no, type, purpose, '', at, retention_until FROM facts WHERE subject = ? AND purpose = ?
		UNION ALL SELECT no, cause, CASE WHEN is_full THEN '' ELSE purpose END, status, through, closed_at FROM cases WHERE subject = ?
		ORDER BY 1`
	subject := &lifecycle.Subject{}
	var no, first, second int64
	var kind, scope, status string
	read := func(session *session) error {
		*subject = lifecycle.Subject{Head: lifecycle.Head{ID: id}}
		tx := &Tx{ctx: ctx, store: s, session: session}
		err := tx.each([]any{&no, &kind, &scope, &status, &first, &second}, func() error {
			a, b := lifecycle.Time(first), lifecycle.Time(second)
			switch {
			case no < 0:
				subject.DeletedAt, subject.ScrubbedAt = a, b
			case status == "":
				subject.Facts = append(subject.Facts, lifecycle.Fact{No: int(no), Type: lifecycle.EventType(kind), Purpose: scope, At: a, Until: b})
			default:
				subject.Cases = append(subject.Cases, lifecycle.Case{
					No: int(no), Cause: lifecycle.Cause(kind), Purpose: scope, Full: scope == "", Status: lifecycle.Status(status), Through: a, ClosedAt: b,
				})
			}
			return nil
		}, query, id, id, purpose, id)
		if err != nil {
			session.disconnect()
		}
		return err
	}
	return subject, s.with(ctx, s.readers, func(session *session) error {
		if idle, err := session.conn != nil, read(session); err == nil || !idle {
			return err
		}
		return read(session) // the connection may have died while it was idle
	})
}
