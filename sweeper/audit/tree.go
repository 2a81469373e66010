package audit

import (
	"crypto/sha256"
	"fmt"

	"golang.org/x/mod/sumdb/tlog"
)

const (
	blockLevel = 10
	// BlockSize is the number of rows below one hash that the ledger stores.
	BlockSize = 1 << blockLevel
)

// Hash is a node of the Merkle log. It is base64 in JSON.
type Hash = tlog.Hash

// Leaf is the row's hash in the log. It equals tlog.RecordHash(l.Canonical()), but avoids an allocation.
func (l Link) Leaf() Hash {
	return sha256.Sum256(l.appendCanonical(make([]byte, 1, 1536)))
}

// MissingLeaf is the hash that stands in for a removed row, so that later rows keep their positions.
func MissingLeaf() Hash { return tlog.RecordHash(nil) }

// Tree is a Merkle log that remembers one hash for each full block of rows.
type Tree struct {
	Blocks []Hash
	Tail   []Hash // the leaves after the last full block
}

// Add appends a leaf.
func (t *Tree) Add(leaf Hash) {
	t.Tail = append(t.Tail, leaf)
	if len(t.Tail) == BlockSize {
		t.Blocks = append(t.Blocks, fold(t.Tail))
		t.Tail = t.Tail[:0]
	}
}

// Size is the number of leaves.
func (t *Tree) Size() int64 { return int64(len(t.Blocks))*BlockSize + int64(len(t.Tail)) }

// Root is the hash of the whole tree.
func (t *Tree) Root() Hash {
	root, _ := tlog.TreeHash(t.Size(), t.reader(nil)) // the reader cannot fail
	return root
}

// Prove returns the inclusion proof of a leaf. block holds the leaves of the block in which that leaf lies.
func (t *Tree) Prove(index int64, block []Hash) ([]Hash, error) {
	if index < int64(len(t.Blocks))*BlockSize && len(block) != BlockSize {
		return nil, fmt.Errorf("the block of row %d has %d leaves", index+1, len(block))
	}
	return tlog.ProveRecord(t.Size(), index, t.reader(block))
}

func (t *Tree) reader(block []Hash) tlog.HashReaderFunc {
	return func(indexes []int64) ([]Hash, error) {
		hashes := make([]Hash, len(indexes))
		for i, index := range indexes {
			level, n := tlog.SplitStoredHashIndex(index)
			first := n << level
			from := block
			if level >= blockLevel {
				hashes[i] = fold(t.Blocks[first/BlockSize:][:1<<(level-blockLevel)])
				continue
			}
			if first/BlockSize == int64(len(t.Blocks)) {
				from = t.Tail
			}
			hashes[i] = fold(from[first%BlockSize:][:1<<level])
		}
		return hashes, nil
	}
}

// fold hashes a complete subtree.
func fold(nodes []Hash) Hash {
	if half := len(nodes) / 2; half > 0 {
		return tlog.NodeHash(fold(nodes[:half]), fold(nodes[half:]))
	}
	return nodes[0]
}
