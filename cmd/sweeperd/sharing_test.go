package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

// sharedSubjects is larger than the number of subjects that three processes can lease at once.
const sharedSubjects = 450

// gate holds back the deletion of voices, so that a test can act in the middle of a run.
type gate struct {
	mu        sync.Mutex
	passes    func(caller, voice string) bool
	held      map[string]int // by caller
	deletions map[string]int // by voice
}

func newGate(s *site) *gate {
	g := &gate{passes: func(string, string) bool { return false }, held: map[string]int{}, deletions: map[string]int{}}
	s.hook(func(caller string, r *http.Request) {
		id := deletedVoice(r)
		if id == "" {
			return
		}
		g.mu.Lock()
		defer g.mu.Unlock()
		g.deletions[id]++
		for g.held[caller]++; !g.passes(caller, id) && s.t.Context().Err() == nil; g.mu.Lock() {
			g.mu.Unlock()
			time.Sleep(5 * time.Millisecond)
		}
		g.held[caller]--
	})
	return g
}

func (g *gate) let(passes func(caller, voice string) bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.passes = passes
}

func (g *gate) open() { g.let(func(string, string) bool { return true }) }

func (g *gate) awaitHeld(t testing.TB, callers ...string) {
	t.Helper()
	for _, caller := range callers {
		await(t, caller+" to delete a voice", 10*time.Millisecond, func() bool {
			g.mu.Lock()
			defer g.mu.Unlock()
			return g.held[caller] > 0
		})
	}
}

func (g *gate) checkEachDeletedOnce(s *site) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, subject := range s.due {
		assert.Equal(s.t, 1, g.deletions[voice(subject)], "deletions of %s", voice(subject))
	}
}

func stopDaemon(daemon *process) {
	daemon.signal(syscall.SIGTERM)
	daemon.succeeds()
}

func TestTwoRunsAndADaemonShareOneFile(t *testing.T) {
	t.Parallel()
	s := newSite(t, sharedSubjects)
	g := newGate(s)
	daemon := s.serve("daemon")
	s.skipAhead()
	g.awaitHeld(t, "daemon")
	runs := []*process{startProcess(t, s.command("first", "run", "--json")), startProcess(t, s.command("second", "run", "--json"))}
	g.awaitHeld(t, "first", "second")
	g.open()

	for _, run := range runs {
		var report struct{ Failed int }
		require.NoError(t, json.Unmarshal([]byte(run.succeeds()), &report))
		assert.Zero(t, report.Failed)
	}
	s.awaitCount(completeCases, len(s.due))
	s.awaitCount("runs WHERE finished_at > 0", 3)
	stopDaemon(daemon)
	for _, p := range append(runs, daemon) {
		assert.NotRegexp(t, "(?i)locked|busy|level=ERROR", p.stderr.String())
	}
	s.checkDone()
	g.checkEachDeletedOnce(s)
	var reported int
	require.NoError(t, s.ledger.Get(&reported, "SELECT sum(completed) FROM runs"))
	assert.Equal(t, len(s.due), reported, "each case is counted by one run")
}

// startCluster returns three daemons, each in the middle of its share of one scheduled run.
func startCluster(t *testing.T, server *testserver.PostgresServer, lease string) (*site, *gate, map[string]*process) {
	s := newSite(t, sharedSubjects, func(s *site) {
		s.postgres = server.NewDatabase(t)
		s.lease = lease
	})
	g := newGate(s)
	daemons := map[string]*process{}
	for _, name := range []string{"a", "b", "c"} {
		daemons[name] = s.serve(name)
	}
	s.skipAhead()
	g.awaitHeld(t, "a", "b", "c")
	return s, g, daemons
}

func TestDaemonsShareAScheduledRun(t *testing.T) {
	t.Parallel()
	s, g, daemons := startCluster(t, testserver.Postgres(t), "1h")
	g.open()
	s.awaitCount(completeCases, len(s.due))
	s.awaitCount("jobs WHERE run = '' AND succeeded_at > 0", 2)
	for _, daemon := range daemons {
		stopDaemon(daemon)
		assert.NotContains(t, daemon.stderr.String(), "level=ERROR")
	}
	assert.Equal(t, 1, s.count("runs WHERE caller = 'schedule'"))
	s.checkDone()
	g.checkEachDeletedOnce(s)
}

// leasedBy selects the subjects whose voice a process is working on.
func leasedBy(p *process) string {
	return fmt.Sprintf("SELECT subject FROM tasks WHERE processor = 'voices' AND outcome = '' AND worker IN (SELECT id FROM runs WHERE pid = %d)", p.cmd.Process.Pid)
}

// freezeBehind stops the daemon b while it waits for a lock, and then lets its session have that lock.
func freezeBehind(s *site, g *gate, b *process, lock string) {
	holder, err := s.ledger.Beginx()
	require.NoError(s.t, err)
	defer holder.Rollback() //nolint:errcheck // it only lets go of the lock
	var pid int
	require.NoError(s.t, holder.Get(&pid, "SELECT pg_backend_pid()"))
	holder.MustExec(lock)
	g.let(func(caller, _ string) bool { return caller == "b" })
	const sessions = "pg_stat_activity WHERE application_name = 'ledger writer: b' AND "
	s.awaitCount(sessions+fmt.Sprintf("%d = ANY(pg_blocking_pids(pid))", pid), 1)
	b.signal(syscall.SIGSTOP)
	require.NoError(s.t, holder.Rollback())
	s.awaitCount(sessions+"state = 'idle in transaction' AND backend_xid IS NOT NULL", 1)
}

func TestClusterOutlivesAKillAFreezeAndARestart(t *testing.T) {
	t.Parallel()
	for name, freeze := range map[string]func(*site, *gate, *process){
		"frozen in a call to the vendor": func(_ *site, _ *gate, b *process) { b.signal(syscall.SIGSTOP) },
		"frozen with subjects locked": func(s *site, g *gate, b *process) {
			freezeBehind(s, g, b, "SELECT FROM subjects WHERE subject IN ("+leasedBy(b)+") ORDER BY subject FOR UPDATE")
		},
		"frozen with the counter locked": func(s *site, g *gate, b *process) {
			freezeBehind(s, g, b, "SELECT FROM counters WHERE name = 'audit_rows' FOR UPDATE")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := testserver.Postgres(t)
			s, g, daemons := startCluster(t, server, "3s")
			// Only voices are left then, so b is the first to wait for a lock.
			s.awaitCount("tasks WHERE processor = 'photos' AND item_no = 0 AND outcome <> ''", len(s.due))
			daemons["a"].signal(syscall.SIGKILL)
			daemons["a"].wait()
			freeze(s, g, daemons["b"])

			var abandoned []string
			require.NoError(t, s.ledger.Select(&abandoned, leasedBy(daemons["b"])))
			require.NotEmpty(t, abandoned)
			// c goes on until it has taken over from b, and is still at that when the server crashes.
			g.let(func(_, id string) bool { return !slices.Contains(abandoned, strings.TrimPrefix(id, voice(""))) })
			await(t, "c to take over from b", 50*time.Millisecond, func() bool {
				var taken []string
				require.NoError(t, s.ledger.Select(&taken, leasedBy(daemons["c"])))
				return slices.ContainsFunc(taken, func(subject string) bool { return slices.Contains(abandoned, subject) })
			})
			require.Less(t, s.count(completeCases), len(s.due))
			server.Restart(t)
			daemons["b"].signal(syscall.SIGCONT)
			g.open()

			s.awaitCount(completeCases, len(s.due))
			stopDaemon(daemons["b"])
			stopDaemon(daemons["c"])
			s.checkDone()
		})
	}
}
