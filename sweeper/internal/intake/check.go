package intake

import (
	"context"
	"fmt"

	"sweeperd/sweeper/internal/ledger"
)

// SourceFinding is what a reading that stores nothing has shown of a source.
type SourceFinding struct {
	// Problem says why the source cannot be used.
	Problem  string
	Warnings []string
	// Notes say how the source is read.
	Notes []string
}

// Check reads a source and stores nothing.
func (in *Intake) Check(ctx context.Context, source Source) (finding SourceFinding, err error) {
	finding.Problem, _, err = in.readSource(ctx, source, nil, &Freshness{}, func(r *reading) (err error) {
		finding.Notes = []string{r.meaningOfMissingRow()}
		finding.Warnings, err = in.checkRows(ctx, r.rows)
		return err
	})
	return finding, err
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
