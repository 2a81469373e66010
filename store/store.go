// Package store is the ledger: it loads and saves subjects with their audit rows, and answers the
// engine's queries. It decides nothing. All that differs between databases is in sqlite.go and
// postgres.go.
package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"

	"sweeperd/sweeper/audit"
)

// ErrNoLedger means that nothing has created the ledger yet.
var ErrNoLedger = errors.New("there is no ledger yet; run sweeperd init")

// Store is an open ledger. It is safe for concurrent use, also beside other processes.
type Store struct {
	db      *sqlx.DB
	dialect dialect
	tables  *tables
	readers pool
	writers pool
	guards  pool // used only by Standing
	lookups lookups
	files   *presence
	// refusal, if set, is the error of every write.
	refusal error
	keys    *audit.Keyring // set by UseKeys
}

// dialect is what differs between the databases.
type dialect interface {
	syntax() *syntax
	// list turns a slice of texts or numbers into the one argument that syntax.anyOf takes.
	list(values any) any
	begin(ctx context.Context, s *session, write bool) error
	// send runs statements whose results are not needed.
	send(tx *Tx, statements []statement) error
	// conflict reports whether a transaction lost a race and can be tried again.
	conflict(err error) bool
	// purge removes the copies of cleared texts that the database keeps beside its tables.
	purge(ctx context.Context, s *session) error
	close() error
}

// syntax holds the pieces of SQL that have no common spelling.
type syntax struct {
	name       string
	goose      goose.Dialect
	schema     *strings.Replacer
	bind       int
	hasTable   string // counts the tables with a name
	anyOf      string // follows a column, and matches a list
	now        string // the database's clock
	blank      string // what overwrites a personal text
	lock       string
	skipLocked string
	forLookups string // sets up a connection for many small reads
	readers    int
	writers    int
}

// IsPostgres reports whether a location is a PostgreSQL URL and not the path of a SQLite file.
func IsPostgres(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

// Options say how a ledger is opened.
type Options struct {
	// Create makes the ledger if there is none.
	Create bool
	// Lease bounds how long a frozen process can keep rows locked on PostgreSQL.
	Lease time.Duration
}

// Open opens the ledger at a path or URL, and migrates one from an older release.
func Open(ctx context.Context, location string, options Options) (*Store, error) {
	connect := connectSQLite
	if IsPostgres(location) {
		connect = connectPostgres
	}
	db, dialect, err := connect(location, options)
	if err != nil {
		return nil, err
	}
	s := newStore(db, dialect)
	err = s.migrate(ctx, options.Create)
	if err == nil {
		err = s.refuseMoved(ctx)
	}
	if err == nil && !IsPostgres(location) {
		s.files, err = watchFiles(ctx, db.DB, location)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func newStore(db *sqlx.DB, dialect dialect) *Store {
	return &Store{
		db: db, dialect: dialect, tables: newTables(),
		readers: newPool(dialect.syntax().readers), writers: newPool(dialect.syntax().writers), guards: newPool(lookupWorkers),
	}
}

// Close waits for open transactions and closes the ledger.
func (s *Store) Close() error {
	s.guards.close()
	s.readers.close()
	s.writers.close()
	return errors.Join(s.files.close(), s.db.Close(), s.dialect.close())
}

// RefuseWrites makes every Write fail with the given error. Call it before the store is shared.
func (s *Store) RefuseWrites(refusal error) { s.refusal = refusal }

// Read runs do on one snapshot of the ledger.
func (s *Store) Read(ctx context.Context, do func(*Tx) error) error {
	return s.transact(ctx, false, do)
}

// Write runs do and commits what it saved, durably, or else nothing. After a race with another
// process, do runs again from the start.
func (s *Store) Write(ctx context.Context, do func(*Tx) error) error {
	if s.refusal != nil {
		return s.refusal
	}
	for attempt := 1; ; attempt++ {
		err := s.transact(ctx, true, do)
		if err == nil || attempt == 10 || !s.dialect.conflict(err) {
			return err
		}
	}
}

func (s *Store) transact(ctx context.Context, write bool, do func(*Tx) error) error {
	sessions := s.readers
	if write {
		sessions = s.writers
	}
	return s.with(ctx, sessions, func(session *session) error {
		if err := s.files.check(); err != nil {
			return err
		}
		if err := s.begin(ctx, session, write); err != nil {
			return fmt.Errorf("ledger: %w", err)
		}
		tx := &Tx{ctx: ctx, store: s, session: session, write: write}
		ended := false
		defer func() {
			if !ended && session.run(context.WithoutCancel(ctx), "ROLLBACK") != nil {
				session.disconnect()
			}
		}()
		if err := do(tx); err != nil {
			return err
		}
		if err := tx.flush(); err != nil {
			return err
		}
		if err := session.run(context.WithoutCancel(ctx), "COMMIT"); err != nil {
			return fmt.Errorf("ledger: %w", err)
		}
		ended = true
		tx.remember()
		if write {
			return s.files.check() // a commit to a file that was deleted meanwhile is not durable
		}
		return nil
	})
}

// begin starts a transaction. It reconnects once if the session's connection has died while it was idle.
func (s *Store) begin(ctx context.Context, session *session, write bool) error {
	idle := session.conn != nil
	err := s.dialect.begin(ctx, session, write)
	if err == nil {
		return nil
	}
	session.disconnect()
	if idle && ctx.Err() == nil && !errors.Is(err, errHeld) {
		return s.begin(ctx, session, write)
	}
	return err
}

// Purge makes sure that no copy of a cleared text is left in the ledger's files.
func (s *Store) Purge(ctx context.Context) error {
	return s.with(ctx, s.writers, func(session *session) error { return s.dialect.purge(ctx, session) })
}
