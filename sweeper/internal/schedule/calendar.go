package schedule

import (
	"cmp"
	"time"

	"github.com/robfig/cron/v3"

	"sweeperd/store"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/internal/wallclock"
	"sweeperd/sweeper/lifecycle"
)

// Calendar holds the schedule of each job that is not off.
type Calendar map[runner.Job]cron.Schedule

// Next returns the first scheduled time of a job after the given time, or zero if the job is off.
func (c Calendar) Next(job runner.Job, after lifecycle.Time) lifecycle.Time {
	schedule := c[job]
	if schedule == nil {
		return 0
	}
	return lifecycle.At(next(schedule, after.Std()))
}

// next finds the next scheduled time on the wall clock. The cron library would skip a time that daylight saving
// leaves out, and fire twice in the hour that it repeats. Here the job runs once in both cases.
func next(schedule cron.Schedule, after time.Time) time.Time {
	spec, ok := schedule.(*cron.SpecSchedule)
	if !ok {
		return schedule.Next(after)
	}
	onWall := *spec
	onWall.Location = time.UTC
	for shown := onWall.Next(wallclock.Read(after, spec.Location)); !shown.IsZero(); shown = onWall.Next(shown) {
		t := wallclock.Place(shown, spec.Location)
		if t.After(after) {
			return t
		}
	}
	return time.Time{}
}

// DueAt returns the first scheduled time after a job's last success. If the job has never succeeded, it counts from
// when a daemon first saw the job, and if no daemon has, from since.
func (c Calendar) DueAt(job runner.Job, state store.Job, since lifecycle.Time) lifecycle.Time {
	return c.Next(job, cmp.Or(state.SucceededAt, state.KnownSince, since))
}
