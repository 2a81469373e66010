package files_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"sweeperd/processors"
	"sweeperd/processors/processortest"
)

func TestExportFollowsNoLinkAndOpensNoFIFO(t *testing.T) {
	p := pinned(t)
	p.put("W-1/deep/a.jpg")
	require.NoError(t, os.Symlink(p.path(p.put("W-2/a.jpg")), p.path("W-1/link")))
	require.NoError(t, unix.Mkfifo(p.path("W-1/pipe"), 0o644))
	archive := processortest.NewArchive()
	exporter := p.Processor.(processors.Exporter)

	require.NoError(t, exporter.Export(t.Context(), subject("W-1"), archive))
	assert.Equal(t, map[string]string{"W-1/deep/a.jpg": secret}, archive.Files)
	assert.Len(t, archive.LeftOut, 2)

	p.unmount()
	assert.ErrorContains(t, exporter.Export(t.Context(), subject("W-1"), archive), marker)
}

func TestExportFailsOnAFileThatItCannotRead(t *testing.T) {
	p := pinned(t)
	p.chmod(p.put("W-1/a.jpg"), 0o600)
	p.giveTo(anotherUser, "W-1")
	p.becomeNobody()
	err := p.Processor.(processors.Exporter).Export(t.Context(), subject("W-1"), processortest.NewArchive())
	assert.ErrorIs(t, err, os.ErrPermission)
}
