package sweeper

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
)

// checkPurposes finds the purposes that have left the configuration although they have live items or
// standing holds. No withdrawal or expiry would reach those items, and those holds would miss new ones.
func (e *Engine) checkPurposes(ctx context.Context) ([]Finding, error) {
	uses, err := ledger.Read(ctx, e.ledger, (*store.Tx).PurposesInUse)
	var findings []Finding
	for _, name := range slices.Sorted(maps.Keys(uses)) {
		if _, configured := e.policy.Purposes[name]; configured {
			continue
		}
		findings = append(findings, Finding{Key: "purposes." + name, Problem: fmt.Sprintf(
			"is not in the configuration, but the ledger has %d live items and %d holds under it; put it back or, if it has a new name, write renamed_from: [%s] there",
			uses[name].Items, uses[name].Holds, name)})
	}
	return findings, err
}
