package sweeper

import (
	"time"

	"github.com/robfig/cron/v3"

	"sweeperd/sweeper/lifecycle"
)

// nextRun is the first scheduled time of a job after the given one, or none if the job is off.
func (e *Engine) nextRun(job Job, after lifecycle.Time) lifecycle.Time {
	schedule := e.options.Schedules[job]
	if schedule == nil {
		return 0
	}
	return lifecycle.At(next(schedule, after.Std()))
}

// next counts on the wall clock. Left to itself, cron skips a time that daylight saving leaves out
// and fires twice in the hour that it repeats. Here each happens once.
func next(schedule cron.Schedule, after time.Time) time.Time {
	spec, ok := schedule.(*cron.SpecSchedule)
	if !ok {
		return schedule.Next(after)
	}
	onWall := *spec
	onWall.Location = time.UTC
	wall := func(t time.Time) time.Time {
		_, offset := t.In(spec.Location).Zone()
		return t.UTC().Add(time.Duration(offset) * time.Second)
	}
	for shown := onWall.Next(wall(after)); !shown.IsZero(); shown = onWall.Next(shown) {
		t := time.Date(shown.Year(), shown.Month(), shown.Day(), shown.Hour(), shown.Minute(), shown.Second(), 0, spec.Location)
		t = t.Add(max(0, shown.Sub(wall(t))))
		if t.After(after) {
			return t
		}
	}
	return time.Time{}
}
