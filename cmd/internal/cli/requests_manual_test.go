package cli

import (
	"archive/zip"
	"io/fs"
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

// TestRequestsManualWorksAsWritten runs the page's commands, its setup first. What the page shows as their
// output must be printed too, where "…" stands for anything and lines may break elsewhere.
func TestRequestsManualWorksAsWritten(t *testing.T) {
	testserver.Program(t, "sqlite3")
	testserver.Program(t, "jq")
	manual, err := os.ReadFile(filepath.Join(checkout, "docs/requests.md"))
	require.NoError(t, err)
	blocks := func(language string) (texts []string) {
		for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(string(manual), -1) {
			texts = append(texts, block[1])
		}
		require.NotEmpty(t, texts)
		return texts
	}
	commands := blocks("sh")
	last := len(commands) - 1
	shell := exec.Command(testserver.Program(t, "bash"), "-euo", "pipefail", "-c", commands[last]+strings.Join(commands[:last], "")+"sqlite3 shop.db .dump")
	dir := t.TempDir()
	shell.Dir = dir
	printed, err := shell.CombinedOutput()
	require.NoError(t, err, "%s", printed)

	oneLine := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	for _, shown := range blocks("text") {
		assert.Regexp(t, strings.ReplaceAll(regexp.QuoteMeta(oneLine(shown)), "…", ".+?"), oneLine(string(printed)))
	}
	assert.Contains(t, string(printed), "VALUES(42,NULL,NULL,NULL)")
	assert.Contains(t, string(printed), "VALUES(43,'Name-43'")
	assert.NoDirExists(t, filepath.Join(dir, "photos/42"))
	assert.FileExists(t, filepath.Join(dir, "photos/43/face.jpg"))

	path := filepath.Join(dir, "customer-42.zip")
	info, err := os.Stat(path)
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o600), info.Mode())
	archive, err := zip.OpenReader(path)
	require.NoError(t, err)
	defer archive.Close()
	var all string
	for _, entry := range archive.File {
		content, err := fs.ReadFile(archive, entry.Name)
		require.NoError(t, err)
		all += entry.Name + "\n" + string(content)
	}
	for _, text := range []string{"data/photos/42/face.jpg\nphoto", "42,Name-42,customer-42@example.com", `"total": 19.9`, "for 10 years"} {
		assert.Contains(t, all, text)
	}
	for _, text := range []string{"hash-42", "Name-43", "43/face.jpg", "ops-1"} {
		assert.NotContains(t, all, text)
	}
}
