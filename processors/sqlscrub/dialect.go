package sqlscrub

import (
	"context"
	"database/sql"
	"errors"
	"strings"

	"sweeperd/processors/appdb"
)

// dialect holds all that differs between the databases.
type dialect interface {
	identify(ctx context.Context, db *appdb.DB) (string, error)
	// describe reads a table's columns. It fails if the table is missing or cannot be scrubbed in a
	// transaction.
	describe(ctx context.Context, conn *sql.Conn, name string) (table, error)
	// spellers returns one speller for each comparison of a step.
	spellers(ctx context.Context, conn *sql.Conn, s *step) ([]speller, error)
	// begin starts a transaction in which a chosen row cannot change unnoticed.
	begin(ctx context.Context, db *sql.DB, write bool) (*sql.Tx, error)
	// lock returns the clause, if any, with which a SELECT locks the rows that it chooses.
	lock() string
	// maxParameters is how many values to bind in one list.
	maxParameters() int

	quote(name string) string
	placeholder(n int) string
	// exact converts an expression to text that compares byte for byte.
	exact(expression string) string
	// text binds a string in a place where the database cannot infer its type.
	text(q *statement, value string) string
	// key selects a key column in a form that can be bound again.
	key(c column) string
	// value converts a configured value to the form in which it is bound for a column.
	value(c column, value any) any
	// differs returns a condition that is true if the column holds neither NULL nor the value.
	differs(q *statement, c column, value any) string
	// document returns the new value of a JSON column.
	document(q *statement, d document) string
	// now is the current time for a column of a date or time type.
	now(c column) string
}

func dialectOf(db *appdb.DB) dialect {
	switch db.Dialect {
	case appdb.Postgres:
		return postgresDialect{}
	case appdb.MySQL:
		return mysqlDialect{}
	default:
		return sqliteDialect{}
	}
}

// speller returns the values to search an index for, given a subject. It returns none if the column's
// type cannot hold the subject. The values may find too many rows, because an exact comparison
// follows. With a nil speller, only the exact comparison is made.
type speller func(subject string) []any

func asText(subject string) []any { return []any{subject} }

var (
	errNoTable = errors.New("there is no such table, or this user may not see it")
	errView    = errors.New("it is a view; name the table behind it")
)

type table struct {
	columns []column
	// key has the columns that identify a row. It is empty if the table has none.
	key           []column
	caseSensitive bool
	// replaces is true if a SQLite constraint is ON CONFLICT REPLACE. A plain UPDATE would then delete
	// the row that it collides with.
	replaces bool
}

func (t table) column(name string) (column, bool) {
	for _, c := range t.columns {
		if c.name == name || !t.caseSensitive && strings.EqualFold(c.name, name) {
			return c, true
		}
	}
	return column{}, false
}

type column struct {
	name    string
	sqlType string
	kind    columnKind
	notNull bool
}

type columnKind int

const (
	otherKind columnKind = iota
	textKind
	integerKind
	timeKind
)

// readColumns runs a query that returns one row for each column: its name, its type, its kind, whether
// it is NOT NULL, and whether it is part of the primary key.
func readColumns(ctx context.Context, conn *sql.Conn, query string, args ...any) (table, error) {
	rows, err := conn.QueryContext(ctx, query, args...)
	if err != nil {
		return table{}, err
	}
	defer rows.Close()
	kinds := map[string]columnKind{"text": textKind, "integer": integerKind, "time": timeKind}
	var t table
	for rows.Next() {
		var c column
		var kind string
		var inKey bool
		if err := rows.Scan(&c.name, &c.sqlType, &kind, &c.notNull, &inKey); err != nil {
			return table{}, err
		}
		c.kind = kinds[kind]
		t.columns = append(t.columns, c)
		if inKey {
			t.key = append(t.key, c)
		}
	}
	return t, rows.Err()
}

// splitTable returns an empty schema for a name without one.
func splitTable(name string) (schema, table string) {
	if schema, table, ok := strings.Cut(name, "."); ok {
		return schema, table
	}
	return "", name
}

func quoteTable(d dialect, name string) string {
	if schema, table := splitTable(name); schema != "" {
		return d.quote(schema) + "." + d.quote(table)
	}
	return d.quote(name)
}

func quoteWith(quote, name string) string {
	return quote + strings.ReplaceAll(name, quote, quote+quote) + quote
}
