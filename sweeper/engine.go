// Package sweeper is the engine. It records events in the ledger, plans, erases through the
// processors, and keeps the schedule. The command line, the API and the console all go through it.
// What is erased and when is decided in package lifecycle.
package sweeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/robfig/cron/v3"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/expire"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/intake"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/proof"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/internal/schedule"
	"sweeperd/sweeper/internal/uptime"
	"sweeperd/sweeper/lifecycle"
)

const defaultLease = 30 * time.Second

// Options are the parts that an engine is built from.
type Options struct {
	// Ledger is the path of a SQLite file, or a postgres:// URL.
	Ledger string
	// Keys is the directory of the audit keys.
	Keys   string
	Policy *lifecycle.Policy
	// Processors has one entry for each in the policy. The caller closes them.
	Processors     map[string]processors.Processor
	MaxCasesPerRun int
	// Schedules has no entry for a job that is off.
	Schedules map[Job]cron.Schedule
	Sources   []Source
	Receivers []Receiver
	// ExpireRules must have passed ValidateRule of their processors.
	ExpireRules []ExpireRule

	// Log defaults to no log.
	Log *slog.Logger
	// Now defaults to the system's clock.
	Now func() time.Time
	// Lease is how long a process keeps its tasks after it stops renewing them. It defaults to 30 seconds.
	Lease time.Duration
	// NewLedger lets Init make a ledger although the keys show that there has been one.
	NewLedger bool
}

// Engine works on one ledger. It is safe for concurrent use, also beside other processes.
type Engine struct {
	options Options
	policy  *lifecycle.Policy

	ledger   *ledger.Ledger
	gateway  *gateway.Gateway
	intake   *intake.Intake
	prover   *proof.Prover
	runner   *runner.Runner
	enforcer *expire.Enforcer
	calendar schedule.Calendar
}

// Open opens an existing ledger with its keys. It creates nothing.
func Open(ctx context.Context, options Options) (*Engine, error) {
	return open(ctx, options, false, (*ledger.Ledger).OpenKeys)
}

// Created says what Init had to make.
type Created struct {
	Ledger bool `json:"ledger"`
	Keys   bool `json:"keys"`
}

// Init is Open, but first creates the ledger and its keys if there is none. It never makes keys
// for a ledger that has had some. If only the keys are left, it needs Options.NewLedger, and
// the new ledger is paused.
func Init(ctx context.Context, options Options) (*Engine, Created, error) {
	var created Created
	if !mayCreate(options) {
		e, err := Open(ctx, options)
		return e, created, err
	}
	replacesLost := hasKeys(options.Keys)
	e, err := open(ctx, options, true, func(l *ledger.Ledger, ctx context.Context) error {
		made, err := l.CreateKeys(ctx)
		created = Created{Ledger: made, Keys: made}
		if err != nil {
			return err
		}
		return l.OpenKeys(ctx)
	})
	if err == nil && created.Ledger && replacesLost {
		_, err = e.ledger.Pause(ctx, Caller{Name: "init"}, replacedLedgerReason)
	}
	if err == nil {
		err = e.noteRules(ctx)
	}
	return e, created, err
}

// open opens the store, lets openKeys read the keys, and checks that the configuration fits the ledger.
func open(ctx context.Context, options Options, create bool, openKeys func(*ledger.Ledger, context.Context) error) (*Engine, error) {
	options.Lease = cmp.Or(options.Lease, defaultLease)
	opened, err := store.Open(ctx, options.Ledger, store.Options{Create: create, Lease: options.Lease})
	if err != nil {
		return nil, &SetupError{Err: explainMissing(err, options)}
	}
	e := assemble(options, opened)
	e.ledger.Reaches, err = e.gateway.Reaches()
	if err == nil {
		err = openKeys(e.ledger, ctx)
	}
	if err == nil {
		err = e.ledger.Upgrade(ctx)
	}
	if err == nil {
		err = e.ledger.FollowRenames(ctx)
	}
	if err == nil {
		err = e.loadReaches(ctx)
	}
	if err == nil {
		err = e.refuseDroppedProcessors(ctx)
	}
	if err != nil {
		return nil, &SetupError{Err: errors.Join(explainMissing(err, options), opened.Close())}
	}
	return e, nil
}

// assemble builds the parts of an engine around an open store. Its keys are not yet read.
func assemble(options Options, opened *store.Store) *Engine {
	l := &ledger.Ledger{
		Store:    opened,
		Policy:   options.Policy,
		Log:      cmp.Or(options.Log, slog.New(slog.DiscardHandler)),
		Clock:    options.Now,
		KeyDir:   options.Keys,
		Location: options.Ledger,
		Lease:    cmp.Or(options.Lease, defaultLease),
	}
	if l.Clock == nil {
		l.Clock = time.Now
		l.WatchClock(uptime.Now)
	}
	for _, receiver := range options.Receivers {
		l.Receivers = append(l.Receivers, receiver.key())
	}
	e := &Engine{options: options, policy: options.Policy, ledger: l, calendar: options.Schedules}
	e.gateway = gateway.New(l, options.Processors)
	e.intake = intake.New(l, e.gateway, options.Sources)
	e.prover = proof.New(l, e.gateway)
	e.runner = runner.New(l, e.gateway, e.intake, e.prover, options.MaxCasesPerRun)
	e.enforcer = expire.New(l, e.gateway, options.ExpireRules)
	e.gateway.Duties = e.enforcer.Duties
	e.runner.Enforcer = e.enforcer
	return e
}

func (e *Engine) refuseDroppedProcessors(ctx context.Context) error {
	totals, err := ledger.Read(ctx, e.ledger, (*store.Tx).Counters)
	for counter, n := range totals {
		if _, configured := e.policy.Processors[counter.Label]; counter.Name == store.CountItems && n > 0 && !configured {
			err = errors.Join(err, fmt.Errorf("processors.%s: is not in the configuration, but the ledger has %d live items there; put it back until they are erased or, if it has a new name, write renamed_from: [%[1]s] there", counter.Label, n))
		}
	}
	return err
}

// Close closes the ledger.
func (e *Engine) Close() error { return e.ledger.Store.Close() }

// Policy returns the rules by which the engine decides. The caller must not change them.
func (e *Engine) Policy() *lifecycle.Policy { return e.policy }
