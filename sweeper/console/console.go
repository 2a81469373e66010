// Package console serves the web pages for the people who approve erasures. It reaches the ledger
// only through the engine. The pages hold no script and fetch nothing from elsewhere.
package console

import (
	"cmp"
	"context"
	"embed"
	"html/template"
	"log/slog"
	"net/http"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
)

//go:embed pages assets
var files embed.FS

const (
	// basePolicy lets a page load nothing, post only here, and appear in no frame.
	basePolicy = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'; form-action 'self'; img-src 'self'"
	maxForm    = 64 << 10
	pageSize   = 50
)

// Options are the parts that a console is built from.
type Options struct {
	Engine *sweeper.Engine
	// Tokens may sign in if their role is operator or auditor.
	Tokens auth.Tokens
	// Log defaults to no log.
	Log *slog.Logger
	// Erasures that were started from a page stop when Lifetime ends. By default it never ends.
	Lifetime context.Context
}

type console struct {
	engine    *sweeper.Engine
	tokens    auth.Tokens
	log       *slog.Logger
	lifetime  context.Context
	clock     clock
	templates map[string]*template.Template
	origins   *http.CrossOriginProtection
	sessions  sessions
	erasures  erasures
}

// New returns the handler for / and everything below /console/.
func New(options Options) http.Handler {
	c := &console{
		engine: options.Engine, tokens: options.Tokens, log: cmp.Or(options.Log, slog.New(slog.DiscardHandler)),
		lifetime: cmp.Or(options.Lifetime, context.Background()), clock: clock{options.Engine}, origins: http.NewCrossOriginProtection(),
	}
	c.templates = c.parseTemplates()

	mux := http.NewServeMux()
	for pattern, page := range map[string]handler{
		"GET /{$}":                     c.overview,
		"GET /console/cases":           c.cases,
		"GET /console/subject":         c.subject,
		"GET /console/approvals":       c.approvals,
		"GET /console/review":          c.showReview,
		"GET /console/erasures/{id}":   c.showErasure,
		"GET /console/tasks":           c.tasks,
		"GET /console/near-misses":     c.nearMisses,
		"GET /console/doubts":          c.doubts,
		"GET /console/holds":           c.holds,
		"GET /console/holds/new":       c.newHold,
		"GET /console/requests":        c.requests,
		"GET /console/requests/new":    c.showPersonForm("new-request"),
		"GET /console/erase":           c.showPersonForm("erase"),
		"GET /console/letter":          c.letter,
		"GET /console/schedule":        c.schedule,
		"GET /console/schedule/rule":   c.rule,
		"GET /console/coverage":        c.coverage,
		"GET /console/identifiers":     c.identifiers,
		"GET /console/safeguards":      c.safeguards,
		"GET /console/runs":            c.runs,
		"GET /console/reports":         c.reports,
		"GET /console/reports/monthly": c.monthlyReport,
		"GET /console/reports/yearly":  c.yearlyReport,
		"GET /console/certificate":     c.certificate,
		"GET /console/checks":          c.checks,
		"GET /console/checkpoint":      c.checkpoint,
		"POST /console/sign-out":       c.signOut,
	} {
		mux.Handle(pattern, c.serve(c.signedIn(page)))
	}
	for pattern, change := range map[string]handler{
		"POST /console/review":             c.acceptReview,
		"POST /console/tasks":              c.confirmTask,
		"POST /console/near-misses":        c.dismissNearMiss,
		"POST /console/doubts":             c.decideDoubt,
		"POST /console/holds/new":          c.placeHold,
		"POST /console/holds/release":      c.releaseHold,
		"POST /console/requests/answer":    c.answerRequest,
		"POST /console/requests/new":       c.postPersonForm("new-request", c.openRequest),
		"POST /console/requests/extend":    c.extendRequest,
		"POST /console/requests/cancel":    c.cancelRequest,
		"POST /console/erase":              c.postPersonForm("erase", c.demandErasure),
		"POST /console/cases/cancel":       c.cancelCase,
		"POST /console/subject/accept":     c.acceptBreak,
		"POST /console/schedule/accept":    c.acceptRule,
		"POST /console/identifiers/give":   c.giveIdentifier,
		"POST /console/safeguards/accept":  c.acceptLedgerBreak,
		"POST /console/safeguards/abandon": c.abandonImports,
		"POST /console/safeguards/forget":  c.forgetPlace,
		"POST /console/pause":              c.pause,
		"POST /console/resume":             c.resume,
	} {
		mux.Handle(pattern, c.serve(c.signedIn(operatorsOnly(once(change)))))
	}
	// These forms fetch something, so they stop when the browser hangs up.
	for pattern, fetch := range map[string]handler{
		"POST /console/erase/find":        c.findPerson("erase"),
		"POST /console/requests/new/find": c.findPerson("new-request"),
		"POST /console/identifiers/find":  c.findByIdentifier,
		"POST /console/export":            c.exportData,
	} {
		mux.Handle(pattern, c.serve(c.signedIn(operatorsOnly(fetch))))
	}
	mux.Handle("GET /console/sign-in", c.serve(c.showSignIn))
	mux.Handle("POST /console/sign-in", c.serve(c.signIn))
	mux.Handle("GET /console/{$}", http.RedirectHandler("/", http.StatusSeeOther))
	for _, name := range []string{"console.css", "icon.svg"} {
		mux.HandleFunc("GET /console/assets/"+name, func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, files, "assets/"+name) })
	}
	mux.Handle("/", c.serve(func(*visit) error { return &problem{http.StatusNotFound, "There is no such page."} }))
	return withHeaders(mux)
}

func withHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", basePolicy+"; style-src 'self'")
		header.Set("Cache-Control", "no-store")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin") // with no-referrer, a form's Origin would be null
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		next.ServeHTTP(w, r)
	})
}

// serve reads the form, refuses one from another site, and turns an error into a page.
func (c *console) serve(page handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &visit{console: c, w: w, r: r, work: r.Context(), session: c.sessions.find(r, c.engine.Now())}
		limitBody(v)
		var err error
		switch {
		case c.origins.Check(r) != nil:
			err = &problem{http.StatusForbidden, "That form came from another site, so nothing was changed."}
		case r.ParseForm() != nil:
			err = &problem{http.StatusBadRequest, "The address or form is malformed or larger than 64 KiB, so nothing was changed."}
		default:
			err = page(v)
		}
		if err != nil {
			v.fail(err)
		}
	})
}

// maxSignInForm is enough for a token and the address to go on to.
const maxSignInForm = 8 << 10

// limitBody bounds the memory that a form may take. Of a visitor who is not signed in, only the form
// for signing in is read at all.
func limitBody(v *visit) {
	switch {
	case v.session != nil:
		v.r.Body = http.MaxBytesReader(v.w, v.r.Body, maxForm)
	case v.r.URL.Path == "/console/sign-in":
		v.r.Body = http.MaxBytesReader(v.w, v.r.Body, maxSignInForm)
	case v.r.ContentLength != 0:
		v.r.Body = http.NoBody
		// Without this, the server would wait for the body before it sends the answer.
		v.w.Header().Set("Connection", "close")
	}
}
