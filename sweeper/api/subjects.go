package api

import (
	"context"
	"net/http"

	"sweeperd/sweeper"
	"sweeperd/sweeper/api/internal/paging"
	"sweeperd/sweeper/auth"
)

type byID struct {
	ID string `path:"id"`
}

type accessInput struct {
	ID      string `path:"id"`
	Purpose string `query:"purpose" required:"true"`
}

type access struct {
	Allowed bool `json:"allowed"`
}

type subjectsInput struct {
	paging.Query
	IncludeDeleted bool `query:"include_deleted" doc:"Also list soft-deleted and erased subjects"`
}

type subjectList struct {
	Subjects []sweeper.SubjectSummary `json:"subjects"`
	Next     *string                  `json:"next"`
}

func (s *server) addSubjects() {
	handle(s, route{
		id: "check-access", pattern: "GET /v1/subjects/{id}/access", roles: roles(auth.App, auth.Auditor),
		summary: "The consent guard: 200 if the subject's data may be used for the purpose, or else 403",
	}, s.checkAccess)
	handle(s, route{id: "list-subjects", pattern: "GET /v1/subjects", summary: "List subjects", roles: roles(auth.Auditor)},
		func(ctx context.Context, in *subjectsInput) (subjectList, error) {
			list, next, err := s.Engine.Subjects(ctx, in.IncludeDeleted, in.Page())
			return subjectList{list, paging.Next(next)}, err
		})
	handle(s, route{id: "get-subject", pattern: "GET /v1/subjects/{id}", summary: "Read a subject's manifest, cases, holds and requests", roles: roles(auth.Auditor)},
		func(ctx context.Context, in *byID) (*sweeper.Subject, error) { return s.Engine.Subject(ctx, in.ID) })
	handle(s, route{
		id: "export-subject", pattern: "GET /v1/subjects/{id}/export", roles: roles(auth.Auditor), writes: true,
		summary: "Hand out what sweeperd holds on a subject, and log that",
	}, func(ctx context.Context, in *byID) (*sweeper.Export, error) {
		return s.Engine.Export(ctx, callerOf(ctx).Caller, in.ID)
	})
	handle(s, route{id: "get-trail", pattern: "GET /audit/subject/{id}", summary: "Read and verify a subject's audit chain", roles: roles(auth.Auditor), slow: true},
		func(ctx context.Context, in *byID) (*sweeper.Trail, error) { return s.Engine.Trail(ctx, in.ID) })
}

func (s *server) checkAccess(ctx context.Context, in *accessInput) (access, error) {
	refusal, err := s.Engine.Access(ctx, in.ID, in.Purpose)
	if err == nil && refusal != "" {
		err = newProblem(http.StatusForbidden, refusal, "the subject's data may not be used for %s", in.Purpose)
	}
	return access{Allowed: err == nil}, err
}
