package api_test

import (
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/api"
	"sweeperd/sweeper/internal/enginetest"
)

// documented lists every operation of the OpenAPI document, with the roles that it names.
func documented(s *site) map[string][]string {
	var document struct {
		Paths map[string]map[string]struct{ Security []struct{ Token []string } }
	}
	require.NoError(s.T, json.Unmarshal([]byte(s.read("/openapi.json").body), &document))
	routes := map[string][]string{}
	for path, methods := range document.Paths {
		for method, operation := range methods {
			var roles []string
			for _, way := range operation.Security {
				roles = append(roles, way.Token...)
			}
			routes[strings.ToUpper(method)+" "+path] = roles
		}
	}
	return routes
}

func TestEachRouteAdmitsOnlyItsRoles(t *testing.T) {
	reads := []string{"auditor", "operator"}
	sends := []string{"app", "operator"}
	runs := []string{"scheduler", "operator"}
	operates := []string{"operator"}
	want := map[string][]string{
		"GET /healthz": nil, "GET /readyz": nil, "GET /metrics": nil,
		"GET /openapi.json":            {"app", "scheduler", "auditor", "operator"},
		"GET /v1/subjects/{id}/access": {"app", "auditor", "operator"},

		"POST /v1/events": sends, "POST /v1/requests": sends, "POST /v1/requests/{id}/response": sends, "POST /v1/requests/{id}/cancellation": sends,

		"GET /v1/subjects": reads, "GET /v1/subjects/{id}": reads, "GET /v1/subjects/{id}/export": reads, "GET /audit/subject/{id}": reads,
		"GET /v1/cases": reads, "GET /v1/cases/{id}": reads, "GET /v1/runs": reads, "GET /v1/requests": reads, "GET /v1/holds": reads, "GET /v1/status": reads,

		"POST /v1/requests/{id}/extension": operates, "POST /v1/subjects/{id}/erasure": operates, "POST /v1/subjects/{id}/data-export": operates,
		"GET /v1/cases/{id}/letter": {"app", "auditor", "operator"}, "GET /v1/reports/monthly/{id}": reads, "GET /v1/reports/yearly/{id}": reads,

		"GET /v1/coverage": reads, "GET /v1/residue": reads, "POST /v1/find": operates, "POST /v1/identifiers": operates,
		"GET /v1/expire": reads, "GET /v1/schedule": reads, "POST /v1/expire/accept": operates,

		"GET /v1/chain": reads, "GET /v1/places": reads,
		"POST /v1/chain/accept": operates, "POST /v1/imports/abandon": operates, "POST /v1/places/forget": operates, "POST /v1/approvals": operates,

		"POST /v1/runs": runs, "GET /api/cron/biometric-cleanup": runs,

		"GET /v1/doubts": reads, "POST /v1/doubts/{subject}/dismiss": operates, "POST /v1/doubts/{subject}/uphold": operates,

		"GET /v1/near-misses": operates, "POST /v1/near-misses/dismiss": operates,

		"POST /v1/cases/{id}/approvals": operates, "POST /v1/holds": operates, "POST /v1/holds/release": operates, "POST /v1/pause": operates,
		"POST /v1/resume": operates, "POST /biometric/subject/{id}/erase": operates, "POST /admin/persons/finalize-expired": operates,
	}
	s := newSite(t)
	require.Equal(t, want, documented(s))

	for route, roles := range want {
		target := strings.ReplaceAll(route, "{id}", "W-1")
		if roles == nil {
			s.call("", target, "").ok()
			continue
		}
		for _, wrong := range []string{"", "guess", operator + "x", operator[:len(operator)-1]} {
			refused := s.call(wrong, target, "not even JSON").fails(http.StatusUnauthorized, "unauthorized")
			assert.Contains(t, refused.header.Get("WWW-Authenticate"), "Bearer")
		}
		s.call("", target, "", "Authorization", "Basic "+operator).fails(http.StatusUnauthorized, "unauthorized")
		for role, token := range map[string]string{"app": app, "scheduler": scheduler, "auditor": auditor, "operator": operator} {
			if r := s.call(token, target, ""); slices.Contains(roles, role) {
				assert.NotContains(t, []int{401, 403, 405, 422, 500}, r.status, "%s as %s: %s", route, role, r.body)
			} else {
				r.fails(http.StatusForbidden, "forbidden", roles[0])
			}
		}
	}
}

func withConsole(options *api.Options, _ *http.Server) {
	options.Console = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, "console "+r.URL.Path) })
}

func TestWithNoTokensOnlyHealthAndMetricsAnswer(t *testing.T) {
	w := enginetest.New(t)
	routes := documented(serve(w, withConsole))
	routes["GET /"] = []string{"operator"}
	routes["GET /console/cases"] = []string{"operator"}
	s := serve(w, func(options *api.Options, server *http.Server) {
		withConsole(options, server)
		options.Tokens = nil
	})
	for route, roles := range routes {
		if r := s.call("", strings.ReplaceAll(route, "{id}", "W-1"), "", "Authorization", "Bearer "); roles == nil {
			r.ok()
		} else {
			r.fails(http.StatusUnauthorized, "unauthorized", "no tokens are configured")
		}
	}
}

func TestConsoleGetsItsOwnPathsOnly(t *testing.T) {
	s := serve(enginetest.New(t), withConsole)
	assert.Equal(t, "console /", s.call("", "GET /", "").ok().body)
	assert.Equal(t, "console /console/login", s.call("", "POST /console/login", "a=b").ok().body)
	for _, path := range []string{"/docs", "/openapi.yaml", "/schemas/Case.json", "/v1/event"} {
		s.call("", "GET "+path, "").fails(http.StatusUnauthorized, "unauthorized")
		s.call(operator, "GET "+path, "").fails(http.StatusNotFound, "no_route")
	}
	assert.Equal(t, "POST", s.call(operator, "GET /v1/events", "").fails(http.StatusMethodNotAllowed, "method_not_allowed").header.Get("Allow"))
}

func TestEveryRouteRefusesWhatItDoesNotKnow(t *testing.T) {
	s := newSite(t)
	for route := range documented(s) {
		if target := strings.ReplaceAll(route, "{id}", "W-1"); route != "GET /metrics" {
			s.call(operator, target+"?colour=red", "").invalid("colour")
			s.call(operator, target, `{"colour":"red"}`).invalid()
		}
	}
	s.call(operator, "POST /v1/pause", `{"reason":"a","reason":"b"}`).invalid("duplicate")
	s.call(operator, "POST /v1/pause", `{"Reason":"a"}`).invalid("Reason")
	s.call(operator, "POST /v1/pause", `{"reason":`).invalid()
	s.call(operator, "POST /v1/pause", `{"reason":"`+strings.Repeat("x", 64<<10)+`"}`).fails(http.StatusRequestEntityTooLarge, "too_large")
	s.read("/v1/status").has("paused", false)
}

func TestDocumentDescribesTheWireFormat(t *testing.T) {
	document := newSite(t).read("/openapi.json")
	document.has("components.schemas.Case.properties.deadline_at.format", "date-time")
	document.has("paths./v1/events.post.responses.default.content.application/problem+json.schema.$ref", "#/components/schemas/Problem")
	document.has("paths./v1/cases.get.parameters.0.name", "after")
	assert.NotContains(t, document.body, `"422"`)
	assert.NotContains(t, document.body, "https://")
}

func TestTraceIDReachesTheAuditRow(t *testing.T) {
	s := newSite(t)
	const parent = "0af7651916cd43dd8448eb211c80319c"
	for subject, test := range map[string]struct{ header, value, want string }{
		"W-1": {"X-Trace-Id", "trace-1", "^trace-1$"},
		"W-6": {"X-Lakehouse-Trace-Id", "lake-6", "^lake-6$"},
		"W-2": {"X-Request-Id", "request-2", "^request-2$"},
		"W-3": {"Traceparent", "00-" + parent + "-b7ad6b7169203331-01", "^" + parent + "$"},
		"W-4": {"X-Trace-Id", "someone@example.com", "^[0-9a-f]{32}$"},
		"W-5": {"X-Trace-Id", strings.Repeat("x", 129), "^[0-9a-f]{32}$"},
	} {
		r := s.call(app, "POST /v1/events", `[{"type":"subject_created","subject":"`+subject+`"}]`, test.header, test.value).ok()
		row := s.Rows(subject)[0]
		assert.Regexp(t, test.want, row.Accessor.TraceID)
		assert.Equal(t, row.Accessor.TraceID, r.header.Get("X-Trace-Id"))
		assert.Equal(t, "shop", row.Meta.Actor)
	}
}

func TestReadinessFollowsTheLedgerAndTheLifetime(t *testing.T) {
	s := newSite(t)
	s.call("", "GET /readyz", "").ok()
	s.sql("ALTER TABLE settings RENAME TO lost")
	s.call("", "GET /readyz", "").fails(http.StatusServiceUnavailable, "not_ready")
	s.stop()
	s.call("", "GET /readyz", "").fails(http.StatusServiceUnavailable, "shutting_down")
	s.call("", "GET /healthz", "").ok()
}
