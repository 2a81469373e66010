// Package api serves sweeperd over HTTP, and describes its routes at /openapi.json. It reaches the
// ledger only through the engine.
package api

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
)

// Options are the parts that the handler is built from.
type Options struct {
	Engine *sweeper.Engine
	// Tokens are the callers. With none, only /metrics, /healthz and /readyz answer.
	Tokens auth.Tokens
	// Log defaults to no log.
	Log     *slog.Logger
	Version string
	// Metrics, if set, is served at /metrics with no token.
	Metrics http.Handler
	// Console, if set, gets / and all below /console/. It checks tokens itself.
	Console http.Handler
	// Runs that were started over HTTP stop when Lifetime ends. A client that hangs up does not stop them.
	Lifetime context.Context
}

type server struct {
	Options
	mux    *http.ServeMux
	huma   huma.API
	bodies bodies
}

// New returns the handler of every route.
func New(options Options) http.Handler {
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	if options.Lifetime == nil {
		options.Lifetime = context.Background()
	}
	s := &server{Options: options, mux: http.NewServeMux()}
	s.huma = huma.NewAPI(newConfig(options.Version), s)
	s.addHealth()
	s.addEvents()
	s.addSubjects()
	s.addCases()
	s.addRuns()
	s.addRequests()
	s.addPerson()
	s.addReports()
	s.addHolds()
	s.addDoubts()
	s.addCoverage()
	s.addExpiry()
	s.addNearMisses()
	s.addEraseNow()
	s.addSafeguards()
	s.addSweeps()
	s.addDocument()
	if s.Console != nil && len(s.Tokens) > 0 {
		s.mux.Handle("/{$}", s.Console)
		s.mux.Handle("/console/", s.Console)
	}
	s.mux.HandleFunc("/", s.noRoute)
	return s.mux
}
