package sweeper

import (
	"context"
	"fmt"

	"sweeperd/processors"
)

// Finding is the result of testing one processor or source.
type Finding struct {
	Key      string   `json:"key"` // such as processors.photos
	Problem  string   `json:"problem,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// Check tests each processor and source. It changes nothing.
func (e *Engine) Check(ctx context.Context) ([]Finding, error) {
	var findings []Finding
	for _, name := range e.processorNames() {
		finding := Finding{Key: "processors." + name}
		if err := e.checkProcessor(ctx, name, &finding); err != nil {
			finding.Problem = err.Error()
		}
		findings = append(findings, finding)
	}
	for _, source := range e.options.Sources {
		finding := Finding{Key: "sources." + source.Name}
		var err error
		finding.Problem, _, err = e.readSource(ctx, source, &freshness{}, func(rows SourceRows) error { return e.checkRows(ctx, rows, &finding) })
		if err != nil {
			return nil, err
		}
		findings = append(findings, finding)
	}
	return findings, ctx.Err()
}

func (e *Engine) checkProcessor(ctx context.Context, name string, finding *Finding) error {
	if err := e.identify(ctx, name); err != nil {
		return err
	}
	if checker, ok := e.options.Processors[name].(processors.Checker); ok {
		if err := checker.Check(ctx); err != nil {
			return err
		}
	}
	asked, missing, err := e.sample(ctx, name)
	if missing > 0 {
		finding.Warnings = append(finding.Warnings, fmt.Sprintf("%d of a sample of %d live items are not there; check that their refs are right", missing, asked))
	}
	return err
}

func (e *Engine) checkRows(ctx context.Context, rows SourceRows, finding *Finding) error {
	const shown = 10
	if warner, ok := rows.(interface{ Warnings() []string }); ok {
		finding.Warnings = warner.Warnings()
	}
	malformed, first := rows.Malformed()
	for _, err := range first[:min(len(first), shown)] {
		finding.Warnings = append(finding.Warnings, err.Error())
	}
	report, err := e.Import(ctx, Caller{}, rows, ImportOptions{DryRun: true})
	for _, refused := range report.Refused[:min(len(report.Refused), shown)] {
		finding.Warnings = append(finding.Warnings, fmt.Sprintf("subject %q: %s: %s", refused.Subject, refused.Error, refused.Detail))
	}
	if malformed > shown || report.RefusedCount > shown {
		finding.Warnings = append(finding.Warnings, fmt.Sprintf("in all, %d rows cannot be used", malformed+report.RefusedCount))
	}
	return err
}
