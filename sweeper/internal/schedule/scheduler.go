// Package schedule decides when the daemon starts a run or a recurring chore.
package schedule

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
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/lifecycle"
)

const (
	tickEvery = time.Second
	// Work that fails or makes no progress waits for firstRest. The wait doubles each time, up to longestRest.
	firstRest   = 5 * time.Second
	longestRest = 5 * time.Minute
)

var (
	errClaimed   = errors.New("another process has started the job")
	errFruitless = errors.New("the run got nowhere")
)

// Chore is recurring work other than the jobs, such as probing the processors.
type Chore struct {
	Name string
	// Every is the least time from one start to the next.
	Every time.Duration
	Do    func(context.Context) error
}

// Scheduler starts what is due. All that it must remember across a restart is in the ledger.
type Scheduler struct {
	ledger   *ledger.Ledger
	runner   *runner.Runner
	calendar Calendar
	chores   []Chore

	work   sync.WaitGroup
	joined map[runner.Job]string // the other daemon's run that this one has helped with
	// takenOver holds the lost runs whose cases this scheduler has already seen to.
	takenOver map[string]bool

	mu    sync.Mutex
	busy  map[string]bool // by job or chore
	rests map[errand]rest
}

// errand is a job or chore together with the cause for which it starts. Each errand has its own backoff, so a retry
// that keeps failing does not delay a run for a deadline.
type errand struct {
	name  string
	cause cause
}

type rest struct {
	from, until lifecycle.Time
	backoff     time.Duration
}

// Serve starts jobs and chores until ctx ends, and then waits for the work under way. It calls alive, if that is
// set, after every look at the schedule. A watchdog can therefore tell when the scheduler hangs.
func (s *Scheduler) Serve(ctx context.Context, alive func()) {
	defer s.Wait()
	// The loop ticks often and reads the wall clock, because one long timer would not count the time of a suspend.
	for failing := false; ctx.Err() == nil; ledger.Sleep(ctx, tickEvery) {
		err := s.Tick(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			s.ledger.Log.Error("cannot read the schedule", "error", err)
		}
		failing = err != nil
		if alive != nil {
			alive()
		}
	}
}

// New builds a scheduler. It starts chores in the given order.
func New(l *ledger.Ledger, r *runner.Runner, calendar Calendar, chores []Chore) *Scheduler {
	return &Scheduler{
		ledger: l, runner: r, calendar: calendar, chores: chores,
		busy: map[string]bool{}, rests: map[errand]rest{}, joined: map[runner.Job]string{},
	}
}

// Wait blocks until all work that was started has ended.
func (s *Scheduler) Wait() { s.work.Wait() }

// idle reports whether this process is not running the job or chore.
func (s *Scheduler) idle(name string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !s.busy[name]
}

// rested reports whether an errand has waited long enough to start again. It also has if the clock was set back.
func (s *Scheduler) rested(name string, why cause) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.ledger.Now()
	r := s.rests[errand{name, why}]
	return now >= r.until || now < r.from
}

// start runs work in the background. The same work may start again when every has passed or, if it failed, when its
// backoff has.
func (s *Scheduler) start(ctx context.Context, names []string, why cause, every time.Duration, work func() error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, name := range names {
		s.busy[name] = true
	}
	started := s.ledger.Now()
	s.work.Go(func() {
		err := surviving(work)
		if err != nil && !errors.Is(err, errFruitless) && ctx.Err() == nil {
			s.ledger.Log.Error("work failed and will be tried again", "work", strings.Join(names, " "), "error", err)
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
				next.until = s.ledger.Now().Add(next.backoff)
			}
			s.busy[name] = false
			s.rests[errand{name, why}] = next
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

// Tick looks at the schedule once, and starts what is due in the background.
func (s *Scheduler) Tick(ctx context.Context) error {
	for _, chore := range s.chores {
		s.startChore(ctx, chore)
	}
	// The check reads the ledger, so even a daemon with no jobs notices when that fails.
	if pause, err := s.ledger.CheckClock(ctx); err != nil || pause != nil || len(s.calendar) == 0 {
		return err
	}
	due, err := ledger.Read(ctx, s.ledger, s.findDue)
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
		jobs = runner.InJobOrder(jobs)
		s.start(ctx, strings.Fields(runner.JoinJobs(jobs)), why, 0, s.run(ctx, jobs, why, due.states, false))
	}
	if takeover := due.takeover; takeover != nil {
		s.start(ctx, []string{takeover.slot}, takeover.why, 0, s.run(ctx, takeover.jobs, takeover.why, nil, false))
	}
	if side := due.side; side != nil {
		s.start(ctx, []string{side.slot}, side.why, 0, s.run(ctx, side.jobs, side.why, nil, true))
	}
	return nil
}

func (s *Scheduler) startChore(ctx context.Context, chore Chore) {
	if s.idle(chore.Name) && s.rested(chore.Name, onSchedule) {
		s.start(ctx, []string{chore.Name}, onSchedule, chore.Every, func() error { return chore.Do(ctx) })
	}
}

// startClocks gives new jobs the time from which their schedule counts. That is their last run by hand, or now if
// they have had none.
func (s *Scheduler) startClocks(ctx context.Context, jobs []runner.Job) error {
	now := s.ledger.Now()
	return s.ledger.Store.Write(ctx, func(tx *store.Tx) (err error) {
		for _, job := range jobs {
			err = errors.Join(err, tx.UpdateJob(string(job), func(j *store.Job) {
				if j.ScheduledAt == 0 || j.ScheduledAt > now {
					j.SucceededAt = min(j.SucceededAt, now) // a success in the future would hide a late sweep
					j.ScheduledAt = cmp.Or(j.SucceededAt, now)
					j.KnownSince = now
				}
			}))
		}
		return err
	})
}

// claim returns a function that reserves the jobs for a run, unless another daemon has reserved them first. That one
// run makes up for all the scheduled times that were missed.
func (s *Scheduler) claim(jobs []runner.Job, seen map[string]store.Job) func(*store.Tx, string) error {
	return func(tx *store.Tx, run string) (err error) {
		for _, job := range jobs {
			taken := false
			err := tx.UpdateJob(string(job), func(j *store.Job) {
				taken = j.ScheduledAt != seen[j.Name].ScheduledAt || j.Run != seen[j.Name].Run
				j.ScheduledAt = s.ledger.Now()
				j.Run = run
			})
			if err != nil || taken {
				return cmp.Or(err, errClaimed)
			}
		}
		return nil
	}
}

// run returns a function that carries out one run.
func (s *Scheduler) run(ctx context.Context, jobs []runner.Job, why cause, seen map[string]store.Job, beside bool) func() error {
	return func() error {
		manner := runner.Manner{Backoff: true, Joined: why == toShare, Resume: why == toRetry, Beside: beside, ForDeadline: why == forDeadline}
		if why == onSchedule {
			manner.Claim = s.claim(jobs, seen)
		}
		report, err := s.runner.Run(ctx, ledger.Caller{Name: string(why)}, runner.RunOptions{Jobs: jobs}, manner)
		switch {
		case errors.Is(err, errClaimed):
			return nil
		case err != nil:
			return err
		case report.Completed >= ledger.BatchSize:
			debug.FreeOSMemory()
		case beside && why == forDeadline && report.Failed > 0:
			// It has begun its cases, so they do not cause another such run. A backoff would only delay later deadlines.
		case report.Completed == 0 && (why == forDeadline || why == toRetry):
			return errFruitless // without a backoff, the same cause would start it again at the next tick
		}
		return nil
	}
}
