package sqlscrub

import (
	"slices"
	"strings"
	"time"

	"sweeperd/processors/sqlscrub/internal/aged"
	"sweeperd/processors/sqlscrub/internal/where"
)

// statement collects the values of one SQL statement. Most placeholders are positional, so its
// text must be built from left to right.
type statement struct {
	dialect dialect
	args    []any
	// subject fills the templates of a set step.
	subject string
}

func (s *step) statement() *statement { return &statement{dialect: s.dialect} }

func (q *statement) bind(value any) string {
	q.args = append(q.args, value)
	return q.dialect.placeholder(len(q.args))
}

func (q *statement) in(expression string, values []any) string {
	if len(values) == 0 {
		return "1 = 0"
	}
	return expression + " IN (" + join(values, ", ", q.bind) + ")"
}

func join[T any](elements []T, separator string, format func(T) string) string {
	texts := make([]string, len(elements))
	for i, element := range elements {
		texts[i] = format(element)
	}
	return strings.Join(texts, separator)
}

// condition returns the step's where for one subject. Each comparison becomes two: the database's own,
// which can use an index but may match loosely, and an exact one.
func (s *step) condition(q *statement, subject string, indexed bool) string {
	text := "(" + s.clause.Text[0]
	for i, c := range s.clause.Comparisons {
		compare := s.equals
		if c.Identifier != "" {
			compare = s.matchesIdentifier
		}
		test := "(" + compare(q, c, s.spellers[i], subject, indexed) + ")"
		if c.Negated {
			test = "(NOT " + test + ")"
		}
		text += test + s.clause.Text[i+1]
	}
	return text + ")"
}

// equals returns one comparison of the condition, with the subject bound.
func (s *step) equals(q *statement, c where.Comparison, spell speller, subject string, indexed bool) string {
	column := "(" + c.Column + ")"
	text := ""
	if c.Value == nil {
		if indexed && spell != nil {
			text = q.in(column, spell(subject)) + " AND "
		}
		return text + s.dialect.exact(column) + " = " + q.bind(subject)
	}
	// The dialect may repeat the expression. So a mark stands for the subject while the text is built,
	// and each mark is then replaced by a bound value.
	const mark = "\x00"
	value := "(" + strings.Join(c.Value, mark) + ")"
	if indexed {
		text = column + " = " + value + " AND "
	}
	parts := strings.Split(text+s.dialect.exact(column)+" = "+s.dialect.exact(value), mark)
	return q.expression(parts, subject)
}

// expression returns the text around each :subject, joined by the bound subject.
func (q *statement) expression(parts []string, subject string) string {
	text := parts[0]
	for _, part := range parts[1:] {
		text += q.dialect.text(q, subject) + part
	}
	return "(" + text + ")"
}

// notSpared continues a condition so that it leaves out the rows that a duty protects.
func (s *step) notSpared() string {
	if s.spared == "" {
		return ""
	}
	return " AND " + aged.Not(s.spared)
}

// outstanding is true of a subject's rows on which the step has work left, whether or not it may do it.
func (s *step) outstanding(subject string, indexed bool) condition {
	return func(q *statement) string {
		q.subject = subject
		text := s.condition(q, subject, indexed)
		if len(s.changes) > 0 && s.action != editJSON {
			text += " AND " + s.pending(q)
		}
		return text
	}
}

// changeable is true of a subject's rows that the step would change.
func (s *step) changeable(subject string, indexed bool) condition {
	return func(q *statement) string { return s.outstanding(subject, indexed)(q) + s.notSpared() }
}

// update starts an UPDATE of the step's table.
func (s *step) update() string {
	if s.replaces {
		// This is not the default, because it also overrides the OR REPLACE and OR IGNORE in triggers.
		return "UPDATE OR ABORT " + s.quoted + " SET "
	}
	return "UPDATE " + s.quoted + " SET "
}

// keyIn returns a condition that finds the rows with these keys.
func (s *step) keyIn(q *statement, keys [][]any) string {
	if len(s.key) == 1 {
		return q.in(s.dialect.quote(s.key[0].name), slices.Concat(keys...))
	}
	return "(" + join(keys, " OR ", func(key []any) string {
		tests := make([]string, len(key))
		for i, c := range s.key {
			tests[i] = s.dialect.quote(c.name) + " = " + q.bind(key[i])
		}
		return "(" + strings.Join(tests, " AND ") + ")"
	}) + ")"
}

// pending returns a condition that is true for a row that a set or stamp step still has to change.
func (s *step) pending(q *statement) string {
	return "(" + join(s.changes, " OR ", func(c change) string {
		switch {
		case s.action == stampColumns:
			return s.dialect.quote(c.column.name) + " IS NULL"
		case c.value == nil:
			return s.dialect.quote(c.column.name) + " IS NOT NULL"
		default:
			return s.dialect.differs(q, c.column, c.valueFor(q.subject))
		}
	}) + ")"
}

// selection starts a query for what scan reads: the owner, the key and the state of each row.
func (s *step) selection(q *statement, owner string) string {
	columns := []string{owner}
	for _, c := range s.key {
		columns = append(columns, s.dialect.key(c))
	}
	switch s.action {
	case setColumns, stampColumns:
		columns = append(columns, "CASE WHEN "+s.pending(q)+" THEN 1 ELSE 0 END")
	case editJSON:
		for _, c := range s.changes {
			columns = append(columns, s.dialect.exact(s.dialect.quote(c.column.name)))
		}
	}
	return "SELECT " + strings.Join(columns, ", ") + " FROM " + s.quoted + " WHERE "
}

// change returns the statement that changes the rows in scope. For a json step it changes nothing and
// serves only to test privileges, because documents are written one by one.
func (s *step) change(q *statement, scope func() string) string {
	if s.action == deleteRows {
		return "DELETE FROM " + s.quoted + " WHERE " + scope()
	}
	text := s.update() + join(s.changes, ", ", func(c change) string {
		name := s.dialect.quote(c.column.name)
		switch {
		case s.action == editJSON:
			return name + " = " + name
		case s.action == stampColumns:
			return name + " = COALESCE(" + name + ", " + s.now(q, c.column) + ")"
		case c.value == nil:
			return name + " = NULL"
		default:
			return name + " = CASE WHEN " + name + " IS NULL THEN " + name + " ELSE " + q.bind(s.dialect.value(c.column, c.valueFor(q.subject))) + " END"
		}
	}) + " WHERE " + scope()
	if s.action == editJSON {
		return text
	}
	return text + " AND " + s.pending(q)
}

func (s *step) now(q *statement, c column) string {
	switch c.kind {
	case integerKind:
		return q.bind(time.Now().Unix())
	case textKind:
		return q.bind(time.Now().UTC().Format(time.RFC3339))
	default:
		return s.dialect.now(c)
	}
}
