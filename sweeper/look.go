package sweeper

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"sweeperd/processors"
)

// look counts what a processor holds of the targets, between two checks that it is the pinned one.
func (e *Engine) look(ctx context.Context, processor string, targets []processors.Target) []processors.Result {
	if err := e.identify(ctx, processor); err != nil {
		return processors.FailAll(len(targets), err)
	}
	return e.lookAndIdentify(ctx, processor, targets)
}

// lookAndIdentify believes "not found" only from a processor that then shows it is the right one.
func (e *Engine) lookAndIdentify(ctx context.Context, processor string, targets []processors.Target) []processors.Result {
	results := e.lookPatiently(ctx, processor, targets)
	if err := e.identify(ctx, processor); err != nil {
		return processors.FailAll(len(targets), err)
	}
	return results
}

// lookPatiently asks again for what the processor was too busy for.
func (e *Engine) lookPatiently(ctx context.Context, processor string, targets []processors.Target) []processors.Result {
	results := e.call(ctx, processor, processors.Processor.Look, targets)
	for pace := (pace{}); pace.again(ctx, results); {
		var places []int
		var again []processors.Target
		for i, result := range results {
			if isBusy(result.Err) {
				places = append(places, i)
				again = append(again, targets[i])
			}
		}
		for i, result := range e.call(ctx, processor, processors.Processor.Look, again) {
			results[places[i]] = result
		}
	}
	return results
}

func isBusy(err error) bool {
	_, busy := errors.AsType[*processors.BusyError](err)
	return busy
}

const (
	// maxStalls is how many rounds in a row may get nothing through before a busy processor counts as failing.
	maxStalls = 6
	// longestBusy is the longest Retry-After that a run waits out. A longer one is stored with the task.
	longestBusy = 30 * time.Second
)

// pace times the rounds with a processor that asks for less load.
type pace struct{ busy, stalls int }

// again waits, and reports whether the busy ones among the results are worth another round.
func (p *pace) again(ctx context.Context, results []processors.Result) bool {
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
	return n > 0 && p.stalls < maxStalls && asked <= longestBusy && sleep(ctx, max(asked, pause+rand.N(pause)))
}
