package api_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

// The manual's calls run in order, with the real curl. A line that is meant to fail ends with its status.
func TestManualWorksAsWritten(t *testing.T) {
	testserver.Program(t, "curl")
	testserver.Program(t, "jq")
	manual, err := os.ReadFile("../../docs/api.md")
	require.NoError(t, err)
	s := newSite(t)
	dir := t.TempDir()
	s.PutPhoto("W-2/face.jpg")
	require.NoError(t, os.Mkdir(filepath.Join(dir, "tokens"), 0o700))
	for role, secret := range map[string]string{"app": app, "scheduler": scheduler, "auditor": auditor, "operator": operator} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, "tokens", role), []byte(secret+"\n"), 0o600))
	}

	var script string
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(manual), -1) {
		if !strings.HasPrefix(block[1], "go test") {
			script += block[1]
		}
	}
	script = strings.ReplaceAll(script, "http://127.0.0.1:8470", s.url)
	require.Equal(t, 1, strings.Count(script, "://"))
	require.Contains(t, script, s.url)
	script = regexp.MustCompile(`(?m)^(.*) # (\d+)$`).ReplaceAllString(script, `($1 || true) | jq -e '.status == $2'`)
	shell := exec.Command(testserver.Program(t, "bash"), "-euo", "pipefail", "-c", script)
	shell.Dir = dir
	shell.Env = append(os.Environ(), "no_proxy=127.0.0.1")
	output, err := shell.CombinedOutput()
	require.NoError(t, err, string(output))
	assert.Contains(t, string(output), `"fields_cleared":["photos"],"photo_unlinked":true`)
	assert.Contains(t, string(output), `"finalized":0`)
	assert.False(t, s.HasPhoto("W-2/face.jpg"))
}
