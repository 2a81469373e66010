package runner

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// A lane sizes its batches to take about batchTime, so that a hold or a pause takes effect
// promptly and other daemons get their share of a slow processor.
const (
	firstBatch = 64 // tasks
	leastBatch = 16
	mostBatch  = 1500
	batchTime  = 3 * time.Second
)

// lane is one processor's work in a sweep. The sweep's lock guards its fields.
type lane struct {
	*sweep
	name   string
	queue  []route
	queued map[string]bool
	used   bool
	size   int
	outage outage

	turn sync.Mutex // held by the batch that is being erased
}

// leased is a subject with the tasks that this run may now work on.
type leased struct {
	subject  string
	leases   []lifecycle.Lease
	more     bool
	attempts []lifecycle.Attempt
	// joined are further erasures by subject id, which the one in leases also carries out.
	joined []lifecycle.Lease
}

func newLeased(subject string, leases []lifecycle.Lease, more bool) *leased {
	w := &leased{subject: subject, more: more}
	bySubject := false
	for _, lease := range leases {
		if lease.Item == 0 && bySubject {
			w.joined = append(w.joined, lease)
		} else {
			w.leases = append(w.leases, lease)
		}
		bySubject = bySubject || lease.Item == 0
	}
	return w
}

// allAttempts adds an attempt for each joined lease. It has the result of the erasure by subject id, except
// that what was erased is counted only once.
func (w *leased) allAttempts() []lifecycle.Attempt {
	if len(w.joined) == 0 {
		return w.attempts
	}
	shared := w.attempts[slices.IndexFunc(w.attempts, func(a lifecycle.Attempt) bool { return a.Item == 0 })]
	shared.Count = 0
	shared.Steps = nil
	if shared.Outcome == lifecycle.Deleted {
		shared.Outcome = lifecycle.AlreadyAbsent
	}
	attempts := slices.Clone(w.attempts)
	for _, lease := range w.joined {
		shared.Lease = lease
		attempts = append(attempts, shared)
	}
	return attempts
}

// work erases batches until the sweep is over. When ctx ends it takes no new batch, and the present one may go
// on until calls ends.
func (l *lane) work(ctx, calls context.Context) error {
	for {
		var batch []route
		var size int
		ready := l.await(ctx, func() bool {
			batch = l.take()
			size = l.size
			return len(batch) > 0 || !l.feeding && len(l.pending) == 0
		})
		if !ready || len(batch) == 0 {
			return ctx.Err()
		}
		started := time.Now()
		routes, tasks, waited, err := l.step(ctx, calls, batch, size)
		l.signal(func() {
			l.enqueue(routes)
			for _, r := range batch {
				l.pending[r.subject]--
				if l.pending[r.subject] == 0 {
					delete(l.pending, r.subject)
				}
			}
			if tasks >= leastBatch/2 {
				fits := int(float64(tasks) * float64(batchTime) / float64(max(time.Since(started)-waited, time.Millisecond)))
				l.size = min(max(fits, leastBatch), 4*l.size, mostBatch)
			}
		})
		if err != nil {
			return err
		}
	}
}

// take removes the next batch from the queue. A subject with more tasks than a batch holds goes alone.
func (l *lane) take() []route {
	n := 0
	for tasks := 0; n < min(len(l.queue), ledger.BatchSize) && (n == 0 || tasks+l.queue[n].tasks <= l.size); n++ {
		tasks += l.queue[n].tasks
		delete(l.queued, l.queue[n].subject)
	}
	batch := l.queue[:n:n]
	l.queue = l.queue[n:]
	return batch
}

// step leases a batch, erases it and records the results. It returns where the subjects go next,
// and how long the batch waited for its turn.
func (l *lane) step(ctx, calls context.Context, batch []route, size int) (routes []route, tasks int, waited time.Duration, err error) {
	guarded, err := l.tenure.guard(ctx, calls)
	if err != nil {
		return nil, 0, 0, err
	}
	defer guarded.release()
	work, routes, err := l.lease(ctx, batch, size)
	if err != nil || len(work) == 0 {
		return routes, 0, 0, err
	}
	for _, w := range work {
		tasks += len(w.leases)
	}
	// An error ends the run, and that releases its leases.
	done := l.Activity.trackBatch(l.by.Run, l.name)
	waited, err = l.attempt(ctx, guarded, work)
	done()
	if err != nil {
		return nil, 0, 0, err
	}
	next, err := l.settle(context.WithoutCancel(ctx), work)
	if guarded.lapsed() {
		l.ledger.Log.Warn("a batch was stopped, and what is left of it is leased again", "run", l.by.Run, "processor", l.name, "reason", errLeaseLapsed)
		next = append(next, batch...)
	}
	return append(routes, next...), tasks, waited, err
}

func (l *lane) lease(ctx context.Context, batch []route, size int) (work []*leased, routes []route, err error) {
	ids := make([]string, len(batch))
	for i, r := range batch {
		ids[i] = r.subject
	}
	var result outcome
	var locked int
	err = l.ledger.Write(ctx, l.by, func(c *ledger.Change) error {
		work = nil
		routes = nil
		result = outcome{}
		locked = 0
		pause, err := ledger.ReadPause(c.Tx)
		if err != nil || pause != nil {
			return err
		}
		subjects, err := c.LoadFree(ids)
		if err != nil {
			return err
		}
		// The runs are read after the subjects are locked, so that the list has the run behind every lease on them.
		live, err := l.LiveRuns(c.Tx)
		if err != nil {
			return err
		}
		claim := lifecycle.Claim{Processor: l.name, Run: l.by.Run, Worker: l.by.Run, RetryNow: !l.manner.Backoff, Together: true}
		claim.Alive = func(run string) bool {
			_, alive := live[run]
			return alive || run == l.by.Run
		}
		for i, s := range subjects {
			if s.Revision == 0 {
				routes = append(routes, batch[i])
				locked++
				continue
			}
			// Each batch costs a pass over the whole subject, so a large subject gets large batches.
			claim.Limit = max(size, len(s.Items)/16, len(s.Cases))
			s.Reconsider(c.Env)
			var cases []*lifecycle.Case
			s.Steadily(func() { cases = l.erasable(c.Env, s) })
			finished := finishedTasks(s)
			if leases, more := s.Lease(c.Env, cases, claim); len(leases) > 0 {
				work = append(work, newLeased(s.ID, leases, more))
			}
			if finishedTasks(s) > finished {
				result.complete(c.Env, s)
				routes = l.routes(routes, s, l.follows)
			}
			if err := c.SaveSubject(s); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	l.add(result)
	if locked == len(batch) {
		ledger.Sleep(ctx, 20*time.Millisecond)
	}
	return work, routes, nil
}

// erasable returns the begun cases that may go on. It also writes the intent for any item that has joined them
// since they began.
func (l *lane) erasable(env lifecycle.Env, s *lifecycle.Subject) (cases []*lifecycle.Case) {
	for i := range s.Cases {
		if c := &s.Cases[i]; l.takes(c) && c.BegunAt != 0 && l.decide(s, c, false).Action == lifecycle.Erase {
			s.Begin(env, c)
			cases = append(cases, c)
		}
	}
	return cases
}

func finishedTasks(s *lifecycle.Subject) (n int) {
	for i := range s.Tasks {
		if s.Tasks[i].Outcome != "" {
			n++
		}
	}
	return n
}

// follows reports whether progress in this lane may have freed work in another.
func (l *lane) follows(processor string) bool {
	return processor != l.name && len(l.ledger.Policy.Processors[processor].After) > 0
}

func (l *lane) settle(ctx context.Context, work []*leased) (routes []route, err error) {
	bySubject := make(map[string]*leased, len(work))
	for _, w := range work {
		bySubject[w.subject] = w
	}
	var result outcome
	err = l.ledger.Write(ctx, l.by, func(c *ledger.Change) error {
		routes = nil
		result = outcome{}
		return c.Update(slices.Sorted(maps.Keys(bySubject)), func(s *lifecycle.Subject) error {
			w := bySubject[s.ID]
			attempts := w.allAttempts()
			s.Settle(c.Env, attempts)
			result.complete(c.Env, s)
			tried := false
			for _, a := range attempts {
				tried = tried || a.Outcome != "" || a.Failure != "" || a.Settling
				t := &s.Tasks[a.Task-1]
				if a.Settling {
					result.settling++
				}
				if c := &s.Cases[t.Case-1]; a.Failure != "" && t.Failure != "" && t.Fence == a.Fence && c.Open() {
					result.failures = append(result.failures, Failure{Case: c.ID, Subject: s.ID, Processor: l.name, Reason: lifecycle.FailureReason(l.name), Detail: a.Detail})
				}
			}
			if tried {
				routes = l.routes(routes, s, func(processor string) bool { return l.follows(processor) || processor == l.name && w.more })
			}
			return nil
		})
	})
	if err == nil {
		l.add(result)
	}
	return routes, err
}
