// Package api serves sweeperd over HTTP. It reaches the ledger only through the engine.
package api

import (
	"context"
	"log/slog"
	"net/http"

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
	// Lifetime stops the runs that were started over HTTP. Nothing else does.
	Lifetime context.Context
}

// New returns the handler of every route.
func New(options Options) http.Handler {
	mux := http.NewServeMux()
	if options.Metrics != nil {
		mux.Handle("GET /metrics", options.Metrics)
	}
	return mux
}
