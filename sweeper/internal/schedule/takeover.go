package schedule

import (
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/runner"
)

// findTakeover returns a run for the cases that a dead or frozen process has begun, or nil if there are none.
// Unlike other retries, it waits neither for runs under way nor for a backoff. Each lost run causes one.
func (s *Scheduler) findTakeover(tx *store.Tx, due *dueJobs) (*sideRun, error) {
	unfinished, err := tx.UnfinishedRuns()
	if err != nil {
		return nil, err
	}
	var jobs []runner.Job
	lost := map[string]bool{}
	for _, r := range unfinished {
		if _, alive := due.live[r.ID]; alive {
			continue
		}
		lost[r.ID] = true
		if !s.takenOver[r.ID] {
			jobs = append(jobs, runner.SplitJobs(r.Jobs)...)
		}
	}
	s.takenOver = lost

	jobs = slices.DeleteFunc(runner.Jobs(), func(job runner.Job) bool {
		return !slices.Contains(jobs, job) || !runner.Erases(job) || s.calendar[job] == nil || due.starts(job)
	})
	if len(jobs) == 0 {
		return nil, nil
	}
	triggers := store.Triggers{SoftDelete: slices.Contains(jobs, runner.Finalize), Others: slices.Contains(jobs, runner.Cleanup)}
	ids, err := tx.Unfinished(due.when.Now, triggers, 1)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	return &sideRun{slot: s.idleSlot("takeover"), why: toRetry, jobs: jobs}, nil
}

// starts reports whether this look at the schedule starts the job for some other cause.
func (due *dueJobs) starts(job runner.Job) bool {
	for _, jobs := range due.jobs {
		if slices.Contains(jobs, job) {
			return true
		}
	}
	return false
}
