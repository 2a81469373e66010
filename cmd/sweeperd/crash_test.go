package main

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	allCrashes = flag.Bool("all-crashes", false, "kill the binary at all 200 points, and not only at the first 8")
	crashSeed  = flag.Uint64("crash-seed", 1, "chooses the points at which the binary is killed")
)

// crashSubjects is enough for two transactions of intents, and several batches in each processor.
const crashSubjects = 135

// crashPoint picks a random moment of a run that a test can observe. The kinds of moment are used in turn.
func crashPoint(s *site, kind int, random *rand.Rand) (name string, reached func() bool) {
	inLedger := func(from string, n int) (string, func() bool) {
		return fmt.Sprint(n, " ", from), func() bool { return s.count(from) >= n }
	}
	n := 1 + random.IntN(crashSubjects)
	switch kind % 8 {
	case 0:
		return "the ledger is opened", func() bool {
			_, err := os.Stat(s.path("state/ledger.db-wal"))
			return err == nil
		}
	case 1:
		return inLedger("runs", 1)
	case 2:
		return inLedger("cases WHERE begun_at > 0", n)
	case 3:
		ref := photos(s.due[n-1])[0]
		return ref + " is overwritten or gone", func() bool {
			content, _ := os.ReadFile(s.path("photos/" + ref))
			return string(content) != ref
		}
	case 4, 5:
		// Each voice takes at least two requests: one for its history and one for itself.
		var requests atomic.Int64
		nth := int64(2*n - random.IntN(2))
		s.hook(func(string, *http.Request) { requests.Add(1) })
		return fmt.Sprint("request ", nth, " to the vendor"), func() bool { return requests.Load() >= nth }
	case 6:
		return inLedger("tasks WHERE outcome <> ''", 3*n)
	}
	return inLedger(completeCases, min(2*n, crashSubjects))
}

// phase says how far a run had come.
func (s *site) phase(found trail, touched int) string {
	switch {
	case s.count("runs") == 0:
		return "1 before the run's record"
	case len(found.intents) == 0:
		return "2 before the first intent"
	case touched == 0:
		return "3 after an intent, before the first deletion"
	case len(found.completions) == 0:
		return "4 deleting, before the first completion"
	case len(found.completions) < len(s.due):
		return "5 between completions"
	}
	return "6 after the last completion"
}

func TestKilledRunIsFinishedByTheNext(t *testing.T) {
	points := 8
	if *allCrashes {
		points = 200
	}
	var mu sync.Mutex
	phases := map[string]int{}
	t.Cleanup(func() {
		for _, phase := range slices.Sorted(maps.Keys(phases)) {
			t.Logf("phase %s: %d", phase, phases[phase])
		}
	})
	for point := range points {
		t.Run(fmt.Sprint(point), func(t *testing.T) {
			t.Parallel()
			s := killedAt(t, point)
			phase := s.phase(s.checkSafe())
			mu.Lock()
			phases[phase]++
			mu.Unlock()

			s.start("run").succeeds()
			s.checkDone()
		})
	}
}

// killedAt kills a run at a crash point. If the run ends before the signal arrives, it tries another point.
func killedAt(t *testing.T, point int) *site {
	random := rand.New(rand.NewPCG(*crashSeed, uint64(point)))
	for range 10 {
		s := newSite(t, crashSubjects)
		name, reached := crashPoint(s, point, random)
		delay := time.Duration(random.IntN(2)*random.IntN(8000)) * time.Microsecond
		run := s.start("run")
		await(t, name, 200*time.Microsecond, func() bool { return run.ended() || reached() })
		time.Sleep(delay)
		run.signal(syscall.SIGKILL)
		if run.wait() == -1 {
			t.Logf("killed %s after: %s", delay, name)
			return s
		}
		run.succeeds()
	}
	require.FailNow(t, "every run ended before its point")
	return nil
}

func TestTerminatedRunRecordsWhatItErased(t *testing.T) {
	t.Parallel()
	s := newSite(t, 200)
	reached := make(chan struct{})
	signalled := make(chan struct{})
	var deletions atomic.Int64
	s.hook(func(_ string, r *http.Request) {
		if deletedVoice(r) == "" {
			return
		}
		if deletions.Add(1) == 10 {
			close(reached)
			<-signalled
		}
	})
	s.vendor.SetLatency(time.Millisecond)
	run := s.start("run")
	select {
	case <-reached:
	case <-run.exited:
	}
	run.signal(syscall.SIGTERM)
	close(signalled)
	require.Equal(t, 1, run.wait())
	assert.Contains(t, run.stderr.String(), "interrupted")

	found, _ := s.checkSafe()
	assert.Less(t, len(found.completions), len(s.due), "it starts no further batch")
	assert.EqualValues(t, deletions.Load(), s.count("tasks WHERE processor = 'voices' AND outcome = 'deleted'"), "the batch under way is recorded")
	assert.Zero(t, s.count("tasks WHERE failure <> ''"))
	assert.Equal(t, 1, s.count("runs WHERE stopped = 'interrupted' AND alive_until = 0"))

	s.vendor.SetLatency(0)
	s.start("run").succeeds()
	s.checkDone()
}
