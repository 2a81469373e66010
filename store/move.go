package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jmoiron/sqlx"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// Both settings hold the name of a move. The name is the ledger's identity, a slash, and a random id of the
// attempt.
const (
	settingMoved    = "moved"    // in the old ledger, for ever
	settingArriving = "arriving" // in the new one, until the old is retired
)

// ErrMoved means that a ledger has been retired by a move.
var ErrMoved = errors.New("this ledger has moved to PostgreSQL; set ledger in the configuration to the secret that holds its URL")

// refuseMoved fails for a ledger that has moved away, and for one whose move has not finished. So at most one
// of the two ledgers can be opened, wherever a move is interrupted.
func (s *Store) refuseMoved(ctx context.Context) error {
	return s.Read(ctx, func(tx *Tx) error {
		moved, movedErr := tx.Setting(settingMoved)
		arriving, err := tx.Setting(settingArriving)
		switch {
		case moved != "":
			return ErrMoved
		case arriving != "":
			return errors.New("the move into this ledger has not finished; run sweeperd ledger move again, with the former configuration")
		}
		return errors.Join(movedErr, err)
	})
}

// Move takes a SQLite ledger to PostgreSQL. Until it is closed, no other process can use either.
type Move struct {
	// Target is for reading the copy before Finish.
	Target *Store

	source  *sqlx.Conn // in an exclusive transaction
	target  *pgx.Conn  // holds the advisory lock
	tables  []string
	name    string
	retired bool // whether this attempt or an earlier one has retired the source
	closers []func() error
}

// StartMove locks both databases and creates the tables in the target. identity is the name of a setting whose
// value differs from ledger to ledger.
func StartMove(ctx context.Context, path, url, identity string, options Options) (*Move, error) {
	m := &Move{}
	err := m.holdSource(ctx, path, identity)
	if err == nil {
		err = m.holdTarget(ctx, url, options)
	}
	if err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

func (m *Move) holdSource(ctx context.Context, path, identity string) error {
	db, dialect, err := connectSQLite(path, Options{})
	if err != nil {
		return err
	}
	m.closers = append(m.closers, dialect.close, db.Close)
	m.source, err = db.Connx(ctx)
	if err != nil {
		return err
	}
	m.closers = append(m.closers, m.source.Close)
	// Readers are kept out too: a daemon left on the old ledger would go on granting access.
	_, err = m.source.ExecContext(ctx, "PRAGMA busy_timeout = 1000; PRAGMA locking_mode = EXCLUSIVE; BEGIN IMMEDIATE")
	if failure, ok := errors.AsType[*sqlite.Error](err); ok && failure.Code()&0xff == sqlite3.SQLITE_BUSY {
		return fmt.Errorf("%s: %w", path, ErrInUse)
	} else if err != nil {
		return err
	}
	const setting = "coalesce((SELECT value FROM settings WHERE name = ?), '')"
	var ledger string
	if err := m.source.QueryRowContext(ctx, "SELECT "+setting+", "+setting, identity, settingMoved).Scan(&ledger, &m.name); err != nil {
		return err
	}
	m.retired = m.name != ""
	if !m.retired {
		m.name = ledger + "/" + rand.Text()
	}
	return m.source.SelectContext(ctx, &m.tables,
		`SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite\_%' ESCAPE '\' AND name <> ? ORDER BY name`, versionTable)
}

func (m *Move) holdTarget(ctx context.Context, url string, options Options) error {
	connector, err := newPostgresConnector(url)
	if err != nil {
		return err
	}
	m.target, err = connector.connectPlain(ctx)
	if err != nil {
		return err
	}
	m.closers = append(m.closers, func() error { return m.target.Close(context.WithoutCancel(ctx)) })
	alone, err := m.lockTarget(ctx, connector)
	if err != nil {
		return err
	}
	var isLedger bool
	var tables int
	err = m.target.QueryRow(ctx, `SELECT count(*), count(*) FILTER (WHERE tablename = $1) > 0
		FROM pg_tables WHERE schemaname = current_schema()`, versionTable).Scan(&tables, &isLedger)
	switch {
	case err != nil:
		return err
	case !alone:
		return errors.New("another move into the target database is under way")
	case m.retired && !isLedger:
		return ErrMoved
	case tables > 0 && !isLedger:
		return errors.New("the target database is in use: it has tables of another program; name an empty one")
	}
	db, dialect, err := connectPostgres(url, options)
	if err != nil {
		return err
	}
	m.Target = newStore(db, dialect)
	m.closers = append(m.closers, m.Target.Close)
	// The check comes first, so that a ledger that is in use is never migrated.
	if err := m.checkTarget(ctx); err != nil {
		return err
	}
	return m.Target.migrate(ctx, true)
}

// lockTarget takes the advisory lock that keeps other moves out, and reports whether it was free.
// A pooler would pass a session's lock on to its other clients. So behind one, the lock is held by
// a transaction that stays open on a connection of its own.
func (m *Move) lockTarget(ctx context.Context, connector *postgresConnector) (alone bool, err error) {
	const key = "hashtext('sweeperd move ' || coalesce(current_schema(), ''))"
	if !connector.pooled.Load() {
		err = m.target.QueryRow(ctx, "SELECT pg_try_advisory_lock("+key+")").Scan(&alone)
		return alone, err
	}
	holder, err := connector.connectPlain(ctx)
	if err != nil {
		return false, err
	}
	m.closers = append(m.closers, func() error { return holder.Close(context.WithoutCancel(ctx)) })
	if _, err := holder.Exec(ctx, "BEGIN; SET LOCAL idle_in_transaction_session_timeout = 0"); err != nil {
		return false, explainPooling(err)
	}
	err = holder.QueryRow(ctx, "SELECT pg_try_advisory_xact_lock("+key+")").Scan(&alone)
	return alone, err
}

// checkTarget fails unless the target is a ledger that was never set up, or holds what an earlier attempt to
// move this same ledger left behind.
func (m *Move) checkTarget(ctx context.Context) error {
	var exists bool
	var settings int
	var arriving string
	err := m.target.QueryRow(ctx, "SELECT to_regclass('settings') IS NOT NULL").Scan(&exists)
	if err == nil && exists {
		err = m.target.QueryRow(ctx, "SELECT count(*), coalesce(max(value) FILTER (WHERE name = $1), '') FROM settings", settingArriving).Scan(&settings, &arriving)
	}
	ledger, _, _ := strings.Cut(m.name, "/")
	switch {
	case err != nil:
		return err
	case m.retired && arriving != m.name:
		return ErrMoved
	case settings > 0 && !strings.HasPrefix(arriving, ledger+"/"):
		return errors.New("the target database is in use: it already holds a ledger; name an empty one")
	}
	return nil
}

// Copy fills the target in one transaction, and counts the rows of each table. If an earlier attempt had
// already retired the source, the target is complete, so Copy leaves it alone and returns no counts.
func (m *Move) Copy(ctx context.Context, progress func(table string, rows int64)) (map[string]int64, error) {
	counts := map[string]int64{}
	if m.retired {
		return counts, nil
	}
	return counts, m.refill(ctx, func() (err error) {
		for _, table := range m.tables {
			counts[table], err = m.copyTable(ctx, table, progress)
			if err != nil {
				return fmt.Errorf("cannot copy the table %s: %w", table, err)
			}
		}
		_, err = m.target.Exec(ctx, "ANALYZE "+m.tableList())
		return err
	})
}

// Discard empties the target. It does nothing once the source is retired, because the target is then the only
// usable copy.
func (m *Move) Discard(ctx context.Context) error {
	if m.retired || m.target.IsClosed() {
		return nil
	}
	return m.refill(ctx, func() error { return nil })
}

// refill replaces the content of the target, and marks it as not yet usable.
func (m *Move) refill(ctx context.Context, fill func() error) error {
	return pgx.BeginFunc(ctx, m.target, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SET LOCAL synchronous_commit = on; LOCK TABLE "+m.tableList()); err != nil {
			return err
		}
		// The target is checked again under the lock, since init may have set it up in the meantime.
		if err := m.checkTarget(ctx); err != nil {
			return err
		}
		var off, on string
		for _, table := range m.tables {
			off += "ALTER TABLE " + quoteName(table) + " DISABLE TRIGGER USER;"
			on += "ALTER TABLE " + quoteName(table) + " ENABLE TRIGGER USER;"
		}
		if _, err := tx.Exec(ctx, off+"TRUNCATE "+m.tableList()+";"+on); err != nil {
			return err
		}
		if err := fill(); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, "INSERT INTO settings (name, value) VALUES ($1, $2)", settingArriving, m.name)
		return err
	})
}

func quoteName(name string) string { return pgx.Identifier{name}.Sanitize() }

func (m *Move) tableList() string {
	names := make([]string, len(m.tables))
	for i, table := range m.tables {
		names[i] = quoteName(table)
	}
	return strings.Join(names, ", ")
}

func (m *Move) copyTable(ctx context.Context, table string, progress func(table string, rows int64)) (int64, error) {
	rows, err := m.source.QueryxContext(ctx, "SELECT * FROM "+quoteName(table))
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return 0, err
	}
	var flags []string // the boolean columns, which SQLite stores as numbers
	err = m.target.QueryRow(ctx, "SELECT array_agg(attname::text) FROM pg_attribute WHERE attrelid = $1::text::regclass AND atttypid = 'boolean'::regtype", quoteName(table)).Scan(&flags)
	if err != nil {
		return 0, err
	}
	var read int64
	return m.target.CopyFrom(ctx, pgx.Identifier{table}, columns, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		values, err := rows.SliceScan()
		for i, value := range values {
			switch value := value.(type) {
			case int64:
				if slices.Contains(flags, columns[i]) {
					values[i] = value != 0
				}
			case []byte:
				if value == nil { // an empty blob, which would be sent as NULL
					values[i] = []byte{}
				}
			}
		}
		read++
		if read%10_000 == 0 {
			progress(table, read)
		}
		return values, err
	}))
}

// Finish retires the old ledger for good, and only then opens the new one for use.
func (m *Move) Finish(ctx context.Context) error {
	if err := m.retire(ctx); err != nil {
		return err
	}
	_, err := m.target.Exec(ctx, "DELETE FROM settings WHERE name = $1", settingArriving)
	return err
}

// retire makes the database itself refuse every write, whichever program tries one.
func (m *Move) retire(ctx context.Context) error {
	if m.retired {
		return nil
	}
	if _, err := m.source.ExecContext(ctx, "INSERT INTO settings (name, value) VALUES (?, ?)", settingMoved, m.name); err != nil {
		return err
	}
	var script strings.Builder
	for _, table := range m.tables {
		for _, verb := range []string{"INSERT", "UPDATE", "DELETE"} {
			fmt.Fprintf(&script, "CREATE TRIGGER %s BEFORE %s ON %s BEGIN SELECT RAISE(ABORT, '%s'); END;\n",
				quoteName("moved_"+table+"_"+verb), verb, quoteName(table), ErrMoved)
		}
	}
	m.retired = true // even a commit that reports an error may have happened
	_, err := m.source.ExecContext(ctx, script.String()+"COMMIT")
	return err
}

// Close unlocks and closes both databases. If Finish has not been called, the old ledger is unchanged.
func (m *Move) Close() (err error) {
	for _, closer := range slices.Backward(m.closers) {
		err = errors.Join(err, closer())
	}
	m.closers = nil
	return err
}
