package api_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

// behindNginx runs the shipped configuration with this test's addresses, and returns nginx as a site.
func (s *site) behindNginx(application *httptest.Server) *site {
	t := s.T
	program := testserver.Program(t, "nginx")
	dir := t.TempDir()
	addr := testserver.FreeAddr(t)
	shipped, err := os.ReadFile("../../deploy/nginx/consent-guard.conf")
	require.NoError(t, err)
	guard := string(shipped)
	for old, own := range map[string]string{
		"127.0.0.1:8470;": s.server.Listener.Addr().String(), "127.0.0.1:3000;": application.Listener.Addr().String(), "127.0.0.1:8080;": addr,
		"/etc/nginx/sweeperd-token.conf;": filepath.Join(dir, "token.conf"),
	} {
		require.Contains(t, guard, old)
		guard = strings.ReplaceAll(guard, old, own+";")
	}
	var paths string
	for _, name := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		paths += fmt.Sprintf("%s_temp_path %[1]s;\n", name)
	}
	main := "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\nhttp { access_log off;\n" + paths + guard + "}\n"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(main), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "token.conf"), []byte(`proxy_set_header Authorization "Bearer `+app+`";`), 0o600))
	testserver.Start(t, exec.Command(program, "-p", dir, "-c", "nginx.conf", "-e", "stderr"), func() error {
		conn, err := net.Dial("tcp", addr)
		if err != nil {
			return err
		}
		return conn.Close()
	})
	return &site{World: s.World, url: "http://" + addr, server: s.server}
}

func TestNginxGuardsAnApplication(t *testing.T) {
	s := collected(t)
	s.Collect("W-2", s.Ago(10))
	var served atomic.Int32
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		served.Add(1)
		body, _ := io.ReadAll(r.Body)
		fmt.Fprintf(w, "%s %s", r.RequestURI, body)
	}))
	defer application.Close()
	front := s.behindNginx(application)

	assert.Equal(t, "/people/W-1/photo?size=2 ", front.call("", "GET /people/W-1/photo?size=2", "").ok().body)
	assert.Equal(t, "/people/W-1/match a face", front.call("the user's own", "POST /people/W-1/match", "a face").ok().body)
	assert.Equal(t, "/people/W-2/photo ", front.call("", "GET /people/W-1/../W-2/photo", "").ok().body)

	s.send(`{"type":"consent_withdrawn","subject":"W-1","purpose":"biometric"}`).ok()
	for _, path := range []string{"W-1/photo", "W-1", "W%2D1/photo", "W-2/../W-1/photo", "W-1/photo?purpose=account", "unknown/photo"} {
		front.call("", "GET /people/"+path, "").is(http.StatusForbidden)
	}
	for _, path := range []string{"/people/W-2%3F/photo", "/people/W-2%0A", "/people/", "/_consent"} {
		front.call("", "GET "+path, "").is(http.StatusNotFound)
	}
	assert.Equal(t, 2, s.Kept("W-1"), "the data itself stays for 30 days")

	s.server.Close()
	front.call("", "GET /people/W-2/photo", "").is(http.StatusInternalServerError)
	assert.EqualValues(t, 3, served.Load())
	front.call("", "GET /about", "").ok()
}
