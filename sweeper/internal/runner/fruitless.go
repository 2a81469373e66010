package runner

import "context"

// warnOfFruitless adds a warning to the report for each processor that keeps finding nothing.
func (r *run) warnOfFruitless(ctx context.Context) error {
	if r.report.Completed == 0 {
		return nil
	}
	for _, name := range r.gateway.Names() {
		warning, err := r.gateway.Fruitless(ctx, name)
		if err != nil {
			return err
		}
		if warning != "" {
			r.report.Warnings = append(r.report.Warnings, name+": "+warning)
			r.ledger.Log.Warn("a processor keeps finding nothing", "processor", name, "advice", warning)
		}
	}
	return nil
}
