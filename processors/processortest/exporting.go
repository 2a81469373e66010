package processortest

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

// exportsOnlyTarget checks that an export has the target's data, has nobody else's, and changes nothing.
func exportsOnlyTarget(t *testing.T, p place) {
	export := func(target processors.Target) (entries int, err error) {
		archive := NewArchive()
		err = p.Processor.(processors.Exporter).Export(t.Context(), target, archive)
		entries = len(archive.Files) + len(archive.Records)
		for _, rows := range archive.Tables {
			entries += len(rows)
		}
		return entries, err
	}
	own := p.put("W-1")
	target := p.targets(own)[0]
	alone, err := export(target)
	require.NoError(t, err)
	require.NotZero(t, alone)

	p.put("W-10")
	withNeighbour, err := export(target)
	require.NoError(t, err)
	assert.Equal(t, alone, withNeighbour, "a neighbour's data is in the export")
	assert.True(t, p.exists(own), "an export erased")

	if _, lists := p.Processor.(processors.Lister); lists && p.bySubject {
		keeping := target
		keeping.Keep = func(string) (bool, error) { return true, nil }
		entries, err := export(keeping)
		require.NoError(t, err)
		assert.Zero(t, entries, "what Keep protects is in the export")
	}

	found(t, p.erase(t, p.targets(own)))
	entries, err := export(target)
	require.NoError(t, err)
	assert.Zero(t, entries)
}
