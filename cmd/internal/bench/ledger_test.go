package bench

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"sweeperd/processors/processortest/testserver"
)

func consenting(subjects int) func(io.Writer) {
	return func(w io.Writer) {
		for i := range subjects {
			grant(w, subject(i))
			item(w, subject(i), "photos", photo(i, 0))
		}
	}
}

func importing(b *testing.B) {
	subjects := sized(1_000_000)
	var imported *site
	compare(b, subjects, "subjects",
		side{"sweeperd import", func() result {
			imported = newSite(b, photosConfig)
			return imported.load(consenting(subjects))
		}},
		side{"prepared inserts of its rows", func() result {
			defer imported.remove()
			return bareInserts(b, imported, subjects)
		}})
}

// bareInserts copies a ledger's rows into the same tables and indexes without their guards, 2,000
// subjects to a commit, and times only the writing.
func bareInserts(b *testing.B, from *site, subjects int) (r result) {
	source := sqlx.MustOpen("sqlite", from.path("state/ledger.db"))
	defer source.Close()
	target := sqlx.MustOpen("sqlite", "file:"+from.path("bare.db")+"?_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=cache_size(-16000)&_pragma=wal_autocheckpoint(8000)")
	defer target.Close()
	var schema []string
	require.NoError(b, source.Select(&schema, "SELECT sql FROM sqlite_schema WHERE type IN ('table', 'index') AND name NOT LIKE 'sqlite%' ORDER BY rowid"))
	target.MustExec(strings.Join(schema, ";"))

	type table struct {
		rows   *sqlx.Rows
		insert *sqlx.Stmt
		each   int
	}
	var tables []table
	for _, name := range []string{"subjects", "facts", "personal", "items", "events_seen", "audit_rows"} {
		var total int
		require.NoError(b, source.Get(&total, "SELECT count(*) FROM "+name))
		rows, err := source.Queryx("SELECT * FROM " + name)
		require.NoError(b, err)
		defer rows.Close()
		columns, err := rows.Columns()
		require.NoError(b, err)
		insert, err := target.Preparex("INSERT INTO " + name + " VALUES (?" + strings.Repeat(", ?", len(columns)-1) + ")")
		require.NoError(b, err)
		tables = append(tables, table{rows, insert, total / subjects})
	}
	syscall.Sync()
	for done := 0; done < subjects; done += 2000 {
		batch := make([][][]any, len(tables))
		for i, t := range tables {
			for len(batch[i]) < 2000*t.each && t.rows.Next() {
				row, err := t.rows.SliceScan()
				require.NoError(b, err)
				batch[i] = append(batch[i], row)
			}
		}
		started := time.Now()
		tx := target.MustBegin()
		for i, t := range tables {
			insert := tx.Stmtx(t.insert)
			for _, row := range batch[i] {
				insert.MustExec(row...)
			}
		}
		require.NoError(b, tx.Commit())
		r.took += time.Since(started)
	}
	return r
}

// population is a ledger in which each round makes other subjects due, spread over all of it.
type population struct {
	*site
	subjects, due, round int
}

func newPopulation(b *testing.B, subjects, due int) *population {
	p := &population{site: newSite(b, photosConfig), subjects: subjects, due: due}
	b.Cleanup(p.remove)
	p.load(consenting(subjects))
	return p
}

func (p *population) makeDue() {
	p.load(func(w io.Writer) {
		for i := p.round; i < p.subjects; i += p.subjects / p.due {
			p.write("photos/"+photo(i, 0), noise(64<<10))
			withdrawal(w, subject(i))
		}
	})
	p.round++
}

func (p *population) plan() result {
	r := p.sweeperd("plan", "--json")
	var plan struct{ Erase []json.RawMessage }
	require.NoError(p.b, json.Unmarshal(r.output, &plan))
	require.Len(p.b, plan.Erase, p.due)
	return r
}

func largeLedger(b *testing.B) {
	due := sized(1000)
	small := newPopulation(b, 10*due, due)
	large := newPopulation(b, 1000*due, due)
	both := func(do func(*population) result) []side {
		return []side{
			{fmt.Sprint("among ", small.subjects), func() result { return do(small) }},
			{fmt.Sprint("among ", large.subjects), func() result { return do(large) }},
		}
	}
	compare(b, due, "erased", both(func(p *population) result {
		p.makeDue()
		return p.run(due)
	})...)
	small.makeDue()
	large.makeDue()
	compare(b, due, "planned", both((*population).plan)...)
	small.run(due)
	large.run(due)

	compare(b, 1, "idle daemon ready", both(func(p *population) result {
		daemon, took := p.serve()
		defer daemon.stop()
		for range 10 {
			time.Sleep(time.Second)
			require.True(b, answers(daemon.address+"/metrics", "sweeperd_cases"))
		}
		return result{took: took, peakMB: memoryMB(daemon.cmd.Process.Pid, "VmHWM")}
	})...)
}

type daemon struct {
	b       *testing.B
	cmd     *exec.Cmd
	address string
}

// serve starts the daemon and says how long it took to be ready.
func (s *site) serve() (*daemon, time.Duration) {
	listen := testserver.FreeAddr(s.b)
	d := &daemon{s.b, s.command("serve", "--listen", listen), "http://" + listen}
	started := time.Now()
	require.NoError(s.b, d.cmd.Start())
	s.b.Cleanup(func() { _ = d.cmd.Process.Kill() })
	require.Eventually(s.b, func() bool { return answers(d.address+"/readyz", "") }, time.Minute, 2*time.Millisecond)
	return d, time.Since(started)
}

func (d *daemon) stop() {
	require.NoError(d.b, d.cmd.Process.Signal(syscall.SIGTERM))
	require.NoError(d.b, d.cmd.Wait())
}

func answers(url, containing string) bool {
	response, err := http.Get(url)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return err == nil && response.StatusCode == http.StatusOK && strings.Contains(string(body), containing)
}
