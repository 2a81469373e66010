//go:build !linux

package uptime

import "golang.org/x/sys/unix"

// On macOS this clock counts the time of a suspend.
const clock = unix.CLOCK_MONOTONIC
