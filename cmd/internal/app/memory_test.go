package app

import (
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestTheMemoryLimitFollowsTheHeap(t *testing.T) {
	t.Setenv("GOMEMLIMIT", "")
	t.Setenv("GOGC", "")
	awaitLimit := func(reached func(int64) bool) {
		require.Eventually(t, func() bool {
			runtime.GC()
			return reached(debug.SetMemoryLimit(-1))
		}, time.Minute, time.Millisecond)
	}
	TuneMemory(true)
	large := make([]byte, 2*leastLimit)
	awaitLimit(func(limit int64) bool { return limit > 2*leastLimit+runtimeShare })
	runtime.KeepAlive(large)
	awaitLimit(func(limit int64) bool { return limit == leastLimit })
}
