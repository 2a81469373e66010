package audit

import (
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/mod/sumdb/tlog"
)

func TestTreeAgreesWithALogThatKeepsEveryHash(t *testing.T) {
	var stored, leaves []Hash
	reader := tlog.HashReaderFunc(func(indexes []int64) (hashes []Hash, _ error) {
		for _, index := range indexes {
			hashes = append(hashes, stored[index])
		}
		return hashes, nil
	})
	var tree Tree
	for size := int64(1); size <= 5*BlockSize+3; size++ {
		record := []byte(strconv.FormatInt(size, 10))
		hashes, err := tlog.StoredHashes(size-1, record, reader)
		require.NoError(t, err)
		stored = append(stored, hashes...)
		leaves = append(leaves, tlog.RecordHash(record))
		tree.Add(leaves[size-1])
		if !slices.Contains([]int64{0, 1, 3, 700, BlockSize - 1}, size%BlockSize) {
			continue
		}
		root, err := tlog.TreeHash(size, reader)
		require.NoError(t, err)
		require.Equal(t, root, tree.Root(), "size %d", size)
		for _, index := range []int64{0, size / 2, size - 1} {
			first := index - index%BlockSize
			proof, err := tree.Prove(index, leaves[first:min(size, first+BlockSize)])
			require.NoError(t, err)
			require.NoError(t, tlog.CheckRecord(proof, size, root, index, leaves[index]), "leaf %d of %d", index, size)
		}
	}
}
