package gateway

import (
	"context"
	"fmt"

	"sweeperd/processors"
)

// Check tests a processor, and changes nothing.
func (g *Gateway) Check(ctx context.Context, name string) (warnings []string, err error) {
	if err := g.Identify(ctx, name); err != nil {
		return nil, err
	}
	if checker, ok := g.processors[name].(processors.Checker); ok {
		if err := g.shielded(name, func() error { return checker.Check(ctx) }); err != nil {
			return nil, err
		}
	}
	warnings, err = g.advise(ctx, name)
	if err != nil {
		return warnings, err
	}
	sample, err := g.sample(ctx, name)
	if sample.missing > 0 {
		const text = "%d of a sample of %d live items are not there; check that their refs are right%s"
		warnings = append(warnings, fmt.Sprintf(text, sample.missing, sample.asked, sample.hint()))
	}
	return warnings, err
}
