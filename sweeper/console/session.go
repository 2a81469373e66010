package console

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"maps"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/lifecycle"
)

const (
	cookieName    = "sweeperd_session"
	sessionLength = 8 * time.Hour
	maxSessions   = 100 // for each token
)

// session is one sign-in. Its exported fields are for the templates.
type session struct {
	Name     string
	Operator bool
	// FormKey is a secret that every form must send back, which shows that it came from this session.
	FormKey string

	digest [sha256.Size]byte
	ends   lifecycle.Time

	mailbox     mailbox
	submissions submissions
	reviews     shownReviews
}

// sessions are kept by the digest of their cookie, in memory, so a restart or reload ends them all.
type sessions struct {
	mu   sync.Mutex
	open map[[sha256.Size]byte]*session
}

func (all *sessions) start(token auth.Token, now lifecycle.Time) (cookie string) {
	cookie = rand.Text()
	s := &session{Name: token.Name, Operator: token.Role == auth.Operator, FormKey: rand.Text(), digest: sha256.Sum256([]byte(cookie)), ends: now.Add(sessionLength)}
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.open == nil {
		all.open = map[[sha256.Size]byte]*session{}
	}
	own := slices.DeleteFunc(slices.Collect(maps.Values(all.open)), func(other *session) bool { return other.Name != s.Name })
	if len(own) >= maxSessions {
		oldest := slices.MinFunc(own, func(a, b *session) int { return cmp.Compare(a.ends, b.ends) })
		delete(all.open, oldest.digest)
	}
	all.open[s.digest] = s
	return cookie
}

func (all *sessions) find(r *http.Request, now lifecycle.Time) *session {
	cookie, err := r.Cookie(cookieName)
	if err != nil {
		return nil
	}
	all.mu.Lock()
	defer all.mu.Unlock()
	if s := all.open[sha256.Sum256([]byte(cookie.Value))]; s != nil && now < s.ends {
		return s
	}
	return nil
}

func (all *sessions) end(s *session) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if s != nil {
		delete(all.open, s.digest)
	}
}

// signedIn wraps a page so that a visitor without a session gets the sign-in instead. It also checks the
// key of a posted form.
func (c *console) signedIn(page handler) handler {
	return func(v *visit) error {
		posted := v.r.Method == http.MethodPost
		switch {
		case v.session == nil && posted:
			return v.render(http.StatusForbidden, "sign-in", signInPage{Problem: "You are no longer signed in, so nothing was changed. Sign in and try again."})
		case v.session == nil && v.r.URL.Path == "/":
			return c.showSignIn(v)
		case v.session == nil:
			return v.redirect(link("/console/sign-in", "next", v.r.URL.RequestURI()))
		case posted && subtle.ConstantTimeCompare([]byte(v.field("form_key")), []byte(v.session.FormKey)) != 1:
			return &problem{http.StatusForbidden, "That form belongs to another sign-in, so nothing was changed. Open the page again."}
		}
		return page(v)
	}
}

func operatorsOnly(change handler) handler {
	return func(v *visit) error {
		if !v.session.Operator {
			return &problem{http.StatusForbidden, "An auditor can read everything and change nothing. Sign in with an operator’s token."}
		}
		return change(v)
	}
}

type signInPage struct {
	Next    string
	Problem string
}

func (c *console) showSignIn(v *visit) error {
	page := signInPage{Next: v.query("next")}
	if v.session != nil {
		return v.redirect(ownPage(page.Next))
	}
	if !slices.ContainsFunc(c.tokens, maySignIn) {
		page.Problem = "Nobody can sign in yet. Add a token with the role operator or auditor under “tokens” in the configuration."
	}
	return v.render(http.StatusOK, "sign-in", page)
}

func maySignIn(token auth.Token) bool {
	return token.Role == auth.Operator || token.Role == auth.Auditor
}

func (c *console) signIn(v *visit) error {
	token, found := c.tokens.Find(strings.TrimSpace(v.field("token")))
	if !found || !maySignIn(token) {
		c.log.Warn("console sign-in refused", "from", v.r.RemoteAddr)
		v.invalid = "token"
		return v.render(http.StatusForbidden, "sign-in", signInPage{v.field("next"), "That is not an operator’s or an auditor’s token."})
	}
	c.sessions.end(v.session)
	cookie := c.sessions.start(token, c.engine.Now())
	v.setCookie(cookie, 0)
	c.log.Info("console sign-in", "name", token.Name, "role", token.Role, "from", v.r.RemoteAddr)
	return v.redirect(ownPage(v.field("next")))
}

func (c *console) signOut(v *visit) error {
	c.sessions.end(v.session)
	v.setCookie("", -1)
	if next := ownPage(v.field("next")); next != "/" {
		return v.redirect(link("/console/sign-in", "next", next))
	}
	return v.redirect("/")
}

func (v *visit) setCookie(value string, maxAge int) {
	// Behind a proxy that ends TLS, the browser's Origin still says how the page was reached.
	secure := v.r.TLS != nil || strings.HasPrefix(v.r.Header.Get("Origin"), "https://") || v.r.Header.Get("X-Forwarded-Proto") == "https"
	http.SetCookie(v.w, &http.Cookie{Name: cookieName, Value: value, Path: "/", MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteStrictMode, Secure: secure})
}

// ownPage returns the address if it is one of the console's, and else the overview's.
func ownPage(address string) string {
	u, err := url.Parse(address)
	if err != nil || !strings.HasPrefix(address, "/console/") || path.Clean(u.Path) != u.Path {
		return "/"
	}
	return u.RequestURI()
}
