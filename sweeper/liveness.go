package sweeper

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"os"
	"strconv"
	"syscall"
	"time"

	"sweeperd/store"
)

// machineName is equal for two processes only if a process id means the same to both.
func machineName() string {
	host, _ := os.Hostname()
	id, _ := os.ReadFile("/etc/machine-id")
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	sum := sha256.Sum256([]byte(host + "\x00" + string(id) + "\x00" + namespace))
	return hex.EncodeToString(sum[:8])
}

// keepAlive renews a run's leases until the returned function is called.
func (e *Engine) keepAlive(run string) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		for sleep(ctx, e.options.Lease/4) {
			err := e.store.RenewRun(ctx, run, e.options.Lease)
			if err != nil && ctx.Err() == nil {
				e.log.Warn("cannot renew the run's leases", "run", run, "error", err)
			}
		}
	}()
	return func() {
		cancel()
		<-done
	}
}

// liveRuns returns, by id, the runs that still hold their leases. One whose process has died on
// this machine holds none, however long they would last.
func (e *Engine) liveRuns(tx *store.Tx) (map[string]store.Run, error) {
	runs, err := tx.LeasedRuns()
	live := map[string]store.Run{}
	for _, r := range runs {
		if r.Machine != e.machine || !dead(r.PID) {
			live[r.ID] = r
		}
	}
	return live, err
}

func dead(pid int) bool {
	if errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) {
		return true
	}
	// A process that its parent has not yet waited for still takes signals.
	stat, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	return bytes.HasPrefix(stat[bytes.LastIndexByte(stat, ')')+1:], []byte(" Z"))
}

// sleep reports false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}
