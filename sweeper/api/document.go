package api

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"reflect"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"
	strictjson "github.com/go-json-experiment/json"

	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/lifecycle"
)

const securityScheme = "token"

// newConfig returns huma's configuration. It has none of huma's own routes, because huma's docs page
// loads scripts from other hosts.
func newConfig(version string) huma.Config {
	schemas := huma.NewMapRegistry("#/components/schemas/", huma.DefaultSchemaNamer)
	// These types write their own JSON, so their schemas cannot be derived from their fields.
	schemas.RegisterTypeAlias(reflect.TypeFor[lifecycle.Time](), reflect.TypeFor[*time.Time]())
	schemas.RegisterTypeAlias(reflect.TypeFor[audit.Link](), reflect.TypeFor[map[string]json.RawMessage]())
	schemas.RegisterTypeAlias(reflect.TypeFor[sweeper.DeletionLog](), reflect.TypeFor[json.RawMessage]())
	schemas.RegisterTypeAlias(reflect.TypeFor[huma.ErrorModel](), reflect.TypeFor[problem]())
	format := huma.Format{Marshal: writeJSON, Unmarshal: readJSON}
	return huma.Config{
		OpenAPI: &huma.OpenAPI{
			Info: &huma.Info{Title: "sweeperd", Version: cmp.Or(version, "devel")},
			Components: &huma.Components{
				Schemas: schemas, SecuritySchemes: map[string]*huma.SecurityScheme{securityScheme: {Type: "http", Scheme: "bearer"}},
			},
		},
		Formats:                      map[string]huma.Format{"application/json": format, "json": format},
		Transformers:                 []huma.Transformer{ownProblem},
		RejectUnknownQueryParameters: true,
	}
}

// readJSON decodes a body strictly. It refuses a member that is given twice or in another letter case,
// which encoding/json would accept.
func readJSON(data []byte, into any) error {
	return strictjson.Unmarshal(data, into, strictjson.RejectUnknownMembers(true))
}

// writeJSON encodes an answer. It ignores a failed write, which means that the client has gone, because
// huma would panic on the error.
func writeJSON(w io.Writer, body any) error {
	text, err := json.Marshal(body)
	if err == nil {
		_, _ = w.Write(append(text, '\n'))
	}
	return err
}

func (s *server) addDocument() {
	document := sync.OnceValues(func() ([]byte, error) { return json.Marshal(s.huma.OpenAPI()) })
	handle(s, route{id: "get-openapi", pattern: "GET /openapi.json", summary: "This document", roles: roles(auth.App, auth.Scheduler, auth.Auditor)},
		func(context.Context, *struct{}) (json.RawMessage, error) { return document() })
}
