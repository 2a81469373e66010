package api

import (
	"context"
	"net/http"
	"reflect"
	"slices"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
)

type cleanupResult struct {
	Processed int               `json:"processed" doc:"The cases that were completed"`
	Failed    int               `json:"failed,omitempty"`
	Errors    []sweeper.Failure `json:"errors,omitempty"`
}

type cleanupProblem struct {
	*problem
	cleanupResult
}

type finalizeInput struct {
	DryRun string `query:"dry_run" enum:"true,false"`
}

type person struct {
	ID     string `json:"person_id"`
	Reason string `json:"reason,omitempty"`
}

type finalizeResult struct {
	Finalized int      `json:"finalized"`
	Failed    int      `json:"failed"`
	Errors    []person `json:"errors"`
}

type finalizeProblem struct {
	*problem
	finalizeResult
}

type finalizePlan struct {
	WouldFinalize []person `json:"would_finalize"`
	WouldSkip     []person `json:"would_skip"`
}

// addSweeps adds the routes by which existing schedulers and runbooks start one job.
func (s *server) addSweeps() {
	handle(s, route{
		id: "run-cleanup", pattern: "GET /api/cron/biometric-cleanup", summary: "Run the job cleanup", roles: roles(auth.Scheduler), writes: true, slow: true,
	}, s.cleanup)
	handle(s, route{
		id: "finalize-expired", pattern: "POST /admin/persons/finalize-expired", summary: "Run the job finalize, with the caller's approval", slow: true,
	}, s.finalize)
	s.answersOneOf("/admin/persons/finalize-expired", reflect.TypeFor[finalizePlan](), reflect.TypeFor[finalizeResult]())
}

func stoppedProblem(report *sweeper.RunReport) *problem {
	return newProblem(http.StatusConflict, report.Stopped, "%s", report.Advice)
}

func (s *server) cleanup(ctx context.Context, _ *struct{}) (*cleanupResult, error) {
	report, err := s.run(ctx, sweeper.RunOptions{Jobs: []sweeper.Job{sweeper.Cleanup}})
	if err != nil {
		return nil, err
	}
	result := cleanupResult{report.Completed, report.Failed, report.Errors}
	if report.Stopped != "" {
		return nil, &cleanupProblem{stoppedProblem(report), result}
	}
	return &result, nil
}

func (s *server) finalize(ctx context.Context, in *finalizeInput) (any, error) {
	options := sweeper.RunOptions{Jobs: []sweeper.Job{sweeper.Finalize}, ApproveAs: callerOf(ctx).Name}
	if in.DryRun == "true" {
		return s.planFinalize(ctx, options)
	}
	report, err := s.run(ctx, options)
	if err != nil {
		return nil, err
	}
	result := finalizeResult{Finalized: report.Scrubbed, Errors: []person{}}
	for _, failure := range report.Errors {
		result.Errors = append(result.Errors, person{failure.Subject, failure.Reason})
	}
	result.Errors = onceEach(result.Errors)
	result.Failed = len(result.Errors)
	if report.Stopped != "" {
		return nil, &finalizeProblem{stoppedProblem(report), result}
	}
	return result, nil
}

func (s *server) planFinalize(ctx context.Context, options sweeper.RunOptions) (*finalizePlan, error) {
	plan, err := s.Engine.Plan(ctx, options, 0)
	if err != nil {
		return nil, err
	}
	finalized := []person{}
	skipped := []person{}
	for _, erasure := range plan.Erase {
		finalized = append(finalized, person{ID: erasure.Subject})
	}
	for _, skip := range plan.Skip {
		skipped = append(skipped, person{skip.Subject, skip.Reason})
	}
	return &finalizePlan{onceEach(finalized), onceEach(skipped)}, nil
}

// onceEach keeps the first entry of each person. The engine sorts its lists by subject, and may have
// several entries for one.
func onceEach(list []person) []person {
	return slices.CompactFunc(list, func(a, b person) bool { return a.ID == b.ID })
}
