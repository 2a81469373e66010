// Package appdb opens the application's own database, which sweeperd reads state from and
// scrubs. It never creates a database, and its errors never show a password.
package appdb

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"strings"
	"time"

	"sweeperd/processors"
)

// Dialect is the kind of SQL that a database speaks.
type Dialect string

// The dialects. MySQL includes MariaDB.
const (
	SQLite   Dialect = "sqlite"
	Postgres Dialect = "postgres"
	MySQL    Dialect = "mysql"
)

// LockTimeout is how long a statement on SQLite or MySQL waits for the application's locks.
const LockTimeout = 5 * time.Second

const connectTimeout = 15 * time.Second

// DB is a pool of connections to the application's database.
type DB struct {
	*sql.DB
	Dialect Dialect
	// Location is the server's host and port, or for SQLite the file's absolute path.
	Location string
}

// Open reads the secret and prepares a pool that may write. It does not connect yet.
func Open(dsn processors.Secret) (*DB, error) { return open(dsn, nil) }

// OpenReadOnly is like Open, but the database refuses writes. A date or timestamp that has no
// zone in the database arrives as text without one, so a time.Time is always a true instant.
// One that has a zone arrives as a time.Time or as text that ends with the zone.
func OpenReadOnly(dsn processors.Secret) (*sql.DB, error) {
	return OpenSource(dsn, SourceOptions{TrustRowSecurity: true})
}

// SourceOptions say when a database's answers cannot be taken for the whole, present truth.
type SourceOptions struct {
	// TrustRowSecurity allows a query to which a PostgreSQL row-level security policy applies.
	TrustRowSecurity bool
	// MaxLag is how far a standby may be behind its primary. With zero, the lag is not tested.
	MaxLag time.Duration
}

// OpenSource is like OpenReadOnly, but a query fails if it could miss rows or return old ones.
func OpenSource(dsn processors.Secret, options SourceOptions) (*sql.DB, error) {
	db, err := open(dsn, &options)
	if err != nil {
		return nil, err
	}
	return db.DB, nil
}

// open prepares a pool for a source, or one that may write if source is nil.
func open(dsn processors.Secret, source *SourceOptions) (*DB, error) {
	readOnly := source != nil
	value, err := dsn.Value()
	if err != nil {
		return nil, fmt.Errorf("dsn: %w", err)
	}
	scheme, rest, _ := strings.Cut(strings.TrimSpace(value), ":")
	scheme = strings.ToLower(scheme)

	db := &DB{}
	var connector driver.Connector
	switch {
	case scheme == "sqlite":
		db.Dialect = SQLite
		connector, db.Location, err = sqliteConnector(rest, dsn.Dir(), readOnly)
	case (scheme == "postgres" || scheme == "postgresql") && strings.HasPrefix(rest, "//"):
		db.Dialect = Postgres
		connector, db.Location, err = postgresConnector("postgres:"+rest, readOnly)
	case scheme == "mysql" && strings.HasPrefix(rest, "//"):
		db.Dialect = MySQL
		connector, db.Location, err = mysqlConnector("mysql:"+rest, readOnly)
	default:
		return nil, fmt.Errorf("dsn: the %s must hold sqlite:PATH, postgres://… or mysql://…", dsn)
	}
	if err != nil {
		return nil, fmt.Errorf("dsn in the %s: %w", dsn, err)
	}
	if readOnly {
		connector = readingConnector{connector, db.Dialect, *source}
	}
	db.DB = sql.OpenDB(connector)
	db.SetMaxOpenConns(4)
	db.SetConnMaxIdleTime(time.Minute)
	if db.Dialect == SQLite {
		// An idle connection would go on reading a file that was since replaced or unmounted.
		db.SetMaxIdleConns(0)
	}
	return db, nil
}
