package store

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper/lifecycle"
)

func TestStandingOnSQLite(t *testing.T) {
	standingAgreesWithTheWholeSubject(t, filepath.Join(t.TempDir(), "ledger.db"))
}

func TestStandingOnPostgres(t *testing.T) {
	standingAgreesWithTheWholeSubject(t, testserver.Postgres(t).NewDatabase(t))
}

// randomHistory applies events, and now and then completes or cancels what they opened.
func randomHistory(s *lifecycle.Subject, env lifecycle.Env, random *rand.Rand) {
	for range random.IntN(7) {
		purpose := []string{"biometric", "account"}[random.IntN(2)]
		event := []lifecycle.Event{
			{Type: lifecycle.ConsentGranted, Purpose: purpose}, {Type: lifecycle.ConsentGranted, Purpose: purpose, RetentionUntil: env.Now - 1},
			{Type: lifecycle.Activity, Purpose: purpose}, {Type: lifecycle.ConsentWithdrawn, Purpose: purpose},
			{Type: lifecycle.SoftDeleted}, {Type: lifecycle.SoftDeleteReversed},
			{Type: lifecycle.ErasureRequested, Trigger: "rtbf", Purpose: purpose}, {Type: lifecycle.ErasureRequested, Trigger: "rtbf"},
		}[random.IntN(8)]
		event.Subject = s.ID
		event.At = env.Now.Add(-time.Duration(40+random.IntN(4)*20) * 24 * time.Hour)
		_, _ = s.Apply(env, lifecycle.Input{Event: event}) // a refusal changes nothing
		s.Refresh(env)
		if last := len(s.Cases) - 1; last >= 0 && s.Cases[last].Open() {
			switch random.IntN(6) {
			case 0:
				s.Begin(env, &s.Cases[last])
				s.Complete(env)
			case 1:
				_, _ = s.Cancel(env, &s.Cases[last], "ops-1", "a mistake")
			}
		}
	}
}

// All ask at once, so lookups of several subjects and purposes share statements.
func standingAgreesWithTheWholeSubject(t *testing.T, location string) {
	ledger, err := Open(t.Context(), location, Options{Create: true, Lease: time.Minute})
	require.NoError(t, err)
	defer ledger.Close()
	serial := 0
	env := lifecycle.Env{
		Now: lifecycle.At(time.Date(2026, time.May, 5, 10, 0, 0, 0, time.UTC)), NewID: func() string { serial++; return fmt.Sprint(serial) },
		Policy: &lifecycle.Policy{
			Zone: time.UTC, Triggers: lifecycle.DefaultTriggers(), Purposes: map[string]lifecycle.Purpose{"biometric": {Retain: lifecycle.Days(70)}, "account": {}},
		},
	}
	ids := make([]string, 600)
	for i := range ids {
		ids[i] = fmt.Sprint("W-", i)
	}
	var subjects []*lifecycle.Subject
	require.NoError(t, ledger.Write(t.Context(), func(tx *Tx) (err error) {
		random := rand.New(rand.NewPCG(1, 2))
		subjects, err = tx.Load(ids)
		for _, s := range subjects {
			randomHistory(s, env, random)
			tx.Save(Change{Subject: s})
		}
		return err
	}))

	verdicts := map[string]bool{}
	var asking sync.WaitGroup
	for _, whole := range subjects {
		for purpose := range env.Policy.Purposes {
			want := whole.Access(env.Policy, purpose, env.Now)
			verdicts[want] = true
			asking.Go(func() {
				if s, err := ledger.Standing(t.Context(), whole.ID, purpose); assert.NoError(t, err) {
					assert.Equal(t, want, s.Access(env.Policy, purpose, env.Now), "%s, %s", whole.ID, purpose)
				}
			})
		}
	}
	asking.Wait()
	assert.Len(t, verdicts, 7, "every reason for a refusal, and none")

	require.NoError(t, ledger.Close())
	_, err = ledger.Standing(t.Context(), "W-1", "account")
	assert.ErrorContains(t, err, "closed")
}
