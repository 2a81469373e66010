package schedule

import (
	"fmt"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/runner"
)

const (
	// longRun is how long deadlines and retries wait for a run under way. After that they get runs beside it.
	longRun = time.Minute
	// These limit how many runs each cause has under way, which limits the load on a slow processor.
	// They count only this process's runs, and not those that hang. The runner limits those for each processor.
	mostDeadlineRuns = 4
	mostRetryRuns    = 2
)

// sideRun is a run that starts while long runs are under way. It skips the cases that they are working on.
type sideRun struct {
	slot string // its name among the scheduler's work
	why  cause
	jobs []runner.Job
}

// findSideRun returns a run for the deadlines or retries that cannot wait until the long runs end. It returns nil if
// there are none.
func (s *Scheduler) findSideRun(tx *store.Tx, due *dueJobs) (*sideRun, error) {
	for _, id := range s.runner.Activity.Runs() {
		if _, recorded := due.live[id]; !recorded {
			return nil, nil // a run is waiting for the ledger, and a further one would only wait too
		}
	}
	now := due.when.Now
	underWay := map[cause]int{}
	for _, r := range due.live {
		if slices.ContainsFunc(runner.SplitJobs(r.Jobs), runner.Erases) {
			if now < r.StartedAt.Add(longRun) {
				return nil, nil
			}
			if s.runner.Activity.Working(r.ID) {
				underWay[cause(r.Caller)]++
			}
		}
	}
	// The side run takes every erasing job that is under way, so that the cap counts their cases together.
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

// freeSlot returns a name for one more run with this cause. It returns "" if the cause has enough runs or is in its
// backoff.
func (s *Scheduler) freeSlot(why cause, underWay map[cause]int, most int) string {
	if underWay[why] >= most {
		return ""
	}
	slot := s.idleSlot(string(why))
	if !s.rested(slot, why) {
		return ""
	}
	return slot
}

// idleSlot returns the first numbered name that no work of this scheduler has at the moment.
func (s *Scheduler) idleSlot(prefix string) string {
	for n := 1; ; n++ {
		if slot := fmt.Sprintf("%s:%d", prefix, n); s.idle(slot) {
			return slot
		}
	}
}
