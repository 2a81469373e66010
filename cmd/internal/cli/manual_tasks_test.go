package cli

import (
	"archive/zip"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

func TestReadmeCommands(t *testing.T) {
	t.Parallel()
	dir := followPage(t, "README.md")
	assert.NoDirExists(t, filepath.Join(dir, "photos/W-1"))
	assert.FileExists(t, filepath.Join(dir, "photos/W-2/face.jpg"))
}

func TestTaskPageFiles(t *testing.T) {
	t.Parallel()
	dir := followPage(t, "docs/files.md")
	assert.NoDirExists(t, filepath.Join(dir, "photos/W-1"))
	assert.FileExists(t, filepath.Join(dir, "photos/W-2/face.jpg"))
	assert.FileExists(t, filepath.Join(dir, "photos/W-3/face.jpg"))
}

func TestTaskPageDatabase(t *testing.T) {
	t.Parallel()
	dump := askShop(t, followPage(t, "docs/database.md", "sqlite3"), ".dump")
	assert.NotRegexp(t, `(?i)one@|Customer One|1 First Street`, dump)
	assert.Contains(t, dump, "'Customer Two','two@example.com'")
	assert.Contains(t, dump, "2 Second Street")
}

func TestTaskPageSchedule(t *testing.T) {
	t.Parallel()
	dir := followPage(t, "docs/retention-schedule.md", "sqlite3")
	assert.Equal(t, "3\n4\n", askShop(t, dir, "SELECT id FROM logins ORDER BY id"))
	assert.Equal(t, "2\n", askShop(t, dir, "SELECT id FROM invoices"))
	assert.NoFileExists(t, filepath.Join(dir, "uploads/tmp/old.jpg"))
	assert.FileExists(t, filepath.Join(dir, "uploads/tmp/new.jpg"))
}

func TestTaskPageProduction(t *testing.T) {
	t.Parallel()
	dir := followPage(t, "docs/production.md", "curl", "jq")
	assert.FileExists(t, filepath.Join(dir, "sweeperd.rules.yml"))
}

func TestTaskPageAudit(t *testing.T) {
	t.Parallel()
	dir := followPage(t, "docs/audit.md", "jq", "python3")
	for _, name := range []string{"README.md", "retention-schedule.md", "policy-history.md", "checkpoint.txt", "audit-format.md"} {
		assert.FileExists(t, filepath.Join(dir, "packet", name))
	}
	assert.NoDirExists(t, filepath.Join(dir, "photos/sample-1"))
}

func TestTaskPageRequest(t *testing.T) {
	t.Parallel()
	dir := followPage(t, "docs/requests.md", "sqlite3", "jq")
	dump := askShop(t, dir, ".dump")
	assert.Contains(t, dump, "VALUES(42,NULL,NULL,NULL)")
	assert.Contains(t, dump, "VALUES(43,'Name-43'")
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

// askShop runs a query on the sample database that a page has made.
func askShop(t *testing.T, dir, query string) string {
	answer, err := exec.Command(testserver.Program(t, "sqlite3"), filepath.Join(dir, "shop.db"), query).Output()
	require.NoError(t, err)
	return string(answer)
}
