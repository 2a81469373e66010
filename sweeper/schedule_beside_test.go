package sweeper_test

import (
	"context"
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
	"sweeperd/sweeper/lifecycle"
)

// stuckWorld has a run that waits for the voices of W-0 until the test ends.
type stuckWorld struct {
	*tickedWorld
	stuck      atomic.Int32 // calls that wait
	photosFail atomic.Bool
}

func newStuckWorld(t *testing.T, changes ...func(*enginetest.World)) *stuckWorld {
	w := &stuckWorld{tickedWorld: newTickedWorld(t, cleanupAtTwo(), changes...)}
	release := make(chan struct{})
	interceptErase(w.World, "voices", func(inner eraseFunc) eraseFunc {
		return func(ctx context.Context, targets []processors.Target) []processors.Result {
			w.stuck.Add(1)
			<-release
			return inner(ctx, targets)
		}
	})
	interceptErase(w.World, "photos", func(inner eraseFunc) eraseFunc {
		return func(ctx context.Context, targets []processors.Target) []processors.Result {
			if w.photosFail.Load() {
				return processors.FailAll(len(targets), assert.AnError)
			}
			return inner(ctx, targets)
		}
	})
	t.Cleanup(func() {
		close(release)
		w.wait()
	})
	w.Due("W-0")
	w.until(func() bool { return w.stuck.Load() == 1 })
	return w
}

// until looks at the schedule, a minute later each time, until done.
func (w *stuckWorld) until(done func() bool) {
	w.T.Helper()
	require.Eventually(w.T, func() bool {
		if done() {
			return true
		}
		w.Advance(time.Minute)
		assert.NoError(w.T, w.look(w.T.Context()))
		return false
	}, 20*time.Second, 50*time.Millisecond)
}

// duePhotos makes overdue cases that have nothing among the voices.
func (w *stuckWorld) duePhotos(subjects ...string) {
	var events []lifecycle.Event
	for _, id := range subjects {
		w.PutPhoto(enginetest.Photo(id))
		events = append(events, biometricItem(id, "photos", enginetest.Photo(id), w.Ago(100)),
			lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: id, Purpose: enginetest.Purpose, At: w.Ago(31)})
	}
	w.Send(events...)
}

func (w *stuckWorld) status() *sweeper.Status {
	status, err := w.Status(context.Background())
	assert.NoError(w.T, err)
	return status
}

func TestDeadlinesAndRetriesDoNotWaitForALongRun(t *testing.T) {
	w := newStuckWorld(t)
	w.photosFail.Store(true)
	w.duePhotos("W-1")
	w.until(func() bool { return w.status().Processors[0].TasksFailing > 0 })
	w.photosFail.Store(false)
	w.until(func() bool { return w.Kept("W-1") == 0 })
	assert.Zero(t, w.job(sweeper.Cleanup).LastSuccess, "the long run has not come to its end")
}

func TestARunBesideALongOneKeepsToTheCap(t *testing.T) {
	w := newStuckWorld(t, func(w *enginetest.World) { w.Options.MaxCasesPerRun = 1 })
	w.duePhotos("W-1", "W-2")
	w.until(func() bool { return w.status().OverCap })
	assert.Equal(t, 2, w.Kept("W-1")+w.Kept("W-2"))
}

func TestOnlyAFewRunsWaitForOneProcessor(t *testing.T) {
	w := newStuckWorld(t)
	for n := int32(1); n < 4; n++ {
		w.Due(fmt.Sprint("W-", n))
		w.until(func() bool { return w.stuck.Load() > n })
	}
	w.Due("W-4")
	looks := 0
	w.until(func() bool { looks++; return looks > 10 })
	assert.Len(t, w.history(), 4)
}

// hungProcessor answers Identify only once it is released, as a hung mount does.
type hungProcessor struct {
	processors.Processor
	release chan struct{}
	calls   *atomic.Int32
}

func (p hungProcessor) Identify(ctx context.Context) (string, error) {
	p.calls.Add(1)
	<-p.release
	return p.Processor.Identify(ctx)
}

func TestAProcessorThatNeverAnswersIsDown(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	hung := hungProcessor{w.Options.Processors["photos"], make(chan struct{}), new(atomic.Int32)}
	release := sync.OnceFunc(func() { close(hung.release) })
	defer release()
	w.Options.Processors["photos"] = hung
	w.SetProbeTimeout(500 * time.Millisecond)
	photos := func() sweeper.ProcessorStatus {
		assert.NoError(t, w.Probe(t.Context()))
		status, err := w.Status(t.Context())
		assert.NoError(t, err)
		return status.Processors[0]
	}
	for range 2 {
		assert.Contains(t, photos().Problem, "has not answered")
	}
	assert.Equal(t, 1, w.Sweep().Failed)
	assert.Empty(t, w.Account.Voices())
	assert.EqualValues(t, 1, hung.calls.Load(), "nothing else waits for it")

	release()
	require.Eventually(t, func() bool { return photos().Up }, 20*time.Second, 10*time.Millisecond)
}
