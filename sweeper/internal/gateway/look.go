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

// LookAndIdentify believes "not found" only from a processor that then shows it is the right one.
func (g *Gateway) LookAndIdentify(ctx context.Context, processor string, targets []processors.Target) []processors.Result {
	results := g.lookPatiently(ctx, processor, targets)
	if err := g.Identify(ctx, processor); err != nil {
		return processors.FailAll(len(targets), err)
	}
	return results
}

// lookPatiently asks again for what the processor was too busy for.
func (g *Gateway) lookPatiently(ctx context.Context, processor string, targets []processors.Target) []processors.Result {
	results := g.call(ctx, processor, processors.Processor.Look, targets)
	for pace := (Pace{}); pace.Again(ctx, results); {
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

// Pace times the rounds with a processor that asks for less load.
type Pace struct{ busy, stalls int }

// Again waits, and reports whether the busy ones among the results are worth another round.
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
	pause := 50 * time.Millisecond << p.stalls
	return n > 0 && p.stalls < maxStalls && asked <= longestBusy && ledger.Sleep(ctx, max(asked, pause+rand.N(pause)))
}
