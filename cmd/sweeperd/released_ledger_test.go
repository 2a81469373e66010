package main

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

func TestAReleasedSQLiteLedgerOpensVerifiesAndFinishes(t *testing.T) {
	t.Parallel()
	if *record {
		recordLedger(t, "sqlite", "")
	}
	in := newInstallation(t, "")
	in.unpack("sqlite")
	in.finishStory()
}

func TestAReleasedPostgreSQLLedgerOpensVerifiesAndFinishes(t *testing.T) {
	t.Parallel()
	server := testserver.Postgres(t)
	if *record {
		recordLedger(t, "postgres", server.NewDatabase(t))
	}
	in := newInstallation(t, server.NewDatabase(t))
	in.unpack("postgres")
	postgresTool(t, "psql", "--no-psqlrc", "--set=ON_ERROR_STOP=1", "--file", in.path("ledger.sql"), in.postgres)
	in.finishStory()
}

// postgresTool runs a client program that lies beside the server's.
func postgresTool(t *testing.T, name string, args ...string) string {
	t.Helper()
	server, err := filepath.EvalSymlinks(testserver.Program(t, "postgres"))
	require.NoError(t, err)
	return startProcess(t, exec.Command(filepath.Join(filepath.Dir(server), name), args...)).succeeds()
}

func (in *installation) unpack(kind string) {
	require.NoError(in.t, os.CopyFS(in.dir, os.DirFS(filepath.Join(released, kind))))
	require.NoError(in.t, os.Chmod(in.path("keys"), 0o700))
}

// recordLedger stores a ledger with its keys, its photos and the proofs that it has issued.
func recordLedger(t *testing.T, kind, postgres string) {
	in := newInstallation(t, postgres)
	in.tellStory()
	if postgres != "" {
		// Older versions of psql do not know the \restrict lines that newer versions of pg_dump write.
		restrict := regexp.MustCompile(`(?m)^\\(un)?restrict .*\n`)
		in.write("ledger.sql", restrict.ReplaceAllString(postgresTool(t, "pg_dump", "--no-owner", postgres), ""))
	}
	for _, name := range []string{"sweeperd.yaml", "first.jsonl", "second.jsonl", "app.db"} {
		require.NoError(t, os.Remove(in.path(name)))
	}
	stored := filepath.Join(released, kind)
	require.NoError(t, os.RemoveAll(stored))
	require.NoError(t, os.CopyFS(stored, os.DirFS(in.dir)))
}

// finishStory checks that a stored ledger is whole, and takes each of its open cases to its end.
func (in *installation) finishStory() {
	t := in.t
	in.verifyProofs()
	in.expectCases(map[string]string{
		"complete": "complete", "tombstone": "complete", "held": "exempt", "cancelled": "cancelled", "begun": "in_progress",
		"open": "pending", "deleted": "pending", "approved": "pending", "half-approved": "pending", "paper": "pending",
	})
	assert.JSONEq(t, `{"status": "erased"}`, string(in.do("export", "tombstone")))
	requests := decode[struct{ Requests []struct{ ID string } }](t, in.do("request list", "--subject", "live", "--status", "pending")).Requests
	require.Len(t, requests, 1)
	in.do("request respond", requests[0].ID)

	in.do("run")
	in.expectPhotos("cancelled", "half-approved", "held", "live")
	in.confirm("deleted", "approved", "begun")
	in.expectCases(map[string]string{"open": "complete", "deleted": "complete", "approved": "complete", "held": "exempt", "half-approved": "pending"})

	in.do("approve", in.caseOf("half-approved").ID, "--as", "second")
	in.do("hold release", "held", "--hold", "claim-1", "--authority", "counsel")
	in.do("run", "retention", "cleanup", "finalize", "recheck")
	in.confirm("half-approved", "paper")
	in.expectPhotos("cancelled", "live")
	for _, subject := range []string{"complete", "tombstone", "open", "deleted", "approved", "half-approved", "held", "paper", "begun"} {
		in.expectCases(map[string]string{subject: "complete"})
		in.do("verify", subject)
	}
	in.verifyProofs()
}

// verifyProofs checks the ledger against the checkpoint and the certificate that the released version issued.
func (in *installation) verifyProofs() {
	in.t.Helper()
	verdict := decode[struct {
		OK       bool
		Accepted int `json:"accepted_count"`
	}](in.t, in.do("verify", "--checkpoint", "checkpoint.txt"))
	assert.True(in.t, verdict.OK)
	assert.Zero(in.t, verdict.Accepted)
	in.write("public-key.txt", in.start("keys", "public").succeeds())
	in.do("verify", "--certificate", "certificate.json", "--public-key", "public-key.txt")
}

func (in *installation) expectCases(statuses map[string]string) {
	in.t.Helper()
	for subject, status := range statuses {
		assert.Equal(in.t, status, in.caseOf(subject).Status, subject)
	}
}

// expectPhotos checks that exactly these subjects still have a photo, and that it is unchanged.
func (in *installation) expectPhotos(subjects ...string) {
	in.t.Helper()
	files, err := filepath.Glob(in.path("photos/*/face.jpg"))
	require.NoError(in.t, err)
	var want, found []string
	for _, subject := range subjects {
		want = append(want, subject+"\n")
	}
	for _, file := range files {
		found = append(found, readFile(in.t, file))
	}
	assert.ElementsMatch(in.t, want, found)
}
