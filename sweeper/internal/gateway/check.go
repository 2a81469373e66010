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
	asked, missing, err := g.sample(ctx, name)
	if missing > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of a sample of %d live items are not there; check that their refs are right", missing, asked))
	}
	return warnings, err
}
