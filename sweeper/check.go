package sweeper

import (
	"context"
)

// Finding is the result of testing one processor or source.
type Finding struct {
	Key      string   `json:"key"` // such as processors.photos
	Problem  string   `json:"problem,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Notes say how it is used, where the configuration leaves that open.
	Notes []string `json:"notes,omitempty"`
}

// Check tests each processor and source. It changes nothing.
func (e *Engine) Check(ctx context.Context) ([]Finding, error) {
	findings, err := e.checkPurposes(ctx)
	if err != nil {
		return nil, err
	}
	changes, err := e.checkChanges(ctx)
	if err != nil {
		return nil, err
	}
	findings = append(findings, changes...)
	for _, name := range e.gateway.Names() {
		finding := Finding{Key: "processors." + name}
		var err error
		finding.Warnings, err = e.gateway.Check(ctx, name)
		if err == nil {
			var conflicts []string
			conflicts, err = e.gateway.KeepingConflicts(ctx, name)
			finding.Warnings = append(finding.Warnings, conflicts...)
		}
		if err == nil {
			var fruitless string
			fruitless, err = e.gateway.Fruitless(ctx, name)
			if fruitless != "" {
				finding.Warnings = append(finding.Warnings, fruitless)
			}
		}
		if err != nil {
			finding.Problem = err.Error()
		}
		findings = append(findings, finding)
	}
	ofRules, err := e.checkRules(ctx)
	if err != nil {
		return nil, err
	}
	findings = append(findings, ofRules...)
	ofIdentifiers, err := e.checkIdentifiers(ctx)
	if err != nil {
		return nil, err
	}
	findings = append(findings, ofIdentifiers...)
	for _, source := range e.options.Sources {
		found, err := e.intake.Check(ctx, source)
		if err != nil {
			return nil, err
		}
		findings = append(findings, Finding{Key: "sources." + source.Name, Problem: found.Problem, Warnings: found.Warnings, Notes: found.Notes})
	}
	return findings, ctx.Err()
}
