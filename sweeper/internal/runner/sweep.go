package runner

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

const (
	// laneWorkers lets one batch be erased while another is looked at and recorded.
	laneWorkers = 2
	// A subject whose chain is longer than largeChain goes last. Its intent keeps the ledger busy for
	// a while, so the lanes first get up to largePatience to finish the others.
	largeChain    = 5000
	largePatience = 5 * time.Second
	// stopGrace is how long deletions under way may go on once a run is told to stop.
	stopGrace = 10 * time.Second
)

// sweep is one pass over the due cases. Intents are committed in batches, and each processor has
// a lane of its own that works through the subjects at its own pace.
type sweep struct {
	*run
	lanes   map[string]*lane
	started int // cases that count toward the cap

	mu      sync.Mutex
	changed chan struct{}  // closed and replaced whenever a lane's queue changes
	pending map[string]int // for each subject, the lanes that have it queued or at work
	fed     int
	total   int
	feeding bool
}

func (r *run) sweep(ctx context.Context, ids []string) error {
	if _, err := r.ledger.LoadDuties(ctx); err != nil {
		return err
	}
	w := &sweep{run: r, lanes: map[string]*lane{}, changed: make(chan struct{}), pending: map[string]int{}, total: len(ids), feeding: true}
	group, ctx := errgroup.WithContext(ctx)
	// calls outlives ctx by a moment, so that a deletion under way is looked at and recorded.
	calls, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() {
		ledger.Sleep(calls, stopGrace)
		cancel()
	})()
	for _, name := range r.gateway.Names() {
		w.lanes[name] = &lane{sweep: w, name: name, size: firstBatch, queued: map[string]bool{}}
	}
	for _, l := range w.lanes {
		for range laneWorkers {
			group.Go(func() error { return l.work(ctx, calls) })
		}
	}
	group.Go(func() error {
		defer w.signal(func() { w.feeding = false })
		return w.feed(ctx, ids)
	})
	return group.Wait()
}

// signal makes a change under the lock and wakes all who wait for one.
func (w *sweep) signal(change func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	change()
	close(w.changed)
	w.changed = make(chan struct{})
	if w.Progress != nil {
		w.Progress(max(0, w.fed-len(w.pending)), w.total)
	}
}

// await blocks until ready, which runs under the lock, reports true. It reports false if ctx ends first.
func (w *sweep) await(ctx context.Context, ready func() bool) bool {
	for ctx.Err() == nil {
		w.mu.Lock()
		ok := ready()
		changed := w.changed
		w.mu.Unlock()
		if ok {
			return true
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
	return false
}

func (w *sweep) feed(ctx context.Context, ids []string) error {
	var large []string
	// The first batches are small, so that the processors get to work at once.
	for size := firstBatch; len(ids) > 0; size = min(2*size, ledger.BatchSize) {
		batch := ids[:min(size, len(ids))]
		ids = ids[len(batch):]
		found, err := ledger.Read(ctx, w.ledger, func(tx *store.Tx) ([]string, error) { return tx.Large(batch, largeChain) })
		large = append(large, found...)
		if err == nil {
			err = w.begin(ctx, slices.DeleteFunc(batch, func(id string) bool { return slices.Contains(found, id) }))
		}
		if err != nil {
			return err
		}
		// Staying just ahead of the lanes keeps their subjects in the cache. A slow one is not waited for long.
		w.awaitFor(ctx, 300*time.Millisecond, func() bool { return len(ids) == 0 || w.shortestQueue() <= ledger.BatchSize })
	}
	for _, id := range large {
		w.awaitFor(ctx, largePatience, func() bool { return len(w.pending) == 0 })
		if err := w.begin(ctx, []string{id}); err != nil {
			return err
		}
	}
	return nil
}

func (w *sweep) awaitFor(ctx context.Context, patience time.Duration, ready func() bool) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	w.await(ctx, ready)
}

// shortestQueue is the backlog of the quickest lane that has had work.
func (w *sweep) shortestQueue() (shortest int) {
	first := true
	for _, l := range w.lanes {
		if l.used && (first || len(l.queue) < shortest) {
			shortest = len(l.queue)
			first = false
		}
	}
	return shortest
}

// begin decides the subjects' due cases and commits their intents.
func (w *sweep) begin(ctx context.Context, ids []string) error {
	subjects, examined, err := w.inspect(ctx, ids, w.by.Cache)
	if err != nil {
		return err
	}
	subjects, err = w.captureForIntent(ctx, subjects)
	if err != nil {
		return err
	}
	ids = nil
	for _, s := range subjects {
		if s.Revision != 0 {
			ids = append(ids, s.ID)
		}
	}
	var result outcome
	var routes []route
	var started int
	err = w.ledger.Write(ctx, w.by, func(c *ledger.Change) error {
		result = outcome{}
		routes = nil
		started = w.started
		pause, err := ledger.ReadPause(c.Tx)
		if err != nil {
			return err
		}
		return c.Update(ids, func(s *lifecycle.Subject) (err error) {
			x := examined[s.ID]
			if x == nil && !slices.ContainsFunc(s.Cases, func(c lifecycle.Case) bool { return c.Open() && c.EraseAfter <= w.asOf }) {
				return nil
			}
			// A verdict that changes anything is confirmed under the lock, since it may be out of date.
			if x == nil || s.ChainBroken || x.Standing != nil {
				x, err = trail.RecheckChain(w.ledger.Keys, c.Tx, s)
				if err != nil {
					return err
				}
			}
			s.Reconsider(c.Env)
			var erase bool
			s.Steadily(func() { erase = w.beginCases(c.Env, s, x, pause != nil, &started, &result) })
			if erase {
				s.Refresh(c.Env)
				result.complete(c.Env, s)
				routes = w.routes(routes, s, func(string) bool { return true })
			}
			return nil
		})
	})
	if err != nil {
		return err
	}
	w.started = started
	w.add(result)
	w.signal(func() {
		w.fed += len(ids)
		w.enqueue(routes)
	})
	return nil
}

// beginCases reports whether any of the subject's cases is to be erased.
func (w *sweep) beginCases(env lifecycle.Env, s *lifecycle.Subject, x *trail.Examination, paused bool, started *int, result *outcome) (erase bool) {
	for i := range s.Cases {
		c := &s.Cases[i]
		if !w.takes(c) || c.EraseAfter > w.asOf {
			continue
		}
		switch decision := w.approveAndDecide(env, s, c, paused); {
		case decision.Action == lifecycle.Cancel:
			s.Lapse(env, c)
			result.cancelled++
		case decision.Reason == lifecycle.ReasonChainBroken:
			result.failures = append(result.failures, Failure{Case: c.ID, Subject: s.ID, Reason: decision.Reason, Detail: x.Standing.Error()})
		case decision.Action == lifecycle.Skip:
			result.skipped = append(result.skipped, decision.Reason)
		case c.Capped() && *started >= w.MaxCases: // the case fell due after the cap was judged
			result.skipped = append(result.skipped, lifecycle.ReasonOverCap)
		default:
			if c.Capped() {
				*started++
			}
			s.Begin(env, c)
			erase = true
			result.failures = append(result.failures, w.unreachable(s, c)...)
		}
	}
	return erase
}

// unreachable reports a case's open work in processors that are no longer configured.
func (w *sweep) unreachable(s *lifecycle.Subject, c *lifecycle.Case) (failures []Failure) {
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Case == c.No && t.Outcome == "" && w.lanes[t.Processor] == nil {
			failures = append(failures, Failure{
				Case: c.ID, Subject: s.ID, Processor: t.Processor, Reason: lifecycle.FailureReason(t.Processor),
				Detail: "the processor is no longer configured; put it back, or cancel the case",
			})
		}
	}
	return failures
}

// route is a subject on its way to a lane, with the number of tasks that it brings.
type route struct {
	lane    *lane
	subject string
	tasks   int
}

// routes adds a route to each lane in which the subject's begun cases have open work. A lane is left out if want
// does not pick it and all of that work has been leased before. So new work, such as a late item, always gets a
// route.
func (w *sweep) routes(routes []route, s *lifecycle.Subject, want func(processor string) bool) []route {
	s.Steadily(func() { routes = w.addRoutes(routes, s, want) })
	return routes
}

func (w *sweep) addRoutes(routes []route, s *lifecycle.Subject, want func(processor string) bool) []route {
	first := len(routes)
	for i := range s.Cases {
		c := &s.Cases[i]
		if !w.takes(c) || c.BegunAt == 0 {
			continue
		}
		for step := range s.EachStep(w.ledger.Policy, c) {
			l := w.lanes[step.Processor]
			untouched := step.Task.Fence == 0
			if l == nil || step.Held || step.Task.Outcome != "" || !untouched && !want(step.Processor) {
				continue
			}
			at := slices.IndexFunc(routes[first:], func(r route) bool { return r.lane == l })
			if at < 0 {
				at = len(routes) - first
				routes = append(routes, route{lane: l, subject: s.ID})
			}
			routes[first+at].tasks++
		}
	}
	return routes
}

// enqueue puts subjects into their lanes' queues. The caller holds the sweep's lock.
func (w *sweep) enqueue(routes []route) {
	for _, r := range routes {
		if l := r.lane; !l.queued[r.subject] {
			l.queue = append(l.queue, r)
			l.queued[r.subject] = true
			l.used = true
			w.pending[r.subject]++
		}
	}
}
