package bench

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os/exec"
	"path"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/processortest/testserver"
)

const expireRowsConfig = `
processors:
  app: {type: sqlscrub, dsn: {file: dsn}}
expire:
  logins: {processor: app, table: logins, age_column: at, keep: 90d, subject_column: person_id, delete: true}
`

// agedTable makes tables of logins whose dates rise with their ids. The first half has expired.
type agedTable struct {
	b      *testing.B
	create func(testing.TB) string
	// statements make the table. In the second, which fills it, %[1]d stands for the number of rows.
	statements []string
}

// with returns a side that does its work on a fresh table, and then checks what is left.
func (t agedTable) with(name string, rows int, do func(url string, db *appdb.DB) result) side {
	return side{name, func() result {
		url := t.create(t.b)
		db, err := appdb.Open(processors.FixedSecret(url))
		require.NoError(t.b, err)
		defer db.Close()
		for i, statement := range t.statements {
			if i == 1 {
				statement = fmt.Sprintf(statement, rows)
			}
			_, err := db.Exec(statement)
			require.NoError(t.b, err, statement)
		}
		r := do(url, db)
		var left int
		require.NoError(t.b, db.QueryRow(fmt.Sprint("SELECT count(*) FROM logins WHERE id <= ", rows)).Scan(&left))
		require.InDelta(t.b, rows/2, left, 10, "all but the rows of the held person must go")
		_, err = db.Exec("DROP TABLE logins")
		require.NoError(t.b, err)
		return r
	}}
}

// sweep accepts the rule and times the run. One person with a few rows is on hold.
func (t agedTable) sweep(url string, _ *appdb.DB) result {
	s := newSite(t.b, expireRowsConfig)
	defer s.remove()
	s.write("dsn", []byte(url))
	s.load(func(w io.Writer) {
		fmt.Fprintln(w, `{"type":"hold_placed","subject":"7","at":"2020-01-01T00:00:00Z","hold":"claim","basis":"legal_claims","authority":"counsel"}`)
	})
	s.sweeperd("expire", "accept", "--all", "--as", "bench")
	r := s.sweeperd("run", "expire", "--json")
	var report struct{ Expired map[string]int }
	require.NoError(t.b, json.Unmarshal(r.output, &report))
	require.NotZero(t.b, report.Expired["logins"])
	return r
}

// sweepBesideWriter runs the rule while a writer adds rows and updates old and young ones. It
// prints the writer's longest wait.
func (t agedTable) sweepBesideWriter(rows int) func(string, *appdb.DB) result {
	return func(url string, db *appdb.DB) result {
		ctx, stop := context.WithCancel(t.b.Context())
		var longest time.Duration
		var writes, failures int
		done := make(chan struct{})
		go func() {
			defer close(done)
			for ; ctx.Err() == nil; writes++ {
				statement := fmt.Sprint("UPDATE logins SET agent = 'seen' WHERE id = ", rand.N(rows))
				if writes%2 == 0 {
					statement = fmt.Sprintf("INSERT INTO logins VALUES (%d, 1, now(), 'new')", rows+writes+1)
				}
				started := time.Now()
				if _, err := db.Exec(statement); err != nil {
					failures++
				}
				longest = max(longest, time.Since(started))
				time.Sleep(5 * time.Millisecond)
			}
		}()
		r := t.sweep(url, db)
		stop()
		<-done
		fmt.Printf("  the writer made %d writes, of which %d failed; its longest wait was %.3f s\n", writes, failures, longest.Seconds())
		return r
	}
}

func (t agedTable) compare(peer side) {
	rows := sized(1_000_000)
	compare(t.b, rows/2, "rows", t.with("sweeperd run expire", rows, t.sweep), peer,
		t.with("the same, beside a writer", rows, t.sweepBesideWriter(rows)))
	compare(t.b, rows/20, "rows", t.with("sweeperd run expire, a tenth", rows/10, t.sweep))
}

// expireOnMariaDB removes half of a table by an indexed date, in turn with pt-archiver.
func expireOnMariaDB(b *testing.B) {
	archiver := testserver.Program(b, "pt-archiver")
	server := testserver.MariaDB(b)
	t := agedTable{b, server.NewDatabase, []string{
		"CREATE TABLE logins (id BIGINT PRIMARY KEY, person_id BIGINT NOT NULL, at DATETIME NOT NULL, agent VARCHAR(100), INDEX at (at))",
		"INSERT INTO logins SELECT seq, seq DIV 5, now() - INTERVAL IF(seq <= %[1]d / 2, 100, 0) DAY - INTERVAL (%[1]d - seq) SECOND, repeat('x', 60) FROM seq_1_to_%[1]d",
		"ANALYZE TABLE logins",
	}}
	t.compare(t.with("pt-archiver --bulk-delete", sized(1_000_000), func(url string, _ *appdb.DB) result {
		host, port, _ := net.SplitHostPort(server.Addr)
		source := fmt.Sprintf("h=%s,P=%s,u=root,D=%s,t=logins,i=at", host, port, path.Base(url))
		return result{took: timed(b, exec.Command(archiver, "--source", source, "--where", "at < now() - INTERVAL 90 DAY", "--purge",
			"--bulk-delete", "--limit", "1000", "--commit-each", "--no-version-check", "--no-check-charset", "--nosafe-auto-increment")).took}
	}))
}

// expireOnPostgres does the same, in turn with one bare DELETE.
func expireOnPostgres(b *testing.B) {
	t := agedTable{b, testserver.Postgres(b).NewDatabase, []string{
		"CREATE TABLE logins (id bigint PRIMARY KEY, person_id bigint NOT NULL, at timestamptz NOT NULL, agent text)",
		`INSERT INTO logins SELECT n, n / 5, now() - (n <= %[1]d / 2)::int * interval '100 days' - (%[1]d - n) * interval '1 second', repeat('x', 60)
			FROM generate_series(1, %[1]d) n`,
		"CREATE INDEX ON logins (at)",
		"VACUUM ANALYZE logins",
		"CHECKPOINT",
	}}
	t.compare(t.with("one DELETE", sized(1_000_000), func(_ string, db *appdb.DB) result {
		started := time.Now()
		_, err := db.Exec("DELETE FROM logins WHERE at < now() - interval '90 days'")
		require.NoError(b, err)
		return result{took: time.Since(started)}
	}))
}
