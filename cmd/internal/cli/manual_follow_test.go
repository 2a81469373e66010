package cli

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

// endOfBlock is printed after each shell block, so that the output can be split by block.
const endOfBlock = "=== end of block ==="

// followPage runs a page's sh blocks in one shell, in an empty directory, and returns that directory.
// Each text block must be part of what the sh block before it printed. In a text block, "…" stands for
// anything and spacing does not count. programs names what the page needs besides sweeperd.
func followPage(t *testing.T, page string, programs ...string) string {
	text, err := os.ReadFile(filepath.Join(checkout, page))
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```(sh|text)\n(.*?)```").FindAllStringSubmatch(string(text), -1)
	require.NotEmpty(t, blocks)

	var script strings.Builder
	for _, block := range blocks {
		if block[1] == "sh" {
			script.WriteString(block[2] + "echo '" + endOfBlock + "'\n")
		}
	}
	dir := t.TempDir()
	outputs := strings.Split(runShell(t, dir, script.String(), programs), endOfBlock)

	ran := 0
	for _, block := range blocks {
		if block[1] == "sh" {
			ran++
			continue
		}
		shown := strings.ReplaceAll(regexp.QuoteMeta(oneLine(block[2])), "…", ".*?")
		assert.Regexp(t, shown, oneLine(outputs[ran-1]))
	}
	return dir
}

// runShell returns what a script prints. It ends any daemon that the script leaves behind.
func runShell(t *testing.T, dir, script string, programs []string) string {
	path := os.Getenv("PATH")
	for _, program := range programs {
		path += ":" + filepath.Dir(testserver.Program(t, program))
	}
	// TestMain has put this build on PATH, and the tests are running already.
	script = strings.NewReplacer("go run ./cmd/sweeperd", "sweeperd", "go test", "# go test").Replace(script)

	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, testserver.Program(t, "bash"), "-euo", "pipefail", "-c", script)
	shell.Dir = dir
	shell.Env = append(os.Environ(), "PATH="+path, "no_proxy=127.0.0.1")
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	printed, err := shell.CombinedOutput()
	if err != nil && shell.Process != nil {
		_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) // it fails if nothing is left
	}
	require.NoError(t, err, "%s", printed)
	return string(printed)
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
