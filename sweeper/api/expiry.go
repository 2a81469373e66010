package api

import (
	"context"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/report"
)

type ruleList struct {
	Rules []sweeper.RuleStatus `json:"rules"`
}

type ruleAcceptance struct {
	Rule   string `json:"rule" minLength:"1"`
	Digest string `json:"digest" doc:"From the listing that showed the rule's counts"`
}

func (s *server) addExpiry() {
	list := route{id: "list-expire-rules", pattern: "GET /v1/expire", summary: "Count what each expire rule would remove and leave", roles: roles(auth.Auditor), slow: true}
	handle(s, list, func(ctx context.Context, _ *struct{}) (ruleList, error) {
		rules, err := s.Engine.CountRules(ctx)
		return ruleList{rules}, err
	})
	accept := route{id: "accept-expire-rule", pattern: "POST /v1/expire/accept", summary: "Let a new or changed expire rule run", slow: true}
	handle(s, accept, s.acceptRule)
	schedule := route{id: "retention-schedule", pattern: "GET /v1/schedule", summary: "Describe every purpose and expire rule in plain words", roles: roles(auth.Auditor)}
	handle(s, schedule, func(ctx context.Context, _ *struct{}) (*report.RetentionSchedule, error) {
		return report.NewRetentionSchedule(ctx, s.Engine)
	})
}

func (s *server) acceptRule(ctx context.Context, in *struct{ Body ruleAcceptance }) (*sweeper.RuleStatus, error) {
	return s.Engine.AcceptRule(ctx, callerOf(ctx).Caller, in.Body.Rule, in.Body.Digest)
}
