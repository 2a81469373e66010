package appdb

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// readingConnector makes read-only connections on which a time without a zone can be told from an
// instant. By themselves, the SQLite and PostgreSQL drivers report both as UTC, and the MySQL driver
// reports both without a zone.
type readingConnector struct {
	driver.Connector
	dialect Dialect
	options SourceOptions
}

// fullConn is what all three drivers offer.
type fullConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ExecerContext
	driver.QueryerContext
	driver.Pinger
	driver.SessionResetter
}

func (c readingConnector) Connect(ctx context.Context) (driver.Conn, error) {
	raw, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	conn := readingConn{raw.(fullConn), c}
	if err := c.restrict(ctx, conn.fullConn); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return conn, nil
}

// restrict makes a connection read-only, and tests a standby's lag. On PostgreSQL the connection
// stays in one transaction until this use ends, because a pooler keeps settings no longer than that.
func (c readingConnector) restrict(ctx context.Context, conn fullConn) error {
	var statements []string
	switch c.dialect {
	case Postgres:
		statements = []string{"BEGIN READ ONLY"}
		if !c.options.TrustRowSecurity {
			// With this setting, a query to which a policy applies is an error.
			statements = append(statements, "SET LOCAL row_security = off")
		}
	case MySQL:
		// A statement is used because MySQL and MariaDB have different names for the variable.
		statements = []string{"SET SESSION TRANSACTION READ ONLY"}
	}
	for _, statement := range statements {
		if _, err := conn.ExecContext(ctx, statement, nil); err != nil {
			return err
		}
	}
	if c.options.MaxLag == 0 {
		return nil
	}
	state, err := replicationOf(ctx, conn, c.dialect)
	if err != nil {
		return err
	}
	return state.refuseLag(c.options.MaxLag)
}

type readingConn struct {
	fullConn
	connector readingConnector
}

// IsValid is called when a use of the connection ends. It ends the transaction that restrict began.
func (c readingConn) IsValid() bool { return c.endTransaction() == nil }

// ResetSession is called before the connection is used again, so that every use passes through restrict.
// The pool ignores every error but ErrBadConn. After that one it connects anew, which reports the cause.
func (c readingConn) ResetSession(ctx context.Context) error {
	if c.fullConn.ResetSession(ctx) != nil || c.connector.restrict(ctx, c.fullConn) != nil {
		return driver.ErrBadConn
	}
	return nil
}

// Close first ends the transaction, since a pooler would otherwise drop its server session.
func (c readingConn) Close() error {
	_ = c.endTransaction() // closing ends it in any case
	return c.fullConn.Close()
}

func (c readingConn) endTransaction() error {
	conn, isPostgres := c.fullConn.(*stdlib.Conn)
	if !isPostgres || conn.Conn().PgConn().TxStatus() == 'I' {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_, err := conn.ExecContext(ctx, "ROLLBACK", nil)
	return err
}

func (c readingConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	raw, err := c.fullConn.QueryContext(ctx, query, args)
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok && failure.Routine == "check_enable_rls" {
		return nil, fmt.Errorf("row-level security may hide rows from this user; use a role with BYPASSRLS or, "+
			"if the policy shows it every row, write row_security: trusted on the source: %w", err)
	} else if err != nil {
		return nil, err
	}
	rows := readingRows{RowsColumnTypeDatabaseTypeName: raw.(driver.RowsColumnTypeDatabaseTypeName), dialect: c.connector.dialect}
	names := rows.Columns()
	for i := range names {
		rows.types = append(rows.types, rows.ColumnTypeDatabaseTypeName(i))
	}
	if c.connector.dialect == SQLite && slices.ContainsFunc(rows.types, parsedBySQLite) {
		if err := rows.Close(); err != nil {
			return nil, err
		}
		return c.fullConn.QueryContext(ctx, withoutDeclaredTypes(query, names), args)
	}
	return rows, nil
}

func parsedBySQLite(declared string) bool {
	return declared == "DATE" || declared == "DATETIME" || declared == "TIMESTAMP"
}

// withoutDeclaredTypes wraps a query so that each column is an expression. An expression has no
// declared type, so the SQLite driver does not parse its text as a time.
func withoutDeclaredTypes(query string, names []string) string {
	inner := make([]string, len(names))
	outer := make([]string, len(names))
	for i, name := range names {
		inner[i] = fmt.Sprintf("c%d", i)
		outer[i] = fmt.Sprintf(`+c%d AS "%s"`, i, strings.ReplaceAll(name, `"`, `""`))
	}
	return fmt.Sprintf("WITH sweeperd_source(%s) AS (%s\n) SELECT %s FROM sweeperd_source",
		strings.Join(inner, ", "), strings.TrimRight(query, "; \t\r\n"), strings.Join(outer, ", "))
}

type readingRows struct {
	driver.RowsColumnTypeDatabaseTypeName
	dialect Dialect
	types   []string
}

func (r readingRows) Next(values []driver.Value) error {
	if err := r.RowsColumnTypeDatabaseTypeName.Next(values); err != nil {
		return err
	}
	for i, value := range values {
		switch value := value.(type) {
		case time.Time:
			switch r.types[i] {
			case "DATE":
				values[i] = value.Format(time.DateOnly)
			case "TIMESTAMP":
				values[i] = value.Format("2006-01-02 15:04:05.999999")
			}
		case []byte:
			// MySQL's TIMESTAMP is an instant, shown in the session's zone, which is UTC.
			if r.dialect == MySQL && r.types[i] == "TIMESTAMP" && !strings.HasPrefix(string(value), "0000") {
				values[i] = strings.Replace(string(value), " ", "T", 1) + "Z"
			}
		}
	}
	return nil
}
