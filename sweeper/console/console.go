// Package console serves the web pages for the people who approve erasures. It reaches the ledger
// only through the engine.
package console

import (
	"context"
	"log/slog"
	"net/http"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
)

// Options are the parts that a console is built from.
type Options struct {
	Engine *sweeper.Engine
	// Tokens may sign in if their role is operator or auditor.
	Tokens auth.Tokens
	// Log defaults to no log.
	Log *slog.Logger
	// Lifetime stops the erasures that pages have started when it ends. By default it never does.
	Lifetime context.Context
}

// New returns the handler for / and everything below /console/.
func New(options Options) http.Handler {
	return http.NotFoundHandler()
}
