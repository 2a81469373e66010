package runner

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"os"
	"strconv"
	"syscall"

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

// LiveRuns returns, by id, the runs that still hold their leases. A run whose process has died on this machine
// holds none, even if they have not yet run out.
func (rn *Runner) LiveRuns(tx *store.Tx) (map[string]store.Run, error) {
	runs, err := tx.LeasedRuns()
	live := map[string]store.Run{}
	for _, r := range runs {
		if r.Machine != rn.machine || !dead(r.PID) {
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
