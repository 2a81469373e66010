package sqlscrub

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"strings"

	"sweeperd/processors/appdb"
)

type sqliteDialect struct{}

func (sqliteDialect) identify(ctx context.Context, db *appdb.DB) (string, error) {
	var tables int
	if err := db.QueryRowContext(ctx, "SELECT count(*) FROM sqlite_schema").Scan(&tables); err != nil {
		return "", err
	}
	return "sqlite:" + db.Location, nil
}

func (sqliteDialect) describe(ctx context.Context, conn *sql.Conn, name string) (table, error) {
	schema, name := splitTable(name)
	var kind, definition string
	var withoutRowID bool
	err := conn.QueryRowContext(ctx, `
		SELECT t.type, t.wr, coalesce((SELECT sql FROM sqlite_schema WHERE type = 'table' AND name = t.name), '')
		FROM pragma_table_list(?) t WHERE t.schema = ?`, name, cmp.Or(schema, "main")).Scan(&kind, &withoutRowID, &definition)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return table{}, errNoTable
	case err != nil:
		return table{}, err
	case kind == "view":
		return table{}, errView
	}
	t, err := readColumns(ctx, conn, `SELECT name, upper(type), iif(type LIKE '%INT%', 'integer', 'text'), "notnull", pk > 0 FROM pragma_table_info(?)`, name)
	t.replaces = mentions(definition, "CONFLICT") && mentions(definition, "REPLACE")
	keyIsRowID := len(t.key) == 1 && t.key[0].sqlType == "INTEGER"
	if !withoutRowID && !keyIsRowID {
		// Any other primary key may hold NULL in SQLite, so rows are identified by their rowid.
		t.key = []column{{name: "_rowid_", kind: integerKind}}
	}
	return t, err
}

func (sqliteDialect) spellers(_ context.Context, _ *sql.Conn, s *step) ([]speller, error) {
	// A SQLite column can hold any type, and one without a declared type converts nothing. So the
	// subject is searched for as text, as a blob and as a number.
	spell := func(subject string) []any {
		// The integer 7 also finds a stored 7.0, whose text is "7.0".
		if n, err := strconv.ParseInt(strings.TrimSuffix(subject, ".0"), 10, 64); err == nil {
			return []any{subject, []byte(subject), n}
		}
		return []any{subject, []byte(subject)}
	}
	return slices.Repeat([]speller{spell}, len(s.clause.Comparisons)), nil
}

// begin takes the database's one write lock at once.
func (sqliteDialect) begin(ctx context.Context, db *sql.DB, write bool) (*sql.Tx, error) {
	return db.BeginTx(ctx, &sql.TxOptions{ReadOnly: !write})
}

func (sqliteDialect) lock() string { return "" }

// maxParameters is low because the driver's time to bind grows with the square of the number of
// values.
func (sqliteDialect) maxParameters() int { return 200 }

func (sqliteDialect) quote(name string) string { return quoteWith(`"`, name) }

func (sqliteDialect) placeholder(int) string { return "?" }

func (sqliteDialect) exact(expression string) string {
	return "CAST(" + expression + " AS TEXT) COLLATE BINARY"
}

func (sqliteDialect) text(q *statement, value string) string { return q.bind(value) }

// key selects the column as an expression. That hides its declared type, so the driver does not parse
// dates.
func (d sqliteDialect) key(c column) string { return "+" + d.quote(c.name) }

func (sqliteDialect) value(_ column, value any) any { return value }

func (d sqliteDialect) differs(q *statement, c column, value any) string {
	return d.quote(c.name) + " COLLATE BINARY <> " + q.bind(value)
}

func (d sqliteDialect) document(q *statement, doc document) string {
	return "iif(typeof(" + d.quote(doc.column.name) + ") = 'blob', " + q.bind(doc.after) + ", " + q.bind(string(doc.after)) + ")"
}

func (sqliteDialect) now(column) string { return "CURRENT_TIMESTAMP" }
