// Package sweeper is the engine. It records events in the ledger, plans, erases through the
// processors, and keeps the schedule. The command line, the API and the console all go through it.
// What is erased and when is decided in package lifecycle.
package sweeper

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/robfig/cron/v3"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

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
	// Schedules leaves out a job that is off.
	Schedules map[Job]cron.Schedule
	Sources   []Source
	Receivers []Receiver

	// Log defaults to no log.
	Log *slog.Logger
	// Now defaults to the system's clock.
	Now func() time.Time
	// Lease is how long the tasks of a silent process stay its own. It defaults to 30 seconds.
	Lease time.Duration
}

// Engine works on one ledger. It is safe for concurrent use, also beside other processes.
type Engine struct {
	options Options
	policy  *lifecycle.Policy
	log     *slog.Logger
	store   *store.Store
	keys    *audit.Keyring
	machine string

	recorder recorder
	probes   probes
	reading  sync.Mutex // held while sources are read, so that an older state never follows a newer
}

// Caller is who asks for a change. Both fields reach the audit trail.
type Caller struct {
	Name    string
	TraceID string
}

// The names of the ledger's settings.
const (
	settingKeyID       = "key_id"
	settingFingerprint = "key_fingerprint"
	settingSigningKey  = "signing_key" // the public half
	settingDigestKey   = "digest_key_fingerprint"
	settingLogProblem  = "log_problem" // why the log could not be sealed, as last found
	settingPause       = "pause"
)

// Open opens an existing ledger with its keys. It creates nothing.
func Open(ctx context.Context, options Options) (*Engine, error) {
	return open(ctx, options, false, (*Engine).openKeys)
}

// Created says what Init had to make.
type Created struct {
	Ledger bool `json:"ledger"`
	Keys   bool `json:"keys"`
}

// Init is Open, but first creates the ledger and its keys if there is none. It never makes keys
// for a ledger that has had some.
func Init(ctx context.Context, options Options) (*Engine, Created, error) {
	var created Created
	e, err := open(ctx, options, true, func(e *Engine, ctx context.Context) error {
		err := e.store.Write(ctx, func(tx *store.Tx) error {
			if id, err := tx.Setting(settingKeyID); err != nil || id != "" {
				return err
			}
			keys, err := audit.CreateKeyring(options.Keys)
			if err != nil {
				return err
			}
			e.keys = keys
			created = Created{Ledger: true, Keys: true}
			_, err = e.useNewKey(tx)
			if err == nil {
				_, err = e.useNewSigningKey(tx)
			}
			return err
		})
		if err != nil {
			return err
		}
		return e.openKeys(ctx)
	})
	return e, created, err
}

func open(ctx context.Context, options Options, create bool, keys func(*Engine, context.Context) error) (*Engine, error) {
	options.Lease = cmp.Or(options.Lease, 30*time.Second)
	if options.Now == nil {
		options.Now = time.Now
	}
	ledger, err := store.Open(ctx, options.Ledger, store.Options{Create: create, Lease: options.Lease})
	if err != nil {
		return nil, &SetupError{err}
	}
	e := &Engine{options: options, policy: options.Policy, store: ledger, machine: machineName()}
	e.log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	err = keys(e, ctx)
	if err == nil {
		err = e.refuseDroppedProcessors(ctx)
	}
	if err != nil {
		return nil, &SetupError{errors.Join(err, ledger.Close())}
	}
	return e, nil
}

func (e *Engine) refuseDroppedProcessors(ctx context.Context) error {
	totals, err := read(ctx, e, (*store.Tx).Counters)
	for counter, n := range totals {
		if _, configured := e.policy.Processors[counter.Label]; counter.Name == store.CountItems && n > 0 && !configured {
			err = errors.Join(err, fmt.Errorf("processors.%s: is not in the configuration, but the ledger has %d live items there; put it back until they are erased", counter.Label, n))
		}
	}
	return err
}

// Close closes the ledger.
func (e *Engine) Close() error { return e.store.Close() }

// Policy is what the engine decides by. It must not be changed.
func (e *Engine) Policy() *lifecycle.Policy { return e.policy }

// Now is the time by the engine's clock.
func (e *Engine) Now() lifecycle.Time { return lifecycle.At(e.options.Now()) }

// Ping reports whether the ledger can be read.
func (e *Engine) Ping(ctx context.Context) error {
	_, err := read(ctx, e, readPause)
	return err
}

func (e *Engine) env(now lifecycle.Time) lifecycle.Env {
	return lifecycle.Env{Policy: e.policy, Now: now, NewID: newID}
}

func newID() string { return strings.ToLower(rand.Text()[:14]) }

func (e *Engine) processorNames() []string { return slices.Sorted(maps.Keys(e.policy.Processors)) }

// read returns what one query finds.
func read[T any](ctx context.Context, e *Engine, query func(*store.Tx) (T, error)) (result T, err error) {
	err = e.store.Read(ctx, func(tx *store.Tx) error {
		result, err = query(tx)
		return err
	})
	return result, err
}
