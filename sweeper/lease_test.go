package sweeper_test

import (
	"context"
	"database/sql"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
)

// blockRenewals keeps every process from writing to the ledger until the returned function is called.
func blockRenewals(w *enginetest.World) (release func()) {
	db, err := sql.Open("sqlite", "file:"+w.Options.Ledger+"?_txlock=immediate&_pragma=busy_timeout(60000)")
	require.NoError(w.T, err)
	tx, err := db.Begin()
	require.NoError(w.T, err)
	return func() {
		assert.NoError(w.T, tx.Rollback())
		assert.NoError(w.T, db.Close())
	}
}

func TestABatchStopsWhenItsLeaseRunsOutAndIsLeasedAgain(t *testing.T) {
	for _, processor := range []string{"photos", "voices"} {
		t.Run(processor, func(t *testing.T) {
			t.Parallel()
			w := enginetest.New(t, func(w *enginetest.World) { w.Options.Lease = time.Second })
			w.Due("W-1")
			exists := func() bool {
				if processor == "photos" {
					return w.HasPhoto(enginetest.Photo("W-1"))
				}
				return w.Account.HasVoice(enginetest.Voice("W-1"))
			}
			var lapsed atomic.Bool
			interceptErase(w, processor, func(inner eraseFunc) eraseFunc {
				return func(ctx context.Context, targets []processors.Target) []processors.Result {
					if lapsed.Swap(true) {
						return inner(ctx, targets)
					}
					release := blockRenewals(w)
					<-ctx.Done()
					release()
					// A process that wakes up has not seen the cancellation yet, so the lease alone must stop it.
					results := inner(context.WithoutCancel(ctx), targets)
					assert.True(t, exists(), "the processor erased without a lease")
					return results
				}
			})
			report := w.Sweep()
			assert.Empty(t, report.Errors)
			assert.Equal(t, 1, report.Completed)
			assert.Zero(t, w.Kept("W-1"))
		})
	}
}

func TestDeletionsThatHangDoNotUseUpTheSideRuns(t *testing.T) {
	w := newStuckWorld(t)
	w.SetStallAfter(200 * time.Millisecond)
	for n := int32(1); n < 8; n++ {
		w.Due(fmt.Sprint("W-", n))
		w.until(func() bool { return w.stuck.Load() > n })
	}
	time.Sleep(200 * time.Millisecond)
	w.Due("W-8")
	w.until(func() bool { return w.status().Processors[1].TasksFailing > 0 })
	w.duePhotos("W-9")
	w.until(func() bool { return w.Kept("W-9") == 0 })
	assert.EqualValues(t, 8, w.stuck.Load(), "no further run waits for the voices")
}

func TestADeadRunsTasksAreTakenOverBesideALongRun(t *testing.T) {
	w := newStuckWorld(t, func(w *enginetest.World) { w.Options.Lease = time.Hour })
	ledger, err := sql.Open("sqlite", "file:"+w.Options.Ledger+"?_pragma=busy_timeout(60000)")
	require.NoError(t, err)
	defer ledger.Close()

	// Another process begins a case, leases its task, and is never heard of again.
	w.duePhotos("W-1")
	other, err := sweeper.Open(t.Context(), w.Options)
	require.NoError(t, err)
	frozen := make(chan struct{})
	var calls atomic.Int32
	interceptErase(w.World, "photos", func(inner eraseFunc) eraseFunc {
		return func(ctx context.Context, targets []processors.Target) []processors.Result {
			if calls.Add(1) == 1 {
				<-frozen
			}
			return inner(ctx, targets)
		}
	})
	var running sync.WaitGroup
	running.Go(func() {
		defer other.Close()
		_, err := other.Run(context.Background(), sweeper.Caller{Name: "other"}, sweeper.RunOptions{})
		assert.NoError(t, err)
	})
	defer running.Wait()
	defer close(frozen)
	require.Eventually(t, func() bool { return calls.Load() == 1 }, 20*time.Second, 10*time.Millisecond)
	_, err = ledger.Exec("UPDATE runs SET alive_until = 1 WHERE caller = 'other'")
	require.NoError(t, err)

	require.NoError(t, w.look(t.Context()))
	require.Eventually(t, func() bool { return w.Kept("W-1") == 0 }, 20*time.Second, 10*time.Millisecond)
}
