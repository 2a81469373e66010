package remote

import (
	"context"
	"errors"
	"sync"

	"sweeperd/processors"
)

// minStreak is the least number of failures in a row that stops a batch. Without it, a client that makes one
// call at a time would give up on the whole batch because a single target hangs.
const minStreak = 3

// Each calls work for 0 to n-1, as many at once as the client allows, and returns their results.
// If that many calls in a row find the service unavailable, the remaining ones get the same error without
// being tried. A dead host then costs one timeout, and not one for each target.
func (c *Client) Each(ctx context.Context, n int, work func(ctx context.Context, i int) processors.Result) []processors.Result {
	return c.each(ctx, n, make(chan struct{}, cap(c.slots)), work)
}

// EachInTurn is like Each, but a batch gets workers only as earlier batches give theirs up. Batches then finish
// one after the other, so the next one keeps the service busy while the engine records the last one.
// The work function must not call EachInTurn, or it would wait for itself.
func (c *Client) EachInTurn(ctx context.Context, n int, work func(ctx context.Context, i int) processors.Result) []processors.Result {
	return c.each(ctx, n, c.turns, work)
}

func (c *Client) each(ctx context.Context, n int, turns chan struct{}, work func(ctx context.Context, i int) processors.Result) []processors.Result {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	queue := workQueue{stopAfter: max(cap(c.slots), minStreak), cancel: cancel}
	results := make([]processors.Result, n)
	var workers sync.WaitGroup
	for range min(n, cap(c.slots)) {
		workers.Go(func() {
			select {
			case turns <- struct{}{}:
				defer func() { <-turns }()
			case <-ctx.Done():
				// No turn is needed, because every call now fails at once.
			}
			for {
				i, stopped := queue.take()
				if i >= n {
					return
				}
				if stopped != nil {
					results[i].Err = stopped
					continue
				}
				results[i] = work(ctx, i)
				queue.record(results[i].Err)
			}
		})
	}
	workers.Wait()
	return results
}

// workQueue hands the indexes of a batch to its workers, and notices when the service is unavailable.
type workQueue struct {
	stopAfter int
	cancel    context.CancelCauseFunc

	mu      sync.Mutex
	next    int
	streak  int // how many calls in a row found the service unavailable
	stopped error
}

// take returns the next index, and the error that stopped the batch if there is one.
func (q *workQueue) take() (index int, stopped error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	index = q.next
	q.next++
	return index, q.stopped
}

// record notes how a call ended, and stops the batch after too many failures in a row.
func (q *workQueue) record(err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !Unavailable(err) {
		q.streak = 0
		return
	}
	q.streak++
	if q.streak < q.stopAfter {
		return
	}
	q.stopped = err
	// Calls to a dead service are cancelled, because they would only time out. Calls to a busy one may
	// still succeed.
	if errors.Is(err, ErrUnreachable) {
		q.cancel(err)
	}
}

// Valid passes the targets that clean accepts to run. Every other target gets the error from clean. The
// results are in the order of targets.
func Valid(targets []processors.Target, clean func(processors.Target) (processors.Target, error), run func([]processors.Target) []processors.Result) []processors.Result {
	results := make([]processors.Result, len(targets))
	var valid []processors.Target
	var places []int
	for i, target := range targets {
		target, results[i].Err = clean(target)
		if results[i].Err == nil {
			valid = append(valid, target)
			places = append(places, i)
		}
	}
	if len(valid) > 0 {
		for i, result := range run(valid) {
			results[places[i]] = result
		}
	}
	return results
}

// Items is like Valid, for a processor that takes only refs.
func Items(targets []processors.Target, cleanRef func(string) (string, error), run func(refs []string) []processors.Result) []processors.Result {
	clean := func(target processors.Target) (_ processors.Target, err error) {
		if target.Ref == "" {
			return target, errors.New("this processor erases items only, and the target has no ref")
		}
		target.Ref, err = cleanRef(target.Ref)
		return target, err
	}
	return Valid(targets, clean, func(valid []processors.Target) []processors.Result {
		refs := make([]string, len(valid))
		for i, target := range valid {
			refs[i] = target.Ref
		}
		return run(refs)
	})
}

// Item returns the result for one item: a count of one if it was there, and otherwise zero.
func Item(there bool, err error) processors.Result {
	if err != nil || !there {
		return processors.Result{Err: err}
	}
	return processors.Result{Count: 1}
}
