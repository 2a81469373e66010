package main

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

func (s *site) refuses(code int, message string, args ...string) *process {
	s.t.Helper()
	p := s.start(args...)
	assert.Equal(s.t, code, p.wait(), "%v", args)
	assert.Contains(s.t, p.stderr.String(), message)
	return p
}

func TestMovedLedgerGoesOnInPostgres(t *testing.T) {
	t.Parallel()
	url := testserver.Postgres(t).NewDatabase(t)
	s := newSite(t, 40)
	s.write("url", url+"\n")
	s.start("run", "finalize").succeeds()
	s.write("kept.checkpoint", s.start("checkpoint").succeeds())
	s.start("keys", "rotate").succeeds()
	cases := s.start("cases", "--json").succeeds()
	rows := s.count("audit_rows")

	daemon := s.serve("daemon")
	s.refuses(2, "another process has the ledger open", "ledger", "move", "--to", "file:url")
	stopDaemon(daemon)

	var report struct {
		Tables   map[string]int
		Verified struct{ OK bool }
		Setting  string
	}
	require.NoError(t, json.Unmarshal([]byte(s.start("ledger", "move", "--to", "file:url", "--json").succeeds()), &report))
	assert.True(t, report.Verified.OK)
	assert.Equal(t, rows, report.Tables["audit_rows"])
	assert.Regexp(t, `^ledger: \{file: "/.*/url"\}$`, report.Setting)
	for _, args := range [][]string{{"run"}, {"init"}, {"serve"}, {"status"}, {"ledger", "move", "--to", "file:url"}} {
		s.refuses(2, "this ledger has moved to PostgreSQL", args...)
	}

	s.postgres = url
	s.configure("sweeperd", "127.0.0.1:0")
	s.connect()
	assert.JSONEq(t, cases, s.start("cases", "--json").succeeds())
	s.refuses(2, "in PostgreSQL already", "ledger", "move", "--to", "env:LEDGER_URL")
	s.refuses(2, "pg_dump", "backup", "copy.db")
	for _, args := range [][]string{
		{"init"}, {"check"}, {"import", "events.jsonl"}, {"plan"}, {"pause"}, {"resume"}, {"run"}, {"run", "recheck"}, {"status"}, {"orphans"},
		{"hold", "list"}, {"request", "list"}, {"subject", "W-1"}, {"export", "W-10"}, {"verify", "W-1"}, {"keys", "rotate"}, {"checkpoint"},
		{"report", "--month", time.Now().UTC().Format("2006-01")}, {"packet", "--output", "packet.tar.gz"}, {"verify", "--checkpoint", "kept.checkpoint"},
	} {
		s.start(args...).succeeds()
	}
	s.checkDone()
}

func TestLedgerWithABrokenChainStaysWhereItIs(t *testing.T) {
	t.Parallel()
	url := testserver.Postgres(t).NewDatabase(t)
	s := newSite(t, 5)
	s.write("url", url)
	ledger := sqlx.MustOpen("sqlite", s.path("state/ledger.db"))
	ledger.MustExec("DROP TRIGGER audit_rows_no_update; UPDATE audit_rows SET body = replace(body, 'biometric', 'other') WHERE subject = 'W-2'")
	require.NoError(t, ledger.Close())

	s.refuses(1, "the copy does not verify (W-2", "ledger", "move", "--to", "file:url")
	target := sqlx.MustOpen("pgx", url)
	defer target.Close()
	var refs int
	require.NoError(t, target.Get(&refs, "SELECT count(*) FROM personal"))
	assert.Zero(t, refs)

	s.start("chain", "accept", "W-2", "--as", "ops-1", "--reason", "changed by hand").succeeds()
	out := s.start("ledger", "move", "--to", "file:url").succeeds()
	assert.Regexp(t, `(?s)Moved 5 subjects.*accepted earlier: 1.*delete it.*ledger: \{file: `, out)
}

func TestMoveNeverShowsThePassword(t *testing.T) {
	t.Parallel()
	s := newSite(t, 1)
	url := "postgres://sweeperd:hunter2@" + testserver.Postgres(t).Addr + "/missing"
	s.write("url", url)
	s.write("malformed", "postgres://sweeperd:hunter2@[")
	s.write("other", "mysql://sweeperd:hunter2@")
	for to, message := range map[string]string{
		url: "does not belong on a command line", "env:" + url: "write env:NAME", "file:" + url: "write env:NAME", "env:UNSET": "UNSET", "file:absent": "absent",
		"file:url": "does not exist", "file:malformed": "cannot be read", "file:other": "must be a postgres:// URL",
	} {
		p := s.refuses(2, message, "ledger", "move", "--to", to, "--json")
		assert.NotContains(t, p.stdout.String()+p.stderr.String(), "hunter2")
	}
	s.start("status").succeeds()
}
