package console

import (
	"time"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

const day = 24 * time.Hour

// clock formats times in the configured zone, and relative to the engine's present time.
type clock struct{ engine *sweeper.Engine }

func (c clock) zone() *time.Location             { return c.engine.Policy().Zone }
func (c clock) local(t lifecycle.Time) time.Time { return t.Std().In(c.zone()) }
func (c clock) date(t lifecycle.Time) string     { return c.local(t).Format("2 Jan 2006") }
func (c clock) time(t lifecycle.Time) string     { return c.local(t).Format("2 Jan 2006, 15:04") }

// lastDay formats a deadline. A deadline at midnight is shown as the day that it ends.
func (c clock) lastDay(deadline lifecycle.Time) string {
	if c.date(deadline-1) != c.date(deadline) {
		return c.date(deadline - 1)
	}
	return c.time(deadline)
}

// left says how much time remains until a deadline, rounded down, or how late it is.
func (c clock) left(deadline lifecycle.Time) string {
	remaining := deadline.Sub(c.engine.Now())
	if remaining < 0 {
		return span(-remaining) + " late"
	}
	return span(remaining) + " left"
}

func (c clock) ago(t lifecycle.Time) string {
	passed := c.engine.Now().Sub(t)
	if passed < 0 {
		return "in " + span(-passed)
	}
	return span(passed) + " ago"
}

func span(d time.Duration) string {
	switch {
	case d >= day:
		return count(int(d/day), "day")
	case d >= time.Hour:
		return count(int(d/time.Hour), "hour")
	case d >= time.Minute:
		return count(int(d/time.Minute), "minute")
	}
	return "under a minute"
}
