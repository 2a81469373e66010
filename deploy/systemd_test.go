package deploy_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

func TestTheUnitsAreValidAndHardened(t *testing.T) {
	analyze := testserver.Program(t, "systemd-analyze")
	dir := t.TempDir()
	services := []string{"sweeperd.service", "sweeperd-run.service", "sweeperd-backup.service"}
	install := func(from, to string) string {
		text, err := os.ReadFile(filepath.Join("systemd", from))
		require.NoError(t, err)
		to = filepath.Join(dir, to)
		require.NoError(t, os.MkdirAll(filepath.Dir(to), 0o700))
		// verify insists that the program exists.
		require.NoError(t, os.WriteFile(to, []byte(strings.ReplaceAll(string(text), "=/usr/bin/sweeperd ", "=/bin/true ")), 0o644))
		return to
	}
	units := []string{install("sweeperd-run.timer", "sweeperd-run.timer"), install("sweeperd-backup.timer", "sweeperd-backup.timer")}
	for _, service := range services {
		units = append(units, install(service, service))
		install("photos.conf", service+".d/photos.conf")
	}

	out, err := exec.Command(analyze, append([]string{"verify"}, units...)...).CombinedOutput()
	require.NoError(t, err, "%s", out)
	assert.NotContains(t, string(out), "sweeperd", "an unknown key is only a warning")

	for _, service := range services {
		out, err := exec.Command(analyze, "security", "--offline=true", "--threshold=15", filepath.Join("systemd", service)).CombinedOutput()
		assert.NoError(t, err, "%s is exposed more than 1.5:\n%s", service, out)
	}
}
