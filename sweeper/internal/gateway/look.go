package gateway

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/ledger"
)

// Look counts what a processor holds of the targets, between two checks that it is the pinned one.
func (g *Gateway) Look(ctx context.Context, processor string, targets []processors.Target) []processors.Result {
	if err := g.Identify(ctx, processor); err != nil {
		return processors.FailAll(len(targets), err)
	}
	return g.LookAndIdentify(ctx, processor, targets)
}

// LookAndIdentify looks at the targets and then checks the processor's identity. If that is not the pinned
// one, every target fails, because "not found" from the wrong place means nothing.
func (g *Gateway) LookAndIdentify(ctx context.Context, processor string, targets []processors.Target) []processors.Result {
	look := func(ready []processors.Target) []processors.Result { return g.lookPatiently(ctx, processor, ready) }
	results := g.identified(ctx, processor, targets, look, (*Identity).explainLook)
	g.lookAtEarlierPlaces(ctx, processor, targets, results)
	if err := g.Identify(ctx, processor); err != nil {
		return processors.FailAll(len(targets), err)
	}
	return results
}

// lookPatiently looks at the targets, and asks again about those for which the processor was too busy.
// It passes over the near misses that are known to be someone else's.
func (g *Gateway) lookPatiently(ctx context.Context, processor string, targets []processors.Target) []processors.Result {
	results := g.call(ctx, processor, processors.Processor.Look, targets)
	var pace Pace
	for pace.Again(ctx, results) {
		var places []int
		var again []processors.Target
		for i, result := range results {
			if IsBusy(result.Err) {
				places = append(places, i)
				again = append(again, targets[i])
			}
		}
		for i, result := range g.call(ctx, processor, processors.Processor.Look, again) {
			results[places[i]] = result
		}
	}
	g.judgeNearMisses(ctx, processor, targets, results)
	return results
}

// IsBusy reports whether a processor has asked for less load.
func IsBusy(err error) bool {
	_, busy := errors.AsType[*processors.BusyError](err)
	return busy
}

const (
	// maxStalls is how many rounds in a row may get nothing through before a busy processor counts as failing.
	maxStalls = 6
	// longestBusy is the longest Retry-After that a run waits out. A longer one is stored with the task.
	longestBusy = 30 * time.Second
)

// Pace spaces out repeated calls to a processor that asks for less load.
type Pace struct{ busy, stalls int }

// Again reports whether the results that failed as busy should be tried again. If so, it first waits for as
// long as the processor asked, and longer after each round that made no progress.
func (p *Pace) Again(ctx context.Context, results []processors.Result) bool {
	var asked time.Duration
	n := 0
	for _, result := range results {
		if busy, ok := errors.AsType[*processors.BusyError](result.Err); ok {
			n++
			asked = max(asked, busy.RetryAfter)
		}
	}
	p.stalls++
	if n < p.busy || p.busy == 0 {
		p.stalls = 0
	}
	p.busy = n
	if n == 0 || p.stalls >= maxStalls || asked > longestBusy {
		return false
	}
	pause := 50 * time.Millisecond << p.stalls
	return ledger.Sleep(ctx, max(asked, pause+rand.N(pause)))
}
