package sqlscrub

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"sweeperd/processors/sqlscrub/internal/jsonedit"
)

// unionSize is how many subjects' queries go into one statement.
const unionSize = 25

// row is a row that a step found.
type row struct {
	owner int // an index into the subjects that were asked for
	key   []any
	// count is what the step has yet to change in it: 0 or 1, or a number of array elements.
	count     int
	documents []document
}

// document is a JSON column that needs a change.
type document struct {
	column        column
	before, after []byte
	edits         []jsonedit.Edit
}

// find visits the rows that a step's condition finds for each subject. Erase and Look both use it, so
// that a dry run counts exactly what the real run changes.
func (t *transaction) find(ctx context.Context, s *step, subjects []string, visit func(row) error) error {
	if column, ok := s.clause.Sole(); ok && t.indexed && s.spellers[0] != nil && !s.templated() {
		return t.findByList(ctx, s, "("+column+")", subjects, visit)
	}
	if owners, emails, ok := s.emailOwners(subjects); ok && len(emails) > 0 {
		return t.findByEmail(ctx, s, owners, emails, visit)
	}
	owners := map[string]int{}
	for chunk := range slices.Chunk(subjects, unionSize) {
		q := s.statement()
		query := join(chunk, " UNION ALL ", func(subject string) string {
			owner := strconv.Itoa(len(owners))
			owners[owner] = len(owners)
			q.subject = subject
			branch := s.selection(q, owner) + s.condition(q, subject, t.indexed) + s.notSpared()
			if t.lock() != "" {
				return "(" + branch + t.lock() + ")"
			}
			return branch
		})
		if err := t.scan(ctx, s, query, q.args, owners, visit); err != nil {
			return err
		}
	}
	return nil
}

// findByList handles the usual condition, `column = :subject`, with one query for many subjects. The
// database may match loosely, so a row counts only if its column's text is exactly one of the
// subjects.
func (t *transaction) findByList(ctx context.Context, s *step, column string, subjects []string, visit func(row) error) error {
	next := 0
	for chunk := range slices.Chunk(subjects, s.dialect.maxParameters()) {
		owners := map[string]int{}
		var values []any
		for _, subject := range chunk {
			owners[subject] = next
			next++
			values = append(values, s.spellers[0](subject)...)
		}
		q := s.statement()
		query := s.selection(q, s.dialect.exact(column)) + q.in(column, values) + s.notSpared() + t.lock()
		if err := t.scan(ctx, s, query, q.args, owners, visit); err != nil {
			return err
		}
	}
	return nil
}

// read returns the rows in a scope.
func (t *transaction) read(ctx context.Context, s *step, in scope) ([]row, error) {
	var rows []row
	q := in.statement(s)
	query := s.selection(q, "0") + in.condition(q) + t.lock()
	err := t.scan(ctx, s, query, q.args, map[string]int{"0": 0}, func(r row) error {
		rows = append(rows, r)
		return nil
	})
	return rows, err
}

// scan runs a selection and visits the rows whose owner is among owners.
func (t *transaction) scan(ctx context.Context, s *step, query string, args []any, owners map[string]int, visit func(row) error) error {
	rows, err := t.tx.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()

	var owner string
	key := make([]any, len(s.key))
	texts := [][]byte(nil)
	count := 1
	fields := []any{&owner}
	for i := range key {
		fields = append(fields, &key[i])
	}
	switch s.action {
	case setColumns, stampColumns:
		fields = append(fields, &count)
	case editJSON:
		texts = make([][]byte, len(s.changes))
		count = 0
		for i := range texts {
			fields = append(fields, &texts[i])
		}
	}

	for rows.Next() {
		if err := rows.Scan(fields...); err != nil {
			return err
		}
		index, wanted := owners[owner]
		if !wanted {
			continue
		}
		r := row{owner: index, key: slices.Clone(key), count: count}
		for i, before := range texts {
			c := s.changes[i]
			after, changed, err := jsonedit.Apply(before, c.edits)
			if err != nil {
				return fmt.Errorf("column %q %w", c.column.name, err)
			}
			if changed > 0 {
				r.count += changed
				r.documents = append(r.documents, document{c.column, before, after, c.edits})
			}
		}
		if err := visit(r); err != nil {
			return err
		}
	}
	return rows.Err()
}
