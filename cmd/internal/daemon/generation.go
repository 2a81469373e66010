package daemon

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"sync"

	"sweeperd/alerts"
	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/api"
	"sweeperd/sweeper/console"
)

// generation holds everything that is built from one reading of the configuration. A reload makes a new one.
type generation struct {
	*app.App
	handler     http.Handler
	certificate *tls.Certificate

	lifetime  context.Context
	cancel    context.CancelFunc
	scheduler sync.WaitGroup
	requests  sync.WaitGroup
}

// open builds a generation. It reads every secret now, so that a missing one does not first show in a nightly run.
func (d *daemon) open(ctx context.Context) (*generation, error) {
	a, err := app.Open(ctx, app.Options{ConfigPath: d.options.ConfigPath, Log: d.options.Log})
	if err != nil {
		return nil, err
	}
	g := &generation{App: a}
	g.lifetime, g.cancel = context.WithCancel(ctx)
	if err := g.build(d); err != nil {
		return nil, errors.Join(err, g.close())
	}
	for _, warning := range a.Config.Warnings() {
		a.Log.Warn("check the configuration", "warning", warning)
	}
	return g, nil
}

func (g *generation) build(d *daemon) error {
	if err := g.Config.CheckSecrets(); err != nil {
		return err
	}
	tokens, err := g.Tokens()
	if err != nil {
		return err
	}
	if files := g.Config.TLS; files != nil {
		certificate, err := tls.LoadX509KeyPair(files.Cert, files.Key)
		if err != nil {
			return &sweeper.SetupError{Err: fmt.Errorf("tls: cannot use %s with %s: %w", files.Cert, files.Key, err)}
		}
		g.certificate = &certificate
	}
	g.handler = api.New(api.Options{
		Engine: g.Engine, Tokens: tokens, Log: g.Log, Version: app.Version(), Lifetime: g.lifetime,
		Metrics: alerts.Handler(g.Engine, app.Version(), d.reloadOK),
		Console: console.New(console.Options{Engine: g.Engine, Tokens: tokens, Log: g.Log, Lifetime: g.lifetime}),
	})
	return nil
}

func (g *generation) schedule(alive func()) {
	g.scheduler.Go(func() { g.Engine.Serve(g.lifetime, alive) })
}

// close waits for the scheduler and the requests that use the generation, and then closes it. The caller must not
// pass it further requests.
func (g *generation) close() error {
	g.cancel()
	g.scheduler.Wait()
	g.requests.Wait()
	return g.Close()
}
