package sweeper

import (
	"context"
	"slices"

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
		rule.AcceptedBy = operator
		rule.AcceptedAt = e.Now()
		if rule.State != expire.StateRemoved {
			rule.State = expire.StateAccepted
		}
	}
	return accepted, nil
}

// checkRules tests each expire rule against its processor.
func (e *Engine) checkRules(ctx context.Context) (findings []Finding, err error) {
	rules, err := ledger.Read(ctx, e.ledger, e.enforcer.Stored)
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
