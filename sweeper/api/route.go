package api

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"sweeperd/sweeper/auth"
)

const (
	maxBody     = 64 << 10
	bodyTimeout = 30 * time.Second
)

// route is an operation and who may call it. A route without roles is for operators only.
type route struct {
	id, pattern, summary string
	// roles may call it besides the operator.
	roles []auth.Role
	// open means that it needs no token.
	open bool
	// writes marks a GET that changes something, so that a HEAD must not run it.
	writes bool
	// slow lifts the server's write timeout.
	slow bool
	// rawBody leaves it to the handler to check the body.
	rawBody bool

	status  int   // of success; 200 by default
	maxBody int64 // maxBody by default
}

func roles(list ...auth.Role) []auth.Role { return list }

func (r *route) admits(role auth.Role) bool {
	return role == auth.Operator || slices.Contains(r.roles, role)
}

func (r *route) roleNames() []string {
	var names []string
	for _, role := range r.roles {
		names = append(names, string(role))
	}
	return append(names, string(auth.Operator))
}

const routeKey = "route"

func (r *route) operation() huma.Operation {
	method, path, _ := strings.Cut(r.pattern, " ")
	op := huma.Operation{
		OperationID: r.id, Method: method, Path: path, Summary: r.summary, DefaultStatus: r.status, SkipValidateBody: r.rawBody,
		MaxBodyBytes: max(r.maxBody, maxBody), BodyReadTimeout: bodyTimeout, Metadata: map[string]any{routeKey: r},
	}
	if !r.open {
		op.Description = "Roles: " + strings.Join(r.roleNames(), ", ") + "."
		for _, name := range r.roleNames() {
			op.Security = append(op.Security, map[string][]string{securityScheme: {name}})
		}
	}
	return op
}

type answer[T any] struct{ Body T }

// handle adds a route whose handler returns the body of its answer, or an error of the engine.
func handle[In, Out any](s *server, r route, handler func(context.Context, *In) (Out, error)) {
	huma.Register(s.huma, r.operation(), func(ctx context.Context, in *In) (*answer[Out], error) {
		out, err := handler(ctx, in)
		if err != nil {
			return nil, s.explain(ctx, r.id, err)
		}
		return &answer[Out]{out}, nil
	})
}
