package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

func TestCoverageAndIdentifiersOnPostgreSQL(t *testing.T) {
	t.Parallel()
	runOnDatabase(t, testserver.Postgres(t).NewDatabase, "testdata/coverage.txtar", "testdata/identifiers.txtar")
}

func TestCoverageAndIdentifiersOnMariaDB(t *testing.T) {
	t.Parallel()
	runOnDatabase(t, testserver.MariaDB(t).NewDatabase, "testdata/coverage.txtar", "testdata/identifiers.txtar")
}

// TestGettingStartedWithADatabase runs the page's shell blocks as they stand, in an empty directory.
// Each text block must be part of what the shell block before it prints.
func TestGettingStartedWithADatabase(t *testing.T) {
	sqlite := testserver.Program(t, "sqlite3")
	page, err := os.ReadFile(filepath.Join(checkout, "docs/database.md"))
	require.NoError(t, err)
	dir := t.TempDir()
	printed := ""
	for _, block := range regexp.MustCompile("(?s)```(sh|text)\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		if block[1] == "text" {
			assert.Contains(t, printed, block[2])
			continue
		}
		shell := exec.Command("sh", "-ec", block[2])
		shell.Dir = dir
		// On the page, the variable is exported once and stays set.
		shell.Env = append(os.Environ(), "SHOP_DB=sqlite:shop.db", "PATH="+os.Getenv("PATH")+":"+filepath.Dir(sqlite))
		output, err := shell.CombinedOutput()
		require.NoError(t, err, "%s\n%s", block[2], output)
		printed = string(output)
	}
	dump, err := exec.Command(sqlite, filepath.Join(dir, "shop.db"), ".dump").Output()
	require.NoError(t, err)
	assert.NotRegexp(t, `(?i)one@|Customer One|1 First Street`, string(dump))
	assert.Contains(t, string(dump), "'Customer Two','two@example.com'")
	assert.Contains(t, string(dump), "2 Second Street")
}
