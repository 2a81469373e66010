package appdb

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"
	"time"
)

// readingConnector makes read-only connections on which a time without a zone can be told from an
// instant. By themselves, the SQLite and PostgreSQL drivers report both as UTC, and the MySQL driver
// reports both without a zone.
type readingConnector struct {
	driver.Connector
	dialect Dialect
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
	conn := raw.(fullConn)
	if c.dialect == MySQL {
		// A statement is used because MySQL and MariaDB have different names for the variable.
		if _, err := conn.ExecContext(ctx, "SET SESSION TRANSACTION READ ONLY", nil); err != nil {
			_ = conn.Close()
			return nil, err
		}
	}
	return readingConn{conn, c.dialect}, nil
}

type readingConn struct {
	fullConn
	dialect Dialect
}

func (c readingConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	raw, err := c.fullConn.QueryContext(ctx, query, args)
	if err != nil {
		return nil, err
	}
	rows := readingRows{RowsColumnTypeDatabaseTypeName: raw.(driver.RowsColumnTypeDatabaseTypeName), dialect: c.dialect}
	names := rows.Columns()
	for i := range names {
		rows.types = append(rows.types, rows.ColumnTypeDatabaseTypeName(i))
	}
	if c.dialect == SQLite && slices.ContainsFunc(rows.types, parsedBySQLite) {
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
