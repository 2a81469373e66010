package sweeper_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
)

func rotateKeyOf(w *enginetest.World, signing bool) sweeper.Rotation {
	w.T.Helper()
	rotation, err := sweeper.RotateKey(w.T.Context(), w.Options, signing)
	require.NoError(w.T, err)
	return rotation
}

func TestRotatedKeySignsNewRowsAndALostOneIsNoTampering(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(100))
	rotation := rotateKeyOf(w, false)
	w.Withdraw("W-1", w.Ago(31))
	rows := w.Rows("W-1")
	old := rows[0].KeyID
	require.NotEqual(t, old, rotation.KeyID)
	assert.Equal(t, rotation.KeyID, rows[3].KeyID, "an engine that was already open follows")

	path := filepath.Join(w.Options.Keys, old+".key")
	require.NoError(t, os.Rename(path, path+".away"))
	w.Reopen()
	broken := verifyAll(w).Broken
	require.Len(t, broken, 1)
	assert.Equal(t, old, broken[0].MissingKey)

	require.NoError(t, os.Rename(path+".away", path))
	assert.True(t, verifyAll(w).OK)
	assert.Equal(t, 1, w.Sweep().Completed)
}

func TestRotationReplacesALostKeyButNotAnotherLedgersKeys(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(1))
	require.NoError(t, os.Remove(filepath.Join(w.Options.Keys, w.Rows("W-1")[0].KeyID+".key")))
	_, _, err := sweeper.Init(t.Context(), w.Options)
	require.ErrorContains(t, err, "is missing")

	wrong := w.Options
	wrong.Keys = enginetest.New(t).Options.Keys
	_, err = sweeper.RotateKey(t.Context(), wrong, false)
	require.ErrorContains(t, err, "is missing")

	rotateKeyOf(w, false)
	w.Reopen()
	w.Due("W-2")
	assert.Equal(t, 1, w.Sweep().Completed)
}

func TestLostSigningKeyIsNotMadeAnewUntilItIsRotated(t *testing.T) {
	w := enginetest.New(t)
	id := w.Due("W-1")
	w.Sweep()
	old := sealLog(w)
	name, _, _ := strings.Cut(old.PublicKey, "+")
	require.NoError(t, os.Remove(filepath.Join(w.Options.Keys, name+".signer")))

	failures := w.Sweep(sweeper.Recheck).Errors
	require.Len(t, failures, 1)
	assert.Contains(t, failures[0].Detail, name+".signer is missing")

	rotation := rotateKeyOf(w, true)
	evidence, err := w.Evidence(t.Context(), id)
	require.NoError(t, err)
	assert.Equal(t, rotation.PublicKey, evidence.Inclusion.Checkpoint.PublicKey)
	assert.True(t, verifyAll(w, old.Note).OK)
}

func TestKeyWarnings(t *testing.T) {
	apart := enginetest.New(t)
	require.Len(t, apart.KeyWarnings(), 1)
	assert.Contains(t, apart.KeyWarnings()[0], "temporary directory")

	w := enginetest.New(t, func(w *enginetest.World) { w.Options.Keys = filepath.Join(w.Dir, "state", "keys") })
	files, err := filepath.Glob(filepath.Join(w.Options.Keys, "*"))
	require.NoError(t, err)
	for _, file := range files {
		require.NoError(t, os.Chmod(file, 0o640))
	}
	warnings := strings.Join(w.KeyWarnings(), "\n")
	assert.Equal(t, 3, strings.Count(warnings, "others can read"), "all but the public key")
	assert.Contains(t, warnings, "beside the ledger")
}
