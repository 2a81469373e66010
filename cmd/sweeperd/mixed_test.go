package main

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/http/vendortest"
	"sweeperd/processors/processortest/testserver"
)

var mixedRounds = flag.Int("mixed-rounds", 0, "run the mixed load with this many faults")

const (
	duePerRound = 60

	mixedProcessors = `processors:
  scratch: {type: files, root: scratch, overwrite: false}
  app: {type: sqlscrub, dsn: {file: dsn}}
  crm:
    type: http
    base_url: %q
    auth: {bearer: {file: crm-key}}
    identify: {path: /v1/me, id: "$.account.id"}
    find: {path: "/v1/contacts?email={subject}", refs: "$.results[*].id", match: "$.results[*].email"}
    erase: {method: DELETE, path: "/v1/contacts/{ref}"}
    look:
      path: "/v1/contacts/{ref}"
      gone: [{status: 404, json: {"$.error.code": no_such_contact}}]
      present: [{status: 200, json: {"$.id": "{ref}"}}]
`
	mixedRules = `expire:
  scratch: {processor: scratch, under: tmp, keep: 7d}
  logins: {processor: app, table: logins, age_column: at, keep: 90d, subject_column: person, delete: true, batch: 20}
sources:
  app: {dsn: {file: dsn}, query: "SELECT subject, last_activity_at FROM persons"}
`
	// heldSubject is the third of the subjects that a site keeps, which is on hold.
	heldSubject = "W-30"
)

// mixedSite adds a CRM behind the http processor, two expire rules and a source to a site on PostgreSQL.
type mixedSite struct {
	*site
	crm *vendortest.Server
	app *sqlx.DB
}

func newMixedSite(t *testing.T, server *testserver.PostgresServer, due int) *mixedSite {
	m := &mixedSite{crm: vendortest.CRM()}
	crm := httptest.NewServer(m.crm)
	t.Cleanup(crm.Close)
	dsn := server.NewDatabase(t)
	m.app = sqlx.MustOpen("pgx", dsn)
	m.app.SetMaxIdleConns(0)
	t.Cleanup(func() { _ = m.app.Close() })
	m.app.MustExec(`CREATE TABLE logins (id serial PRIMARY KEY, person text NOT NULL, at timestamptz NOT NULL);
		CREATE INDEX ON logins (at);
		CREATE TABLE persons (subject text, last_activity_at timestamptz);
		INSERT INTO persons VALUES ('W-10', now()), ('W-20', now())`)
	m.site = newSite(t, due, func(s *site) {
		s.postgres = server.NewDatabase(t)
		s.lease = "3s"
		s.write("dsn", dsn)
		s.write("crm-key", vendortest.Key)
		s.write("scratch/tmp/young", "young")
		s.amendments = []string{
			"processors:\n", fmt.Sprintf(mixedProcessors, crm.URL),
			"[photos, voices]", "[photos, voices, crm]",
			"@every 1h", "@every 2s",
			"schedule: {", mixedRules + `schedule: {expire: "@every 2s", `,
		}
	})
	for _, subject := range slices.Concat(m.due, m.kept) {
		m.crm.Add("contact-"+subject, subject)
	}
	m.start("expire", "accept", "--all", "--as", "ops-1").succeeds()
	return m
}

// age adds rows and files that have expired, and rows that must stay. It also changes a row of the source.
func (m *mixedSite) age(round int) {
	m.app.MustExec(`INSERT INTO logins (person, at) SELECT 'W-10', now() - interval '100 days' FROM generate_series(1, 500);
		INSERT INTO logins (person, at) VALUES ('W-10', now()), ('` + heldSubject + `', now() - interval '100 days');
		UPDATE persons SET last_activity_at = now() WHERE subject = 'W-10'`)
	old := time.Now().AddDate(0, 0, -30)
	for i := range 50 {
		name := fmt.Sprintf("scratch/tmp/%d-%d", round, i)
		m.write(name, "old")
		require.NoError(m.t, os.Chtimes(m.path(name), old, old))
	}
}

// expiredLeft counts the rows and files that have yet to go.
func (m *mixedSite) expiredLeft() (rows int) {
	require.NoError(m.t, m.app.Get(&rows, "SELECT count(*) FROM logins WHERE person = 'W-10' AND at < now() - interval '90 days'"))
	files, err := os.ReadDir(m.path("scratch/tmp"))
	require.NoError(m.t, err)
	return rows + len(slices.DeleteFunc(files, func(file os.DirEntry) bool { return file.Name() == "young" }))
}

func TestAMixedLoadOutlivesKillsFreezesAndRestarts(t *testing.T) {
	rounds := *mixedRounds
	if rounds == 0 {
		t.Skip("takes minutes; .ci/thorough.d/mixed.sh runs it")
	}
	server := testserver.Postgres(t)
	m := newMixedSite(t, server, (rounds+1)*duePerRound)
	// Each deletion of a voice needs a permit, so that work is left at every fault.
	permits := make(chan struct{}, len(m.due))
	m.hook(func(_ string, r *http.Request) {
		if deletedVoice(r) != "" {
			select {
			case <-permits:
			case <-r.Context().Done():
			}
		}
	})
	names := []string{"a", "b", "c"}
	daemons := map[string]*process{}
	for _, name := range names {
		daemons[name] = m.serve(name)
	}
	for round := range rounds {
		m.age(round)
		for range duePerRound {
			permits <- struct{}{}
		}
		await(t, "the daemons to delete voices", 5*time.Millisecond, func() bool { return len(permits) <= duePerRound/2 })
		name := names[(round+round/3)%len(names)]
		switch round % 3 {
		case 0:
			daemons[name].signal(syscall.SIGKILL)
			daemons[name].wait()
			daemons[name] = m.serve(name)
		case 1:
			daemons[name].signal(syscall.SIGSTOP)
			time.Sleep(5 * time.Second) // longer than its leases
			daemons[name].signal(syscall.SIGCONT)
		case 2:
			server.Restart(t)
		}
		require.Less(t, m.count(completeCases), len(m.due))
	}
	close(permits)
	m.awaitCount(completeCases, len(m.due))
	await(t, "the expire rules to finish", 200*time.Millisecond, func() bool { return m.expiredLeft() == 0 })
	for _, daemon := range daemons {
		stopDaemon(daemon)
	}

	m.checkDone()
	var contacts []string
	for _, id := range m.crm.IDs() {
		contacts = append(contacts, strings.TrimPrefix(id, "contact-"))
	}
	assert.ElementsMatch(t, m.kept, contacts)
	var logins int
	require.NoError(t, m.app.Get(&logins, "SELECT count(*) FROM logins"))
	assert.Equal(t, 2*rounds, logins, "each round's young row and held row stay")
	assert.FileExists(t, m.path("scratch/tmp/young"))
}
