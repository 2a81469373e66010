package sqlscrub

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
)

const (
	// longestIdentifier is the length beyond which a value cannot be an identifier.
	longestIdentifier = 1024
	// sampledIdentifiers is how many values are taken from each end of the table.
	sampledIdentifiers = 5000
)

// identifierTable reads one identifier's column, inside a transaction.
type identifierTable struct {
	*transaction
	// bySubject and byValue find rows as a step would: by the exact subject id, and by an exact value.
	bySubject, byValue *step
	// subject and value are the SQL for the text of the two columns, and column is the quoted name.
	subject, value, column string
}

// withIdentifier calls read in a read-only transaction.
func (p *processor) withIdentifier(ctx context.Context, from processors.IdentifierColumn, read func(*identifierTable) error) error {
	db, err := p.database()
	if err != nil {
		return err
	}
	// On SQLite a reader can block a writer.
	if db.Dialect == appdb.SQLite {
		select {
		case p.turn <- struct{}{}:
			defer func() { <-p.turn }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	d := dialectOf(db)
	lookup := func(name, column string) rule {
		return rule{name: name, table: from.Table, where: d.quote(column) + " = :subject", action: deleteRows}
	}
	plan, err := resolve(ctx, db, []rule{lookup("subject_column", from.SubjectColumn), lookup("column", from.Column)})
	if err != nil {
		return err
	}
	t := &identifierTable{
		bySubject: plan.steps[0],
		byValue:   plan.steps[1],
		subject:   d.exact(d.quote(from.SubjectColumn)),
		value:     d.exact(d.quote(from.Column)),
		column:    d.quote(from.Column),
	}
	t.transaction, err = plan.begin(ctx, false)
	if err != nil {
		return withoutData(err)
	}
	defer t.rollback()
	err = withoutData(read(t))
	if causeOf(err) == foreignCharacters {
		t.indexed = false
		err = withoutData(read(t))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", from.Table, err)
	}
	return nil
}

// selectFor runs a selection of columns on the rows that a lookup finds for any of the keys.
func (t *identifierTable) selectFor(ctx context.Context, lookup *step, keys, columns []string, visit func([]any)) error {
	queries := lookup.forSubjects(keys, t.indexed, func(q *statement, finds condition) string {
		return "SELECT " + strings.Join(columns, ", ") + " FROM " + lookup.quoted + " WHERE " + finds(q)
	})
	for _, q := range queries {
		if err := t.eachRow(ctx, q, visit); err != nil {
			return err
		}
	}
	return nil
}

// scrubMarks is what the processor's own steps write into the rows of an identifier.
type scrubMarks struct {
	// own has the changes of the identifier's column, and beside the texts that the same steps write to other columns.
	own, beside []change
}

func (p *processor) scrubMarks(from processors.IdentifierColumn) (marks scrubMarks) {
	isOwn := func(c change) bool { return strings.EqualFold(c.column.name, from.Column) }
	for _, r := range p.rules {
		if r.action != setColumns || !strings.EqualFold(r.table, from.Table) || !slices.ContainsFunc(r.changes, isOwn) {
			continue
		}
		for _, c := range r.changes {
			text, _ := c.valueFor("").(string)
			if isOwn(c) {
				marks.own = append(marks.own, c)
			} else if text != "" {
				marks.beside = append(marks.beside, c)
			}
		}
	}
	return marks
}

// wrote reports whether a subject's value is one that a step writes.
func (m scrubMarks) wrote(subject, value string) bool {
	return slices.ContainsFunc(m.own, func(c change) bool { return c.value != nil && fmt.Sprint(c.valueFor(subject)) == value })
}

// ReadIdentifier reads the column for each subject. A placeholder that a step has written is no value.
func (p *processor) ReadIdentifier(ctx context.Context, from processors.IdentifierColumn, subjects []string) (readings []processors.IdentifierReading, err error) {
	marks := p.scrubMarks(from)
	err = p.withIdentifier(ctx, from, func(t *identifierTable) error {
		columns := []string{t.subject, t.value}
		for _, c := range marks.beside {
			columns = append(columns, t.plan.dialect.exact(t.plan.dialect.quote(c.column.name)))
		}
		found := map[string]*processors.IdentifierReading{}
		err := t.selectFor(ctx, t.bySubject, subjects, columns, func(row []any) {
			subject := textOf(row[0])
			if found[subject] == nil {
				found[subject] = &processors.IdentifierReading{Scrubbable: len(marks.own) > 0}
			}
			marks.read(found[subject], subject, textOf(row[1]), row[2:])
		})
		readings = make([]processors.IdentifierReading, len(subjects))
		for i, subject := range subjects {
			readings[i].Lost = true
			if found[subject] != nil {
				readings[i] = *found[subject]
			}
		}
		return err
	})
	return readings, err
}

// read adds one row to a reading. beside has the row's values in the columns of m.beside.
func (m scrubMarks) read(reading *processors.IdentifierReading, subject, value string, beside []any) {
	switch {
	case strings.TrimSpace(value) == "":
		// The other columns tell a value that was scrubbed from one that never was there.
		for i, c := range m.beside {
			reading.Lost = reading.Lost || textOf(beside[i]) == c.valueFor(subject)
		}
	case m.wrote(subject, value), !isText(value), len(value) > longestIdentifier:
		reading.Lost = true
	case !slices.Contains(reading.Values, value):
		reading.Values = append(reading.Values, value)
	}
}

// FindByIdentifier compares email addresses in any letter case, and other values exactly.
func (p *processor) FindByIdentifier(ctx context.Context, from processors.IdentifierColumn, values []string) ([][]string, error) {
	emails, others := splitValues(values)
	holders := map[string][]string{}
	add := func(row []any) {
		value := textOf(row[1])
		subject := textOf(row[0])
		if subject != "" && len(holders[value]) < processors.MostHolders && !slices.Contains(holders[value], subject) {
			holders[value] = append(holders[value], subject)
		}
	}
	err := p.withIdentifier(ctx, from, func(t *identifierTable) error {
		for chunk := range slices.Chunk(emails, emailsPerQuery) {
			column := foldEmail(t.plan.dialect, t.column, chunk)
			q := t.byValue.statement()
			text := "SELECT " + t.subject + ", " + column + " FROM " + t.byValue.quoted + " WHERE " + q.in(column, foldedValues(chunk))
			if err := t.eachRow(ctx, q.query(text), add); err != nil {
				return err
			}
		}
		return t.selectFor(ctx, t.byValue, others, []string{t.subject, t.value}, add)
	})
	found := make([][]string, len(values))
	for i, value := range values {
		found[i] = holders[processors.FoldIdentifier(value)]
	}
	return found, err
}

// SampleIdentifier leaves out the placeholders of subjects that were scrubbed.
func (p *processor) SampleIdentifier(ctx context.Context, from processors.IdentifierColumn) ([]string, error) {
	marks := p.scrubMarks(from)
	var values []string
	err := p.withIdentifier(ctx, from, func(t *identifierTable) error {
		for _, direction := range []string{"ASC", "DESC"} {
			text := fmt.Sprintf("SELECT %s AS sampled_subject, %s AS sampled_value FROM %s WHERE %s IS NOT NULL ORDER BY %s %s LIMIT %d",
				t.subject, t.value, t.byValue.quoted, t.column, t.plan.dialect.quote(from.SubjectColumn), direction, sampledIdentifiers)
			err := t.eachRow(ctx, query{text: text}, func(row []any) {
				if value := textOf(row[1]); strings.TrimSpace(value) != "" && !marks.wrote(textOf(row[0]), value) {
					values = append(values, value)
				}
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
	slices.Sort(values)
	return slices.Compact(values), err
}
