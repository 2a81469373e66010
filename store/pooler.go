package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// postgresConnector connects to PostgreSQL, directly or through a pooler such as PgBouncer. A pooler
// may give each transaction to another server session. So behind one, the ledger names no prepared
// statement, and makes its settings for each transaction instead of once for the session.
type postgresConnector struct {
	config *pgx.ConnConfig
	// settings are not sent at startup, because a pooler refuses those that it does not know.
	settings map[string]string
	// pooled becomes true with the first connection that turns out to go through a pooler.
	pooled atomic.Bool
}

// setAll returns a query that makes the settings, for the transaction or for the session.
func (c *postgresConnector) setAll(local bool) string {
	var calls []string
	for _, name := range slices.Sorted(maps.Keys(c.settings)) {
		value := strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(c.settings[name])
		calls = append(calls, fmt.Sprintf("set_config('%s', E'%s', %t)", name, value, local))
	}
	return "SELECT " + strings.Join(calls, ", ")
}

// configure makes the settings for the session of a direct connection. It recognises a pooler by
// the process id that it made up for the client, which is not that of the server's session.
func (c *postgresConnector) configure(ctx context.Context, conn *pgconn.PgConn) error {
	results, err := conn.Exec(ctx, fmt.Sprintf("%s WHERE pg_backend_pid() = %d", c.setAll(false), conn.PID())).ReadAll()
	if err == nil && len(results[0].Rows) == 0 {
		c.pooled.Store(true)
	}
	return err
}

func (c *postgresConnector) pooledConfig() *pgx.ConnConfig {
	config := c.config.Copy()
	config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	return config
}

// connectPlain returns a connection for use without database/sql.
func (c *postgresConnector) connectPlain(ctx context.Context) (*pgx.Conn, error) {
	conn, err := c.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return conn.(pgxConn).Conn(), nil
}

// Connect implements driver.Connector.
func (c *postgresConnector) Connect(ctx context.Context) (driver.Conn, error) {
	if !c.pooled.Load() {
		conn, err := stdlib.GetConnector(*c.config).Connect(ctx)
		if err != nil {
			return nil, err
		}
		if err := c.configure(ctx, conn.(pgxConn).Conn().PgConn()); err != nil {
			return nil, errors.Join(err, conn.Close())
		}
		if !c.pooled.Load() {
			return conn, nil
		}
		// The way to send queries is fixed when a connection is made, so this one is replaced.
		_ = conn.Close()
	}
	conn, err := stdlib.GetConnector(*c.pooledConfig()).Connect(ctx)
	if err != nil {
		return nil, err
	}
	return pooledConn{conn.(*stdlibConn)}, nil
}

// Driver implements driver.Connector.
func (*postgresConnector) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

// explainPooling says what to do if PgBouncer has refused a transaction. It returns other errors unchanged.
func explainPooling(err error) error {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok && strings.Contains(failure.Message, "statement pooling") {
		return fmt.Errorf("the ledger needs transactions; set the pooler's pool_mode to transaction or session: %w", err)
	}
	return err
}

// pgxConn is a direct or a pooled connection.
type pgxConn interface{ Conn() *pgx.Conn }

// stdlibConn has another name, so that embedding it does not hide its method Conn.
type stdlibConn = stdlib.Conn

// pooledConn prepares nothing on the server. Its statements send their text each time.
type pooledConn struct{ *stdlibConn }

func (c pooledConn) PrepareContext(_ context.Context, query string) (driver.Stmt, error) {
	return unpreparedStatement{c.stdlibConn, query}, nil
}

type unpreparedStatement struct {
	conn  *stdlib.Conn
	query string
}

func (s unpreparedStatement) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	return s.conn.ExecContext(ctx, s.query, args)
}

func (s unpreparedStatement) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return s.conn.QueryContext(ctx, s.query, args)
}

// NumInput returns -1, which leaves it to the server to count the arguments.
func (unpreparedStatement) NumInput() int { return -1 }

func (unpreparedStatement) Close() error { return nil }

// Exec is required by driver.Stmt, but database/sql calls ExecContext.
func (unpreparedStatement) Exec([]driver.Value) (driver.Result, error) {
	return nil, errors.ErrUnsupported
}

// Query is required by driver.Stmt, but database/sql calls QueryContext.
func (unpreparedStatement) Query([]driver.Value) (driver.Rows, error) {
	return nil, errors.ErrUnsupported
}
