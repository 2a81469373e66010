package store

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper/lifecycle"
)

func TestStoreThroughPgBouncer(t *testing.T) {
	t.Parallel()
	server := testserver.Postgres(t)
	pooler := testserver.PgBouncer(t, server, "transaction")
	storeSuite(t, func(t *testing.T) string { return pooler.NewDatabase(t) })

	t.Run("settings last for the transaction only", func(t *testing.T) {
		const query = `SELECT concat_ws(' ', current_setting('enable_seqscan'), current_setting('idle_in_transaction_session_timeout'),
			current_setting('application_name') LIKE 'ledger writer%')`
		url := pooler.NewDatabase(t)
		var inside, outside string
		s := openPostgresLedger(t, url, time.Minute)
		require.NoError(t, s.Write(t.Context(), func(tx *Tx) error { return tx.get(&inside, query) }))
		assert.Equal(t, "off 1min t", inside)
		other, err := pgx.Connect(t.Context(), url)
		require.NoError(t, err)
		defer other.Close(t.Context())
		for range 5 {
			require.NoError(t, other.QueryRow(t.Context(), query, pgx.QueryExecModeExec).Scan(&outside))
			assert.Equal(t, "on 0 f", outside)
		}
	})

	t.Run("a move keeps a second one out", func(t *testing.T) {
		url := pooler.NewDatabase(t)
		startMove := func() (*Move, error) {
			path := filepath.Join(t.TempDir(), "ledger.db")
			s, err := Open(t.Context(), path, Options{Create: true})
			require.NoError(t, err)
			require.NoError(t, s.Write(t.Context(), func(tx *Tx) error { return changeWithRow(tx, "W-1", func(*lifecycle.Subject) {}) }))
			require.NoError(t, s.Close())
			return StartMove(t.Context(), path, url, "ledger_id", Options{})
		}
		first, err := startMove()
		require.NoError(t, err)
		defer first.Close()
		_, err = startMove()
		require.ErrorContains(t, err, "another move")
		counts, err := first.Copy(t.Context(), func(string, int64) {})
		require.NoError(t, err)
		assert.EqualValues(t, 1, counts["subjects"])
	})

	t.Run("session mode", func(t *testing.T) {
		s := openPostgresLedger(t, testserver.PgBouncer(t, server, "session").NewDatabase(t), time.Minute)
		require.NoError(t, s.Write(t.Context(), func(tx *Tx) error { return changeWithRow(tx, "W-1", func(*lifecycle.Subject) {}) }))
	})

	t.Run("statement mode is refused", func(t *testing.T) {
		_, err := Open(t.Context(), testserver.PgBouncer(t, server, "statement").NewDatabase(t), Options{Create: true})
		require.ErrorContains(t, err, "set the pooler's pool_mode")
	})
}
