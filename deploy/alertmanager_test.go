package deploy_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

const routeFile = "alertmanager/alertmanager.yml"

func amtool(t *testing.T, args ...string) string {
	t.Helper()
	command := exec.Command(testserver.Program(t, "amtool"), args...)
	var complaints strings.Builder
	command.Stderr = &complaints
	out, err := command.Output()
	require.NoError(t, err, "%s%s", out, &complaints)
	return strings.TrimSpace(string(out))
}

func TestCriticalAlertsPageAndWarningsOpenATicket(t *testing.T) {
	amtool(t, "check-config", routeFile)
	route := func(labels ...string) string {
		return amtool(t, append([]string{"config", "routes", "test", "--config.file=" + routeFile}, labels...)...)
	}
	assert.Equal(t, "sweeperd-page", route("alertname=SweeperdErasureOverdue", "severity=critical"))
	assert.Equal(t, "sweeperd-ticket", route("alertname=SweeperdSweepLate", "severity=warning"))
}

func TestACauseSilencesItsSymptomsButNoDeadline(t *testing.T) {
	program := testserver.Program(t, "prometheus-alertmanager", "alertmanager")
	text, err := os.ReadFile(routeFile)
	require.NoError(t, err)
	dir := t.TempDir()
	addr := testserver.FreeAddr(t)
	file := filepath.Join(dir, "alertmanager.yml")
	require.NoError(t, os.WriteFile(file, []byte(strings.ReplaceAll(string(text), "127.0.0.1:5001", addr)), 0o600))
	url := "--alertmanager.url=http://" + addr
	probe := testserver.Program(t, "amtool")
	testserver.Start(t, exec.Command(program, "--config.file="+file, "--storage.path="+dir, "--web.listen-address="+addr, "--cluster.listen-address="),
		func() error { return exec.Command(probe, url, "alert", "query").Run() })

	heard := []string{
		"SweeperdOverCap job=a", "SweeperdErasureOverdue job=a", "SweeperdErasureAtRisk job=a", "SweeperdSweepLate job=a sweep=recheck",
		"SweeperdSweepLate job=b sweep=cleanup", "SweeperdProcessorDown job=a processor=voices", "SweeperdTasksFailing job=a processor=photos", "SweeperdSourceStale job=c",
	}
	silenced := []string{"SweeperdSweepLate job=a sweep=cleanup", "SweeperdTasksFailing job=a processor=voices", "SweeperdSweepNeverSucceeded job=c sweep=recheck"}
	for _, alert := range append(heard, silenced...) {
		amtool(t, append([]string{url, "alert", "add", "--annotation=test=" + strings.ReplaceAll(alert, "=", ":")}, strings.Fields("alertname="+alert)...)...)
	}
	var active []struct{ Annotations struct{ Test string } }
	require.NoError(t, json.Unmarshal([]byte(amtool(t, url, "alert", "query", "--output=json")), &active))
	var got []string
	for _, alert := range active {
		got = append(got, strings.ReplaceAll(alert.Annotations.Test, ":", "="))
	}
	assert.ElementsMatch(t, heard, got)
}
