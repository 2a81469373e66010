package sweeper

import "context"

// NewTicker returns one daemon's look at the schedule, and a wait for the work that it started.
func (e *Engine) NewTicker() (tick func(context.Context) error, wait func()) {
	s := e.newScheduler()
	return s.tick, s.work.Wait
}
