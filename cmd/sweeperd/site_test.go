package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/elevenlabs/elevenlabstest"
	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper/lifecycle"
)

// No case is near its deadline, so a daemon starts nothing before its schedule says so.
const siteConfig = `ledger: %s
listen: %s
lease: %s
max_cases_per_run: 100000
processors:
  photos: {type: files, root: photos, subject_dir: "{subject}"}
  voices: {type: elevenlabs, api_key: {env: VENDOR_KEY}, base_url: %q}
purposes:
  biometric: {retain: 3y, processors: [photos, voices]}
triggers:
  consent_withdrawal: {deadline: 90d}
  soft_delete: {deadline: 90d}
schedule: {retention: "off", cleanup: "@every 1h", finalize: "@every 1h", recheck: "off"}
`

// site is an installation with photos on disk and voices in a stand-in. Some subjects are due, and
// among them are others that must be kept.
type site struct {
	t        testing.TB
	dir      string
	postgres string // the ledger's URL, if it is not the file
	lease    string
	due      []string
	kept     []string
	// amendments are pairs of a text in the configuration and what replaces it.
	amendments []string

	vendor    *elevenlabstest.Server
	vendorURL string
	account   *elevenlabstest.Account
	// onRequest is told which process calls the vendor, before the call has any effect.
	onRequest atomic.Pointer[func(caller string, r *http.Request)]
	ledger    *sqlx.DB
}

// newSite sets up a site through the command line. By default a lease outlasts any test, so a run
// that waited for one would hang.
func newSite(t testing.TB, due int, changes ...func(*site)) *site {
	t.Helper()
	s := &site{t: t, dir: t.TempDir(), lease: "1h", vendor: elevenlabstest.New()}
	s.account = s.vendor.AddAccount("key", "user-1")
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		key, caller, _ := strings.Cut(r.Header.Get("xi-api-key"), ".")
		if hook := s.onRequest.Load(); hook != nil {
			(*hook)(caller, r)
		}
		r.Header.Set("xi-api-key", key)
		s.vendor.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	s.vendorURL = server.URL
	for _, change := range changes {
		change(s)
	}
	s.populate(due)
	s.configure("sweeperd", "127.0.0.1:0")
	s.start("init").succeeds()
	s.start("import", "events.jsonl").succeeds()
	s.connect()
	return s
}

func (s *site) configure(name, listen string) {
	ledger := "state/ledger.db"
	if s.postgres != "" {
		ledger = "{env: LEDGER_URL}"
	}
	config := fmt.Sprintf(siteConfig, ledger, listen, s.lease, s.vendorURL)
	s.write(name+".yaml", strings.NewReplacer(s.amendments...).Replace(config))
}

// connect opens the ledger for reading only, so that sweeperd itself must recover a SQLite file after a crash.
func (s *site) connect() {
	driver := "sqlite"
	location := "file:" + s.path("state/ledger.db") + "?mode=ro&_pragma=busy_timeout(60000)"
	if s.postgres != "" {
		driver = "pgx"
		location = s.postgres
	}
	ledger, err := sqlx.Open(driver, location)
	require.NoError(s.t, err)
	ledger.SetMaxIdleConns(0)
	s.ledger = ledger
	s.t.Cleanup(func() { _ = ledger.Close() })
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) write(name, content string) {
	require.NoError(s.t, os.MkdirAll(filepath.Dir(s.path(name)), 0o700))
	require.NoError(s.t, os.WriteFile(s.path(name), []byte(content), 0o600))
}

// photos lists a subject's files below the root. Only the first is reported.
func photos(subject string) []string {
	if strings.HasSuffix(subject, "3") {
		return []string{subject + "/face.jpg", subject + "/unreported.jpg"}
	}
	return []string{subject + "/face.jpg"}
}

func voice(subject string) string { return "voice-" + subject }

func (s *site) populate(due int) {
	ago := func(days int) lifecycle.Time { return lifecycle.At(time.Now().AddDate(0, 0, -days)) }
	withdrew := func(days int) lifecycle.Event {
		return lifecycle.Event{Type: lifecycle.ConsentWithdrawn, At: ago(days), Purpose: "biometric"}
	}
	deleted := lifecycle.Event{Type: lifecycle.SoftDeleted, At: ago(31)}
	keptStories := [][]lifecycle.Event{
		nil,
		{withdrew(10)},
		{withdrew(31), {Type: lifecycle.HoldPlaced, At: ago(20), Hold: "claim-1", Basis: "legal_claims", Authority: "counsel"}},
		{deleted, {Type: lifecycle.SoftDeleteReversed, At: ago(12)}},
		{{Type: lifecycle.ErasureRequested, At: ago(5), Trigger: "rtbf"}},
	}
	var events strings.Builder
	for n := 1; len(s.due) < due; n++ {
		subject := fmt.Sprint("W-", n)
		story := []lifecycle.Event{withdrew(31)}
		if n%4 == 0 {
			story = []lifecycle.Event{deleted}
		}
		if n%10 == 0 { // W-10 is kept while W-1 is erased, which catches an erasure by prefix.
			story = keptStories[len(s.kept)%len(keptStories)]
			s.kept = append(s.kept, subject)
		} else {
			s.due = append(s.due, subject)
		}
		for _, ref := range photos(subject) {
			s.write("photos/"+ref, ref)
		}
		s.account.AddVoice(voice(subject))
		s.account.AddHistory(voice(subject), 1)
		for _, event := range append([]lifecycle.Event{
			{Type: lifecycle.ConsentGranted, At: ago(100), Purpose: "biometric"},
			{Type: lifecycle.ItemAdded, At: ago(99), Purpose: "biometric", Processor: "photos", Ref: photos(subject)[0]},
			{Type: lifecycle.ItemAdded, At: ago(99), Purpose: "biometric", Processor: "voices", Ref: voice(subject)},
		}, story...) {
			event.Subject = subject
			require.NoError(s.t, json.NewEncoder(&events).Encode(event))
		}
	}
	s.write("events.jsonl", events.String())
	// This subject is not in the ledger, so its data must stay.
	s.kept = append(s.kept, "stranger")
	s.write("photos/"+photos("stranger")[0], photos("stranger")[0])
	s.account.AddVoice(voice("stranger"))
	s.account.AddHistory(voice("stranger"), 1)
}

// command gives the process a name, by which the stand-in and PostgreSQL know it.
func (s *site) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(os.Getenv(binaryVariable), args...)
	cmd.Dir = s.dir
	cmd.Env = []string{"VENDOR_KEY=key." + name, "LEDGER_URL=" + s.postgres + "&application_name=" + name}
	return cmd
}

func (s *site) start(args ...string) *process {
	s.t.Helper()
	return startProcess(s.t, s.command("by-hand", args...))
}

func (s *site) serve(name string) *process {
	s.t.Helper()
	address := testserver.FreeAddr(s.t)
	s.configure(name, address)
	daemon := startProcess(s.t, s.command(name, "serve", "--config", name+".yaml"))
	await(s.t, "the daemon to be ready", 20*time.Millisecond, func() bool {
		require.False(s.t, daemon.ended(), daemon.stderr.String())
		reply, err := http.Get("http://" + address + "/readyz")
		return err == nil && reply.Body.Close() == nil && reply.StatusCode == http.StatusOK
	})
	return daemon
}

// skipAhead puts the last scheduled runs two hours into the past, which makes the next ones due.
func (s *site) skipAhead() {
	s.t.Helper()
	s.awaitCount("jobs WHERE scheduled_at > 0", 2)
	ledger := s.ledger
	if s.postgres == "" {
		ledger = sqlx.MustOpen("sqlite", "file:"+s.path("state/ledger.db")+"?_pragma=busy_timeout(60000)")
		defer ledger.Close()
	}
	_, err := ledger.Exec("UPDATE jobs SET scheduled_at = scheduled_at - 7200000000")
	require.NoError(s.t, err)
}

func (s *site) count(from string) (n int) {
	s.t.Helper()
	require.NoError(s.t, s.ledger.Get(&n, "SELECT count(*) FROM "+from))
	return n
}

func (s *site) awaitCount(from string, least int) {
	s.t.Helper()
	await(s.t, fmt.Sprint(least, " ", from), 50*time.Millisecond, func() bool { return s.count(from) >= least })
}

func (s *site) hook(onRequest func(caller string, r *http.Request)) { s.onRequest.Store(&onRequest) }

// deletedVoice returns the voice that a request deletes, if any.
func deletedVoice(r *http.Request) string {
	if id, found := strings.CutPrefix(r.URL.Path, "/v1/voices/"); found && r.Method == http.MethodDelete {
		return id
	}
	return ""
}
