package daemon_test

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/cmd/internal/app"
	"sweeperd/cmd/internal/daemon"
)

const (
	firstToken   = "the-first-token-of-this-test-0123456789"
	photo        = "photos/W-1/face.jpg"
	schedulesOff = "schedule: {retention: off, cleanup: off, finalize: off, recheck: off}"
	patience     = 2 * time.Minute
)

// site is an installation in a directory of its own.
type site struct {
	t       *testing.T
	dir     string
	addr    string
	reloads chan os.Signal
	stop    func()
}

func newSite(t *testing.T, extra string) *site {
	s := &site{t: t, dir: t.TempDir(), reloads: make(chan os.Signal)}
	s.write(photo, "a face")
	s.write("token", firstToken)
	s.configure(extra)
	a, _, err := app.Init(t.Context(), app.Options{ConfigPath: s.path("sweeperd.yaml")})
	require.NoError(t, err)
	_, err = a.Engine.Pin(t.Context(), nil)
	require.NoError(t, err)
	require.NoError(t, a.Close())
	return s
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) write(name, content string) {
	require.NoError(s.t, os.MkdirAll(filepath.Dir(s.path(name)), 0o700))
	require.NoError(s.t, os.WriteFile(s.path(name), []byte(content), 0o600))
}

func (s *site) configure(extra string) {
	s.write("sweeperd.yaml", `processors: {photos: {type: files, root: photos}}
purposes: {biometric: {processors: [photos]}}
tokens: [{name: ops-1, role: operator, secret: {file: token}}]
`+extra)
}

// start runs the daemon until stop is called or the test ends. A second start keeps the address.
func (s *site) start() *site {
	log, err := os.Create(s.path("log"))
	require.NoError(s.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	ready := make(chan string)
	ended := make(chan error)
	go func() {
		ended <- daemon.Run(ctx, daemon.Options{
			ConfigPath: s.path("sweeperd.yaml"), Listen: cmp.Or(s.addr, "127.0.0.1:0"), Log: log, Reload: s.reloads, Ready: func(addr string) { ready <- addr },
		})
	}()
	s.stop = sync.OnceFunc(func() {
		cancel()
		assert.NoError(s.t, <-ended)
		assert.NoError(s.t, log.Close())
	})
	select {
	case s.addr = <-ready:
		s.t.Cleanup(s.stop)
	case err := <-ended:
		s.t.Fatalf("the daemon ended before it was ready: %v", err)
	}
	return s
}

func (s *site) log() string { return readText(s.t, s.path("log")) }

// reload waits until the daemon has logged a text.
func (s *site) reload(logged string) {
	before := len(s.log())
	s.reloads <- syscall.SIGHUP
	eventually(s.t, "the reload ends", func() bool {
		news := s.log()[before:]
		return strings.Contains(news, "is reloaded") || strings.Contains(news, "is refused")
	})
	require.Contains(s.t, s.log()[before:], logged)
}

func (s *site) addOverdueCase() {
	event := func(kind string, daysAgo int, more string) string {
		return fmt.Sprintf(`{"type": %q, "subject": "W-1", "purpose": "biometric", "at": %q%s}`, kind, time.Now().AddDate(0, 0, -daysAgo).Format(time.RFC3339), more)
	}
	status, answer := call(s.t, http.MethodPost, "http://"+s.addr+"/v1/events", firstToken, "["+event("consent_granted", 100, "")+","+
		event("item_added", 100, `, "processor": "photos", "ref": "W-1/face.jpg"`)+","+event("consent_withdrawn", 40, "")+"]")
	require.Equal(s.t, http.StatusOK, status, answer)
}

func (s *site) metrics() string {
	_, text := call(s.t, http.MethodGet, "http://"+s.addr+"/metrics", "", "")
	return text
}

func (s *site) statusOfCases(token string) int {
	status, _ := call(s.t, http.MethodGet, "http://"+s.addr+"/v1/cases", token, "")
	return status
}

func call(t *testing.T, method, url, token, body string) (status int, answer string) {
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	require.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+token)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response.StatusCode, string(text)
}

func readText(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// eventually asks in the test's own goroutine, so that done may fail the test.
func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(patience); !done(); time.Sleep(20 * time.Millisecond) {
		require.True(t, time.Now().Before(limit), "gave up waiting until %s", what)
	}
}
