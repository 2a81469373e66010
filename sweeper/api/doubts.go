package api

import (
	"context"

	"sweeperd/sweeper"
	"sweeperd/sweeper/api/internal/paging"
	"sweeperd/sweeper/auth"
)

type doubtList struct {
	Doubts []sweeper.Doubt `json:"doubts"`
	Next   *string         `json:"next"`
}

type doubtInput struct {
	Subject string `path:"subject"`
	Body    doubtRuling
}

type doubtRuling struct {
	Reason  string `json:"reason"`
	Listing string `json:"listing,omitempty" minLength:"1" doc:"The doubt's listing as it was read. If more has been seen since, nothing is decided."`
}

// doubtDecider is Engine.DismissDoubts or Engine.UpholdDoubts.
type doubtDecider func(*sweeper.Engine, context.Context, sweeper.Caller, string, string, map[string]string) ([]sweeper.DoubtDecision, error)

func (s *server) addDoubts() {
	handle(s, route{id: "list-doubts", pattern: "GET /v1/doubts", summary: "List what contradicts an erasure", roles: roles(auth.Auditor)},
		func(ctx context.Context, in *struct{ paging.Query }) (doubtList, error) {
			list, next, err := s.Engine.Doubts(ctx, in.Page())
			return doubtList{list, paging.Next(next)}, err
		})
	handle(s, route{id: "dismiss-doubt", pattern: "POST /v1/doubts/{subject}/dismiss", summary: "Let a contradicted erasure go on", slow: true},
		s.decideDoubt((*sweeper.Engine).DismissDoubts))
	handle(s, route{id: "uphold-doubt", pattern: "POST /v1/doubts/{subject}/uphold", summary: "Call a contradicted erasure off", slow: true},
		s.decideDoubt((*sweeper.Engine).UpholdDoubts))
}

func (s *server) decideDoubt(decide doubtDecider) func(context.Context, *doubtInput) (*sweeper.DoubtDecision, error) {
	return func(ctx context.Context, in *doubtInput) (*sweeper.DoubtDecision, error) {
		by := callerOf(ctx).Caller
		decisions, err := decide(s.Engine, ctx, by, by.Name, in.Body.Reason, map[string]string{in.Subject: in.Body.Listing})
		if err != nil {
			return nil, err
		}
		return &decisions[0], nil
	}
}
