package schema

import (
	"context"
	"fmt"
	"strings"

	"sweeperd/processors/appdb"
)

// catalogue has one database's queries. Each row starts with the schema and the name of a table.
type catalogue struct {
	// tables adds: bare, kind, definition.
	tables string
	// columns adds, in the table's order: name, type, not null, generated, auto-increment.
	columns string
	// indexes has a row for each part of an index, in order. It adds: the index's name, the column,
	// unique, primary, partial, definition.
	indexes string
	// foreignKeys has a row for each column of a key, in order. It adds: the key's name, the column,
	// the parent's schema, name and column, the action on delete, the action on update.
	foreignKeys string
	// args are bound in each query.
	args []any
}

type tableName struct{ schema, name string }

// reader builds a Schema from the rows of a catalogue's queries.
type reader struct {
	ctx     context.Context
	db      Querier
	dialect appdb.Dialect
	tables  map[tableName]*Table
}

// each runs a query, and calls visit after each row has been scanned into fields.
func (r *reader) each(query string, args, fields []any, visit func()) error {
	rows, err := r.db.QueryContext(r.ctx, query, args...)
	if err != nil {
		return fmt.Errorf("cannot read the schema: %w", err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(fields...); err != nil {
			return fmt.Errorf("cannot read the schema: %w", err)
		}
		visit()
	}
	return rows.Err()
}

// eachOfTable is like each for rows that start with a table's name. It skips the rows of a table
// that was created after the tables were read.
func (r *reader) eachOfTable(query string, args, fields []any, visit func(*Table)) error {
	var name tableName
	fields = append([]any{&name.schema, &name.name}, fields...)
	return r.each(query, args, fields, func() {
		if t := r.tables[name]; t != nil {
			visit(t)
		}
	})
}

func (r *reader) readTables(s *Schema, c catalogue) error {
	row := Table{dialect: r.dialect}
	return r.each(c.tables, c.args, []any{&row.Schema, &row.Name, &row.Bare, &row.Kind, &row.Definition}, func() {
		t := row
		r.tables[tableName{t.Schema, t.Name}] = &t
		s.Tables = append(s.Tables, &t)
	})
}

func (r *reader) readColumns(_ *Schema, c catalogue) error {
	var row Column
	return r.eachOfTable(c.columns, c.args, []any{&row.Name, &row.Type, &row.NotNull, &row.Generated, &row.AutoIncrement}, func(t *Table) {
		row.Type = strings.ToLower(row.Type)
		t.Columns = append(t.Columns, row)
	})
}

func (r *reader) readIndexes(_ *Schema, c catalogue) error {
	var row Index
	var column string
	return r.eachOfTable(c.indexes, c.args, []any{&row.Name, &column, &row.Unique, &row.Primary, &row.Partial, &row.Definition}, func(t *Table) {
		if len(t.Indexes) == 0 || t.Indexes[len(t.Indexes)-1].Name != row.Name {
			t.Indexes = append(t.Indexes, row)
		}
		index := &t.Indexes[len(t.Indexes)-1]
		index.Columns = append(index.Columns, column)
		if index.Primary {
			t.PrimaryKey = index.Columns
		}
	})
}

func (r *reader) readForeignKeys(s *Schema, c catalogue) error {
	var row ForeignKey
	var parentName tableName
	var column, parentColumn string
	fields := []any{&row.Name, &column, &parentName.schema, &parentName.name, &parentColumn, &row.OnDelete, &row.OnUpdate}
	return r.eachOfTable(c.foreignKeys, c.args, fields, func(t *Table) {
		parent := r.tables[parentName]
		if parent == nil {
			// SQLite shows the parent's name in the letter case of the REFERENCES clause.
			parent = s.Table(parentName.schema + "." + parentName.name)
		}
		if parent == nil {
			return
		}
		if len(t.ForeignKeys) == 0 || t.ForeignKeys[len(t.ForeignKeys)-1].Name != row.Name {
			key := row
			key.Child = t
			key.Parent = parent
			t.ForeignKeys = append(t.ForeignKeys, &key)
			parent.ReferencedBy = append(parent.ReferencedBy, &key)
		}
		key := t.ForeignKeys[len(t.ForeignKeys)-1]
		if position := len(key.Columns); parentColumn == "" && position < len(parent.PrimaryKey) {
			// SQLite shows no column for a key that refers to the primary key without naming it.
			parentColumn = parent.PrimaryKey[position]
		}
		if declared := parent.Column(parentColumn); declared != nil {
			parentColumn = declared.Name
		}
		key.Columns = append(key.Columns, column)
		key.ParentColumns = append(key.ParentColumns, parentColumn)
	})
}
