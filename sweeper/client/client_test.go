package client_test

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/client"
)

func connect(t *testing.T, url, token string) *client.Client {
	c, err := client.New(client.Options{URL: url, Token: token})
	require.NoError(t, err)
	return c
}

// granted starts a daemon at which W-1 has consented.
func granted(t *testing.T) (*daemon, *client.Client) {
	d := startDaemon()
	t.Cleanup(d.stop)
	c := connect(t, d.URL+"/", token+"\n")
	_, err := c.Send(t.Context(), client.Event{Type: client.ConsentGranted, Subject: "W-1", Purpose: "biometric"})
	require.NoError(t, err)
	return d, c
}

func guarded(c *client.Client, subject string) int {
	answer := httptest.NewRecorder()
	application := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) })
	c.Guard("biometric", func(*http.Request) string { return subject })(application).ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/", nil))
	return answer.Code
}

func TestNewRefusesBadOptions(t *testing.T) {
	for _, url := range []string{"", "sweeperd.example", "ftp://sweeperd.example", "http://", "http://sweeperd.example/?a=b"} {
		_, err := client.New(client.Options{URL: url, Token: token})
		assert.ErrorContains(t, err, "URL", url)
	}
	_, err := client.New(client.Options{URL: "http://sweeperd.example", Token: "\n"})
	assert.ErrorContains(t, err, "Token")
}

func TestSendCarriesFieldsAndTheTraceID(t *testing.T) {
	d, c := granted(t)
	at := time.Date(2026, time.May, 1, 12, 0, 0, 0, time.FixedZone("east", 7200))
	events := []client.Event{
		{Type: client.SubjectCreated, Subject: "W-2", At: at, CreatedByKind: "staff", CreatedByID: "ops-1"},
		{Type: client.ConsentGranted, Subject: "W-2", At: at, Purpose: "biometric", RetentionUntil: at.AddDate(1, 0, 0)},
		{Type: client.ConsentChanged, Subject: "W-2", At: at, Kind: "news", Before: json.RawMessage("true"), After: json.RawMessage("false")},
		{Type: client.ConsentWithdrawn, Subject: "W-2", At: at, Purpose: "biometric", IP: "192.0.2.7"},
		{Type: client.ErasureRequested, Subject: "W-2", At: at, Trigger: "court_order", DeadlineAt: at.AddDate(0, 0, 9), Evidence: "case 7"},
	}
	first, err := c.Send(client.WithTraceID(t.Context(), "trace-1"), events...)
	require.NoError(t, err)
	assert.Equal(t, at.AddDate(0, 0, 30).UTC(), first[3].ScheduledDeletionAt)
	again, err := c.Send(t.Context(), events...)
	require.NoError(t, err)
	assert.True(t, again[4].Duplicate && !first[4].Duplicate)

	trail, err := d.engine.Trail(t.Context(), "W-2")
	require.NoError(t, err)
	assert.Contains(t, trail.AuditLog[0].Body, `"trace_id":"trace-1"`)
}

func TestSendNamesTheEventAtFault(t *testing.T) {
	_, c := granted(t)
	for code, event := range map[string]client.Event{
		"invalid_input": {Type: client.SoftDeleted, Subject: "W-\xff"},
		"later_consent": {Type: client.SoftDeleted, Subject: "W-1", At: time.Date(2026, time.May, 1, 0, 0, 0, 0, time.UTC)},
	} {
		_, err := c.Send(t.Context(), client.Event{Type: client.SubjectCreated, Subject: "W-2"}, event)
		problem, ok := errors.AsType[*client.Error](err)
		require.True(t, ok, err)
		assert.Equal(t, code, problem.Code)
		assert.Equal(t, new(1), problem.Index)
	}
}

func TestGuardKeepsTheSubjectText(t *testing.T) {
	_, c := granted(t)
	assert.Equal(t, http.StatusNoContent, guarded(c, "W-1"))
	for _, subject := range []string{"W-2", "", "..", "W-2/../W-1", "W-1/access?purpose=biometric#", "W-1?", "W%2D1"} {
		assert.Equal(t, http.StatusForbidden, guarded(c, subject), subject)
	}
}

func TestGuardRefusesWithoutAVerdict(t *testing.T) {
	d, c := granted(t)
	assert.Equal(t, http.StatusServiceUnavailable, guarded(connect(t, d.URL, "guess"), "W-1"))
	assert.Equal(t, http.StatusServiceUnavailable, guarded(connect(t, d.URL, "scheduler-secret"), "W-1"))

	for name, answer := range map[string]http.HandlerFunc{
		"a login page": func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<h1>Log in</h1>") },
		"other JSON":   func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "{}") },
		"a redirect": func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, d.URL+r.RequestURI, http.StatusTemporaryRedirect)
		},
		"a proxy's refusal":   func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) },
		"a broken connection": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		other := httptest.NewServer(answer)
		lost := connect(t, other.URL, token)
		assert.Equal(t, http.StatusServiceUnavailable, guarded(lost, "W-1"), name)
		_, err := lost.Send(t.Context(), client.Event{Type: client.SoftDeleted, Subject: "W-2"})
		assert.Error(t, err, name)
		other.Close()
	}

	d.Close()
	assert.Equal(t, http.StatusServiceUnavailable, guarded(c, "W-1"))
}
