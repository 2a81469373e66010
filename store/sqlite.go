package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"
	"golang.org/x/sys/unix"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

const (
	lockPatience  = 2 * time.Minute
	purgePatience = 10 * time.Second
)

var errHeld = errors.New("another process has kept the ledger to itself for too long; look for a stopped sweeperd or an open sqlite3 shell")

type sqliteDialect struct {
	sql syntax
	// turnstile is the ledger's directory, used as a lock. A writer holds it while it waits for SQLite's own
	// lock. That makes a process that writes continuously take turns with the others.
	turnstile *os.File
}

func connectSQLite(path string, options Options) (*sqlx.DB, dialect, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, nil, err
	}
	_, err = os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		if !options.Create {
			return nil, nil, fmt.Errorf("%s: %w", path, ErrNoLedger)
		}
		err = createPrivate(path)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("cannot open the ledger: %w", err)
	}
	turnstile, err := os.Open(filepath.Dir(path))
	if err != nil {
		return nil, nil, fmt.Errorf("cannot open the ledger: %w", err)
	}
	query := url.Values{"mode": {"rw"}, "_txlock": {"immediate"}, "_pragma": {
		"busy_timeout(10000)", "journal_mode(WAL)", "synchronous(FULL)", "fullfsync(ON)", "secure_delete(ON)", "temp_store(MEMORY)",
		"wal_autocheckpoint(8000)", "journal_size_limit(67108864)",
	}}
	db, err := sqlx.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: query.Encode()}).String())
	if err != nil {
		return nil, nil, errors.Join(err, turnstile.Close())
	}
	return db, &sqliteDialect{turnstile: turnstile, sql: syntax{
		name:     "sqlite",
		goose:    goose.DialectSQLite3,
		schema:   strings.NewReplacer("BIGINT", "INTEGER", "BOOLEAN", "INTEGER", "/*clustered*/", "STRICT, WITHOUT ROWID", "/*appended*/", "STRICT"),
		bind:     sqlx.QUESTION,
		hasTable: "SELECT count(*) FROM sqlite_schema WHERE name = ?",
		anyOf:    " IN (SELECT value FROM json_each(?))",
		now:      "CAST(unixepoch('subsec') * 1000000 AS INTEGER)",
		blank:    "zeroblob(length(content))", // the same size, so it is written in place
		readers:  6,
		writers:  1,

		forLookups: "PRAGMA cache_size = -16000",
	}}, nil
}

// createPrivate creates the file so that only its owner can read it. SQLite gives the same mode to the files
// that it adds.
func createPrivate(path string) error {
	if err := MakeDirs(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), KeepOwner(path, filepath.Dir(path)))
}

func (d *sqliteDialect) syntax() *syntax { return &d.sql }

func (d *sqliteDialect) list(values any) any {
	encoded, _ := json.Marshal(values) // encoding texts and numbers cannot fail
	return string(encoded)
}

func (d *sqliteDialect) begin(ctx context.Context, s *session, write bool) error {
	if !write {
		return s.run(context.Background(), "BEGIN")
	}
	return d.inTurn(ctx, s, lockPatience, func() (bool, error) {
		err := s.run(context.Background(), "BEGIN IMMEDIATE")
		if failure, ok := errors.AsType[*sqlite.Error](err); ok && failure.Code()&0xff == sqlite3.SQLITE_BUSY {
			return false, nil
		}
		return true, err
	})
}

// inTurn locks the turnstile and calls try until it reports that it is done. It polls because SQLite's own
// waiting sleeps for long periods and cannot be cancelled.
func (d *sqliteDialect) inTurn(ctx context.Context, s *session, patience time.Duration, try func() (done bool, err error)) error {
	if s.conn == nil {
		if err := errors.Join(s.run(ctx, "PRAGMA cache_size = -16000"), s.run(ctx, "PRAGMA busy_timeout = 0")); err != nil {
			return err
		}
	}
	fd := int(d.turnstile.Fd())
	deadline := time.Now().Add(patience)
	defer unix.Flock(fd, unix.LOCK_UN) //nolint:errcheck // the turnstile only makes waiting fair
	for waited := 0; ; waited++ {
		lockErr := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB)
		taken := errors.Is(lockErr, unix.EWOULDBLOCK)
		// After about two seconds the turnstile is ignored, since its holder may be a stopped process.
		if !taken || waited > 2000 {
			if done, err := try(); done || err != nil {
				return err
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if time.Now().After(deadline) {
			return errHeld
		}
		time.Sleep(time.Millisecond)
	}
}

func (d *sqliteDialect) send(tx *Tx, statements []statement) error {
	for _, s := range statements {
		if err := tx.run(s.query, s.args...); err != nil {
			return err
		}
	}
	return nil
}

func (d *sqliteDialect) conflict(error) bool { return false }

// purge empties the write-ahead log, which still holds the old pages with the cleared texts.
func (d *sqliteDialect) purge(ctx context.Context, s *session) error {
	return d.inTurn(ctx, s, purgePatience, func() (bool, error) {
		var busy, pages, moved int
		if err := s.conn.QueryRowContext(ctx, "PRAGMA wal_checkpoint(TRUNCATE)").Scan(&busy, &pages, &moved); err != nil || busy != 0 {
			return false, err
		}
		return true, s.run(ctx, "PRAGMA shrink_memory")
	})
}

func (d *sqliteDialect) close() error {
	if err := d.turnstile.Close(); !errors.Is(err, os.ErrClosed) {
		return err
	}
	return nil
}
