//go:build unix

package appdb_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
)

// TestWALChild is the other user's process in TestReadingAWALDatabaseLeavesItWritable.
func TestWALChild(t *testing.T) {
	path := os.Getenv("WAL_DATABASE")
	if path == "" {
		t.Skip("it runs only as a child process")
	}
	syscall.Umask(0o077)
	if os.Getenv("WAL_ROLE") == "application" {
		connect(t, "sqlite:"+path, "PRAGMA journal_mode = WAL", "CREATE TABLE IF NOT EXISTS users (id)", "INSERT INTO users VALUES (1)")
		return
	}
	db, err := appdb.OpenReadOnly(processors.FixedSecret("sqlite:" + path))
	require.NoError(t, err)
	defer db.Close()
	var n int
	require.NoError(t, db.QueryRow("SELECT count(*) FROM users").Scan(&n))
}

func TestReadingAWALDatabaseLeavesItWritable(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can act as two users")
	}
	const application, reader = 60001, 60002
	dir, err := os.MkdirTemp("", "wal")
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(dir)) })
	require.NoError(t, os.Chown(dir, application, application))
	require.NoError(t, os.Chmod(dir, 0o775))
	path := filepath.Join(dir, "app.db")
	require.NoError(t, os.WriteFile(path, nil, 0o600))
	require.NoError(t, os.Chown(path, application, application))

	// Other users cannot reach the directory in which go test builds.
	program, err := os.ReadFile(os.Args[0])
	require.NoError(t, err)
	child := filepath.Join(dir, "child")
	require.NoError(t, os.WriteFile(child, program, 0o755))
	run := func(role string, user uint32) (string, error) {
		cmd := exec.Command(child, "-test.run=^TestWALChild$")
		cmd.Dir = dir
		cmd.Env = []string{"WAL_DATABASE=" + path, "WAL_ROLE=" + role}
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user, Groups: []uint32{application}}}
		out, err := cmd.CombinedOutput()
		return string(out), err
	}
	write := func() {
		t.Helper()
		out, err := run("application", application)
		require.NoError(t, err, out)
	}

	write()
	require.NoError(t, os.Chmod(path, 0o660))
	out, err := run("reader", reader)
	require.NoError(t, err, out)
	write()

	// The group may only read, so the application could not write the reader's files.
	require.NoError(t, os.Chmod(path, 0o640))
	out, err = run("reader", reader)
	require.Error(t, err)
	assert.Contains(t, out, "chmod g+rw")
	write()
}
