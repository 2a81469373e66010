package sweeper

import (
	"context"
	"errors"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/expire"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/runner"
)

// Expire is the job that removes what is older than its expire rule allows.
const Expire = runner.Expire

type (
	// ExpireRule is an age after which rows or files go, whoever they belong to.
	ExpireRule = expire.ExpireRule
	// RuleStatus is how an expire rule stands, with its counts.
	RuleStatus = expire.RuleStatus
	// ExpiryFigures adds up the runs of one expire rule in a period.
	ExpiryFigures = expire.ExpiryFigures
)

// ExpireRules lists the configured expire rules by name. The caller must not change them.
func (e *Engine) ExpireRules() []ExpireRule { return e.enforcer.Rules() }

// CountRules asks the processors what each expire rule would remove and leave now. With names, it
// counts only those rules. It changes nothing.
func (e *Engine) CountRules(ctx context.Context, names ...string) ([]RuleStatus, error) {
	return e.enforcer.Count(ctx, e.Now(), nil, names...)
}

// AcceptRules lets expire rules run, on the word of an operator who was shown what CountRules
// returned for them. It accepts all or none, and returns how they stand afterwards.
func (e *Engine) AcceptRules(ctx context.Context, by Caller, operator string, shown []RuleStatus) ([]RuleStatus, error) {
	if err := e.enforcer.Accept(ctx, by, operator, shown); err != nil {
		return nil, err
	}
	accepted := slices.Clone(shown)
	for i := range accepted {
		rule := &accepted[i]
		if rule.Accepted {
			continue
		}
		rule.Accepted = true
		rule.Loosens = false
		rule.AcceptedBy = operator
		rule.AcceptedAt = e.Now()
		if rule.State != expire.StateRemoved {
			rule.State = expire.StateAccepted
		}
	}
	return accepted, nil
}

// AcceptRule accepts one rule in the caller's name. digest is that of the rule as the caller saw it.
func (e *Engine) AcceptRule(ctx context.Context, by Caller, name, digest string) (*RuleStatus, error) {
	shown, err := e.CountRules(ctx, name)
	if err != nil {
		return nil, err
	}
	shown[0].Digest = digest
	accepted, err := e.AcceptRules(ctx, by, by.Name, shown)
	if err != nil {
		return nil, err
	}
	return &accepted[0], nil
}

// noteRules records each must_keep in the ledger, so that it goes on protecting if it leaves the
// configuration. It closes the engine if it fails.
func (e *Engine) noteRules(ctx context.Context) error {
	err := e.enforcer.Note(ctx, ledger.Origin{})
	if err != nil && !errors.Is(err, ledger.ErrOwnChain) {
		return &SetupError{Err: errors.Join(err, e.Close())}
	}
	return nil
}

// storedRules describes each rule with the counts of its last run. If the ledger's own chain is
// broken, no rule counts as accepted.
func (e *Engine) storedRules(tx *store.Tx) ([]RuleStatus, error) {
	rules, err := e.enforcer.Stored(tx)
	if !errors.Is(err, ledger.ErrOwnChain) {
		return rules, err
	}
	for _, rule := range e.ExpireRules() {
		rules = append(rules, RuleStatus{Rule: rule.Name, Processor: rule.Processor, State: expire.StateChanged, Problem: err.Error()})
	}
	return rules, nil
}

// checkRules tests each expire rule against its processor.
func (e *Engine) checkRules(ctx context.Context) (findings []Finding, err error) {
	rules, err := ledger.Read(ctx, e.ledger, e.storedRules)
	for _, rule := range rules {
		finding := Finding{Key: "expire." + rule.Rule}
		var problem error
		finding.Warnings, problem = e.enforcer.Check(ctx, rule)
		if problem != nil {
			finding.Problem = problem.Error()
		}
		findings = append(findings, finding)
	}
	return findings, err
}

// activeJobs lists the jobs that have something to do under this configuration.
func (e *Engine) activeJobs() []Job {
	return slices.DeleteFunc(Jobs(), func(job Job) bool { return job == Expire && len(e.ExpireRules()) == 0 })
}
