package api_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// beginUpload announces a body of the given length and sends only its first bytes. The answer's status
// arrives on the channel, or 0 if the connection ends without one.
func (s *site) beginUpload(token, path string, length, sent int) (net.Conn, <-chan int) {
	conn, err := net.Dial("tcp", s.server.Listener.Addr().String())
	require.NoError(s.T, err)
	s.T.Cleanup(func() { _ = conn.Close() })
	status := make(chan int, 1)
	go func() {
		defer close(status)
		if response, err := http.ReadResponse(bufio.NewReader(conn), nil); err == nil {
			status <- response.StatusCode
			_ = response.Body.Close()
		}
	}()
	// A refused upload may be cut off while it is being written.
	_, _ = fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", path, token, length, strings.Repeat(" ", sent))
	return conn, status
}

func TestARefusedRequestIsAnsweredBeforeItsBodyArrives(t *testing.T) {
	s := newSite(t)
	for _, c := range []struct {
		token, path string
		want        int
	}{{"wrong", "/v1/events", 401}, {"wrong", "/no/route", 401}, {auditor, "/v1/events", 403}, {app, "/no/route", 404}} {
		_, status := s.beginUpload(c.token, c.path, 1000, 1)
		select {
		case got := <-status:
			assert.Equal(t, c.want, got, c)
		case <-time.After(20 * time.Second):
			t.Fatal("the server waits for the body", c)
		}
	}
}

func TestSlowUploadsShareOneBudgetAndLeaveRoomForSmallRequests(t *testing.T) {
	s := newSite(t)
	const withdrawal = `{"type": "consent_withdrawn", "subject": "W-1", "purpose": "biometric"}`
	large := strings.Repeat(" ", 7<<20) + withdrawal
	var uploads []net.Conn
	answers := make(chan int, 5)
	for range cap(answers) {
		conn, status := s.beginUpload(app, "/v1/events", 8<<20, 8<<20-1)
		uploads = append(uploads, conn)
		go func() { answers <- <-status }()
	}
	require.Equal(t, http.StatusServiceUnavailable, <-answers, "five such bodies do not fit")
	s.call(app, "POST /v1/events", withdrawal).is(http.StatusOK)

	for _, conn := range uploads {
		require.NoError(t, conn.Close())
	}
	require.Eventually(t, func() bool {
		r, err := s.request(t.Context(), app, "POST /v1/events", large)
		return err == nil && r.status == http.StatusOK
	}, 20*time.Second, 10*time.Millisecond)
}

func TestFreeTextMayNotSteerATerminal(t *testing.T) {
	s := newSite(t)
	s.Collect("W-1", s.Ago(100))
	for _, text := range []string{`\u001b[2J`, `\u009b2J`, `\u0007`, `\u007f`, `over\rwritten`} {
		for target, body := range map[string]string{
			"POST /v1/pause":    `{"reason": "%s"}`,
			"POST /v1/events":   `{"type": "erasure_requested", "subject": "W-1", "trigger": "rtbf", "evidence": "%s"}`,
			"POST /v1/requests": `{"subject": "W-1", "kind": "access_request", "meta": {"notes": ["%s"]}}`,
		} {
			assert.Contains(t, s.call(operator, target, fmt.Sprintf(body, text)).is(http.StatusBadRequest).body, "control character")
		}
	}
	s.call(operator, "POST /v1/pause", `{"reason": "two\r\nlines,\tindented\n"}`).is(http.StatusOK)
}
