package gateway

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"

	"sweeperd/processors"
)

var errPanic = errors.New("the processor panicked, which is a bug in sweeperd; the log has its stack")

// shielded runs a call and turns a panic in it into an error. Otherwise one task would end the daemon, and end
// it again after each restart. The panic's value is not logged, because it may hold a ref.
func (g *Gateway) shielded(processor string, call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			g.ledger.Log.Error("a processor panicked", "processor", processor, "type", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
			err = errPanic
		}
	}()
	return call()
}

// batchMethod is Erase or Look.
type batchMethod func(processors.Processor, context.Context, []processors.Target) []processors.Result

// call runs Erase or Look. It returns one result for each target, even if the processor panics or miscounts.
func (g *Gateway) call(ctx context.Context, processor string, method batchMethod, targets []processors.Target) (results []processors.Result) {
	err := g.shielded(processor, func() error {
		bound, err := g.withDuties(ctx, processor, targets)
		if err != nil {
			return err
		}
		method = g.skippingSubjects(processor, method)
		results = g.withFound(processor, method)(g.processors[processor], ctx, bound)
		if len(results) != len(targets) {
			return fmt.Errorf("the processor gave %d results for %d targets", len(results), len(targets))
		}
		return nil
	})
	if err != nil {
		return processors.FailAll(len(targets), err)
	}
	return results
}

// Clip shortens an error's text to what the ledger can store.
func Clip(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text[:min(len(text), 500)], ""), "\x00", "")
}
