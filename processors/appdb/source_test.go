package appdb_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/processortest/testserver"
)

// connect opens a database as its application would, and runs the statements.
func connect(t *testing.T, dsn string, statements ...string) *appdb.DB {
	t.Helper()
	db, err := appdb.Open(processors.FixedSecret(dsn))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	for _, statement := range statements {
		_, err := db.Exec(statement)
		require.NoError(t, err, statement)
	}
	return db
}

// readSource returns the one value of a query.
func readSource(dsn, query string, options appdb.SourceOptions) (value string, err error) {
	db, err := appdb.OpenSource(processors.FixedSecret(dsn), options)
	if err != nil {
		return "", err
	}
	defer db.Close()
	err = db.QueryRow(query).Scan(&value)
	return value, err
}

func TestSourceOnPostgres(t *testing.T) {
	t.Parallel()
	server := testserver.Postgres(t)
	const count = "SELECT count(*) FROM users"
	hour := appdb.SourceOptions{MaxLag: time.Hour}

	t.Run("row-level security", func(t *testing.T) {
		dsn := server.NewDatabase(t)
		connect(t, dsn, "CREATE ROLE limited LOGIN", "CREATE TABLE users AS SELECT 1 AS id", "ALTER TABLE users ENABLE ROW LEVEL SECURITY",
			"CREATE VIEW shown WITH (security_invoker) AS SELECT * FROM users", "GRANT SELECT ON users, shown TO limited")
		limited := strings.Replace(dsn, "postgres@", "limited@", 1)
		for _, query := range []string{count, "SELECT count(*) FROM shown"} {
			_, err := readSource(limited, query, hour)
			require.ErrorContains(t, err, "row_security: trusted")
		}
		seen, err := readSource(limited, count, appdb.SourceOptions{TrustRowSecurity: true})
		require.NoError(t, err)
		assert.Equal(t, "0", seen)
	})

	t.Run("standby", func(t *testing.T) {
		dsn := server.NewDatabase(t)
		primary := connect(t, dsn, "CREATE TABLE users AS SELECT 1 AS id", "CREATE ROLE reader LOGIN", "GRANT SELECT ON users TO reader")
		require.NoError(t, primary.RefuseStandby(t.Context()))
		dsn = strings.Replace(dsn, server.Addr, server.Standby(t).Addr, 1)
		standby := connect(t, dsn)
		require.ErrorContains(t, standby.RefuseStandby(t.Context()), "connect to the primary")
		require.Eventually(t, func() bool {
			_, err := readSource(dsn, count, hour)
			return err == nil
		}, time.Minute, 10*time.Millisecond, "the standby of an idle primary is fresh")

		// It has replayed no commit yet, and this user cannot see that it streams.
		_, err := readSource(strings.Replace(dsn, "postgres@", "reader@", 1), count, hour)
		require.ErrorContains(t, err, "lag is unknown")

		_, err = primary.Exec("INSERT INTO users VALUES (2)")
		require.NoError(t, err)
		require.Eventually(t, func() bool {
			seen, _ := readSource(dsn, count, hour)
			return seen == "2"
		}, time.Minute, 10*time.Millisecond)
		_, err = readSource(dsn, count, appdb.SourceOptions{MaxLag: time.Nanosecond})
		require.ErrorContains(t, err, "its rows are stale")
	})

	t.Run("PgBouncer", func(t *testing.T) {
		for _, mode := range []string{"session", "transaction"} {
			dsn := testserver.PgBouncer(t, server, mode).NewDatabase(t)
			application := connect(t, dsn, "CREATE TABLE users AS SELECT 1 AS id")
			seen, err := readSource(dsn, count, hour)
			require.NoError(t, err)
			assert.Equal(t, "1", seen)
			_, err = readSource(dsn, "DELETE FROM users RETURNING id", hour)
			require.ErrorContains(t, err, "read-only")
			_, err = application.Exec("DELETE FROM users")
			require.NoError(t, err, "the source's settings reached another client")
		}
		_, err := readSource(testserver.PgBouncer(t, server, "statement").NewDatabase(t), "SELECT 1", hour)
		require.ErrorContains(t, err, "statement pooling")
	})
}

func TestSourceOnMariaDB(t *testing.T) {
	t.Parallel()
	dsn := testserver.MariaDB(t).NewDatabase(t)
	hour := appdb.SourceOptions{MaxLag: time.Hour}
	db := connect(t, dsn, "CREATE TABLE users (at TIMESTAMP NULL)", "INSERT INTO users VALUES (FROM_UNIXTIME(1772359200))")

	for _, zone := range []string{"+09:00", "-05:00"} {
		connect(t, dsn, "SET GLOBAL time_zone = '"+zone+"'")
		for query, want := range map[string]string{
			"SELECT at FROM users":             "2026-03-01T10:00:00Z",
			"SELECT MAX(at) FROM users":        "2026-03-01T10:00:00Z",
			"SELECT FROM_UNIXTIME(1772359200)": "2026-03-01 10:00:00",
		} {
			seen, err := readSource(dsn, query, hour)
			require.NoError(t, err)
			assert.Equal(t, want, seen, zone)
		}
	}

	require.NoError(t, db.RefuseStandby(t.Context()))
	for _, change := range [][]string{
		{"SET GLOBAL read_only = 1"},
		// The replication is configured but never started.
		{"SET GLOBAL read_only = 0", "CHANGE MASTER TO MASTER_HOST = '127.0.0.1', MASTER_PORT = 1"},
	} {
		connect(t, dsn, change...)
		require.ErrorContains(t, db.RefuseStandby(t.Context()), "connect to the primary")
		_, err := readSource(dsn, "SELECT 1", hour)
		require.ErrorContains(t, err, "lag is unknown")
	}
}
