package main

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// checkFullDisk gives a run more and more room, so that the ledger fails at ever later writes.
func checkFullDisk(t *testing.T, s *site, runWith func(kibibytes int) *process) {
	failedAtIntent := 0
	for room := 0; ; room = max(32, room*3/2) {
		runs := s.count("runs")
		run := runWith(room)
		code := run.wait()
		found, touched := s.checkSafe()
		if code == 0 {
			break
		}
		require.Contains(t, []int{1, 2}, code)
		require.Regexp(t, "disk is full|disk I/O error", run.stderr.String())
		if len(found.intents) == 0 {
			assert.Zero(t, touched)
			failedAtIntent += s.count("runs") - runs
		}
	}
	assert.Positive(t, failedAtIntent, "no run was recorded and then failed to write its first intent")
	s.checkDone()
}

func TestFullDiskDeletesNothingWithoutAnIntent(t *testing.T) {
	t.Parallel()
	s := newSite(t, 60, func(s *site) {
		require.NoError(t, os.Mkdir(s.path("state"), 0o700))
		if out, err := exec.Command("mount", "-t", "tmpfs", "-o", "size=8m,mode=0700", "tmpfs", s.path("state")).CombinedOutput(); err != nil {
			t.Skipf("cannot mount a small disk, so only the size limit is tested: %s", out)
		}
		t.Cleanup(func() { assert.NoError(t, exec.Command("umount", s.path("state")).Run()) })
	})
	checkFullDisk(t, s, func(kibibytes int) *process {
		s.start("status").succeeds() // This empties the write-ahead log, so that the run cannot reuse its space.
		const size = 8 << 20
		require.ErrorIs(t, os.WriteFile(s.path("state/ballast"), make([]byte, size), 0o600), syscall.ENOSPC)
		ballast, err := os.Stat(s.path("state/ballast"))
		require.NoError(t, err)
		require.NoError(t, os.Truncate(s.path("state/ballast"), ballast.Size()-int64(kibibytes)<<10))
		run := s.start("run")
		run.wait()
		require.NoError(t, os.Remove(s.path("state/ballast")))
		return run
	})
}

func TestFileSizeLimitDeletesNothingWithoutAnIntent(t *testing.T) {
	t.Parallel()
	s := newSite(t, 60)
	checkFullDisk(t, s, func(kibibytes int) *process {
		s.start("status").succeeds()
		plain := s.command("limited")
		limited := exec.Command("sh", "-c", fmt.Sprintf(`ulimit -f %d && exec "$0" run`, 2*kibibytes), plain.Path)
		limited.Dir = plain.Dir
		limited.Env = plain.Env
		return startProcess(t, limited)
	})
}
