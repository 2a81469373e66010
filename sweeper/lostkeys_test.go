package sweeper_test

import (
	"context"
	"database/sql"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// worldThatLosesKeys has a complete case, a due one, a held one, and a due one whose photo a live subject shares.
func worldThatLosesKeys(t *testing.T) *enginetest.World {
	w := enginetest.New(t)
	w.Due("done")
	w.Sweep(sweeper.Cleanup, sweeper.Recheck)
	for _, subject := range []string{"due", "held", "sharing"} {
		w.Due(subject)
	}
	w.Collect("live", w.Ago(10))
	w.Send(biometricItem("live", "photos", enginetest.Photo("sharing"), w.Ago(10)),
		lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "held", Hold: "claim-1", Basis: "legal_claims", Authority: "counsel"})
	return w
}

func loseKeys(w *enginetest.World, pattern string) {
	require.NoError(w.T, w.Close())
	files, err := filepath.Glob(filepath.Join(w.Options.Keys, pattern))
	require.NoError(w.T, err)
	require.NotEmpty(w.T, files)
	for _, file := range files {
		require.NoError(w.T, os.Remove(file))
	}
}

func replaceKeys(ctx context.Context, options sweeper.Options) (*sweeper.Rekeying, error) {
	return sweeper.ReplaceLostKeys(ctx, options, enginetest.Ops(), "ops-1", "the disk died")
}

// expectWorkGoesOn checks that the ledger verifies, and that it erases and keeps what it did before the loss.
func expectWorkGoesOn(w *enginetest.World) {
	t := w.T
	w.Reopen()
	verdict, err := w.Verify(t.Context(), sweeper.VerifyOptions{})
	require.NoError(t, err)
	assert.True(t, verdict.OK, "%+v", verdict.Broken)
	assert.GreaterOrEqual(t, verdict.AcceptedCount, 5, "the break stays on record")
	rows, err := w.LedgerRows(t.Context(), "keys_lost")
	require.NoError(t, err)
	require.Len(t, rows, 1)
	assert.Equal(t, "ops-1", rows[0].Operator)

	assert.Equal(t, lifecycle.ReasonPaused, w.Sweep().Stopped)
	_, err = w.Resume(t.Context(), enginetest.Ops())
	require.NoError(t, err)
	report := w.Sweep(sweeper.Cleanup, sweeper.Recheck)
	assert.Empty(t, report.Errors)
	assert.Equal(t, 2, report.Completed)
	assert.Equal(t, []int{0, 2, 1, 2}, []int{w.Kept("due"), w.Kept("held"), w.Kept("sharing"), w.Kept("live")})
}

func TestALedgerGoesOnAfterItsKeysAreLost(t *testing.T) {
	for _, lost := range []string{"*", "digest.key", "k*.key"} {
		t.Run(lost, func(t *testing.T) {
			w := worldThatLosesKeys(t)
			loseKeys(w, lost)
			_, err := sweeper.Open(t.Context(), w.Options)
			require.ErrorContains(t, err, "keys rotate --lost")

			reader, err := sweeper.OpenWithoutKeys(t.Context(), w.Options)
			require.NoError(t, err)
			holds, _, err := reader.Holds(t.Context(), sweeper.HoldFilter{}, sweeper.Page{})
			require.NoError(t, err)
			assert.Len(t, holds, 1)
			_, err = reader.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{})
			assert.ErrorContains(t, err, "without its keys")
			require.NoError(t, reader.Close())

			_, err = replaceKeys(t.Context(), w.Options)
			require.NoError(t, err)
			expectWorkGoesOn(w)
		})
	}
}

func TestAnInterruptedReplacementOfKeysIsFinishedByTheNext(t *testing.T) {
	// The engine reads its clock at every step, so the nth reading serves as the point of interruption.
	for interruptAt := 1; ; interruptAt++ {
		w := worldThatLosesKeys(t)
		loseKeys(w, "*")
		ctx, cancel := context.WithCancel(t.Context())
		options := w.Options
		readings := 0
		options.Now = func() time.Time {
			readings++
			if readings == interruptAt {
				cancel()
			}
			return w.Options.Now()
		}
		_, err := replaceKeys(ctx, options)
		cancel()
		if readings < interruptAt {
			require.Greater(t, interruptAt, 3)
			return
		}
		if err != nil {
			_, err = sweeper.Open(t.Context(), w.Options)
			require.Error(t, err, "a half-replaced ledger must not open")
			_, err = replaceKeys(t.Context(), w.Options)
			require.NoError(t, err, "interrupted at %d", interruptAt)
		}
		expectWorkGoesOn(w)
	}
}

func TestReplacingKeysAcceptsNoDamageThatIsKnown(t *testing.T) {
	w := worldThatLosesKeys(t)
	db, err := sql.Open("sqlite", w.Options.Ledger)
	require.NoError(t, err)
	_, err = db.Exec("DELETE FROM holds")
	require.NoError(t, err)
	require.NoError(t, db.Close())
	_, err = w.Verify(t.Context(), sweeper.VerifyOptions{})
	require.NoError(t, err)
	loseKeys(w, "*")

	rekeying, err := replaceKeys(t.Context(), w.Options)
	require.NoError(t, err)
	assert.Equal(t, 1, rekeying.StillBroken)
	w.Reopen()
	_, err = w.Resume(t.Context(), enginetest.Ops())
	require.NoError(t, err)
	w.Sweep()
	assert.Equal(t, 2, w.Kept("held"))
}

func TestKeysThatAreNotLostAreNotReplaced(t *testing.T) {
	w := enginetest.New(t)
	require.NoError(t, w.Close())
	_, err := replaceKeys(t.Context(), w.Options)
	assert.ErrorContains(t, err, "they are not lost")

	options := w.Options
	options.Keys = enginetest.New(t).Options.Keys
	_, err = replaceKeys(t.Context(), options)
	assert.ErrorContains(t, err, "not this ledger's")
	w.Reopen()
}
