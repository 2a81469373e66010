package audit

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCheckpointOpensOnlyAsItWasSigned(t *testing.T) {
	keys, _ := newKeys(t)
	public, err := keys.NewSigningKey(may5())
	require.NoError(t, err)
	other, err := keys.NewSigningKey(may5())
	require.NoError(t, err)
	signer, err := keys.Signer(public)
	require.NoError(t, err)
	sealed := &Checkpoint{Log: 2, Size: 196, Root: MissingLeaf(), SealedAt: may5(), Missing: 3, Restarted: "2026-05-01T00:00:00.000000Z by ops é"}
	require.NoError(t, signer.Seal(sealed))

	opened, err := OpenCheckpoint(sealed.Note, other, public)
	require.NoError(t, err)
	assert.Equal(t, sealed, opened)

	_, err = OpenCheckpoint(sealed.Note, other)
	require.ErrorContains(t, err, "that public key is missing")
	_, err = OpenCheckpoint(strings.Replace(sealed.Note, "\n196\n", "\n195\n", 1), public)
	require.ErrorContains(t, err, "signature does not match")
	_, err = OpenCheckpoint("196\n", public)
	require.ErrorIs(t, err, ErrNotNote)
	signature, err := signer.Certify(sealed.Root)
	require.NoError(t, err)
	_, err = OpenCheckpoint(signature, public)
	require.ErrorContains(t, err, "is not a checkpoint")
}
