package sweeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

const (
	tickEvery  = time.Second
	probeEvery = time.Minute
	// Work that gets nowhere rests for firstRest, and twice as long each time up to longestRest.
	firstRest   = 5 * time.Second
	longestRest = 5 * time.Minute
)

var (
	errClaimed   = errors.New("another process has started the job")
	errFruitless = errors.New("the run got nowhere")
)

// scheduler starts what is due. All that it must remember across a restart is in the ledger.
type scheduler struct {
	engine *Engine
	work   sync.WaitGroup
	joined map[Job]string // the other daemon's run that this one has helped with

	mu    sync.Mutex
	busy  map[string]bool // by job or chore
	rests map[errand]rest
}

// errand is a job or chore with the cause for which it starts. Each rests by itself, so a retry
// that keeps failing does not hold up a deadline.
type errand struct {
	name  string
	cause cause
}

type rest struct {
	from, until lifecycle.Time
	backoff     time.Duration
}

// Serve runs the jobs on their schedules, retries what failed, reads the sources, probes the
// processors and delivers notifications, until ctx ends. It then waits for the work under way.
// If set, alive is called after every look at the schedule, so it falls silent if that hangs.
func (e *Engine) Serve(ctx context.Context, alive func()) {
	s := e.newScheduler()
	defer s.work.Wait()
	// Short ticks on the wall clock, since one long timer would sleep through a suspend.
	for failing := false; ctx.Err() == nil; sleep(ctx, tickEvery) {
		err := s.tick(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			e.log.Error("cannot read the schedule", "error", err)
		}
		failing = err != nil
		if alive != nil {
			alive()
		}
	}
}

func (e *Engine) newScheduler() *scheduler {
	return &scheduler{engine: e, busy: map[string]bool{}, rests: map[errand]rest{}, joined: map[Job]string{}}
}

// idle reports whether a job or chore is not under way here.
func (s *scheduler) idle(name string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !s.busy[name]
}

// rested reports whether an errand may start again. A clock that was set back ends the rest.
func (s *scheduler) rested(name string, why cause) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.engine.Now()
	r := s.rests[errand{name, why}]
	return now >= r.until || now < r.from
}

// start does work in the background. It may start again after every or, if it fails, with backoff.
func (s *scheduler) start(ctx context.Context, names []string, why cause, every time.Duration, work func() error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, name := range names {
		s.busy[name] = true
	}
	started := s.engine.Now()
	s.work.Go(func() {
		err := surviving(work)
		if err != nil && !errors.Is(err, errFruitless) && ctx.Err() == nil {
			s.engine.log.Error("work failed and will be tried again", "work", strings.Join(names, " "), "error", err)
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, name := range names {
			next := rest{from: started, until: started.Add(every)}
			if last := s.rests[errand{name, why}]; err != nil {
				next.backoff = firstRest
				if started < last.until.Add(longestRest) {
					next.backoff = min(max(2*last.backoff, firstRest), longestRest)
				}
				next.until = s.engine.Now().Add(next.backoff)
			}
			s.busy[name], s.rests[errand{name, why}] = false, next
		}
	})
}

// surviving turns a panic into an error, so that a fault in one job leaves the others running.
func surviving(work func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("panic: %v\n%s", value, debug.Stack())
		}
	}()
	return work()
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
	for _, job := range due.jobs[toShare] {
		s.joined[job] = due.states[string(job)].Run
	}
	for why, jobs := range due.jobs {
		jobs = inJobOrder(jobs)
		s.start(ctx, strings.Fields(joinJobs(jobs)), why, 0, s.run(ctx, jobs, why, due.states, false))
	}
	if side := due.side; side != nil {
		s.start(ctx, []string{side.slot}, side.why, 0, s.run(ctx, side.jobs, side.why, nil, true))
	}
	return nil
}

func (s *scheduler) chore(ctx context.Context, name string, every time.Duration, do func(context.Context) error) {
	if s.idle(name) && s.rested(name, onSchedule) {
		s.start(ctx, []string{name}, onSchedule, every, func() error { return do(ctx) })
	}
}

// startClocks counts a job's schedule from its last run by hand, or else from now.
func (s *scheduler) startClocks(ctx context.Context, jobs []Job) error {
	now := s.engine.Now()
	return s.engine.store.Write(ctx, func(tx *store.Tx) (err error) {
		for _, job := range jobs {
			err = errors.Join(err, tx.UpdateJob(string(job), func(j *store.Job) {
				if j.ScheduledAt == 0 || j.ScheduledAt > now {
					j.SucceededAt = min(j.SucceededAt, now) // one in the future would hide a late sweep
					j.ScheduledAt = cmp.Or(j.SucceededAt, now)
					j.KnownSince = now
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
				j.ScheduledAt = s.engine.Now()
				j.Run = run
			})
			if err != nil || taken {
				return cmp.Or(err, errClaimed)
			}
		}
		return nil
	}
}

// run returns the work of one run.
func (s *scheduler) run(ctx context.Context, jobs []Job, why cause, seen map[string]store.Job, beside bool) func() error {
	return func() error {
		r, err := s.engine.newRun(Caller{Name: string(why)}, RunOptions{Jobs: jobs})
		if err != nil {
			return err
		}
		r.backoff = true
		r.joined = why == toShare
		r.resume = why == toRetry
		r.beside = beside
		if why == onSchedule {
			r.claim = s.claim(jobs, seen)
		}
		report, err := r.execute(ctx)
		switch {
		case errors.Is(err, errClaimed):
			return nil
		case err != nil:
			return err
		case report.Completed >= batchSize:
			r.by.cache = nil
			debug.FreeOSMemory()
		case report.Completed == 0 && (why == forDeadline || why == toRetry):
			return errFruitless // its cause may still stand, and start it again at the next tick
		}
		return nil
	}
}
