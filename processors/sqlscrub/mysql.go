package sqlscrub

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/jsonedit"
)

type mysqlDialect struct{}

func (mysqlDialect) identify(ctx context.Context, db *appdb.DB) (string, error) {
	var database string
	// DATABASE() alone goes on answering after the database was dropped.
	err := db.QueryRowContext(ctx, "SELECT schema_name FROM information_schema.schemata WHERE schema_name = DATABASE()").Scan(&database)
	if errors.Is(err, sql.ErrNoRows) {
		return "", errors.New("the database no longer exists")
	} else if err != nil {
		return "", err
	}
	return "mysql://" + db.Location + "/" + database, nil
}

func (mysqlDialect) describe(ctx context.Context, conn *sql.Conn, name string) (table, error) {
	const named = "table_schema = COALESCE(NULLIF(?, ''), DATABASE()) AND table_name = ?"
	schema, name := splitTable(name)
	var kind, engine, transactions string
	err := conn.QueryRowContext(ctx, `
		SELECT t.table_type, COALESCE(t.engine, ''), COALESCE(e.transactions, '')
		FROM information_schema.tables t LEFT JOIN information_schema.engines e ON e.engine = t.engine
		WHERE `+named, schema, name).Scan(&kind, &engine, &transactions)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return table{}, errNoTable
	case err != nil:
		return table{}, err
	case kind == "VIEW":
		return table{}, errView
	case kind == "SYSTEM VERSIONED":
		return table{}, errors.New("it is system-versioned, so it would keep the old rows")
	case transactions != "YES":
		return table{}, fmt.Errorf("its engine %s is not transactional; convert the table to InnoDB", engine)
	}
	return readColumns(ctx, conn, `
		SELECT column_name, data_type,
			CASE WHEN data_type IN ('int', 'bigint') THEN 'integer'
				WHEN data_type IN ('date', 'datetime', 'timestamp') THEN 'time'
				WHEN character_maximum_length IS NOT NULL OR data_type = 'json' THEN 'text' ELSE 'other' END,
			is_nullable = 'NO', column_key = 'PRI'
		FROM information_schema.columns WHERE `+named, schema, name)
}

func (mysqlDialect) spellers(_ context.Context, _ *sql.Conn, s *step) ([]speller, error) {
	return slices.Repeat([]speller{asText}, len(s.clause.Comparisons)), nil
}

// begin starts a READ COMMITTED transaction, which locks only the chosen rows and not the gaps between
// them.
func (mysqlDialect) begin(ctx context.Context, db *sql.DB, write bool) (*sql.Tx, error) {
	return db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted, ReadOnly: !write})
}

func (mysqlDialect) lock() string { return " FOR UPDATE" }

// maxParameters stays below 1,000, because MariaDB turns a list of that length into a join.
func (mysqlDialect) maxParameters() int { return 999 }

func (mysqlDialect) quote(name string) string { return quoteWith("`", name) }

func (mysqlDialect) placeholder(int) string { return "?" }

// exact gives UTF-8 for text, numbers and UUIDs, and leaves binary strings as they are. CONCAT must
// come before any cast. Given `id = 'abc'`, MySQL 9 puts 'abc' in place of id inside a cast, and the
// exact comparison would then be true of the row with the number 0.
func (mysqlDialect) exact(expression string) string {
	return fmt.Sprintf("IF(CHARSET(%[1]s) = 'binary', CAST(%[1]s AS BINARY), CAST(CONVERT(%[1]s USING utf8mb4) AS BINARY))", "CONCAT("+expression+")")
}

func (mysqlDialect) text(q *statement, value string) string { return q.bind(value) }

func (d mysqlDialect) key(c column) string { return d.quote(c.name) }

func (mysqlDialect) value(c column, value any) any {
	if c.kind == textKind {
		return fmt.Sprint(value)
	}
	return value
}

func (d mysqlDialect) differs(q *statement, c column, value any) string {
	if c.kind == textKind {
		return d.exact(d.quote(c.name)) + " <> " + q.bind(d.value(c, value))
	}
	return d.quote(c.name) + " <> " + q.bind(value)
}

// document has MySQL replace single values in a column of its type JSON. Written back whole, the
// document would lose what its text does not show, such as the digits of a DECIMAL. MariaDB's JSON is text.
func (d mysqlDialect) document(q *statement, doc document) string {
	if doc.column.sqlType != "json" {
		return q.bind(string(doc.after))
	}
	changes, _ := jsonedit.Changes(doc.before, doc.edits) // Apply has accepted the same document
	return "JSON_REPLACE(" + d.quote(doc.column.name) + ", " + join(changes, ", ", func(c jsonedit.Change) string {
		return q.bind(c.Path) + ", CAST(CONVERT(" + q.bind(string(c.Value)) + " USING utf8mb4) AS JSON)"
	}) + ")"
}

func (mysqlDialect) now(column) string { return "CURRENT_TIMESTAMP" }
