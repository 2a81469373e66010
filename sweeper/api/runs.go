package api

import (
	"context"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"sweeperd/sweeper"
	"sweeperd/sweeper/api/internal/paging"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/lifecycle"
)

type runInput struct {
	DryRun   string    `query:"dry_run" required:"true" enum:"true,false"`
	Jobs     []string  `query:"jobs" doc:"Separated by commas. The default is retention,cleanup,finalize."`
	AsOf     time.Time `query:"as_of" doc:"Another now, for a dry run only"`
	Resumed  bool      `query:"resumed" doc:"Plan as if the pause had ended, for a dry run only"`
	MaxCases int       `query:"max_cases" minimum:"1" doc:"Replaces max_cases_per_run. For operators only."`
}

type runsInput struct{ paging.Query }

type runList struct {
	Runs []sweeper.RunRecord `json:"runs"`
	Next *string             `json:"next"`
}

type pauseInput struct{ Body *pauseOrder }

type pauseOrder struct {
	Reason string `json:"reason,omitempty"`
}

type pauseState struct {
	Paused bool           `json:"paused"`
	Pause  *sweeper.Pause `json:"pause,omitempty" doc:"The pause that stands, or the one that has just ended"`
}

func (s *server) addRuns() {
	start := route{id: "start-run", pattern: "POST /v1/runs", summary: "Run jobs now, or show what that would do", roles: roles(auth.Scheduler), slow: true}
	handle(s, start, s.startRun)
	s.answersOneOf("/v1/runs", reflect.TypeFor[sweeper.Plan](), reflect.TypeFor[sweeper.RunReport]())
	handle(s, route{id: "list-runs", pattern: "GET /v1/runs", summary: "List runs, the newest first", roles: roles(auth.Auditor)},
		func(ctx context.Context, in *runsInput) (runList, error) {
			list, next, err := s.Engine.Runs(ctx, in.Page())
			return runList{list, paging.Next(next)}, err
		})
	handle(s, route{id: "pause", pattern: "POST /v1/pause", summary: "Stop all erasing"}, s.pause)
	handle(s, route{id: "resume", pattern: "POST /v1/resume", summary: "End a pause"},
		func(ctx context.Context, _ *struct{}) (pauseState, error) {
			ended, err := s.Engine.Resume(ctx, callerOf(ctx).Caller)
			return pauseState{Pause: ended}, err
		})
}

// answersOneOf documents that a POST route answers with one of several bodies, as a route with a dry run does.
func (s *server) answersOneOf(path string, bodies ...reflect.Type) {
	document := s.huma.OpenAPI()
	schema := &huma.Schema{}
	for _, body := range bodies {
		schema.OneOf = append(schema.OneOf, document.Components.Schemas.Schema(body, true, ""))
	}
	document.Paths[path].Post.Responses["200"].Content["application/json"].Schema = schema
}

func (s *server) startRun(ctx context.Context, in *runInput) (any, error) {
	if in.MaxCases != 0 && callerOf(ctx).role != auth.Operator {
		return nil, forbidden("max_cases lifts a safeguard, and needs a token with the role operator")
	}
	options := sweeper.RunOptions{MaxCases: in.MaxCases, Resumed: in.Resumed}
	for _, job := range in.Jobs {
		options.Jobs = append(options.Jobs, sweeper.Job(job))
	}
	if in.DryRun != "false" {
		return s.Engine.Plan(ctx, options, lifecycle.At(in.AsOf))
	}
	if !in.AsOf.IsZero() {
		return nil, badInput("query.as_of: only a dry run accepts another time")
	}
	return s.run(ctx, options)
}

// run starts a run under the daemon's lifetime, so that it goes on if the client hangs up.
func (s *server) run(ctx context.Context, options sweeper.RunOptions) (*sweeper.RunReport, error) {
	return s.Engine.Run(s.Lifetime, callerOf(ctx).Caller, options)
}

func (s *server) pause(ctx context.Context, in *pauseInput) (pauseState, error) {
	var reason string
	if in.Body != nil {
		reason = in.Body.Reason
	}
	pause, err := s.Engine.Pause(ctx, callerOf(ctx).Caller, reason)
	return pauseState{Paused: true, Pause: pause}, err
}
