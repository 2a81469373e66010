package processors_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

func TestASecretIsReadAgainUntilThatWorks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "key")
	secret := processors.FileSecret(path, "")
	_, err := secret.Value()
	require.ErrorIs(t, err, os.ErrNotExist)

	require.NoError(t, os.WriteFile(path, []byte("\ufeff\r\n"), 0o600))
	_, err = secret.Value()
	require.ErrorContains(t, err, "is empty")

	for _, content := range []string{"\ufefffirst\r\n", "second"} {
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		value, err := secret.Value()
		require.NoError(t, err)
		assert.Equal(t, "first", value)
	}
}

func TestASecretsFileHasALimit(t *testing.T) {
	_, err := processors.FileSecret("/dev/zero", "").Value()
	assert.ErrorContains(t, err, "/dev/zero is larger than 64 KiB")
}
