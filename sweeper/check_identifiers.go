package sweeper

import (
	"context"

	"sweeperd/store"
	"sweeperd/sweeper/internal/intake"
	"sweeperd/sweeper/internal/ledger"
)

// checkIdentifiers reads each identifier for a subject that does not exist, and warns of subject ids
// that should have been identifiers.
func (e *Engine) checkIdentifiers(ctx context.Context) ([]Finding, error) {
	var findings []Finding
	for _, name := range e.gateway.IdentifierNames() {
		finding := Finding{Key: "identifiers." + name}
		if _, err := e.gateway.ReadIdentifier(ctx, name, []string{ledger.NewID()}); err != nil {
			finding.Problem = err.Error()
		}
		findings = append(findings, finding)
	}
	emails, err := ledger.Read(ctx, e.ledger, (*store.Tx).CountEmailIDs)
	if emails > 0 {
		findings = append(findings, Finding{Key: "subjects", Warnings: []string{intake.EmailIDWarning(emails)}})
	}
	return findings, err
}
