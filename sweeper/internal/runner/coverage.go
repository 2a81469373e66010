package runner

import (
	"context"

	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
)

// checkCoverage counts the personal columns that the configuration misses, and stores the counts for
// the gauge and the monthly report. A check that fails leaves the earlier counts standing.
func (r *run) checkCoverage(ctx context.Context) error {
	for _, name := range r.gateway.CoverageCheckers() {
		record, err := r.countColumns(ctx, name)
		if err != nil {
			r.add(outcome{failures: []Failure{{Processor: name, Reason: name + "_coverage_failed", Detail: gateway.Clip(err.Error())}}})
			continue
		}
		if r.report.Uncovered == nil {
			r.report.Uncovered = map[string]int{}
		}
		r.report.Uncovered[name] = record.Uncovered
		if err := r.ledger.RecordCoverage(ctx, record); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) countColumns(ctx context.Context, name string) (ledger.CoverageRecord, error) {
	if err := r.gateway.Identify(ctx, name); err != nil {
		return ledger.CoverageRecord{}, err
	}
	found, err := r.gateway.Coverage(ctx, name, r.Enforcer.ByProcessor(), nil)
	return gateway.CountCoverage(name, found, r.asOf), err
}
