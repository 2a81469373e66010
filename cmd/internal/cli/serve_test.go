package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"net/http"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestServeAnswersSignalsAndKeepsARestoreOut(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	dir := t.TempDir()
	sweeperd := func(args string) *exec.Cmd {
		command := exec.CommandContext(ctx, "sweeperd", strings.Fields(args+" --config sweeperd.yaml")...)
		command.Dir = dir
		return command
	}
	exits := func(code int, args string) string {
		command := sweeperd(args)
		out, _ := command.CombinedOutput()
		require.Equal(t, code, command.ProcessState.ExitCode(), "%s: %s", args, out)
		return string(out)
	}
	assert.Contains(t, exits(2, "serve"), "run sweeperd init")
	exits(0, "init")

	daemon := sweeperd("serve --listen 127.0.0.1:0 --json")
	stdout, err := daemon.StdoutPipe()
	require.NoError(t, err)
	stderr, err := daemon.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, daemon.Start())
	log := bufio.NewScanner(stderr)
	signal := func(signal syscall.Signal, logged string) {
		require.NoError(t, daemon.Process.Signal(signal))
		for !strings.Contains(log.Text(), logged) {
			require.True(t, log.Scan(), "the log ended without %q", logged)
		}
	}
	var ready struct{ Listen string }
	require.NoError(t, json.NewDecoder(stdout).Decode(&ready))
	answer, err := http.Get("http://" + ready.Listen + "/readyz")
	require.NoError(t, err)
	require.NoError(t, answer.Body.Close())
	assert.Equal(t, http.StatusOK, answer.StatusCode)
	assert.Contains(t, exits(2, "serve --listen "+ready.Listen), "address already in use")

	exits(0, "backup running.db")
	signal(syscall.SIGHUP, "the configuration is reloaded")
	assert.Contains(t, exits(2, "restore running.db --replace"), "another process has the ledger open")

	signal(syscall.SIGTERM, "msg=stopped")
	require.NoError(t, daemon.Wait())
	exits(0, "restore running.db --replace")
}
