package files_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"sweeperd/processors"
)

// unwritten counts a file's pages that are only in memory.
func unwritten(t *testing.T, file *os.File) uint64 {
	var stat unix.Cachestat_t
	if err := unix.Cachestat(uint(file.Fd()), &unix.CachestatRange{}, &stat, 0); err != nil {
		t.Skipf("this kernel does not show its page cache: %v", err)
	}
	return stat.Dirty + stat.Writeback
}

func TestTheOverwriteOfOneFileReachesTheDisk(t *testing.T) {
	p := pinned(t)
	file := p.hold(p.put("a.jpg"))
	require.Equal(t, processors.Result{Count: 1}, p.erase(item("a.jpg")))
	assert.Zero(t, unwritten(t, file))
}

// Keep is asked about the 1,001st file after the first batch is unlinked and before the last sync.
func TestTheOverwriteOfABatchReachesTheDiskBeforeItsUnlink(t *testing.T) {
	const files = 1010
	p := pinned(t)
	for i := range files {
		p.put(fmt.Sprintf("W-1/%d.jpg", i))
	}
	var first *os.File
	var asked int
	target := processors.Target{Subject: "W-1", Keep: func(ref string) (bool, error) {
		asked++
		switch asked {
		case 1:
			first = p.hold(ref)
		case 1001:
			assert.NoFileExists(t, first.Name())
			assert.Zero(t, unwritten(t, first))
		}
		return false, nil
	}}
	require.Equal(t, processors.Result{Count: files}, p.erase(target))
	assert.NotEqual(t, secret, content(t, first))
	assert.False(t, p.exists("W-1"))
}
