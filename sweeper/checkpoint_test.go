package sweeper_test

import (
	"database/sql"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"sweeperd/store"
	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/enginetest"
)

func sealLog(w *enginetest.World) *audit.Checkpoint {
	w.T.Helper()
	checkpoint, err := w.Seal(w.T.Context())
	require.NoError(w.T, err)
	return checkpoint
}

// rewriteLastRow changes a subject's last row as someone who holds the HMAC key would.
func rewriteLastRow(w *enginetest.World, subject string) {
	w.T.Helper()
	keys, err := audit.OpenKeyring(w.Options.Keys)
	require.NoError(w.T, err)
	rows := w.Rows(subject)
	row := rows[len(rows)-1]
	row.Meta.Actor = "someone else"
	link, err := keys.Sign(&row, row.KeyID, row.Prev)
	require.NoError(w.T, err)
	forgeLedger(w, "UPDATE audit_rows SET body = $1, row_hmac = $2 WHERE row_hmac = $3", link.Body, link.HMAC, w.Show(subject).ChainRoot)
	forgeLedger(w, "UPDATE subjects SET chain_root = $1 WHERE subject = $2", link.HMAC, subject)

	opened, err := store.Open(w.T.Context(), w.Options.Ledger, store.Options{})
	require.NoError(w.T, err)
	defer opened.Close()
	opened.UseKeys(keys)
	require.NoError(w.T, opened.Write(w.T.Context(), func(tx *store.Tx) error {
		subjects, err := tx.Load([]string{subject})
		if err == nil {
			tx.Resign(subject)
			tx.Save(store.Change{Subject: subjects[0]})
		}
		return err
	}))
}

func TestCheckpointCatchesARewriteByAHolderOfTheKey(t *testing.T) {
	onEachProofLedger(t, func(t *testing.T, newWorld func(*testing.T) *enginetest.World) {
		w := newWorld(t)
		empty := sealLog(w)
		grantToMany(w, "A", 1030)
		w.Due("W-1")
		kept := sealLog(w)
		w.Due("W-2")
		var sealers errgroup.Group
		for range 3 {
			sealers.Go(func() error { _, err := w.Seal(t.Context()); return err })
		}
		require.NoError(t, sealers.Wait())
		require.Empty(t, verifyAll(w, empty.Note).Broken)
		require.Empty(t, verifyAll(w, kept.Note).Broken)

		rewriteLastRow(w, "W-1")

		assert.Contains(t, faultLines(verifyAll(w).Broken), "rewritten: rows 1025 to 1038")
		_, err := w.Seal(t.Context())
		require.ErrorContains(t, err, "log_broken: the ledger was rewritten")

		forgeLedger(w, "DELETE FROM checkpoints")
		require.True(t, verifyAll(w).OK, "the ledger alone no longer shows it")
		assert.Contains(t, faultLines(verifyAll(w, kept.Note).Broken), "kept: the ledger was rewritten")
	})
}

func TestCheckpointCatchesARollback(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	forgeLedger(w, "VACUUM INTO $1", w.Dir+"/old.db")
	w.Due("W-2")
	kept := sealLog(w)
	w.Options.Ledger = w.Dir + "/old.db"
	w.Reopen()

	assert.Contains(t, faultLines(verifyAll(w, kept.Note).Broken), "rolled back: it has 4 rows")
	w.Due("W-3")
	assert.Contains(t, faultLines(verifyAll(w, kept.Note).Broken), "rewritten", "new rows do not fill the place of the lost")
}

func TestCheckpointOfAnotherLedgerOrAForgedOneIsRefused(t *testing.T) {
	w := enginetest.New(t)
	foreign := sealLog(enginetest.New(t)).Note
	assert.Contains(t, faultLines(verifyAll(w, foreign).Broken), "that public key is missing")

	sealLog(w)
	db, err := sql.Open("sqlite", w.Options.Ledger)
	require.NoError(t, err)
	defer db.Close()
	for _, statement := range []string{"DELETE FROM checkpoints", "UPDATE checkpoints SET note = ''", "INSERT OR REPLACE INTO checkpoints VALUES (1, '')"} {
		_, err = db.Exec(statement)
		require.ErrorContains(t, err, "a checkpoint cannot be changed")
	}
	forgeLedger(w, "UPDATE checkpoints SET note = $1", foreign)
	_, err = w.Seal(t.Context())
	require.ErrorContains(t, err, "the last checkpoint cannot be checked")
}

func TestRecheckSealsAndABrokenLogStopsNoErasure(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(5))
	require.Empty(t, w.Sweep(sweeper.Recheck).Errors)
	require.EqualValues(t, 3, verifyAll(w).Sealed.Size)

	forgeLedger(w, "UPDATE audit_rows SET body = body || ' ' WHERE seq = 1")
	w.Due("W-2")
	report := w.Sweep(sweeper.Recheck, sweeper.Cleanup)

	require.Len(t, report.Errors, 1)
	assert.Equal(t, "log_broken", report.Errors[0].Reason)
	assert.Zero(t, w.Kept("W-2"))
	assert.Equal(t, 1, chainsMarkedBroken(w))
	assert.EqualValues(t, 3, verifyAll(w).Sealed.Size)
}

func TestRestartedLogSaysSoForEver(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(5))
	kept := sealLog(w)
	_, err := w.RestartLog(t.Context(), "ops-1")
	require.ErrorContains(t, err, "log_intact")
	forgeLedger(w, "DELETE FROM audit_rows WHERE seq = 2")
	acceptBreakOf(w, "W-1")
	_, err = w.Seal(t.Context())
	require.ErrorContains(t, err, "rows were removed")

	_, err = w.RestartLog(t.Context(), "ops-1")
	require.NoError(t, err)
	id := w.Due("W-2")
	w.Sweep()

	later := sealLog(w)
	assert.Regexp(t, `^sweeperd audit log 2\n(.*\n){3}missing 1\nrestarted \S+ by ops-1\n`, later.Note)
	verdict := verifyAll(w, later.Note)
	assert.Empty(t, verdict.Broken)
	assert.Contains(t, faultLines(verdict.Accepted), "restarted")
	assert.False(t, verifyAll(w, kept.Note).OK)
	_, err = w.Evidence(t.Context(), id)
	require.NoError(t, err)
}

func TestEvidenceProvesRowsInAnyBlock(t *testing.T) {
	onEachProofLedger(t, func(t *testing.T, newWorld func(*testing.T) *enginetest.World) {
		w := newWorld(t)
		early := w.Due("W-1")
		w.Sweep()
		grantToMany(w, "A", 2*audit.BlockSize)
		late := w.Due("W-2")
		w.Sweep()
		prove := func(id string) {
			evidence, err := w.Evidence(t.Context(), id)
			require.NoError(t, err)
			proof := evidence.Inclusion
			assert.True(t, proof.Checkpoint.Includes(evidence.Completion.Canonical(), proof.Index, proof.Hashes))
		}
		prove(early)
		prove(late)

		forgeLedger(w, "DELETE FROM log_blocks")
		prove(early)

		history, err := w.History(t.Context(), "2026-05")
		require.NoError(t, err)
		assert.Equal(t, 2, history.Total)
	})
}
