package main

import (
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

// shellBlocks returns the shell blocks of a page of the manual, from a heading on.
func shellBlocks(t *testing.T, page, heading string) (blocks []string) {
	_, text, found := strings.Cut(readFile(t, "../../docs/"+page), "\n"+heading+"\n")
	require.True(t, found, heading)
	for _, match := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

func TestTheManualsCommandsDumpAndRestoreAPostgreSQLLedger(t *testing.T) {
	t.Parallel()
	blocks := shellBlocks(t, "postgres.md", "## Backups and cleared data")
	server := testserver.Postgres(t)
	tools, err := filepath.EvalSymlinks(testserver.Program(t, "postgres"))
	require.NoError(t, err)
	in := newInstallation(t, server.NewDatabase(t))
	in.tellStory()
	require.NoError(t, os.Symlink(os.Getenv(binaryVariable), in.path("sweeperd")))
	follow := func(block, variable string) {
		cmd := exec.Command("sh", "-ec", block)
		cmd.Dir = in.dir
		cmd.Env = []string{"PATH=" + in.dir + ":" + filepath.Dir(tools) + ":" + os.Getenv("PATH"), "LEDGER_URL=" + in.postgres, "APP_DB=sqlite:app.db", variable}
		startProcess(t, cmd).succeeds()
	}

	in.write("backups/ledger-old.dump", "")
	old := time.Now().AddDate(0, 0, -29)
	require.NoError(t, os.Chtimes(in.path("backups/ledger-old.dump"), old, old))
	follow(blocks[0], "BACKUPS=backups")
	assert.NotContains(t, string(in.do("status")), `"last_backup": null`)
	dumps, err := filepath.Glob(in.path("backups/*"))
	require.NoError(t, err)
	require.Len(t, dumps, 1)

	in.postgres = server.NewDatabase(t)
	assert.Contains(t, string(in.exits(2, "init")), "--new-ledger")
	follow(blocks[1], "DUMP="+dumps[0])
	in.exits(3, "run")
	in.do("resume")
	in.finishStory()
}

func TestTheManualsPermissionsCoverWhatAWebServerMakesLater(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("only root can act as a web server and as the service")
	}
	testserver.Program(t, "setfacl")
	const service, webServer = 61001, 61002
	recipe := regexp.MustCompile(`(?m)^sudo (setfacl .*)$`).FindStringSubmatch(shellBlocks(t, "operations.md", "## Install")[0])
	require.NotNil(t, recipe)

	dir, err := os.MkdirTemp("", "permissions") // others cannot enter a test's own directory
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })
	as := func(user uint32, script string) {
		cmd := exec.Command("sh", "-ec", script)
		cmd.Dir = dir
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user}}
		startProcess(t, cmd).succeeds()
	}
	as(0, "chmod 777 . && install -m 755 \"$"+binaryVariable+"\" sweeperd")
	as(webServer, "umask 022 && mkdir -p photos/early && echo face >photos/early/face.jpg")
	as(0, strings.NewReplacer("u:sweeperd:", "u:61001:", "/srv/photos", "photos").Replace(recipe[1]))
	as(webServer, "umask 022 && mkdir -p photos/late/2026 && echo face >photos/late/2026/face.jpg")
	as(service, `./sweeperd init
		echo subject,granted_at,withdrawn_at,photos >rows.csv
		echo early,2025-01-01,2025-02-01,early/face.jpg >>rows.csv
		echo late,2025-01-01,2025-02-01,late/2026/face.jpg >>rows.csv
		./sweeperd import rows.csv
		./sweeperd run cleanup`)
	assert.NoDirExists(t, filepath.Join(dir, "photos/early"))
	assert.NoDirExists(t, filepath.Join(dir, "photos/late"))
}
