package api

import (
	"context"
	"encoding/json"
	"net/http"

	"sweeperd/sweeper"
	"sweeperd/sweeper/api/internal/paging"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/lifecycle"
)

type openRequestInput struct{ Body newRequest }

type newRequest struct {
	Subject            string          `json:"subject" minLength:"1"`
	Kind               string          `json:"kind" enum:"access_request,erasure_request,portability_request"`
	RequestedAt        lifecycle.Time  `json:"requested_at,omitzero" doc:"Defaults to now"`
	RequestedByKind    string          `json:"requested_by_kind,omitempty"`
	RequestedByID      string          `json:"requested_by_id,omitempty"`
	VerificationMethod string          `json:"verification_method,omitempty"`
	Meta               json.RawMessage `json:"meta,omitempty" doc:"An object, kept as it is for five years after the answer"`
}

type responseInput struct {
	ID   string `path:"id"`
	Body *requestResponse
}

type requestResponse struct {
	ResponseRef string `json:"response_ref,omitempty" doc:"Where the answer is kept"`
}

type requestCancellationInput struct {
	ID   string `path:"id"`
	Body *requestCancellation
}

type requestCancellation struct {
	Reason string `json:"reason,omitempty"`
}

type requestExtensionInput struct {
	ID   string `path:"id"`
	Body requestExtension
}

type requestExtension struct {
	By     string `json:"by" doc:"A period, such as 2mo"`
	Reason string `json:"reason"`
}

type requestsInput struct {
	paging.Query
	Subject string `query:"subject"`
	Kind    string `query:"kind" enum:"access_request,erasure_request,portability_request"`
	Status  string `query:"status" enum:"pending,responded,cancelled"`
}

type requestList struct {
	Requests []sweeper.Request `json:"requests"`
	Next     *string           `json:"next"`
}

func (s *server) addRequests() {
	handle(s, route{
		id: "open-request", pattern: "POST /v1/requests", summary: "Log a subject's request and start its clock", roles: roles(auth.App), status: http.StatusCreated,
	}, s.openRequest)
	handle(s, route{id: "respond-to-request", pattern: "POST /v1/requests/{id}/response", summary: "Mark a request as answered", roles: roles(auth.App)}, s.respond)
	handle(s, route{id: "cancel-request", pattern: "POST /v1/requests/{id}/cancellation", summary: "Close a request without an answer", roles: roles(auth.App)},
		s.cancelRequest)
	handle(s, route{id: "extend-request", pattern: "POST /v1/requests/{id}/extension", summary: "Move a request's due date, once and only before that date"}, s.extendRequest)
	handle(s, route{id: "list-requests", pattern: "GET /v1/requests", summary: "List requests, the most urgent first", roles: roles(auth.Auditor)},
		func(ctx context.Context, in *requestsInput) (requestList, error) {
			list, next, err := s.Engine.Requests(ctx, sweeper.RequestFilter{Subject: in.Subject, Kind: in.Kind, Status: in.Status}, in.Page())
			return requestList{list, paging.Next(next)}, err
		})
}

func (s *server) openRequest(ctx context.Context, in *openRequestInput) (*sweeper.Request, error) {
	if string(in.Body.Meta) == "null" {
		in.Body.Meta = nil
	}
	return s.Engine.OpenRequest(ctx, callerOf(ctx).Caller, sweeper.NewRequest(in.Body))
}

func (s *server) respond(ctx context.Context, in *responseInput) (*sweeper.Request, error) {
	var ref string
	if in.Body != nil {
		ref = in.Body.ResponseRef
	}
	return s.Engine.RespondToRequest(ctx, callerOf(ctx).Caller, in.ID, ref)
}

func (s *server) cancelRequest(ctx context.Context, in *requestCancellationInput) (*sweeper.Request, error) {
	var reason string
	if in.Body != nil {
		reason = in.Body.Reason
	}
	return s.Engine.CancelRequestWithReason(ctx, callerOf(ctx).Caller, in.ID, reason)
}

func (s *server) extendRequest(ctx context.Context, in *requestExtensionInput) (*sweeper.Request, error) {
	period, err := lifecycle.ParsePeriod(in.Body.By)
	if err != nil {
		return nil, badInput("body.by: %v", err)
	}
	by := callerOf(ctx).Caller
	return s.Engine.ExtendRequest(ctx, by, in.ID, lifecycle.Extension{By: period, Name: by.Name, Reason: in.Body.Reason})
}
