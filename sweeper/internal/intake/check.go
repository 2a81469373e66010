package intake

import (
	"context"
	"fmt"

	"sweeperd/sweeper/internal/ledger"
)

// Check reads a source and stores nothing. It says why the source cannot be used, and what is odd in its rows.
func (in *Intake) Check(ctx context.Context, source Source) (problem string, warnings []string, err error) {
	problem, _, err = in.readSource(ctx, source, &Freshness{}, func(rows SourceRows) (err error) {
		warnings, err = in.checkRows(ctx, rows)
		return err
	})
	return problem, warnings, err
}

func (in *Intake) checkRows(ctx context.Context, rows SourceRows) (warnings []string, err error) {
	const shown = 10
	if warner, ok := rows.(interface{ Warnings() []string }); ok {
		warnings = warner.Warnings()
	}
	malformed, first := rows.Malformed()
	for _, err := range first[:min(len(first), shown)] {
		warnings = append(warnings, err.Error())
	}
	report, err := in.Import(ctx, ledger.Caller{}, rows, ImportOptions{DryRun: true})
	warnings = append(warnings, report.Warnings[:min(len(report.Warnings), shown)]...)
	for _, refused := range report.Refused[:min(len(report.Refused), shown)] {
		warnings = append(warnings, fmt.Sprintf("subject %q: %s: %s", refused.Subject, refused.Error, refused.Detail))
	}
	if malformed > shown || report.RefusedCount > shown {
		warnings = append(warnings, fmt.Sprintf("in all, %d rows cannot be used", malformed+report.RefusedCount))
	}
	return warnings, err
}
