package api

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"sweeperd/sweeper/auth"
)

// ServeHTTP and Handle make the server huma's adapter.
func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.mux.ServeHTTP(w, r) }

// Handle registers an operation with the router. Every operation is registered here, so every request
// passes the same checks.
func (s *server) Handle(op *huma.Operation, next func(huma.Context)) {
	rt := op.Metadata[routeKey].(*route)
	s.mux.HandleFunc(rt.pattern, func(w http.ResponseWriter, r *http.Request) {
		setCommonHeaders(w)
		token, refusal := s.admit(rt, op, w, r)
		if refusal != nil {
			refuse(w, r, refusal)
			return
		}
		if op.RequestBody != nil && r.ContentLength != 0 {
			body, refusal := s.bodies.buffer(w, r, op.MaxBodyBytes)
			defer body.release()
			if refusal != nil {
				refuse(w, r, refusal)
				return
			}
		}
		c := &call{plainContext: humago.NewContext(op, r, w), ctx: r.Context()}
		if rt.writes || op.Method != http.MethodGet {
			c.ctx = withCaller(w, r, token)
		}
		if rt.slow {
			c.untimed = http.NewResponseController(w)
			_ = c.untimed.SetWriteDeadline(time.Time{}) // fails only where there is no deadline
		}
		next(c)
	})
}

func setCommonHeaders(w http.ResponseWriter) {
	// A cached 200 of the guard would outlive a withdrawal.
	w.Header()["Cache-Control"] = []string{"no-store"}
	w.Header()["X-Content-Type-Options"] = []string{"nosniff"}
}

func (s *server) admit(rt *route, op *huma.Operation, w http.ResponseWriter, r *http.Request) (token auth.Token, refusal *problem) {
	if !rt.open {
		token, refusal = s.authenticate(w, r)
		if refusal != nil {
			return token, refusal
		}
		if !rt.admits(token.Role) {
			return token, forbidden("this route needs a token with the role %s", strings.Join(rt.roleNames(), " or "))
		}
	}
	if rt.writes && r.Method == http.MethodHead {
		return token, wrongMethod(w, []string{op.Method})
	}
	refusal = checkQuery(r.URL.RawQuery)
	if refusal != nil {
		return token, refusal
	}
	return token, checkBody(op, w, r)
}

func (s *server) authenticate(w http.ResponseWriter, r *http.Request) (auth.Token, *problem) {
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if token, found := s.Tokens.Find(strings.TrimSpace(secret)); found && strings.EqualFold(scheme, "Bearer") {
		return token, nil
	}
	w.Header().Set("WWW-Authenticate", `Bearer realm="sweeperd"`)
	if len(s.Tokens) == 0 {
		return auth.Token{}, newProblem(http.StatusUnauthorized, "unauthorized", "no tokens are configured; add one under tokens")
	}
	return auth.Token{}, newProblem(http.StatusUnauthorized, "unauthorized", "the token is missing or wrong; send Authorization: Bearer TOKEN")
}

// checkQuery refuses a parameter that is empty, repeated or malformed. huma would treat it as absent,
// and ?dry_run= would then start a real run.
func checkQuery(raw string) *problem {
	// The consent guard is called often and has one plain parameter, which needs no parsing.
	_, value, _ := strings.Cut(raw, "=")
	onePlainParameter := value != "" && !strings.ContainsAny(raw, "&;%")
	if raw == "" || onePlainParameter {
		return nil
	}
	query, err := url.ParseQuery(raw)
	if err != nil {
		return badInput("the query cannot be read: %v", err)
	}
	for name, values := range query {
		if len(values) > 1 {
			return badInput("query.%.64s: is given twice; keep one", name)
		}
		if values[0] == "" && name != "after" {
			return badInput("query.%.64s: has no value; give one or leave it out", name)
		}
	}
	return nil
}

// checkBody refuses a body that is too long. It also refuses a body on a route that takes none, since
// ignoring {"dry_run": true} would start a real run.
func checkBody(op *huma.Operation, w http.ResponseWriter, r *http.Request) *problem {
	if r.ContentLength > op.MaxBodyBytes {
		return newProblem(http.StatusRequestEntityTooLarge, "too_large", "the body has %d bytes; the limit is %d", r.ContentLength, op.MaxBodyBytes)
	}
	if op.RequestBody != nil || r.ContentLength == 0 {
		return nil
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(bodyTimeout))
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 64))
	text := string(bytes.Join(bytes.Fields(body), nil))
	if err != nil || text != "" && text != "{}" {
		return badInput("this route takes no body; its options go in the query")
	}
	return nil
}

// noRoute answers a request that matches no route. It checks the token first, so that a stranger cannot
// learn which paths and methods exist.
func (s *server) noRoute(w http.ResponseWriter, r *http.Request) {
	setCommonHeaders(w)
	if _, refusal := s.authenticate(w, r); refusal != nil {
		refuse(w, r, refusal)
		return
	}
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		if _, pattern := s.mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if allowed != nil {
		refuse(w, r, wrongMethod(w, allowed))
		return
	}
	refuse(w, r, newProblem(http.StatusNotFound, "no_route", "there is no such route; /openapi.json lists them"))
}

func wrongMethod(w http.ResponseWriter, allowed []string) *problem {
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	return newProblem(http.StatusMethodNotAllowed, "method_not_allowed", "this route takes %s", strings.Join(allowed, " or "))
}

// plainContext lets call embed huma.Context. Under its own name, the field would clash with the method Context.
type plainContext = huma.Context

// call is one admitted request, as huma sees it.
type call struct {
	plainContext
	ctx     context.Context
	untimed *http.ResponseController // set while the write timeout is lifted
}

func (c *call) Context() context.Context { return c.ctx }

// Header hides Content-Type and Accept, so that huma treats every body as JSON. curl -d labels its body
// as a form.
func (c *call) Header(name string) string {
	if name == "Content-Type" || name == "Accept" {
		return ""
	}
	return c.plainContext.Header(name)
}

func (c *call) SetStatus(status int) {
	if c.untimed != nil {
		_ = c.untimed.SetWriteDeadline(time.Now().Add(time.Minute)) // the work is done, so only the answer is timed
	}
	c.plainContext.SetStatus(ownStatus(status))
}
