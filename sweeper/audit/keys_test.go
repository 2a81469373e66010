package audit

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestKeysArePrivateAndNeverReplaced(t *testing.T) {
	keys, _ := newKeys(t)
	_, err := keys.NewSigningKey(may5())
	require.NoError(t, err)
	again, err := CreateKeyring(keys.dir)
	require.NoError(t, err)
	assert.Equal(t, keys.ItemDigest("photos", "a"), again.ItemDigest("photos", "a"))

	files, err := os.ReadDir(keys.dir)
	require.NoError(t, err)
	require.Len(t, files, 4)
	for _, file := range files {
		info, err := file.Info()
		require.NoError(t, err)
		assert.EqualValues(t, 0o600, info.Mode().Perm(), file.Name())
	}
}

func TestOpeningMakesNoKey(t *testing.T) {
	dir := t.TempDir()
	_, err := OpenKeyring(dir)
	require.ErrorContains(t, err, "digest.key is missing")
	assert.NoFileExists(t, filepath.Join(dir, "digest.key"))

	require.NoError(t, os.WriteFile(filepath.Join(dir, "digest.key"), []byte("abcd\n"), 0o600))
	_, err = OpenKeyring(dir)
	require.ErrorContains(t, err, "is not 64 hex digits")
}

func TestKeyIDCannotLeaveTheDirectory(t *testing.T) {
	keys, id := newKeys(t)
	_, err := keys.Sign(&Row{}, "../keys/"+id, "")
	require.ErrorContains(t, err, "is not the id of an audit key")
}

func TestDigestsKeepTheirPartsApart(t *testing.T) {
	keys, _ := newKeys(t)
	assert.NotEqual(t, keys.ItemDigest("ab", "c"), keys.ItemDigest("a", "bc"))
	assert.NotEqual(t, keys.NoteDigest("W-1", "192.0.2.1"), keys.NoteDigest("W-2", "192.0.2.1"))
}
