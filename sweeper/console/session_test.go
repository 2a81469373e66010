package console_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/console"
)

func TestOnlyOperatorsAndAuditorsSignIn(t *testing.T) {
	s := newSite(t)
	for _, token := range []string{"", "wrong", secretOf("shop"), secretOf("cron")} {
		p := s.stranger().post("/console/sign-in", url.Values{"token": {token}})
		assert.Equal(t, http.StatusForbidden, p.status, token)
		assert.Empty(t, p.header.Values("Set-Cookie"), token)
	}
	assert.Contains(t, s.stranger().post("/console/sign-in", url.Values{"token": {secretOf("audit") + "\n"}}).text(), "audit auditor")

	answer := httptest.NewRecorder()
	console.New(console.Options{Engine: s.Engine}).ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/", nil))
	assert.Contains(t, answer.Body.String(), "Nobody can sign in yet")
}

func TestAStrangerSeesOnlyTheSignIn(t *testing.T) {
	s := newSite(t, withArchive)
	for name, path := range busyMonth(t, s) {
		p := s.stranger().get(path)
		assert.Contains(t, p.text(), "Your token", name)
		assert.NotContains(t, p.text(), "W-", name)
	}
}

func TestTheCookieAndHeadersAreStrict(t *testing.T) {
	s := newSite(t)
	for proto, secure := range map[string]bool{"http": false, "https": true} {
		v := s.stranger()
		v.header.Set("X-Forwarded-Proto", proto)
		v.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		cookie, err := http.ParseSetCookie(v.post("/console/sign-in", url.Values{"token": {secretOf("ops-1")}}).header.Get("Set-Cookie"))
		require.NoError(t, err)
		assert.Equal(t, []any{true, http.SameSiteStrictMode, secure}, []any{cookie.HttpOnly, cookie.SameSite, cookie.Secure})
		assert.NotContains(t, cookie.Value, secretOf("ops-1"))
	}
	for _, path := range []string{"/", "/console/nowhere", "/console/assets/icon.svg"} {
		header := s.as("ops-1").get(path).header
		assert.Equal(t, "default-src 'none'; base-uri 'none'; frame-ancestors 'none'; form-action 'self'; img-src 'self'; style-src 'self'", header.Get("Content-Security-Policy"))
		assert.Equal(t, "no-store", header.Get("Cache-Control"))
	}
}

func TestASignInLeadsOnlyToTheConsole(t *testing.T) {
	s := newSite(t)
	for next, want := range map[string]string{
		"/console/cases?show=all": "/console/cases?show=all",
		"/console/../other":       "/",
		"/console/%2e%2e/other":   "/",
		"//localhost/console/":    "/",
		s.server.URL + "/other":   "/",
	} {
		v := s.stranger()
		v.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		assert.Equal(t, want, v.post("/console/sign-in", url.Values{"token": {secretOf("ops-1")}, "next": {next}}).header.Get("Location"), next)
	}
}

func TestASessionEnds(t *testing.T) {
	s := newSite(t)
	for name, end := range map[string]func(*visitor){
		"at the sign-out":   func(v *visitor) { v.post("/console/sign-out", v.get("/").form()) },
		"at a new sign-in":  func(v *visitor) { v.post("/console/sign-in", url.Values{"token": {secretOf("ops-2")}}) },
		"after eight hours": func(*visitor) { s.Advance(8 * time.Hour) },
		"after a hundred newer ones": func(*visitor) {
			s.Advance(time.Second)
			for range 100 {
				s.stranger().post("/console/sign-in", url.Values{"token": {secretOf("ops-1")}, "next": {"/console/assets/icon.svg"}})
			}
		},
	} {
		v := s.as("ops-1")
		copied := s.stranger()
		home := v.get("/").url
		copied.client.Jar.SetCookies(home, v.client.Jar.Cookies(home))
		require.Contains(t, copied.get("/").text(), "Sign out", name)
		end(v)
		assert.Contains(t, copied.get("/").text(), "Your token", name)
	}
}

func TestEveryChangeNeedsAnOperatorsOwnForm(t *testing.T) {
	s := newSite(t, withArchive)
	s.shredding("W-3")
	s.Due("W-2")
	s.hold("W-2", "")
	review := reviewOf(s.Due("W-1"))
	request := s.request("W-3", 1)
	ops := s.as("ops-1")
	auditor := s.as("audit")
	otherSite := s.as("ops-1")
	keyOf := func(v *visitor) string { return v.get("/").form().Get("form_key") }
	otherSite.header.Set("Sec-Fetch-Site", "cross-site")
	ledger := func() (state []string) {
		for _, subject := range []string{"W-1", "W-2", "W-3"} {
			state = append(state, s.Show(subject).ChainRoot)
		}
		status, err := s.Status(t.Context())
		require.NoError(t, err)
		if status.Paused {
			state = append(state, "paused")
		}
		return state
	}

	for _, path := range []string{"/", review, "/console/tasks", "/console/holds", "/console/holds/new", "/console/requests", pageOf("W-2")} {
		p := auditor.get(path)
		assert.Equal(t, http.StatusOK, p.status, path)
		assert.Equal(t, 1, strings.Count(p.html, `method="post"`), "%s offers an auditor more than the sign-out", path)
	}
	for _, change := range []struct {
		path string
		form url.Values
	}{
		{"/console/pause", url.Values{}},
		{"/console/resume", url.Values{}},
		{review, ops.get(review).form("confirmation", "erase 1 case")},
		{"/console/tasks", ops.get("/console/tasks").form("done", "on")},
		{"/console/holds/new", url.Values{"subject": {"W-1"}, "hold": {"h"}, "basis": {"archiving"}, "authority": {"legal"}}},
		{"/console/holds/release", ops.get("/console/holds").form("authority", "legal")},
		{"/console/requests/answer", url.Values{"request": {request}}},
	} {
		before := ledger()
		send := func(v *visitor, key string) page {
			change.form.Set("form_key", key)
			return v.settled(v.post(change.path, change.form))
		}
		for who, p := range map[string]page{
			"a stranger": send(s.stranger(), keyOf(ops)), "an auditor": send(auditor, keyOf(auditor)), "another site": send(otherSite, keyOf(otherSite)),
			"no key": send(ops, ""), "another's key": send(ops, keyOf(auditor)),
		} {
			assert.Equal(t, http.StatusForbidden, p.status, "%s, %s", change.path, who)
		}
		assert.Equal(t, before, ledger(), change.path)
		assert.Equal(t, http.StatusOK, send(ops, keyOf(ops)).status, change.path)
		assert.NotEqual(t, before, ledger(), change.path)
	}
}
