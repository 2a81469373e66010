// Package uptime reads a clock that nobody can set, and that keeps counting while the machine is suspended.
// Go's own monotonic clock stops during a suspend.
package uptime

import (
	"time"

	"golang.org/x/sys/unix"
)

// Now returns the time since a fixed moment, such as the machine's start.
func Now() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(clock, &now) // it fails only for a clock that does not exist
	return time.Duration(now.Nano())
}
