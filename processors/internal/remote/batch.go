package remote

import (
	"context"
	"errors"
	"sync"

	"sweeperd/processors"
)

// minStreak keeps one target that hangs from stopping those behind it when few calls run at once.
const minStreak = 3

// Each calls work for 0 to n-1, as many at once as the client allows, and returns their results.
// When a full round of them in a row finds the service unavailable, the rest get the same error
// without being tried: a dead host costs one timeout, not one for each target.
func (c *Client) Each(ctx context.Context, n int, work func(ctx context.Context, i int) processors.Result) []processors.Result {
	return c.each(ctx, n, make(chan struct{}, cap(c.slots)), work)
}

// EachInTurn is Each for batches that finish one after the other instead of together. The later one
// then keeps the slots full while the earlier one is looked at and recorded. work must not call it.
func (c *Client) EachInTurn(ctx context.Context, n int, work func(ctx context.Context, i int) processors.Result) []processors.Result {
	return c.each(ctx, n, c.turns, work)
}

func (c *Client) each(ctx context.Context, n int, turns chan struct{}, work func(ctx context.Context, i int) processors.Result) []processors.Result {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var (
		mu           sync.Mutex
		next, streak int
		stopped      error
		group        sync.WaitGroup
	)
	take := func() (int, error) {
		mu.Lock()
		defer mu.Unlock()
		next++
		return next - 1, stopped
	}
	record := func(err error) {
		mu.Lock()
		defer mu.Unlock()
		if !Unavailable(err) {
			streak = 0
		} else if streak++; streak >= max(cap(c.slots), minStreak) {
			stopped = err
			// Calls under way to a busy service may yet succeed; those to a dead one would only wait.
			if errors.Is(err, ErrUnreachable) {
				cancel(err)
			}
		}
	}

	results := make([]processors.Result, n)
	for range min(n, cap(c.slots)) {
		group.Go(func() {
			select {
			case turns <- struct{}{}:
				defer func() { <-turns }()
			case <-ctx.Done(): // work fails at once
			}
			for i, err := take(); i < n; i, err = take() {
				if err != nil {
					results[i].Err = err
					continue
				}
				results[i] = work(ctx, i)
				record(results[i].Err)
			}
		})
	}
	group.Wait()
	return results
}

// Valid runs a batch on the targets that clean accepts, and fails the others in their places.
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

// Items is Valid for a processor that takes only refs.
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

// Item is the result for one item that was, or was not, there.
func Item(there bool, err error) processors.Result {
	if err != nil || !there {
		return processors.Result{Err: err}
	}
	return processors.Result{Count: 1}
}
