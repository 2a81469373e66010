// Package survey finds the personal columns of a database and the path from each to the subjects'
// table. It reads a bounded sample of each table, changes nothing, and returns no stored value.
package survey

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// Survey is what was found in one database.
type Survey struct {
	Schema   *schema.Schema
	Subjects *schema.Table
	// Tables has every table that holds rows, with the subjects' table first.
	Tables []*Table
	// LongestID is the length of the longest subject id in the sample.
	LongestID int
}

// Table is one table with its findings.
type Table struct {
	*schema.Table
	// Link leads from a row to the subject that it belongs to. It is nil if there is no such path.
	Link *Link
	// Mentions has the other direct references to the subjects' table, such as a message's recipient.
	Mentions []*Link
	Findings []personal.Finding
	// People is true if the rows describe people.
	People bool
	// SharesIDs is true for another table of people whose ids overlap those of the subjects.
	SharesIDs bool
	// Unread is the reason why no values could be sampled. The table was then judged by its names.
	Unread error
}

// LinkOf returns the path to the subject whose data a column holds, or nil. A column such as
// recipient_email follows recipient_id, even if the row belongs to its sender.
func (t *Table) LinkOf(column string) *Link {
	words := personal.Words(column)
	for _, mention := range t.Mentions {
		role := personal.Words(mention.Columns[0])
		sharesRole := len(role) > 0 && len(words) > 1 && words[0] == role[0]
		if sharesRole && (t.Link == nil || t.Link.Parent == nil || !slices.Contains(personal.Words(t.Link.Columns[0]), role[0])) {
			return mention
		}
	}
	return t.Link
}

// SubjectsError says that the named table cannot be the subjects' table.
type SubjectsError struct{ Problem string }

func (e *SubjectsError) Error() string { return e.Problem }

// Take surveys a database. subjects names the table whose primary key is the subject id.
func Take(ctx context.Context, db *sql.DB, dialect appdb.Dialect, subjects string) (*Survey, error) {
	catalogue, err := schema.Read(ctx, db, dialect)
	if err != nil {
		return nil, err
	}
	s := &Survey{Schema: catalogue}
	s.Subjects, err = subjectsTable(catalogue, subjects)
	if err != nil {
		return nil, err
	}
	s.Tables = []*Table{{Table: s.Subjects}}
	for _, t := range Holding(catalogue) {
		if t != s.Subjects {
			s.Tables = append(s.Tables, &Table{Table: t})
		}
	}
	r := reader{db: db, dialect: dialect}
	references := s.references(ctx, r)
	s.link(references)
	for _, t := range s.Tables {
		s.judge(ctx, r, t, references[t.Table])
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	s.compareIDs(ctx, r)
	return s, ctx.Err()
}

func subjectsTable(catalogue *schema.Schema, name string) (*schema.Table, error) {
	t := catalogue.Table(name)
	switch {
	case t == nil:
		const shown = 30
		var names []string
		for _, other := range Holding(catalogue) {
			names = append(names, other.String())
		}
		if len(names) == 0 {
			return nil, &SubjectsError{fmt.Sprintf("there is no table %q; this user sees no tables in the database", name)}
		}
		if len(names) > shown {
			names = append(names[:shown], "and more")
		}
		return nil, &SubjectsError{fmt.Sprintf("there is no table %q; the database has %s", name, strings.Join(names, ", "))}
	case t.Kind != schema.Ordinary:
		return nil, &SubjectsError{fmt.Sprintf("%s is a %s; name the table that holds the people", t, t.Kind)}
	case len(t.PrimaryKey) != 1:
		return nil, &SubjectsError{fmt.Sprintf("%s needs a primary key of one column, which is the subject id", t)}
	}
	return t, nil
}

// judge samples a table and fills in its findings.
func (s *Survey) judge(ctx context.Context, r reader, t *Table, references []*reference) {
	var columns []personal.Column
	columns, t.Unread = r.sample(ctx, t.Table)
	if t.Table == s.Subjects {
		s.noteLongestID(columns)
	}
	// A generated column follows the columns that it is computed from, and a reference holds only an id.
	columns = slices.DeleteFunc(columns, func(c personal.Column) bool {
		isReference := slices.ContainsFunc(references, func(ref *reference) bool { return slices.Contains(ref.columns, c.Name) })
		holdsEmail := slices.ContainsFunc(c.Values, func(value string) bool { return strings.Contains(value, "@") })
		declared := t.Column(c.Name)
		return declared.Generated || declared.AutoIncrement || (isReference && !holdsEmail)
	})
	t.Findings, t.People = personal.Judge(personal.Table{
		Name:     t.Name,
		Subjects: t.Table == s.Subjects,
		Owned:    t.Link != nil || len(t.Mentions) > 0,
		Columns:  columns,
	})
}

func (s *Survey) noteLongestID(columns []personal.Column) {
	const uuidLength = 36
	if s.Subjects.Column(s.Subjects.PrimaryKey[0]).Type == "uuid" {
		s.LongestID = uuidLength
	}
	for _, c := range columns {
		if c.Name != s.Subjects.PrimaryKey[0] {
			continue
		}
		for _, id := range c.Values {
			s.LongestID = max(s.LongestID, len(id))
		}
	}
}

// compareIDs marks the other tables of people whose ids could be mistaken for subject ids.
func (s *Survey) compareIDs(ctx context.Context, r reader) {
	ours, ok := r.idRange(ctx, s.Subjects)
	if !ok {
		return
	}
	for _, t := range s.Tables[1:] {
		named := slices.ContainsFunc(t.Findings, func(f personal.Finding) bool { return f.Kind == personal.Name })
		if !t.People || !named || t.Link != nil {
			continue
		}
		theirs, ok := r.idRange(ctx, t.Table)
		t.SharesIDs = ok && theirs.first <= ours.last && ours.first <= theirs.last
	}
}
