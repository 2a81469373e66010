// Package testserver starts real servers for tests: on loopback, in a temporary directory, and
// for no longer than the test. It touches no server that it did not start.
package testserver

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const (
	startTimeout = 3 * time.Minute
	stopTimeout  = 20 * time.Second
	logTail      = 8 << 10
)

// Program returns the path of the first of names that is installed. Without one it skips the
// test, or fails it if CI=true.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	// Debian keeps servers off an ordinary user's PATH. Glob fails only on a malformed pattern, so its error
	// is dropped.
	dirs, _ := filepath.Glob("/usr/lib/postgresql/*/bin")
	slices.Reverse(dirs)
	dirs = append(dirs, "/usr/sbin")
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
		for _, dir := range dirs {
			if path, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
				return path
			}
		}
	}
	reason := strings.Join(names, " or ") + " is not installed, or not on PATH"
	if os.Getenv("CI") == "true" {
		t.Fatal(reason)
	} else {
		t.Skip(reason)
	}
	return ""
}

// FreeAddr returns a loopback host:port on which nothing listens.
func FreeAddr(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// Process is a server that a test started.
type Process struct {
	cmd    *exec.Cmd
	signal syscall.Signal
	exited chan struct{}
}

// Start runs cmd and polls ready until it returns nil. The process ends with the test, and what
// it printed is shown if the test fails.
func Start(t testing.TB, cmd *exec.Cmd, ready func() error) *Process {
	t.Helper()
	return start(t, cmd, syscall.SIGKILL, ready)
}

func start(t testing.TB, cmd *exec.Cmd, stop syscall.Signal, ready func() error) *Process {
	t.Helper()
	name := filepath.Base(cmd.Path)
	log, err := os.Create(filepath.Join(t.TempDir(), name+".log"))
	require.NoError(t, err)
	defer log.Close()
	if cmd.Stdout == nil {
		cmd.Stdout = log
	}
	if cmd.Stderr == nil {
		cmd.Stderr = log
	}
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	dieWithParent(cmd.SysProcAttr, stop)

	p := &Process{cmd: cmd, signal: stop, exited: make(chan struct{})}
	started := make(chan error)
	go func() {
		// The parent-death signal follows the thread that forked, so that thread must stay.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(p.exited)
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait()
		}
	}()
	require.NoError(t, <-started)
	t.Cleanup(func() {
		p.Stop()
		if t.Failed() {
			text, _ := os.ReadFile(log.Name())
			t.Logf("the log of %s ends:\n%s", name, text[max(0, len(text)-logTail):])
		}
	})
	require.NoError(t, p.await(ready), "starting %s", name)
	return p
}

func (p *Process) await(ready func() error) error {
	timeout := time.After(startTimeout)
	for {
		err := ready()
		if err == nil {
			return nil
		}
		select {
		case <-p.exited:
			return errors.New("it ended before it was ready: " + p.cmd.ProcessState.String())
		case <-timeout:
			return fmt.Errorf("not ready after %s: %w", startTimeout, err)
		case <-time.After(25 * time.Millisecond):
		}
	}
}

// Stop ends the process at once and waits for it. It can be repeated.
func (p *Process) Stop() {
	_ = p.cmd.Process.Signal(p.signal)
	select {
	case <-p.exited:
	case <-time.After(stopTimeout):
		_ = p.cmd.Process.Kill()
		<-p.exited
	}
}

// durable reports whether a database must sync its writes. Benchmarks must include that cost, while tests
// would only be slowed by it.
func durable(t testing.TB) bool {
	_, benchmark := t.(*testing.B)
	return benchmark
}

// shortTempDir returns a temporary directory whose path is short enough for a socket. Unlike t.TempDir, it can
// be given to another user.
func shortTempDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "testserver")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}
