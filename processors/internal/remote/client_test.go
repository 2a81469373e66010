package remote

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote/remotetest"
)

func open(t *testing.T, address string, concurrency int) *Client {
	client, err := New(Options{URLKey: "url", URL: address, Concurrency: concurrency, Timeout: DefaultTimeout})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, client.Close()) })
	return client
}

func get(path ...string) Request {
	return Request{Method: http.MethodGet, Path: path, Authorize: func(http.Header) error { return nil }}
}

func TestOptions(t *testing.T) {
	for want, change := range map[string]func(*Options){
		"url: is missing":           func(o *Options) { o.URL = "" },
		"url: is not a web address": func(o *Options) { o.URL = "app.example" },
		"url: holds a user name":    func(o *Options) { o.URL = "https://ops:hidden@app.example" },
		"url: goes on after":        func(o *Options) { o.URL = "https://app.example/?key=hidden" },
		"concurrency: is out of":    func(o *Options) { o.Concurrency = 0 },
		"write 1 to 64":             func(o *Options) { o.Concurrency = 65 },
		"timeout: is not a usable":  func(o *Options) { o.Timeout = "30" },
		"write 1s to 10min":         func(o *Options) { o.Timeout = "11min" },
	} {
		options := Options{URLKey: "url", URL: "https://app.example", Concurrency: 1, Timeout: "10min"}
		change(&options)
		_, err := New(options)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hidden")
	}
}

func TestEachSegmentIsEscaped(t *testing.T) {
	client := open(t, remotetest.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.RequestURI)
	}))+"/base/", 1)
	request := get("a/b", "c?d#e", "%2F")
	request.Query = url.Values{"id": {"x&y=z"}}
	reply, err := client.Do(t.Context(), request)
	require.NoError(t, err)
	assert.Equal(t, "/base/a%2Fb/c%3Fd%23e/%252F?id=x%26y%3Dz", string(reply.body))
}

func TestASegmentThatCouldNameAnotherResourceIsNeverSent(t *testing.T) {
	client := open(t, remotetest.Serve(t, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		t.Errorf("%s was sent", r.RequestURI)
	})), 1)
	for _, segment := range []string{"", " ", ".", "..", "/", "a/", "/a", "a/../b", `a\..`, "a//b"} {
		_, err := client.Do(t.Context(), get("documents", segment))
		assert.ErrorContains(t, err, "could name another resource", "%q", segment)
	}
}

func TestNoReplyIsExplainedWithoutTheRef(t *testing.T) {
	untrusted := httptest.NewUnstartedServer(http.NotFoundHandler())
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	hanging := open(t, remotetest.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	})), 1)
	hanging.timeout = 20 * time.Millisecond
	garbled := remotetest.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := w.(http.Hijacker).Hijack()
		_, _ = io.WriteString(conn, "the-ref\r\n\r\n")
		_ = conn.Close()
	}))

	for want, client := range map[string]*Client{
		"timed out":                  hanging,
		"certificate is not trusted": open(t, untrusted.URL, 1),
		"does not speak TLS":         open(t, strings.Replace(garbled, "http:", "https:", 1), 1),
		"did not speak HTTP":         open(t, garbled, 1),
	} {
		_, err := client.Do(t.Context(), get("the-ref"))
		require.ErrorIs(t, err, ErrUnreachable)
		assert.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "the-ref")
	}
}

func TestEndlessReplyIsCutOff(t *testing.T) {
	client := open(t, remotetest.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		for block := make([]byte, 1<<16); ; {
			if _, err := w.Write(block); err != nil {
				return
			}
		}
	})), 1)
	_, err := client.Do(t.Context(), get())
	assert.ErrorIs(t, err, ErrTooLarge)
}

func TestCredential(t *testing.T) {
	value, err := Credential("api_key", processors.FixedSecret("\ufeff hidden \r\n"))
	require.NoError(t, err)
	assert.Equal(t, "hidden", value)

	for _, bad := range []string{"", "hidden\nX-Other: 1"} {
		_, err = Credential("api_key", processors.FixedSecret(bad))
		require.ErrorContains(t, err, "api_key: ")
		assert.NotContains(t, err.Error(), "hidden")
	}
}
