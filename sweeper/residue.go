package sweeper

import (
	"context"
	"fmt"
	"strings"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/gateway"
)

// ResidueVerdict is a SubjectVerdict with the check no_residue, and what that check found.
type ResidueVerdict struct {
	SubjectVerdict
	Residue []ResidueColumn `json:"residue"`
}

// ResidueColumn is a column that still holds one of a subject's identifiers.
type ResidueColumn struct {
	Processor string `json:"processor"`
	processors.Residue
}

// VerifyResidue is VerifySubject with one more check: no text or JSON column of any scrubbed database
// holds one of the subject's identifiers. The check fails if there is nothing left to search for.
func (e *Engine) VerifyResidue(ctx context.Context, id string) (*ResidueVerdict, error) {
	if len(e.policy.Identifiers) == 0 {
		return nil, errNoIdentifiers()
	}
	subject, err := e.VerifySubject(ctx, id)
	if err != nil {
		return nil, err
	}
	verdict := &ResidueVerdict{SubjectVerdict: *subject, Residue: []ResidueColumn{}}
	values, reasons, caveats := e.valuesToSearch(ctx, id)
	for _, name := range e.gateway.Searchers() {
		if len(values) == 0 {
			break
		}
		found, err := e.gateway.SearchValues(ctx, name, values)
		if err != nil {
			reasons = append(reasons, fmt.Sprintf("cannot search all of %s: %s", name, gateway.Clip(err.Error())))
		}
		for _, column := range found {
			verdict.Residue = append(verdict.Residue, ResidueColumn{Processor: name, Residue: column})
			reasons = append(reasons, fmt.Sprintf("%s.%s in %s holds an identifier", column.Table, column.Column, name))
		}
	}
	check := Check{Name: "no_residue", OK: len(reasons) == 0, Reason: strings.Join(reasons, "; "), Caveat: strings.Join(caveats, "; ")}
	verdict.Checks = append(verdict.Checks, check)
	verdict.OK = verdict.OK && check.OK
	return verdict, ctx.Err()
}

// valuesToSearch returns the subject's identifiers, with the reasons why the search cannot be trusted
// and the caveats about what it leaves out.
func (e *Engine) valuesToSearch(ctx context.Context, id string) (values, reasons, caveats []string) {
	for _, name := range e.gateway.IdentifierNames() {
		identities, err := e.gateway.Identities(ctx, e.policy.Identifiers[name].Processor, []string{name}, []string{id})
		if err == nil {
			err = identities[0].Err
		}
		if err != nil {
			reasons = append(reasons, gateway.Clip(err.Error()))
			continue
		}
		identity := identities[0]
		values = append(values, identity.Values[name]...)
		switch {
		case len(identity.Missing) > 0:
			reasons = append(reasons, name+" was not searched for: it was never captured, or was cleared when the backup window ended")
		case len(identity.Shared) > 0:
			caveats = append(caveats, "a value of "+name+" was not searched for, because another subject has it too")
		case len(identity.Empty) > 0:
			caveats = append(caveats, name+" was not searched for, because the subject had none")
		}
	}
	return values, reasons, caveats
}
