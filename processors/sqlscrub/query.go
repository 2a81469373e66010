package sqlscrub

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
)

// query is a finished SELECT with its values.
type query struct {
	text string
	args []any
}

func (q *statement) query(text string) query { return query{text, q.args} }

// texts runs queries that select one text, and returns all their rows.
func (t *transaction) texts(ctx context.Context, queries []query) ([]string, error) {
	var all []string
	for _, q := range queries {
		err := t.eachRow(ctx, q, func(values []any) { all = append(all, textOf(values[0])) })
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// textOf returns a driver's value as text. NULL is empty.
func textOf(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case []byte:
		return string(v)
	default:
		return fmt.Sprint(v)
	}
}

// eachRow visits the rows of a query. The values are overwritten after each visit.
func (t *transaction) eachRow(ctx context.Context, q query, visit func(values []any)) error {
	rows, err := t.tx.QueryContext(ctx, q.text, q.args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	values := make([]any, len(columns))
	fields := make([]any, len(columns))
	for i := range values {
		fields[i] = &values[i]
	}
	for rows.Next() {
		if err := rows.Scan(fields...); err != nil {
			return err
		}
		visit(values)
	}
	return rows.Err()
}

// digest stands for the content of a row.
type digest [sha256.Size]byte

// digests counts the rows of a query by their content.
func (t *transaction) digests(ctx context.Context, q query) (map[digest]int, error) {
	counts := map[digest]int{}
	var content []byte
	err := t.eachRow(ctx, q, func(values []any) {
		content = content[:0]
		for _, value := range values {
			text := textOf(value)
			content = fmt.Appendf(content, "%t %d %s", value == nil, len(text), text)
		}
		counts[sha256.Sum256(content)]++
	})
	return counts, err
}

// condition builds SQL that is true of some rows of a table.
type condition func(*statement) string

// forSubjects returns queries that together find the step's rows of all the subjects. build makes
// a SELECT from a condition on the step's table.
func (s *step) forSubjects(subjects []string, indexed bool, build func(*statement, condition) string) []query {
	var queries []query
	if column, sole := s.clause.Sole(); sole && s.spellers[0] != nil {
		column = "(" + column + ")"
		for chunk := range slices.Chunk(subjects, s.dialect.maxParameters()) {
			var exact, spelt []any
			for _, subject := range chunk {
				exact = append(exact, subject)
				spelt = append(spelt, s.spellers[0](subject)...)
			}
			q := s.statement()
			queries = append(queries, q.query(build(q, func(q *statement) string {
				if !indexed {
					return q.in(s.dialect.exact(column), exact)
				}
				return q.in(column, spelt) + " AND " + q.in(s.dialect.exact(column), exact)
			})))
		}
		return queries
	}
	for chunk := range slices.Chunk(subjects, unionSize) {
		q := s.statement()
		queries = append(queries, q.query(join(chunk, " UNION ALL ", func(subject string) string {
			return build(q, func(q *statement) string { return s.condition(q, subject, indexed) })
		})))
	}
	return queries
}
