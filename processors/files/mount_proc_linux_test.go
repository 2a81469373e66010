package files

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOldKernelsNameTheSameMounts(t *testing.T) {
	v, err := openVolume(t.Context(), "/")
	require.NoError(t, err)
	defer v.close()

	root, err := mountFromProc(v.fd, "")
	require.NoError(t, err)
	assert.Equal(t, v.mount, root)
	proc, err := mountFromProc(v.fd, "proc")
	require.NoError(t, err)
	assert.NotEqual(t, root, proc)
}
