package api

import (
	"context"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
)

type reasonGiven struct {
	Reason string `json:"reason" doc:"Why. The ledger keeps only its digest."`
}

type placeToForget struct {
	Processor string `json:"processor"`
	Place     string `json:"place" doc:"As GET /v1/places lists it"`
	Reason    string `json:"reason" doc:"Why. The ledger keeps only its digest."`
}

type earlierPlaceList struct {
	Places []sweeper.EarlierPlace `json:"places"`
}

type abandonedImports struct {
	Abandoned []sweeper.UnfinishedImport `json:"abandoned"`
}

type acceptedBreak struct {
	Accepted string `json:"accepted"`
}

type manyApprovals struct {
	Cases map[string]string `json:"cases" minProperties:"1" doc:"Each case's id, with its listing as it was read. If any has changed since, nothing is approved."`
}

type approvedCases struct {
	Cases []sweeper.Case `json:"cases"`
}

func (s *server) addSafeguards() {
	handle(s, route{id: "get-ledger-chain", pattern: "GET /v1/chain", summary: "Read the ledger's own chain", roles: roles(auth.Auditor)},
		func(ctx context.Context, _ *struct{}) (*sweeper.LedgerChain, error) { return s.Engine.LedgerChain(ctx) })
	handle(s, route{id: "accept-ledger-break", pattern: "POST /v1/chain/accept", summary: "Accept a break in the ledger's own chain, and pause"}, s.acceptLedgerBreak)
	handle(s, route{id: "abandon-imports", pattern: "POST /v1/imports/abandon", summary: "Go on without the rest of an import that was cut off"}, s.abandonImports)
	handle(s, route{id: "list-places", pattern: "GET /v1/places", summary: "List the earlier places that may still hold data", roles: roles(auth.Auditor)}, s.listPlaces)
	handle(s, route{id: "forget-place", pattern: "POST /v1/places/forget", summary: "Say that what is left in an earlier place is nobody's"}, s.forgetPlace)
	handle(s, route{id: "approve-cases", pattern: "POST /v1/approvals", summary: "Approve several cases in the token's name, all or none"}, s.approveMany)
}

func (s *server) acceptLedgerBreak(ctx context.Context, in *struct{ Body reasonGiven }) (acceptedBreak, error) {
	by := callerOf(ctx)
	accepted, err := s.Engine.AcceptLedgerBreak(ctx, by.Caller, by.Name, in.Body.Reason)
	return acceptedBreak{accepted}, err
}

func (s *server) abandonImports(ctx context.Context, in *struct{ Body reasonGiven }) (abandonedImports, error) {
	by := callerOf(ctx)
	abandoned, err := s.Engine.AbandonImports(ctx, by.Caller, by.Name, in.Body.Reason)
	return abandonedImports{abandoned}, err
}

func (s *server) listPlaces(ctx context.Context, _ *struct{}) (earlierPlaceList, error) {
	places, err := s.Engine.EarlierPlaces(ctx)
	return earlierPlaceList{places}, err
}

func (s *server) forgetPlace(ctx context.Context, in *struct{ Body placeToForget }) (earlierPlaceList, error) {
	by := callerOf(ctx)
	if err := s.Engine.ForgetPlace(ctx, by.Caller, by.Name, in.Body.Reason, in.Body.Processor, in.Body.Place); err != nil {
		return earlierPlaceList{}, err
	}
	return s.listPlaces(ctx, nil)
}

func (s *server) approveMany(ctx context.Context, in *struct{ Body manyApprovals }) (approvedCases, error) {
	by := callerOf(ctx)
	cases, err := s.Engine.Approve(ctx, by.Caller, by.Name, in.Body.Cases)
	return approvedCases{cases}, err
}
