// Package schema reads the tables, columns, indexes and foreign keys of the application's
// database. It reads only the catalogue, never a stored row, and changes nothing.
package schema

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strings"

	"sweeperd/processors/appdb"
)

// Querier is a pool, a connection or a transaction.
type Querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// Schema is what the catalogue shows to the connected user.
type Schema struct {
	Dialect appdb.Dialect
	// Tables is sorted by schema and name.
	Tables []*Table
}

// Kind says what sort of thing a Table is.
type Kind string

// The kinds of table.
const (
	Ordinary  Kind = "table"
	View      Kind = "view"      // also a materialized view
	Partition Kind = "partition" // a part of a partitioned PostgreSQL table, which also has its rows
	Foreign   Kind = "foreign"   // a PostgreSQL table that is stored on another server
	Virtual   Kind = "virtual"   // a SQLite virtual table, such as a full-text index
	Shadow    Kind = "shadow"    // the storage of a SQLite virtual table
)

// Table is a table or a view.
type Table struct {
	Schema, Name string
	// Bare is true if the name alone, without the schema, means this table.
	Bare    bool
	Kind    Kind
	Columns []Column
	// PrimaryKey has the names of the declared key's columns, in the key's order.
	PrimaryKey []string
	// Indexes includes the index of the primary key.
	Indexes []Index
	// ForeignKeys has the keys that this table holds, and ReferencedBy those that point at it.
	ForeignKeys, ReferencedBy []*ForeignKey
	// Definition is the CREATE statement. It is set on SQLite only.
	Definition string

	dialect appdb.Dialect
}

// Column is one column of a table.
type Column struct {
	Name string
	// Type is the whole type in lower case, such as "varchar(20)" or "int(5) unsigned zerofill".
	// It is empty for a SQLite column that declares none.
	Type    string
	NotNull bool
	// Generated is true if the database computes the column from others.
	Generated bool
	// AutoIncrement is true if the database numbers new rows in this column.
	AutoIncrement bool
}

// Index is an index or a unique constraint.
type Index struct {
	Name string
	// Columns has an empty name for each part that is an expression.
	Columns         []string
	Unique, Primary bool
	// Partial is true if the index covers only the rows that meet a condition.
	Partial bool
	// Definition is the CREATE statement, where the database shows one.
	Definition string
}

// Action is what a foreign key does to the child rows when their parent changes.
type Action string

// The actions, as SQL spells them.
const (
	NoAction   Action = "NO ACTION"
	Restrict   Action = "RESTRICT"
	Cascade    Action = "CASCADE"
	SetNull    Action = "SET NULL"
	SetDefault Action = "SET DEFAULT"
)

// Changes reports whether the action deletes or alters the child rows.
func (a Action) Changes() bool { return a != NoAction && a != Restrict }

// ForeignKey says that Columns of Child hold the values of ParentColumns of Parent.
type ForeignKey struct {
	// Name is a number on SQLite, which does not show the names of constraints.
	Name                   string
	Child, Parent          *Table
	Columns, ParentColumns []string
	OnDelete, OnUpdate     Action
}

// String describes the key, as in "tasks(creator) -> users".
func (k *ForeignKey) String() string {
	return k.Child.String() + "(" + strings.Join(k.Columns, ", ") + ") -> " + k.Parent.String()
}

// Read reads every schema on PostgreSQL, and the main one on SQLite. On MySQL it reads the
// connection's database, the databases of the named tables, and those that refer to any of them.
func Read(ctx context.Context, db Querier, dialect appdb.Dialect, tables ...string) (*Schema, error) {
	r := &reader{ctx: ctx, db: db, dialect: dialect, tables: map[tableName]*Table{}}
	var queries catalogue
	switch dialect {
	case appdb.Postgres:
		queries = postgresCatalogue()
	case appdb.MySQL:
		databases, err := r.mysqlDatabases(tables)
		if err != nil {
			return nil, err
		}
		queries = mysqlCatalogue(databases)
	default:
		queries = sqliteCatalogue()
	}
	s := &Schema{Dialect: dialect}
	for _, read := range []func(*Schema, catalogue) error{r.readTables, r.readColumns, r.readIndexes, r.readForeignKeys} {
		if err := read(s, queries); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(s.Tables, func(a, b *Table) int {
		return cmp.Or(cmp.Compare(a.Schema, b.Schema), cmp.Compare(a.Name, b.Name))
	})
	return s, nil
}

// Table finds a table by the name that a configuration gives it, TABLE or SCHEMA.TABLE. It
// returns nil if there is none.
func (s *Schema) Table(name string) *Table {
	var otherCase *Table
	for _, t := range s.Tables {
		qualified := t.Schema + "." + t.Name
		if name == qualified || (t.Bare && name == t.Name) {
			return t
		}
		if strings.EqualFold(name, qualified) || (t.Bare && strings.EqualFold(name, t.Name)) {
			otherCase = t
		}
	}
	if s.Dialect == appdb.Postgres {
		return nil
	}
	return otherCase
}

// String returns the name that a configuration would give the table.
func (t *Table) String() string {
	if t.Bare {
		return t.Name
	}
	return t.Schema + "." + t.Name
}

// Quoted returns the table's name as SQL.
func (t *Table) Quoted() string {
	if t.Bare {
		return t.Quote(t.Name)
	}
	return t.Quote(t.Schema) + "." + t.Quote(t.Name)
}

// Quote returns a name, such as a column's, as SQL for the table's database.
func (t *Table) Quote(name string) string {
	quote := `"`
	if t.dialect == appdb.MySQL {
		quote = "`"
	}
	return quote + strings.ReplaceAll(name, quote, quote+quote) + quote
}

// Column finds a column by its name, or returns nil. Letter case matters on PostgreSQL only.
func (t *Table) Column(name string) *Column {
	for i, c := range t.Columns {
		if c.Name == name || (t.dialect != appdb.Postgres && strings.EqualFold(c.Name, name)) {
			return &t.Columns[i]
		}
	}
	return nil
}
