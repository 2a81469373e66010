package main

import (
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// released holds what the released version, commit 4b75b5e, offered and wrote. Its README says how it was made.
const released = "testdata/released"

var record = flag.Bool("record", false, "write "+released+" from the binary that "+binaryVariable+" names")

// storySubjects each have a photo. Their ids say what happens to them in tellStory.
var storySubjects = []string{"complete", "tombstone", "live", "held", "open", "deleted", "approved", "half-approved", "cancelled"}

// installation is a directory with the configuration of the stored ledgers.
type installation struct {
	t        *testing.T
	dir      string
	postgres string // the ledger's URL, or empty for SQLite
	// fields collects the JSON fields that the commands have printed.
	fields promises
}

func newInstallation(t *testing.T, postgres string) *installation {
	t.Helper()
	in := &installation{t: t, dir: t.TempDir(), postgres: postgres, fields: promises{}}
	require.NoError(t, os.CopyFS(in.dir, os.DirFS(released+"/site")))
	in.write("app.db", "")
	if postgres != "" {
		in.write("sweeperd.yaml", strings.Replace(readFile(t, in.path("sweeperd.yaml")), "state/ledger.db", "{env: LEDGER_URL}", 1))
	}
	return in
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func (in *installation) path(name string) string { return filepath.Join(in.dir, name) }

func (in *installation) write(name, content string) {
	require.NoError(in.t, os.MkdirAll(filepath.Dir(in.path(name)), 0o700))
	require.NoError(in.t, os.WriteFile(in.path(name), []byte(content), 0o600))
}

const opsToken = "a-token-for-the-operator-of-this-test"

func (in *installation) start(args ...string) *process {
	in.t.Helper()
	cmd := exec.Command(os.Getenv(binaryVariable), args...)
	cmd.Dir = in.dir
	cmd.Env = []string{"APP_DB=sqlite:app.db", "OPS_TOKEN=" + opsToken, "LEDGER_URL=" + in.postgres}
	return startProcess(in.t, cmd)
}

// exits runs a command with --json, checks its exit code, and notes its fields under the command's name.
func (in *installation) exits(code int, command string, args ...string) []byte {
	in.t.Helper()
	p := in.start(append(strings.Fields(command+" --json"), args...)...)
	require.Equal(in.t, code, p.wait(), "%s %v\n%s%s", command, args, &p.stdout, &p.stderr)
	printed := []byte(p.stdout.String())
	in.fields.addValue(command+" $", decode[any](in.t, printed))
	return printed
}

func (in *installation) do(command string, args ...string) []byte {
	in.t.Helper()
	return in.exits(0, command, args...)
}

func decode[T any](t testing.TB, text []byte) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal(text, &value), "%s", text)
	return value
}

type listedCase struct{ ID, Status string }

// caseOf returns a subject's only case.
func (in *installation) caseOf(subject string) listedCase {
	in.t.Helper()
	list := decode[struct{ Cases []listedCase }](in.t, in.do("cases", "--subject", subject))
	require.Len(in.t, list.Cases, 1, subject)
	return list.Cases[0]
}

// confirm vouches for the manual processor, which every full erasure waits for.
func (in *installation) confirm(subjects ...string) {
	in.t.Helper()
	for _, subject := range subjects {
		in.do("confirm", in.caseOf(subject).ID, "--processor", "paper", "--as", "first")
	}
}

// tellStory fills a new ledger with cases in every state, under two keys and a checkpoint.
func (in *installation) tellStory() {
	for _, subject := range storySubjects {
		in.write("photos/"+subject+"/face.jpg", subject+"\n")
	}
	in.do("init")
	in.do("import", "first.jsonl")
	in.do("run")
	in.confirm("tombstone")
	in.do("keys rotate")
	in.do("import", "second.jsonl")
	in.do("approve", in.caseOf("approved").ID, in.caseOf("half-approved").ID, "--as", "first")
	in.do("approve", in.caseOf("approved").ID, "--as", "second")
	in.do("cancel", in.caseOf("cancelled").ID, "--as", "first", "--reason", "sent by mistake")
	in.do("request open", "live", "--kind", "access_request", "--at", "2025-04-01")
	in.do("certificate", in.caseOf("complete").ID, "--output", "certificate.json")
	in.do("checkpoint", "--output", "checkpoint.txt")
}
