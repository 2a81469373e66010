package app

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// leastLimit leaves room for SQLite's caches and the program itself within 200 MB.
	leastLimit = 80 << 20
	// runtimeShare is what the limit must hold besides the heap.
	runtimeShare = 24 << 20
)

// TuneMemory sets the garbage collector for the whole process, unless the environment does. A
// command that ends soon trades memory for speed; the daemon stays small.
func TuneMemory(daemon bool) {
	if os.Getenv("GOMEMLIMIT") != "" || os.Getenv("GOGC") != "" {
		return
	}
	if !daemon {
		debug.SetGCPercent(400)
	}
	followHeap(0)
}

// followHeap sets the limit, and does so again after each collection. Under a fixed limit, a
// heap that comes near it would be collected without end.
func followHeap(previous int64) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	limit := max(leastLimit, int64(live[0].Value.Uint64())*13/10+runtimeShare)
	if limit != previous {
		debug.SetMemoryLimit(limit)
	}
	runtime.AddCleanup(new([32]byte), followHeap, limit)
}
