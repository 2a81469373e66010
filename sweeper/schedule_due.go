package sweeper

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// deadlineMargin is the time that a scheduled run is given to reach a case.
const deadlineMargin = time.Hour

// cause is why the scheduler starts a job. It is the caller's name in the run's record.
type cause string

const (
	onSchedule  cause = "schedule"          // its time has come, or its last run was cut off or stopped
	forDeadline cause = "schedule:deadline" // a due case would miss its deadline by waiting for the schedule
	toShare     cause = "schedule:shared"   // another daemon is running it
	toRetry     cause = "schedule:retry"    // a case has begun, and its next attempt is due
)

// dueJobs is one look at the schedule.
type dueJobs struct {
	when    situation
	states  map[string]store.Job
	live    map[string]store.Run
	running map[Job]bool // in any process, for any cause

	unseen []Job // no daemon has had them on its schedule yet
	jobs   map[cause][]Job
	side   *sideRun
}

func (s *scheduler) findDue(tx *store.Tx) (*dueJobs, error) {
	e := s.engine
	when, whenErr := e.conditions(tx)
	live, liveErr := e.liveRuns(tx)
	states, err := tx.Jobs()
	err = errors.Join(whenErr, liveErr, err)
	if err != nil {
		return nil, err
	}
	due := &dueJobs{when: when, states: states, live: live, running: map[Job]bool{}, jobs: map[cause][]Job{}}
	for _, r := range live {
		for _, job := range splitJobs(r.Jobs) {
			due.running[job] = true
		}
	}
	// The cap must see all that retention flags: a run that began halfway would find few enough to erase.
	flagging := due.flagging() || !s.idle(string(Retention)) && !due.running[Retention]
	for _, job := range Jobs() {
		switch state := states[string(job)]; {
		case e.options.Schedules[job] == nil || !s.idle(string(job)) || job.erases() && flagging:
		case state.ScheduledAt == 0 || state.ScheduledAt > when.Now.Add(time.Hour): // or the clock was wrong then
			due.unseen = append(due.unseen, job)
		default:
			why, err := s.causeFor(tx, job, due)
			if err != nil {
				return nil, err
			}
			if (why == forDeadline || why == toShare) && slices.Contains(due.jobs[onSchedule], Retention) {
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
	if len(due.jobs) == 0 && !flagging && !when.Paused {
		due.side, err = s.findSideRun(tx, due)
	}
	return due, err
}

// flagging reports whether a run has retention still before it, or is in the middle of it.
func (due *dueJobs) flagging() bool {
	for _, r := range due.live {
		if slices.Contains(splitJobs(r.Jobs), Retention) && due.states[string(Retention)].SucceededAt < r.StartedAt {
			return true
		}
	}
	return false
}

// causeFor says why a job must start now, or "" if it need not.
func (s *scheduler) causeFor(tx *store.Tx, job Job, due *dueJobs) (cause, error) {
	name := string(job)
	when := due.when
	state := due.states[name]
	if _, underWay := due.live[state.Run]; underWay {
		if job.erases() && s.joined[job] != state.Run {
			return toShare, nil
		}
		return "", nil
	}
	next := s.engine.nextRun(job, state.ScheduledAt)
	stopped := when.StaleSource || job.erases() && when.Paused
	// A run that a pause or a source stopped is made up for once it can be. One over the cap waits for a person.
	owed := !stopped && !state.OverCap && !due.running[job] && reached(s.engine.dueAt(job, state, when.Now), when.Now)
	if (reached(next, when.Now) || state.Run != "" || owed) && s.rested(name, onSchedule) {
		return onSchedule, nil
	}
	if !job.erases() || when.Paused || due.running[job] {
		return "", nil
	}
	if s.rested(name, forDeadline) {
		if urgent, err := hasUrgentCase(tx, job, when.Now, next.Add(deadlineMargin), false); err != nil || urgent {
			return forDeadline, err
		}
	}
	if s.rested(name, toRetry) {
		ids, err := tx.Unfinished(when.Now, store.Triggers{SoftDelete: job == Finalize, Others: job == Cleanup}, 1)
		if err != nil || len(ids) > 0 {
			return toRetry, err
		}
	}
	return "", nil
}

func reached(t, now lifecycle.Time) bool { return t != 0 && t <= now }

// dueAt is the first scheduled time after a job's last success. One that has had none counts from
// when a daemon first knew it, or else from since.
func (e *Engine) dueAt(job Job, state store.Job, since lifecycle.Time) lifecycle.Time {
	return e.nextRun(job, cmp.Or(state.SucceededAt, state.KnownSince, since))
}

// hasUrgentCase reports whether the job has a due case, with nothing in its way, whose deadline is before the given time.
func hasUrgentCase(tx *store.Tx, job Job, now, before lifecycle.Time, unbegun bool) (bool, error) {
	groups, err := tx.Groups()
	if err != nil {
		return false, err
	}
	for _, group := range groups {
		if group.Blocker != "" || jobOf(group.Trigger) != job || group.NextDeadline >= before {
			continue
		}
		if urgent, err := tx.Urgent(group.Trigger, now, before, unbegun); err != nil || urgent {
			return urgent, err
		}
	}
	return false, nil
}
