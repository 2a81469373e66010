package sweeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

const (
	tickEvery  = time.Second
	probeEvery = time.Minute
	// deadlineMargin is the time that a scheduled run is given to reach a case.
	deadlineMargin = time.Hour
	// restAfterStop keeps a safeguard from being tried again every second.
	restAfterStop = 5 * time.Minute
)

var errClaimed = errors.New("another process has started the job")

// scheduler starts what is due. All that it must remember across a restart is in the ledger.
type scheduler struct {
	engine *Engine
	work   sync.WaitGroup

	mu     sync.Mutex
	busy   map[string]bool           // by job or chore
	rest   map[string]lifecycle.Time // not before
	joined map[Job]string            // the other daemon's run that this one has helped with
}

// Serve runs the jobs on their schedules, retries what failed, reads the sources, probes the
// processors and delivers notifications, until ctx ends. It then waits for the work under way.
// If set, alive is called after every look at the schedule, so it falls silent if that hangs.
func (e *Engine) Serve(ctx context.Context, alive func()) {
	s := &scheduler{engine: e, busy: map[string]bool{}, rest: map[string]lifecycle.Time{}, joined: map[Job]string{}}
	defer s.work.Wait()
	// Short ticks on the wall clock, since one long timer would sleep through a suspend.
	for failing := false; ctx.Err() == nil; sleep(ctx, tickEvery) {
		err := s.tick(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			e.log.Error("cannot read the schedule", "error", err)
		}
		if failing = err != nil; alive != nil {
			alive()
		}
	}
}

// free reports whether a job or chore is not under way here and, if asked, has had its rest.
func (s *scheduler) free(name string, rested bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !s.busy[name] && (!rested || s.rest[name] <= s.engine.Now())
}

// start does work in the background, and then rests for as long as it says.
func (s *scheduler) start(ctx context.Context, names []string, work func() (rest time.Duration, err error)) {
	mark := func(busy bool, rest time.Duration) {
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, name := range names {
			s.busy[name], s.rest[name] = busy, s.engine.Now().Add(rest)
		}
	}
	mark(true, 0)
	s.work.Go(func() {
		rest, err := work()
		if err != nil && ctx.Err() == nil {
			s.engine.log.Error("work failed and will be tried again", "work", fmt.Sprint(names), "error", err)
		}
		mark(false, rest)
	})
}

func (s *scheduler) tick(ctx context.Context) error {
	e := s.engine
	s.chore(ctx, "probe", probeEvery, e.Probe)
	if len(e.options.Receivers) > 0 {
		s.chore(ctx, "notify", 0, e.Notify)
	}
	for _, source := range e.options.Sources {
		s.chore(ctx, "source "+source.Name, source.StaleAfter/2, func(ctx context.Context) error {
			_, err := e.syncSources(ctx, []Source{source})
			return err
		})
	}
	if len(e.options.Schedules) == 0 {
		return e.Ping(ctx)
	}
	due, err := read(ctx, e, s.findDue)
	if err != nil {
		return err
	}
	if len(due.unseen) > 0 {
		return s.startClocks(ctx, due.unseen)
	}
	s.run(ctx, due.scheduled, func(r *run) { r.claim = s.claim(r.jobs, due.states) })
	s.run(ctx, due.urgent, func(r *run) { r.by.Name = "schedule:deadline" })
	s.run(ctx, due.shared, func(r *run) { r.by.Name, r.joined = "schedule:shared", true })
	s.run(ctx, due.unfinished, func(r *run) { r.by.Name, r.resume = "schedule:retry", true })
	return nil
}

func (s *scheduler) chore(ctx context.Context, name string, every time.Duration, do func(context.Context) error) {
	if s.free(name, true) {
		s.start(ctx, []string{name}, func() (time.Duration, error) {
			started := time.Now()
			err := do(ctx)
			return every - time.Since(started), err
		})
	}
}

// dueJobs sorts the jobs by why they must start now.
type dueJobs struct {
	states     map[string]store.Job
	unseen     []Job // no daemon has had them on its schedule yet
	scheduled  []Job // their time has come, or their run was cut off
	urgent     []Job // a due case would miss its deadline by waiting for the schedule
	shared     []Job // another daemon is running them
	unfinished []Job // a case has begun, and its next attempt is due
}

func (s *scheduler) findDue(tx *store.Tx) (due dueJobs, err error) {
	e, now := s.engine, s.engine.Now()
	live, liveErr := e.liveRuns(tx)
	pause, pauseErr := readPause(tx)
	due.states, err = tx.Jobs()
	if err = errors.Join(liveErr, pauseErr, err); err != nil {
		return due, err
	}
	running := map[Job]bool{}
	for _, r := range live {
		for _, job := range splitJobs(r.Jobs) {
			running[job] = true
		}
	}
	for _, job := range Jobs() {
		state := due.states[string(job)]
		_, underWay := live[state.Run]
		next := e.nextRun(job, state.ScheduledAt)
		switch {
		case next == 0 || !s.free(string(job), false):
		case state.ScheduledAt == 0 || state.ScheduledAt > now.Add(time.Hour): // or the clock was wrong then
			due.unseen = append(due.unseen, job)
		case underWay:
			if job.erases() && s.joined[job] != state.Run {
				s.joined[job], due.shared = state.Run, append(due.shared, job)
			}
		case next <= now && state.Run == "" || state.Run != "" && s.free(string(job), true):
			due.scheduled = append(due.scheduled, job)
		case job.erases() && pause == nil && !running[job] && s.free(string(job), true):
			if err := due.addBetweenRuns(tx, job, now, next); err != nil {
				return due, err
			}
		}
	}
	return due, nil
}

func (due *dueJobs) addBetweenRuns(tx *store.Tx, job Job, now, next lifecycle.Time) error {
	groups, err := tx.Groups()
	if err != nil {
		return err
	}
	before := next.Add(deadlineMargin)
	for _, group := range groups {
		if group.Blocker != "" || jobOf(group.Trigger) != job || group.NextDeadline >= before {
			continue
		}
		if urgent, err := tx.Urgent(group.Trigger, now, before); err != nil || urgent {
			due.urgent = append(due.urgent, job)
			return err
		}
	}
	ids, err := tx.Unfinished(now, store.Triggers{SoftDelete: job == Finalize, Others: job == Cleanup}, 1)
	if len(ids) > 0 {
		due.unfinished = append(due.unfinished, job)
	}
	return err
}

// startClocks counts a job's schedule from its last run by hand, or else from now.
func (s *scheduler) startClocks(ctx context.Context, jobs []Job) error {
	now := s.engine.Now()
	return s.engine.store.Write(ctx, func(tx *store.Tx) (err error) {
		for _, job := range jobs {
			err = errors.Join(err, tx.UpdateJob(string(job), func(j *store.Job) {
				if j.ScheduledAt == 0 || j.ScheduledAt > now {
					j.ScheduledAt, j.KnownSince = min(cmp.Or(j.SucceededAt, now), now), now
				}
			}))
		}
		return err
	})
}

// claim takes the jobs for a run unless another daemon has been quicker. However many scheduled
// times were missed, this one run stands for them.
func (s *scheduler) claim(jobs []Job, seen map[string]store.Job) func(*store.Tx, string) error {
	return func(tx *store.Tx, run string) (err error) {
		for _, job := range jobs {
			taken := false
			err := tx.UpdateJob(string(job), func(j *store.Job) {
				taken = j.ScheduledAt != seen[j.Name].ScheduledAt || j.Run != seen[j.Name].Run
				j.ScheduledAt, j.Run = s.engine.Now(), run
			})
			if err != nil || taken {
				return cmp.Or(err, errClaimed)
			}
		}
		return nil
	}
}

func (s *scheduler) run(ctx context.Context, jobs []Job, adjust func(*run)) {
	if len(jobs) == 0 {
		return
	}
	names := make([]string, len(jobs))
	for i, job := range jobs {
		names[i] = string(job)
	}
	s.start(ctx, names, func() (time.Duration, error) {
		r, err := s.engine.newRun(Caller{Name: "schedule"}, RunOptions{Jobs: slices.Clone(jobs)})
		if err != nil {
			return restAfterStop, err
		}
		r.backoff = true
		adjust(r)
		report, err := r.execute(ctx)
		if errors.Is(err, errClaimed) {
			return 0, nil
		}
		if err == nil && report.Completed >= batchSize {
			r.by.cache = nil
			debug.FreeOSMemory()
		}
		switch {
		case err == nil && report.Stopped != "" && report.Stopped != lifecycle.ReasonPaused:
			return restAfterStop, nil
		case err != nil || report.Completed == 0 && r.claim == nil && !r.joined:
			return s.engine.options.Lease / 2, err
		}
		return 0, nil
	})
}
