// Package app builds the running program from a configuration: it hands the engine its processors,
// sources and receivers.
package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"strings"

	"github.com/robfig/cron/v3"

	"sweeperd/alerts"
	"sweeperd/config"
	"sweeperd/processors/all"
	"sweeperd/store"
	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
)

// Options say which configuration to use and where to log.
type Options struct {
	ConfigPath string
	// Log receives the log, in the configured format. Nil means none.
	Log io.Writer
	// Quiet logs only warnings and errors, unless the configuration asks for debug messages.
	Quiet bool
	// NewLedger lets Init make a ledger although the keys show that there has been one.
	NewLedger bool
	// WithoutKeys lets Open read a ledger whose keys are lost. It cannot be changed then.
	WithoutKeys bool
}

// App is an open engine with the configuration that it was built from.
type App struct {
	Config *config.Config
	Engine *sweeper.Engine
	Log    *slog.Logger
}

// LoadConfig reads a configuration, which may use any type of processor. The caller closes it.
func LoadConfig(path string) (*config.Config, error) {
	c, err := config.Load(path, all.Types())
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("there is no configuration at %s; name yours with --config, or run sweeperd init to start a new one", path)
	}
	if err != nil {
		return nil, &sweeper.SetupError{Err: err}
	}
	return c, nil
}

// Open loads the configuration and opens its ledger. It creates nothing, and reads no secret but the ledger's.
func Open(ctx context.Context, options Options) (*App, error) {
	openEngine := sweeper.Open
	if options.WithoutKeys {
		openEngine = sweeper.OpenWithoutKeys
	}
	return open(options, func(engine sweeper.Options) (*sweeper.Engine, error) { return openEngine(ctx, engine) })
}

// Init works like Open, but first creates the ledger and the keys if they are missing.
func Init(ctx context.Context, options Options) (a *App, created sweeper.Created, err error) {
	a, err = open(options, func(options sweeper.Options) (engine *sweeper.Engine, err error) {
		engine, created, err = sweeper.Init(ctx, options)
		return engine, err
	})
	return a, created, err
}

func open(options Options, start func(sweeper.Options) (*sweeper.Engine, error)) (*App, error) {
	c, err := LoadConfig(options.ConfigPath)
	if err != nil {
		return nil, err
	}
	a := &App{Config: c, Log: newLog(c.Log, options)}
	engine, err := EngineOptions(c, a.Log)
	if err == nil {
		engine.NewLedger = options.NewLedger
		a.Engine, err = start(engine)
	}
	if err != nil {
		_ = c.Close() // nothing has connected yet
		return nil, err
	}
	return a, nil
}

// EngineOptions translates a configuration for the engine.
func EngineOptions(c *config.Config, log *slog.Logger) (sweeper.Options, error) {
	options := sweeper.Options{
		Ledger:         c.Ledger.Path,
		Keys:           c.AuditKeys,
		Policy:         c.Policy,
		Processors:     c.Processors,
		MaxCasesPerRun: c.MaxCasesPerRun,
		Schedules:      map[sweeper.Job]cron.Schedule{},
		Log:            log,
		Lease:          c.Lease,
	}
	if !c.Ledger.Secret.IsZero() {
		url, err := ledgerURL(c)
		if err != nil {
			return options, &sweeper.SetupError{Err: fmt.Errorf("ledger: %w", err)}
		}
		options.Ledger = url
	}
	for job, schedule := range c.Schedules {
		options.Schedules[sweeper.Job(job)] = schedule.Schedule
	}
	for _, rule := range c.ExpireRules {
		options.ExpireRules = append(options.ExpireRules, sweeper.ExpireRule(rule))
	}
	for _, source := range c.Sources {
		options.Sources = append(options.Sources, newSource(c, source))
	}
	for _, notify := range c.Notify {
		receiver := alerts.NewReceiver(notify.URL, notify.Secret)
		receiver.Include = c.NotifyInclude[notify.URL]
		options.Receivers = append(options.Receivers, receiver)
	}
	return options, nil
}

// ledgerURL reads the URL of a PostgreSQL ledger from its secret.
func ledgerURL(c *config.Config) (string, error) {
	url, err := c.Ledger.Secret.Value()
	if err != nil {
		return "", err
	}
	url = strings.TrimSpace(url)
	if !store.IsPostgres(url) {
		return "", fmt.Errorf("the %s must hold a postgres:// URL; for SQLite, write the file's path in place of the secret", c.Ledger.Secret)
	}
	return url, nil
}

func newLog(c config.Log, options Options) *slog.Logger {
	handling := &slog.HandlerOptions{Level: c.Level}
	if options.Quiet && c.Level > slog.LevelDebug {
		handling.Level = max(c.Level, slog.LevelWarn)
	}
	switch {
	case options.Log == nil:
		return slog.New(slog.DiscardHandler)
	case c.Format == "json":
		return slog.New(slog.NewJSONHandler(options.Log, handling))
	}
	return slog.New(slog.NewTextHandler(options.Log, handling))
}

// Tokens reads the secrets of the configured tokens.
func (a *App) Tokens() (tokens auth.Tokens, err error) {
	for _, token := range a.Config.Tokens {
		secret, err := token.Secret.Value()
		if err != nil {
			return nil, &sweeper.SetupError{Err: fmt.Errorf("token %s: %w", token.Name, err)}
		}
		tokens = append(tokens, auth.NewToken(token.Name, auth.Role(token.Role), strings.TrimSpace(secret)))
	}
	return tokens, nil
}

// Close closes the ledger and the processors.
func (a *App) Close() error { return errors.Join(a.Engine.Close(), a.Config.Close()) }
