package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// patience is the longest that a test waits for anything. It only keeps a failing test from hanging.
const patience = 3 * time.Minute

// binaryVariable holds the path of the binary under test.
const binaryVariable = "SWEEPERD_TEST_BINARY"

// TestMain builds the binary as it is released, unless the variable names one.
func TestMain(m *testing.M) {
	if os.Getenv(binaryVariable) == "" {
		dir, err := os.MkdirTemp("", "sweeperd")
		if err != nil {
			panic(err)
		}
		defer os.RemoveAll(dir)
		binary := filepath.Join(dir, "sweeperd")
		build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, ".")
		if out, err := build.CombinedOutput(); err != nil {
			panic(fmt.Sprintf("go build: %v\n%s", err, out))
		}
		if err := os.Setenv(binaryVariable, binary); err != nil {
			panic(err)
		}
	}
	m.Run()
}

// output is a buffer that can be read while a process writes to it.
type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// process is a command that a test started. It ends with the test at the latest.
type process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr output
	exited         chan struct{}
}

func startProcess(t testing.TB, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout = &p.stdout
	cmd.Stderr = &p.stderr
	require.NoError(t, cmd.Start())
	go func() {
		defer close(p.exited)
		_ = cmd.Wait()
	}()
	t.Cleanup(func() {
		p.signal(syscall.SIGKILL)
		<-p.exited
		if t.Failed() && p.stderr.String() != "" {
			log := p.stderr.String()
			t.Logf("%v, process %d, wrote:\n%s", cmd.Args[1:], cmd.Process.Pid, log[max(0, len(log)-4000):])
		}
	})
	return p
}

// signal sends a signal to the process, unless it has ended.
func (p *process) signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

func (p *process) ended() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// wait returns the exit code, which is -1 after a fatal signal.
func (p *process) wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.signal(syscall.SIGQUIT)
		require.FailNow(p.t, "the process does not end", "%v", p.cmd.Args)
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) succeeds() string {
	p.t.Helper()
	require.Zero(p.t, p.wait(), "%v\n%s%s", p.cmd.Args[1:], &p.stdout, &p.stderr)
	return p.stdout.String()
}

func await(t testing.TB, what string, every time.Duration, reached func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !reached(); time.Sleep(every) {
		require.True(t, time.Now().Before(deadline), "still waiting for %s", what)
	}
}
