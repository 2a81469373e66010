package app

import (
	"os"
	"runtime/debug"
)

// heapTarget leaves room for SQLite's caches and the program itself within 200 MB. It is no hard
// limit: a larger need is met, with more time spent on collecting garbage.
const heapTarget = 80 << 20

// TuneMemory sets the garbage collector for the whole process, unless the environment does. A
// command that ends soon trades memory for speed; the daemon stays small.
func TuneMemory(daemon bool) {
	if os.Getenv("GOMEMLIMIT") != "" || os.Getenv("GOGC") != "" {
		return
	}
	debug.SetMemoryLimit(heapTarget)
	if !daemon {
		debug.SetGCPercent(400)
	}
}
