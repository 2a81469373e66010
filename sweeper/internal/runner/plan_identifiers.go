package runner

import (
	"context"
	"fmt"
	"slices"

	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// warnOfIdentifiers reads the identifiers of the subjects that a plan would erase, and says where
// the run would wait for one or leave one aside. It stores nothing.
func (rn *Runner) warnOfIdentifiers(ctx context.Context, plan *Plan) {
	for _, name := range rn.gateway.IdentifierNames() {
		warnings, err := rn.identifierWarnings(ctx, plan, name)
		if err != nil {
			warnings = []string{fmt.Sprintf("the run would erase none of these cases: %v", err)}
		}
		plan.Warnings = append(plan.Warnings, warnings...)
	}
}

func (rn *Runner) identifierWarnings(ctx context.Context, plan *Plan, name string) (warnings []string, err error) {
	if len(plan.Erase) == 0 {
		return nil, nil
	}
	if _, err := rn.gateway.ReadIdentifier(ctx, name, []string{plan.Erase[0].Subject}); err != nil {
		return nil, err
	}
	for _, processor := range rn.gateway.Names() {
		used, err := rn.gateway.IdentifiersUsedBy(processor)
		if err != nil || !slices.Contains(used, name) {
			continue // countRecords reports a processor that fails
		}
		var missing, empty, shared []string
		for ids := range slices.Chunk(subjectsErasedIn(plan, processor), ledger.BatchSize) {
			identities, err := rn.gateway.Identities(ctx, processor, []string{name}, ids)
			if err != nil {
				return nil, err
			}
			for i, identity := range identities {
				switch {
				case len(identity.Missing) > 0:
					missing = append(missing, ids[i])
				case len(identity.Empty) > 0:
					empty = append(empty, ids[i])
				case len(identity.Shared) > 0:
					shared = append(shared, ids[i])
				}
			}
		}
		warn := func(subjects []string, consequence string) {
			if len(subjects) > 0 {
				warnings = append(warnings, fmt.Sprintf("%s: the %s of %s %s", processor, name, someSubjects(subjects), consequence))
			}
		}
		warn(missing, "was not captured and the row is gone or scrubbed, so the task would stay open; see sweeperd identifier --help")
		warn(empty, "is empty, so nothing would be searched by it")
		warn(shared, "is also that of a subject who stays, so it would not be used")
	}
	return warnings, nil
}

// subjectsErasedIn lists the subjects for which a plan has work in a processor. It leaves out data
// that came back, whose task never waits for an identifier.
func subjectsErasedIn(plan *Plan, processor string) []string {
	var ids []string
	for _, erasure := range plan.Erase {
		inProcessor := slices.ContainsFunc(erasure.Work, func(w Work) bool { return w.Processor == processor && w.BySubject })
		if inProcessor && erasure.Trigger != lifecycle.TriggerReappeared {
			ids = append(ids, erasure.Subject)
		}
	}
	return ledger.Union(ids)
}

func someSubjects(ids []string) string {
	if len(ids) == 1 {
		return "subject " + ids[0]
	}
	return fmt.Sprintf("subject %s and %d more", ids[0], len(ids)-1)
}
