package schedule

import (
	"fmt"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/runner"
)

const (
	// longRun is the age from which a run no longer keeps deadlines and retries waiting.
	longRun = time.Minute
	// These bound the runs that one cause has under way, and so the load on a slow processor.
	mostDeadlineRuns = 4
	mostRetryRuns    = 2
)

// sideRun is a run beside long ones. It leaves them the cases that they are working through.
type sideRun struct {
	slot string // its name among the scheduler's work
	why  cause
	jobs []runner.Job
}

// findSideRun returns a run for what must not wait until the long runs end, or nil.
func (s *Scheduler) findSideRun(tx *store.Tx, due *dueJobs) (*sideRun, error) {
	now := due.when.Now
	underWay := map[cause]int{}
	for _, r := range due.live {
		if slices.ContainsFunc(runner.SplitJobs(r.Jobs), runner.Erases) {
			if now < r.StartedAt.Add(longRun) {
				return nil, nil
			}
			underWay[cause(r.Caller)]++
		}
	}
	// It takes every job that is under way, so that the cap counts their cases together.
	jobs := slices.DeleteFunc(runner.Jobs(), func(job runner.Job) bool {
		return !runner.Erases(job) || !due.running[job] || s.calendar[job] == nil
	})
	for _, job := range jobs {
		triggers := store.Triggers{SoftDelete: job == runner.Finalize, Others: job == runner.Cleanup}
		if slot := s.freeSlot(forDeadline, underWay, mostDeadlineRuns); slot != "" {
			if urgent, err := hasUrgentCase(tx, job, now, s.calendar.Next(job, now).Add(deadlineMargin), true); err != nil || urgent {
				return &sideRun{slot, forDeadline, jobs}, err
			}
		}
		if slot := s.freeSlot(toRetry, underWay, mostRetryRuns); slot != "" {
			if ids, err := tx.Failed(now, triggers, 1); err != nil || len(ids) > 0 {
				return &sideRun{slot, toRetry, jobs}, err
			}
		}
	}
	return nil, nil
}

// freeSlot names a further run for a cause, or is empty if it has enough or must rest.
func (s *Scheduler) freeSlot(why cause, underWay map[cause]int, most int) string {
	for n := 1; n <= most && underWay[why] < most; n++ {
		if slot := fmt.Sprintf("%s:%d", why, n); s.idle(slot) {
			if !s.rested(slot, why) {
				break
			}
			return slot
		}
	}
	return ""
}
