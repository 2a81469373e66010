package api

import (
	"context"

	"sweeperd/sweeper"
)

type nearMissesInput struct {
	Subject string `query:"subject" doc:"Without it, the subjects whose tasks fail with a near miss"`
}

type nearMissDismissal struct {
	Subject string   `json:"subject"`
	IDs     []string `json:"ids" minItems:"1" maxItems:"1000" doc:"As the list shows them"`
	Reason  string   `json:"reason"`
}

type dismissedNearMisses struct {
	Dismissed []sweeper.NearMiss `json:"dismissed"`
}

func (s *server) addNearMisses() {
	handle(s, route{id: "list-near-misses", pattern: "GET /v1/near-misses", summary: "Look for data under another spelling of a ref or an id", slow: true},
		func(ctx context.Context, in *nearMissesInput) (*sweeper.NearMissList, error) {
			return s.Engine.NearMisses(ctx, in.Subject)
		})
	handle(s, route{id: "dismiss-near-misses", pattern: "POST /v1/near-misses/dismiss", summary: "Record that such data is someone else's", slow: true},
		func(ctx context.Context, in *struct{ Body nearMissDismissal }) (dismissedNearMisses, error) {
			by := callerOf(ctx).Caller
			dismissed, err := s.Engine.DismissNearMisses(ctx, by, by.Name, in.Body.Reason, in.Body.Subject, in.Body.IDs)
			return dismissedNearMisses{dismissed}, err
		})
}
