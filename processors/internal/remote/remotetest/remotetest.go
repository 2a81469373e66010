// Package remotetest holds the tests that every processor built on package remote passes. It calls
// only servers that it starts itself, on loopback.
package remotetest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

// Private stands for personal data in a reply. No error may repeat it.
const Private = "person@example.com"

// Serve starts a server for the length of the test, and returns its URL.
func Serve(t testing.TB, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

// Fixed gives every request the same reply.
func Fixed(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body) // the caller may have hung up
	}
}

// Open builds a processor and closes it after the test.
func Open(t testing.TB, settings processors.Settings) processors.Processor {
	t.Helper()
	processor, err := settings.Open()
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, processor.Close()) })
	return processor
}

// Items makes a target of each ref.
func Items(refs ...string) []processors.Target {
	targets := make([]processors.Target, len(refs))
	for i, ref := range refs {
		targets[i] = processors.Target{Subject: "W-1", Ref: ref}
	}
	return targets
}

// Service describes a processor type to Run.
type Service struct {
	Settings func(url string) processors.Settings
	Secret   string   // the credential in those settings
	Refs     []string // valid refs; give several if a batch uses other calls than a single item
	// NotGone are replies that resemble the service's own, by name, but prove nothing.
	NotGone map[string]http.HandlerFunc
}

// Run tests that only the service's own answer counts as a result, and that errors hold nothing private.
func Run(t *testing.T, service Service) {
	impostors := map[string]http.HandlerFunc{
		"a proxy's 404 page":   Fixed(http.StatusNotFound, "<h1>Not Found</h1>"+Private),
		"a gateway's 404":      Fixed(http.StatusNotFound, `{"detail":"Not Found","message":"`+Private+`"}`),
		"a login page":         Fixed(http.StatusOK, "<form>"+Private+"</form>"),
		"other JSON":           Fixed(http.StatusOK, `{"login":"`+Private+`"}`),
		"null":                 Fixed(http.StatusOK, "null"),
		"an empty reply":       Fixed(http.StatusOK, ""),
		"no content":           Fixed(http.StatusNoContent, ""),
		"a failure":            Fixed(http.StatusInternalServerError, Private),
		"an echo":              func(w http.ResponseWriter, r *http.Request) { _ = r.Write(w) },
		"a dropped connection": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	}
	for _, replies := range []map[string]http.HandlerFunc{impostors, service.NotGone} {
		for name, handler := range replies {
			t.Run(name+" proves nothing", func(t *testing.T) { service.failures(t, handler) })
		}
	}

	t.Run("429 is busy for as long as it says", func(t *testing.T) {
		for _, err := range service.failures(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", "7")
			http.Error(w, Private, http.StatusTooManyRequests)
		}) {
			var busy *processors.BusyError
			require.ErrorAs(t, err, &busy)
			assert.Equal(t, 7*time.Second, busy.RetryAfter)
		}
	})

	t.Run("no redirect is followed", func(t *testing.T) {
		var followed atomic.Bool
		elsewhere := Serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { followed.Store(true) }))
		for _, status := range []int{http.StatusFound, http.StatusTemporaryRedirect} {
			for _, err := range service.failures(t, http.RedirectHandler(elsewhere+"/"+Private, status).ServeHTTP) {
				assert.ErrorContains(t, err, "redirects are not followed")
			}
		}
		assert.False(t, followed.Load())
	})
}

// failures makes every kind of call, each on a fresh processor, and requires each to fail cleanly.
func (s Service) failures(t *testing.T, handler http.HandlerFunc) []error {
	url := Serve(t, handler)
	open := func() processors.Processor { return Open(t, s.Settings(url)) }
	_, err := open().Identify(t.Context())
	errs := []error{err}
	for _, targets := range [][]processors.Target{Items(s.Refs[0]), Items(s.Refs...)} {
		results := slices.Concat(open().Erase(t.Context(), targets), open().Look(t.Context(), targets))
		require.Len(t, results, 2*len(targets))
		for _, result := range results {
			errs = append(errs, result.Err)
		}
	}
	for i, err := range errs {
		require.Error(t, err, "call %d", i)
		for _, private := range append([]string{Private, s.Secret}, s.Refs...) {
			assert.NotContains(t, err.Error(), private)
		}
	}
	return errs
}
