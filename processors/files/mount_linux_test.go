package files_test

import (
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"sweeperd/processors"
	"sweeperd/processors/processortest"
)

// inOwnMounts runs the calling test again in a process with a mount namespace of its own, and
// reports whether this is that process.
func inOwnMounts(t *testing.T) bool {
	if os.Getenv("SWEEPERD_TEST_MOUNTS") != "" {
		return true
	}
	child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.v")
	child.Env = append(os.Environ(), "SWEEPERD_TEST_MOUNTS=1")
	child.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
	output, err := child.CombinedOutput()
	if child.Process == nil {
		t.Skipf("this user cannot make a mount namespace: %v", err)
	}
	require.NoError(t, err, "%s", output)
	require.Contains(t, string(output), "--- PASS: "+t.Name())
	return false
}

func bind(t *testing.T, source, destination string) {
	require.NoError(t, unix.Mount(source, destination, "", unix.MS_BIND, ""))
	t.Cleanup(func() { _ = unix.Unmount(destination, unix.MNT_DETACH) })
}

func TestABindMountOfTheSameDeviceIsNeverEntered(t *testing.T) {
	if !inOwnMounts(t) {
		return
	}
	p := pinned(t)
	share := unmarked(t, "", true)
	share.put("everyones.txt")
	p.put("W-1/own.jpg")
	for _, dir := range []string{"W-1/team", "W-2"} {
		require.NoError(t, os.Mkdir(p.path(dir), 0o755))
		bind(t, share.root, p.path(dir))
	}
	bind(t, share.path("everyones.txt"), p.path(p.put("W-3/mounted.txt")))

	for _, target := range []processors.Target{subject("W-1"), subject("W-2"), subject("W-3"), item("W-1/team/everyones.txt"), item("W-3/mounted.txt")} {
		assert.Contains(t, p.advise(target)[0], "mounted")
		assert.ErrorContains(t, p.Processor.(processors.Exporter).Export(t.Context(), target, processortest.NewArchive()), "mounted")
		assert.ErrorContains(t, p.erase(target).Err, "mounted")
		seen := p.look(target)
		assert.True(t, seen.Err != nil || seen.Count > 0, "%+v reads as absent", target)
	}
	assert.False(t, p.exists("W-1/own.jpg"), "a mount does not keep the rest of the directory")

	run := newExpiryRun(".")
	run.Cutoff = time.Now().Add(time.Hour)
	assert.ErrorContains(t, p.expirer().Expire(t.Context(), run.Expiry), "mounted")
	assert.True(t, share.intact("everyones.txt"))

	require.NoError(t, unix.Unmount(p.path("W-1/team"), 0))
	require.NoError(t, p.erase(subject("W-1")).Err)
	assert.Equal(t, processors.Result{}, p.look(subject("W-1")))
}
