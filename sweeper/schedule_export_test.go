package sweeper

import (
	"context"
	"time"
)

// NewTicker returns one daemon's look at the schedule, and a wait for the work that it started.
func (e *Engine) NewTicker() (tick func(context.Context) error, wait func()) {
	s := e.newScheduler()
	return s.Tick, s.Wait
}

// SetProbeTimeout shortens the wait for a processor that does not answer.
func (e *Engine) SetProbeTimeout(d time.Duration) { e.gateway.ProbeTimeout = d }

// SetStallAfter shortens the time after which a batch counts as hanging.
func (e *Engine) SetStallAfter(d time.Duration) { e.runner.Activity.StallAfter = d }

// WatchClock compares the engine's clock with the given uptime from now on.
func (e *Engine) WatchClock(uptime func() time.Duration) { e.ledger.WatchClock(uptime) }
