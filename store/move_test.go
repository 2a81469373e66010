package store

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper/lifecycle"
)

// mover holds the two ends of a move: a closed SQLite ledger and an empty PostgreSQL database.
type mover struct {
	t         *testing.T
	path, url string
}

func newMover(t *testing.T, url string) *mover {
	m := &mover{t, filepath.Join(t.TempDir(), "ledger.db"), url}
	s, err := Open(t.Context(), m.path, Options{Create: true})
	require.NoError(t, err)
	for _, id := range []string{"W-1", "W-2\t'\"ü"} {
		require.NoError(t, s.Write(t.Context(), func(tx *Tx) error {
			require.NoError(t, tx.Set("identity", fmt.Sprintf("%x", m.path)))
			return changeWithRow(tx, id, func(s *lifecycle.Subject) {
				s.ChainBroken = id == "W-1"
				s.CreatedAt = 1<<53 + 1
				s.Items = []lifecycle.Item{{No: 1, Ref: lifecycle.Personal{Text: "\\N\n\xff"}}, {No: 2}}
			})
		}))
	}
	require.NoError(t, s.Close())
	return m
}

func (m *mover) start() (*Move, error) {
	move, err := StartMove(m.t.Context(), m.path, m.url, "identity", Options{Lease: time.Minute})
	if err == nil {
		m.t.Cleanup(func() { require.NoError(m.t, move.Close()) })
	}
	return move, err
}

func (m *mover) copied() *Move {
	move, err := m.start()
	require.NoError(m.t, err)
	_, err = move.Copy(m.t.Context(), func(string, int64) {})
	require.NoError(m.t, err)
	return move
}

// stop closes a move, and waits until the server has let go of its lock.
func (m *mover) stop(move *Move) {
	require.NoError(m.t, move.Close())
	require.Eventually(m.t, func() bool {
		return m.query(m.url, "SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())") == nil
	}, time.Minute, 10*time.Millisecond)
}

func (m *mover) opens(location string) error {
	s, err := Open(m.t.Context(), location, Options{Create: true})
	if err != nil {
		return err
	}
	return s.Close()
}

func (m *mover) connect(location string) *sqlx.DB {
	if IsPostgres(location) {
		return sqlx.MustOpen("pgx", location)
	}
	return sqlx.MustOpen("sqlite", location)
}

func (m *mover) exec(location, statement string) error {
	db := m.connect(location)
	defer db.Close()
	_, err := db.Exec(statement)
	return err
}

// query returns the rows as text, in a form that is the same for both databases.
func (m *mover) query(location, query string) (lines []string) {
	db := m.connect(location)
	defer db.Close()
	rows, err := db.Queryx(query)
	require.NoError(m.t, err)
	defer rows.Close()
	for rows.Next() {
		values, err := rows.SliceScan()
		require.NoError(m.t, err)
		for i, value := range values {
			if flag, ok := value.(bool); ok {
				values[i] = map[bool]int{true: 1}[flag]
			}
		}
		lines = append(lines, fmt.Sprintln(values...))
	}
	require.NoError(m.t, rows.Err())
	return lines
}

func TestMove(t *testing.T) {
	t.Parallel()
	server := testserver.Postgres(t)
	for name, test := range map[string]func(*mover){
		"every table arrives as it was":        everyTableArrives,
		"the old ledger takes no more writes":  oldLedgerTakesNoWrites,
		"a ledger that is open is refused":     openLedgerIsNotMoved,
		"a target in use is refused":           targetInUseIsRefused,
		"cut off after the copy":               moveCutOffAfterTheCopy,
		"cut off before the last step":         moveCutOffBeforeTheLastStep,
		"a table that cannot go stops it all":  uncopiedTableStopsTheMove,
		"a discarded copy leaves nothing over": discardedCopyLeavesNothing,
	} {
		t.Run(name, func(t *testing.T) { test(newMover(t, ownedDatabase(t, server))) })
	}
}

func everyTableArrives(m *mover) {
	move := m.copied()
	require.NoError(m.t, move.Finish(m.t.Context()))
	m.stop(move)
	var tables []string
	db := m.connect(m.url)
	defer db.Close()
	require.NoError(m.t, db.Select(&tables, "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> $1", versionTable))
	require.Subset(m.t, tables, []string{"subjects", "personal", "checkpoints"})
	for _, table := range tables {
		query := "SELECT * FROM " + table
		if table == "settings" {
			query += " WHERE name <> 'moved'"
		}
		assert.ElementsMatch(m.t, m.query(m.path, query), m.query(m.url, query), table)
	}
	assert.Len(m.t, m.query(m.url, "SELECT * FROM personal"), 4)
	assert.NoError(m.t, m.opens(m.url))
	assert.ErrorContains(m.t, m.exec(m.url, "TRUNCATE audit_rows"), "an audit row", "the guards are back")
}

func oldLedgerTakesNoWrites(m *mover) {
	move := m.copied()
	assert.ErrorContains(m.t, m.exec(m.path, "SELECT * FROM subjects"), "locked", "during the copy")
	require.NoError(m.t, move.Finish(m.t.Context()))
	m.stop(move)
	assert.ErrorIs(m.t, m.opens(m.path), ErrMoved)
	for _, statement := range []string{"UPDATE items SET state = 'erasing'", "DELETE FROM settings", "INSERT INTO settings VALUES ('a', 'b')"} {
		assert.ErrorContains(m.t, m.exec(m.path, statement), "has moved", statement)
	}
	_, err := m.start()
	assert.ErrorIs(m.t, err, ErrMoved)
}

func openLedgerIsNotMoved(m *mover) {
	idle, err := Open(m.t.Context(), m.path, Options{})
	require.NoError(m.t, err)
	defer idle.Close()
	_, err = m.start()
	assert.ErrorIs(m.t, err, ErrInUse)
}

func targetInUseIsRefused(m *mover) {
	require.NoError(m.t, m.exec(m.url, "CREATE TABLE orders (id int)"))
	_, err := m.start()
	require.ErrorContains(m.t, err, "tables of another program")
	require.NoError(m.t, m.exec(m.url, "DROP TABLE orders"))

	other := newMover(m.t, m.url)
	move := other.copied()
	_, err = m.start()
	require.ErrorContains(m.t, err, "another move")
	other.stop(move)
	_, err = m.start()
	require.ErrorContains(m.t, err, "already holds a ledger", "another ledger's unfinished move")

	other.stop(move) // also waits for the refused move
	move = other.copied()
	require.NoError(m.t, move.Finish(m.t.Context()))
	other.stop(move)
	_, err = m.start()
	require.ErrorContains(m.t, err, "already holds a ledger")
	assert.NoError(m.t, m.opens(m.path))
}

func moveCutOffAfterTheCopy(m *mover) {
	m.stop(m.copied())
	require.ErrorContains(m.t, m.opens(m.url), "has not finished")
	require.NoError(m.t, m.opens(m.path))
	require.NoError(m.t, m.exec(m.path, "INSERT INTO settings VALUES ('later', '')"))

	require.NoError(m.t, m.copied().Finish(m.t.Context()))
	assert.Len(m.t, m.query(m.url, "SELECT * FROM settings WHERE name = 'later'"), 1)
	assert.Len(m.t, m.query(m.url, "SELECT * FROM audit_rows"), 2)
}

func moveCutOffBeforeTheLastStep(m *mover) {
	move := m.copied()
	require.NoError(m.t, move.retire(m.t.Context()))
	m.stop(move)
	require.ErrorIs(m.t, m.opens(m.path), ErrMoved)
	require.ErrorContains(m.t, m.opens(m.url), "has not finished")

	move = m.copied()
	require.NoError(m.t, move.Discard(m.t.Context()))
	require.NoError(m.t, move.Finish(m.t.Context()))
	assert.NoError(m.t, m.opens(m.url))
	assert.Len(m.t, m.query(m.url, "SELECT * FROM audit_rows"), 2)
}

func uncopiedTableStopsTheMove(m *mover) {
	require.NoError(m.t, m.exec(m.path, "CREATE TABLE added_by_hand (id INTEGER)"))
	move, err := m.start()
	require.NoError(m.t, err)
	_, err = move.Copy(m.t.Context(), func(string, int64) {})
	require.ErrorContains(m.t, err, "added_by_hand")
	m.stop(move)
	assert.NoError(m.t, m.opens(m.path))
}

func discardedCopyLeavesNothing(m *mover) {
	move := m.copied()
	require.NoError(m.t, move.Discard(m.t.Context()))
	m.stop(move)
	assert.Empty(m.t, m.query(m.url, "SELECT * FROM personal"))
	assert.NoError(m.t, m.opens(m.path))
}
