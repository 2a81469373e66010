package runner

import (
	"errors"
	"maps"
	"slices"
	"sync"
	"time"
)

const (
	// defaultStallAfter is the age from which a batch counts as hanging. Batches are sized to take batchTime.
	defaultStallAfter = 30 * time.Second
	// mostStalledRuns is how many runs may hang in one processor before further batches there fail at once.
	// It is more than a few, so that one subject whose deletion hangs does not stop the others.
	mostStalledRuns = 8
)

var errStalled = errors.New("earlier deletions in this processor still hang; check its mount, its locks or its network")

// Activity keeps track of this process's runs, and of the batches that they have in the processors.
// A hanging batch is never cancelled, because it may only be large, and would then never finish.
type Activity struct {
	// StallAfter is the age from which a batch counts as hanging.
	StallAfter time.Duration

	mu      sync.Mutex
	runs    map[string]bool
	batches map[*batchUnderWay]bool
}

type batchUnderWay struct {
	run, processor string
	started        time.Time
}

func newActivity() *Activity {
	return &Activity{StallAfter: defaultStallAfter, runs: map[string]bool{}, batches: map[*batchUnderWay]bool{}}
}

// track keeps an entry in one of the sets until the returned function is called.
func track[T comparable](a *Activity, set map[T]bool, entry T) (done func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	set[entry] = true
	return func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		delete(set, entry)
	}
}

func (a *Activity) trackRun(run string) (done func()) { return track(a, a.runs, run) }

func (a *Activity) trackBatch(run, processor string) (done func()) {
	return track(a, a.batches, &batchUnderWay{run: run, processor: processor, started: time.Now()})
}

// Runs lists the ids of this process's runs, including those that the ledger has not recorded yet.
func (a *Activity) Runs() []string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Collect(maps.Keys(a.runs))
}

// Working reports whether a run belongs to this process and has no batch that hangs.
func (a *Activity) Working(run string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	for batch := range a.batches {
		if batch.run == run && time.Since(batch.started) >= a.StallAfter {
			return false
		}
	}
	return a.runs[run]
}

// overloaded reports whether so many other runs hang in a processor that this run must not join them.
func (a *Activity) overloaded(run, processor string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	stalled := map[string]bool{}
	for batch := range a.batches {
		if batch.processor == processor && batch.run != run && time.Since(batch.started) >= a.StallAfter {
			stalled[batch.run] = true
		}
	}
	return len(stalled) >= mostStalledRuns
}
