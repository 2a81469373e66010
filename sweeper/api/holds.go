package api

import (
	"context"
	"encoding/json"

	"sweeperd/sweeper"
	"sweeperd/sweeper/api/internal/paging"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/importer"
	"sweeperd/sweeper/lifecycle"
)

type holdsInput struct {
	paging.Query
	Subject         string `query:"subject"`
	IncludeReleased bool   `query:"include_released"`
}

type holdList struct {
	Holds []sweeper.Hold `json:"holds"`
	Next  *string        `json:"next"`
}

type holdPlacement struct {
	Subject   string `json:"subject"`
	Hold      string `json:"hold" doc:"The caller's name for it"`
	Basis     string `json:"basis" enum:"legal_obligation,public_health,archiving,legal_claims,freedom_of_expression"`
	Authority string `json:"authority"`
	Purpose   string `json:"purpose,omitempty" minLength:"1" doc:"Without it the hold covers the whole subject"`
	ReviewAt  string `json:"review_at,omitempty" doc:"A date or a time"`
}

type holdRelease struct {
	Subject   string `json:"subject"`
	Hold      string `json:"hold"`
	Authority string `json:"authority"`
}

func (s *server) addHolds() {
	handle(s, route{id: "list-holds", pattern: "GET /v1/holds", summary: "List holds", roles: roles(auth.Auditor)},
		func(ctx context.Context, in *holdsInput) (holdList, error) {
			list, next, err := s.Engine.Holds(ctx, sweeper.HoldFilter{Subject: in.Subject, IncludeReleased: in.IncludeReleased}, in.Page())
			return holdList{list, paging.Next(next)}, err
		})
	handle(s, route{id: "place-hold", pattern: "POST /v1/holds", summary: "Place a legal hold, and learn what it came too late for"},
		func(ctx context.Context, in *struct{ Body holdPlacement }) (*sweeper.Receipt, error) {
			return s.recordHold(ctx, lifecycle.HoldPlaced, in.Body)
		})
	handle(s, route{id: "release-hold", pattern: "POST /v1/holds/release", summary: "Release a legal hold"},
		func(ctx context.Context, in *struct{ Body holdRelease }) (*sweeper.Receipt, error) {
			return s.recordHold(ctx, lifecycle.HoldReleased, in.Body)
		})
}

// recordHold records the event that has these fields.
func (s *server) recordHold(ctx context.Context, kind lifecycle.EventType, fields any) (*sweeper.Receipt, error) {
	object, err := json.Marshal(fields)
	if err != nil {
		return nil, err
	}
	event, err := importer.DecodeEvent(object, s.Engine.Policy().Zone)
	if err != nil {
		return nil, badInput("%v", err)
	}
	event.Type = kind
	return s.Engine.RecordHold(ctx, callerOf(ctx).Caller, event)
}
