package api

import (
	"context"

	"sweeperd/sweeper"
	"sweeperd/sweeper/api/internal/paging"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/lifecycle"
)

type casesInput struct {
	paging.Query
	Subject string `query:"subject"`
	Status  string `query:"status" enum:"pending,in_progress,exempt,complete,cancelled"`
	Trigger string `query:"trigger"`
	Overdue bool   `query:"overdue" doc:"Only cases that are past their deadline"`
	AtRisk  bool   `query:"at_risk" doc:"Only cases that are near their deadline and blocked"`
}

type caseList struct {
	Cases []sweeper.Case `json:"cases"`
	Next  *string        `json:"next"`
}

type approvalInput struct {
	ID   string `path:"id"`
	Body *approval
}

type approval struct {
	Listing string `json:"listing,omitempty" minLength:"1" doc:"The case's listing as it was read. If the case has changed since, nothing is approved."`
}

func (s *server) addCases() {
	handle(s, route{id: "list-cases", pattern: "GET /v1/cases", summary: "List cases", roles: roles(auth.Auditor)}, s.listCases)
	handle(s, route{id: "get-case", pattern: "GET /v1/cases/{id}", summary: "Read a case", roles: roles(auth.Auditor)},
		func(ctx context.Context, in *byID) (*sweeper.Case, error) { return s.Engine.Case(ctx, in.ID) })
	handle(s, route{id: "approve-case", pattern: "POST /v1/cases/{id}/approvals", summary: "Approve a case in the token's name"}, s.approve)
	handle(s, route{id: "get-status", pattern: "GET /v1/status", summary: "Count what is overdue, at risk, waiting and failing", roles: roles(auth.Auditor)},
		func(ctx context.Context, _ *struct{}) (*sweeper.Status, error) { return s.Engine.Status(ctx) })
}

func (s *server) listCases(ctx context.Context, in *casesInput) (caseList, error) {
	if in.Overdue && in.AtRisk {
		return caseList{}, badInput("query.at_risk: no case is both at risk and overdue; ask for one of them")
	}
	filter := sweeper.CaseFilter{Subject: in.Subject, Status: lifecycle.Status(in.Status), Trigger: in.Trigger, Overdue: in.Overdue, AtRisk: in.AtRisk}
	list, next, err := s.Engine.Cases(ctx, filter, in.Page())
	return caseList{list, paging.Next(next)}, err
}

func (s *server) approve(ctx context.Context, in *approvalInput) (*sweeper.Case, error) {
	var listing string
	if in.Body != nil {
		listing = in.Body.Listing
	}
	by := callerOf(ctx)
	cases, err := s.Engine.Approve(ctx, by.Caller, by.Name, map[string]string{in.ID: listing})
	if err != nil {
		return nil, err
	}
	return &cases[0], nil
}
