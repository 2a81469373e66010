package api

import (
	"context"
	"io"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

type demandInput struct {
	ID   string `path:"id"`
	Body *erasureDemand
}

type erasureDemand struct {
	Trigger  string         `json:"trigger,omitempty" minLength:"1" doc:"Defaults to rtbf"`
	Purpose  string         `json:"purpose,omitempty" minLength:"1" doc:"Without it the whole subject is erased"`
	At       lifecycle.Time `json:"at,omitzero" doc:"When the person asked. Defaults to now."`
	Evidence string         `json:"evidence,omitempty"`
	Now      bool           `json:"now,omitempty" doc:"Also run the case, if nothing stops it"`
}

// addPerson adds the routes that answer a person: their data, their erasure and the letter about it.
func (s *server) addPerson() {
	handle(s, route{
		id: "demand-erasure", pattern: "POST /v1/subjects/{id}/erasure", slow: true,
		summary: "Log a person's erasure request, open its case and approve it in the token's name",
	}, s.demandErasure)
	handle(s, route{id: "get-letter", pattern: "GET /v1/cases/{id}/letter", summary: "What to tell the person about a complete case", roles: roles(auth.App, auth.Auditor), slow: true},
		func(ctx context.Context, in *byID) (*report.Letter, error) {
			return report.NewLetter(ctx, s.Engine, in.ID)
		})

	export := route{id: "export-data", pattern: "POST /v1/subjects/{id}/data-export", summary: "Gather a person's data from every processor, as a ZIP file", slow: true}
	operation := export.operation()
	operation.Responses = map[string]*huma.Response{"200": {Description: "OK", Content: map[string]*huma.MediaType{"application/zip": {}}}}
	huma.Register(s.huma, operation, func(ctx context.Context, in *byID) (*huma.StreamResponse, error) {
		data, err := report.SpoolData(ctx, s.Engine, callerOf(ctx).Caller, in.ID)
		if err != nil {
			return nil, s.explain(ctx, export.id, err)
		}
		return &huma.StreamResponse{Body: func(answer huma.Context) {
			defer data.Close()
			answer.SetHeader("Content-Type", "application/zip")
			answer.SetHeader("Content-Disposition", data.Disposition())
			answer.SetHeader("Content-Length", strconv.FormatInt(data.Size, 10))
			answer.SetHeader("X-Archive-Sha256", data.SHA256)
			// The status is left at its default, because SetStatus would limit the download to a minute.
			_, _ = io.Copy(answer.BodyWriter(), data) // after a failure, the client sees a body that is too short
		}}, nil
	})
}

func (s *server) demandErasure(ctx context.Context, in *demandInput) (*sweeper.DemandResult, error) {
	by := callerOf(ctx).Caller
	demand := sweeper.Demand{Subject: in.ID, Operator: by.Name}
	if body := in.Body; body != nil {
		demand.Trigger = body.Trigger
		demand.Purpose = body.Purpose
		demand.At = body.At
		demand.Evidence = body.Evidence
		demand.Now = body.Now
	}
	return s.Engine.DemandErasure(s.Lifetime, by, demand)
}
