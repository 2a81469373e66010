package schedule

import (
	"errors"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/lifecycle"
)

// deadlineMargin is how long a scheduled run may take to reach a case. A case whose deadline is closer than that to
// the next scheduled time gets a run of its own.
const deadlineMargin = time.Hour

// cause is why the scheduler starts a job. It is the caller's name in the run's record.
type cause string

const (
	onSchedule  cause = "schedule"          // its time has come, or its last run was cut off or stopped
	forDeadline cause = "schedule:deadline" // a due case would miss its deadline by waiting for the schedule
	toShare     cause = "schedule:shared"   // another daemon is running it
	toRetry     cause = "schedule:retry"    // a case has begun, and its next attempt is due
)

// dueJobs is the result of one look at the schedule.
type dueJobs struct {
	when    runner.Situation
	states  map[string]store.Job
	live    map[string]store.Run
	running map[runner.Job]bool // in any process, for any cause

	unseen   []runner.Job // no daemon has had them on its schedule yet
	jobs     map[cause][]runner.Job
	side     *sideRun
	takeover *sideRun
}

func (s *Scheduler) findDue(tx *store.Tx) (*dueJobs, error) {
	when, whenErr := s.runner.Situation(tx)
	live, liveErr := s.runner.LiveRuns(tx)
	states, err := tx.Jobs()
	err = errors.Join(whenErr, liveErr, err)
	if err != nil {
		return nil, err
	}
	due := &dueJobs{when: when, states: states, live: live, running: map[runner.Job]bool{}, jobs: map[cause][]runner.Job{}}
	for _, r := range live {
		for _, job := range runner.SplitJobs(r.Jobs) {
			due.running[job] = true
		}
	}
	// No erasing starts while retention is flagging. A run that began halfway would count only some of the new
	// cases, and could pass under the cap.
	flagging := due.flagging() || !s.idle(string(runner.Retention)) && !due.running[runner.Retention]
	for _, job := range runner.Jobs() {
		switch state := states[string(job)]; {
		case s.calendar[job] == nil || !s.idle(string(job)) || runner.Erases(job) && flagging:
		case state.ScheduledAt == 0 || state.ScheduledAt > when.Now.Add(time.Hour): // a time in the future means that the clock was wrong
			due.unseen = append(due.unseen, job)
		default:
			why, err := s.causeFor(tx, job, due)
			if err != nil {
				return nil, err
			}
			if (why == forDeadline || why == toShare) && slices.Contains(due.jobs[onSchedule], runner.Retention) {
				if why == toShare {
					continue
				}
				why = onSchedule
			}
			if why != "" {
				due.jobs[why] = append(due.jobs[why], job)
			}
		}
	}
	if len(due.unseen) == 0 && !when.Paused && !when.StaleSource {
		due.takeover, err = s.findTakeover(tx, due)
		if err != nil {
			return nil, err
		}
	}
	if len(due.jobs) == 0 && !flagging && !when.Paused {
		due.side, err = s.findSideRun(tx, due)
	}
	return due, err
}

// flagging reports whether a run under way includes the job retention and has not finished it yet.
func (due *dueJobs) flagging() bool {
	for _, r := range due.live {
		if slices.Contains(runner.SplitJobs(r.Jobs), runner.Retention) && due.states[string(runner.Retention)].SucceededAt < r.StartedAt {
			return true
		}
	}
	return false
}

// causeFor says why a job must start now, or "" if it need not.
func (s *Scheduler) causeFor(tx *store.Tx, job runner.Job, due *dueJobs) (cause, error) {
	name := string(job)
	when := due.when
	state := due.states[name]
	if _, underWay := due.live[state.Run]; underWay {
		if runner.Erases(job) && s.joined[job] != state.Run {
			return toShare, nil
		}
		return "", nil
	}
	next := s.calendar.Next(job, state.ScheduledAt)
	stopped := when.StaleSource || runner.Pausable(job) && when.Paused
	// A run that a pause or a source stopped is repeated as soon as it can be. A run that the cap stopped is not,
	// because a person has to decide.
	owed := !stopped && !state.OverCap && !due.running[job] && reached(s.calendar.DueAt(job, state, when.Now), when.Now)
	if (reached(next, when.Now) || state.Run != "" || owed) && s.rested(name, onSchedule) {
		return onSchedule, nil
	}
	if !runner.Erases(job) || when.Paused || due.running[job] {
		return "", nil
	}
	if s.rested(name, forDeadline) {
		if urgent, err := hasUrgentCase(tx, job, when.Now, next.Add(deadlineMargin), false); err != nil || urgent {
			return forDeadline, err
		}
	}
	if s.rested(name, toRetry) {
		ids, err := tx.Unfinished(when.Now, store.Triggers{SoftDelete: job == runner.Finalize, Others: job == runner.Cleanup}, 1)
		if err != nil || len(ids) > 0 {
			return toRetry, err
		}
	}
	return "", nil
}

func reached(t, now lifecycle.Time) bool { return t != 0 && t <= now }

// hasUrgentCase reports whether the job has a case that is due, is not blocked, and has its deadline before the
// given time.
func hasUrgentCase(tx *store.Tx, job runner.Job, now, before lifecycle.Time, unbegun bool) (bool, error) {
	groups, err := tx.Groups()
	if err != nil {
		return false, err
	}
	for _, group := range groups {
		if group.Blocker != "" || runner.JobOf(group.Trigger) != job || group.NextDeadline >= before {
			continue
		}
		if urgent, err := tx.Urgent(group.Trigger, now, before, unbegun); err != nil || urgent {
			return urgent, err
		}
	}
	return false, nil
}
