// Package ledger commits each change together with its signed audit rows. It holds what every part of
// the engine shares: the store, the keys, the policy, the clock and the log. It calls no processor.
package ledger

import (
	"context"
	"crypto/rand"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// Ledger is an open ledger with its keys. It is safe for concurrent use.
type Ledger struct {
	Store  *store.Store
	Policy *lifecycle.Policy
	Log    *slog.Logger
	Clock  func() time.Time
	// Keys is nil until OpenKeys or CreateKeys has read them from KeyDir.
	Keys   *audit.Keyring
	KeyDir string
	// Location is the path of the SQLite file, or the postgres:// URL.
	Location string
	// Lease is how long a process that has stopped responding keeps its tasks.
	Lease time.Duration
	// Receivers holds the key under which each receiver's notifications wait in the outbox.
	Receivers []string

	clockWatch *clockWatch // nil unless WatchClock was called
	// Names is what FollowRenames has read of the renamed purposes and processors.
	Names Names
	// Reaches holds the configured reach of each processor.
	Reaches map[string]Reach

	configurationRecorded atomic.Bool
	reach                 map[string]lifecycle.Reach       // set by LoadReaches
	earlierDuties         atomic.Pointer[[]lifecycle.Duty] // as LoadDuties last read them
	renamings             string                           // the count of renamings when Names was read
}

// Caller is who asks for a change. Both fields reach the audit trail.
type Caller struct {
	Name    string
	TraceID string
}

// The names of the ledger's settings.
const (
	SettingKeyID       = "key_id"
	settingFingerprint = "key_fingerprint"
	SettingSigningKey  = "signing_key" // the public half
	SettingDigestKey   = "digest_key_fingerprint"
	SettingLogProblem  = "log_problem" // why the log could not be sealed, as last found
	settingPause       = "pause"
)

// Now is the time by the engine's clock.
func (l *Ledger) Now() lifecycle.Time { return lifecycle.At(l.Clock()) }

// Ping reports whether the ledger can be read.
func (l *Ledger) Ping(ctx context.Context) error {
	_, err := Read(ctx, l, ReadPause)
	return err
}

// Env is what the rules of package lifecycle need to change a subject at the given time.
func (l *Ledger) Env(now lifecycle.Time) lifecycle.Env {
	return lifecycle.Env{Policy: l.Policy, Now: now, NewID: NewID, Reach: l.reach, EarlierDuties: l.loadedDuties()}
}

// NewID makes a random id for a case, a request or a run.
func NewID() string { return strings.ToLower(rand.Text()[:14]) }

// Read returns what one query finds.
func Read[T any](ctx context.Context, l *Ledger, query func(*store.Tx) (T, error)) (result T, err error) {
	err = l.Store.Read(ctx, func(tx *store.Tx) error {
		result, err = query(tx)
		return err
	})
	return result, err
}

// Purge removes the remains of cleared texts from the ledger's files. A failure is only logged, because a
// later run tries again.
func (l *Ledger) Purge(ctx context.Context) {
	if err := l.Store.Purge(ctx); err != nil {
		l.Log.Warn("cleared texts stay in the ledger's log until the next recheck", "error", err)
	}
}
