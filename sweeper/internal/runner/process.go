package runner

import "os"

// Process names a process in such a way that another can find out whether it still runs.
type Process struct {
	Machine string `json:"machine"`
	PID     int    `json:"pid"`
}

// Process names this process.
func (rn *Runner) Process() Process { return Process{Machine: rn.machine, PID: os.Getpid()} }

// HasDied reports whether a process is known to have ended. That can be known only on the same machine.
func (rn *Runner) HasDied(p Process) bool { return p.Machine == rn.machine && dead(p.PID) }
