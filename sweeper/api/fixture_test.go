package api_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/api"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/internal/enginetest"
)

// The secrets of a site's tokens.
const (
	app       = "app-secret"
	scheduler = "scheduler-secret"
	auditor   = "auditor-secret"
	operator  = "operator-secret"
	witness   = "witness-secret"
)

func tokens() auth.Tokens {
	return auth.Tokens{
		auth.NewToken("shop", auth.App, app), auth.NewToken("cron", auth.Scheduler, scheduler), auth.NewToken("audit", auth.Auditor, auditor),
		auth.NewToken("ops-1", auth.Operator, operator), auth.NewToken("ops-2", auth.Operator, witness),
	}
}

// site is the API of a real engine, on loopback.
type site struct {
	*enginetest.World
	url    string
	server *httptest.Server
	// stop ends the handler's lifetime.
	stop context.CancelFunc
}

func newSite(t testing.TB, changes ...func(*enginetest.World)) *site {
	return serve(enginetest.New(t, changes...), func(*api.Options, *http.Server) {})
}

func serve(w *enginetest.World, change func(*api.Options, *http.Server)) *site {
	lifetime, stop := context.WithCancel(w.T.Context())
	metrics := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "sweeperd_paused 0\n") })
	options := api.Options{Engine: w.Engine, Tokens: tokens(), Metrics: metrics, Lifetime: lifetime}
	server := httptest.NewUnstartedServer(nil)
	change(&options, server.Config)
	server.Config.Handler = api.New(options)
	server.Start()
	w.T.Cleanup(server.Close)
	return &site{w, server.URL, server, stop}
}

type reply struct {
	t      testing.TB
	status int
	header http.Header
	body   string
}

// request takes its target as "METHOD /path", and headers as names and values in turn.
func (s *site) request(ctx context.Context, token, target, body string, headers ...string) (*reply, error) {
	method, path, _ := strings.Cut(target, " ")
	request, err := http.NewRequestWithContext(ctx, method, s.url+path, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := s.server.Client().Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return &reply{s.T, response.StatusCode, response.Header, string(text)}, err
}

func (s *site) call(token, target, body string, headers ...string) *reply {
	s.T.Helper()
	r, err := s.request(s.T.Context(), token, target, body, headers...)
	require.NoError(s.T, err)
	return r
}

// start makes a call in the background. Its reply is nil if none came.
func (s *site) start(ctx context.Context, token, target, body string) <-chan *reply {
	done := make(chan *reply, 1)
	go func() {
		r, _ := s.request(ctx, token, target, body)
		done <- r
	}()
	return done
}

func (r *reply) is(status int) *reply {
	r.t.Helper()
	require.NotNil(r.t, r)
	require.Equal(r.t, status, r.status, r.body)
	return r
}

func (r *reply) ok() *reply {
	r.t.Helper()
	return r.is(http.StatusOK)
}

// fails checks a problem, and that its detail has the given words.
func (r *reply) fails(status int, code string, words ...string) *reply {
	r.t.Helper()
	r.is(status).has("error", code).has("status", status).has("title", http.StatusText(status))
	assert.Equal(r.t, "application/problem+json", r.header.Get("Content-Type"))
	for _, word := range words {
		assert.Contains(r.t, r.text("detail"), word)
	}
	return r
}

func (r *reply) invalid(words ...string) *reply {
	r.t.Helper()
	return r.fails(http.StatusBadRequest, "invalid_input", words...)
}

// at follows a path such as "cases.0.id", which must exist. A final "#" counts a list.
func (r *reply) at(path string) (value any) {
	r.t.Helper()
	require.NoError(r.t, json.Unmarshal([]byte(r.body), &value), r.body)
	for step := range strings.SplitSeq(path, ".") {
		found := false
		switch parent := value.(type) {
		case map[string]any:
			value, found = parent[step]
		case []any:
			if i, err := strconv.Atoi(step); step == "#" {
				value = len(parent)
				found = true
			} else if err == nil && i < len(parent) {
				value = parent[i]
				found = true
			}
		}
		require.True(r.t, found, "no %s in %s", path, r.body)
	}
	return value
}

func (r *reply) text(path string) string {
	r.t.Helper()
	text, ok := r.at(path).(string)
	require.True(r.t, ok, "%s is no text in %s", path, r.body)
	return text
}

func (r *reply) has(path string, want any) *reply {
	r.t.Helper()
	assert.JSONEq(r.t, encode(r.t, want), encode(r.t, r.at(path)), "%s in %s", path, r.body)
	return r
}

func (r *reply) equals(want string) {
	r.t.Helper()
	assert.JSONEq(r.t, want, r.body)
}

func encode(t testing.TB, value any) string {
	text, err := json.Marshal(value)
	require.NoError(t, err)
	return string(text)
}

// sql changes the ledger behind the engine's back.
func (s *site) sql(statement string) {
	s.T.Helper()
	db, err := sql.Open("sqlite", s.Options.Ledger+"?_pragma=busy_timeout(10000)")
	require.NoError(s.T, err)
	defer db.Close()
	_, err = db.Exec(statement)
	require.NoError(s.T, err)
}

func (s *site) refuseAuditRows() {
	s.sql("CREATE TRIGGER no_room BEFORE INSERT ON audit_rows BEGIN SELECT RAISE(ABORT, 'disk is full'); END")
}

func (s *site) send(events string) *reply {
	s.T.Helper()
	return s.call(app, "POST /v1/events", events)
}

func (s *site) guard(subject string) *reply {
	s.T.Helper()
	return s.call(app, "GET /v1/subjects/"+subject+"/access?purpose=biometric", "")
}

func (s *site) read(path string) *reply {
	s.T.Helper()
	return s.call(auditor, "GET "+path, "").ok()
}

// softDelete collects for a subject who was soft-deleted some days ago.
func (s *site) softDelete(subject string, daysAgo int) {
	s.T.Helper()
	s.Collect(subject, s.Ago(100))
	s.send(`[{"type":"soft_deleted","subject":"` + subject + `","at":"` + s.Ago(daysAgo).String() + `"}]`).ok()
}
