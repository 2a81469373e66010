package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
)

type health struct {
	Status string `json:"status"`
}

func (s *server) addHealth() {
	handle(s, route{id: "get-health", pattern: "GET /healthz", summary: "Tell that the daemon answers", open: true},
		func(context.Context, *struct{}) (health, error) { return health{"ok"}, nil })
	handle(s, route{id: "get-readiness", pattern: "GET /readyz", summary: "Tell that the ledger can be read", open: true}, s.ready)
	if s.Metrics != nil {
		s.mux.Handle("GET /metrics", s.Metrics)
		s.huma.OpenAPI().AddOperation(&huma.Operation{
			OperationID: "get-metrics", Method: http.MethodGet, Path: "/metrics", Summary: "Metrics for Prometheus",
			Responses: map[string]*huma.Response{"200": {Description: "OK", Content: map[string]*huma.MediaType{"text/plain": {}}}},
		})
	}
}

func (s *server) ready(ctx context.Context, _ *struct{}) (health, error) {
	if s.Lifetime.Err() != nil {
		return health{}, shuttingDown()
	}
	if err := s.Engine.Ping(ctx); err != nil {
		s.Log.Warn("the daemon is not ready", "error", err)
		return health{}, newProblem(http.StatusServiceUnavailable, "not_ready", "the ledger cannot be read; the daemon's log has the cause")
	}
	return health{"ok"}, nil
}
