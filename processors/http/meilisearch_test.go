package http_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	api "sweeperd/processors/http"
	"sweeperd/processors/internal/remote/remotetest"
	"sweeperd/processors/processortest"
	"sweeperd/processors/processortest/testserver"
)

type document = map[string]any

// index is a new index in a real Meilisearch.
type index struct {
	t      *testing.T
	server *testserver.MeilisearchServer
	key    string
	uid    string
}

func (x index) path() string { return "/indexes/" + x.uid }

func (x index) create(primaryKey string) {
	x.server.Change(x.t, http.MethodPost, "/indexes", document{"uid": x.uid, "primaryKey": primaryKey})
	x.server.Change(x.t, http.MethodPut, x.path()+"/settings/filterable-attributes", []string{"email", "owner"})
}

func (x index) add(documents ...document) {
	x.server.Change(x.t, http.MethodPost, x.path()+"/documents", documents)
}

func (x index) has(id string) bool {
	return x.server.Call(x.t, http.MethodGet, x.path()+"/documents/"+id, nil, nil) == http.StatusOK
}

func (x index) open(vars, settings string) settled {
	p, err := load(x.t, x.server.URL, x.key, fmt.Sprintf("preset: meilisearch\nvars: {index: %s%s}\n", x.uid, vars)+bearer+settings)
	require.NoError(x.t, err)
	return settled{Processor: p, index: x}
}

// settled waits after each erasure until Meilisearch has carried it out, as the engine does.
type settled struct {
	*api.Processor
	index index
}

func (s settled) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	defer s.index.server.AwaitTasks(s.index.t)
	return s.Processor.Erase(ctx, targets)
}

func TestMeilisearch(t *testing.T) {
	server := testserver.Meilisearch(t)
	// The key has only the rights that the preset's comment asks for.
	var created struct{ Key string }
	rights := document{"actions": []string{"documents.get", "documents.delete", "indexes.get"}, "indexes": []string{"*"}, "expiresAt": nil}
	require.Equal(t, http.StatusCreated, server.Call(t, http.MethodPost, "/keys", rights, &created))
	newIndex := func(t *testing.T, primaryKey string) index {
		x := index{t: t, server: server, key: created.Key, uid: rand.Text()}
		x.create(primaryKey)
		return x
	}

	t.Run("suite", func(t *testing.T) {
		processortest.Run(t, func(t *testing.T) processortest.Fixture {
			x := newIndex(t, "id")
			return processortest.Fixture{
				Processor: x.open(", field: owner", "find_by: subject"),
				Put: func(subject string) string {
					id := strings.ToLower(rand.Text())
					x.add(document{"id": id, "owner": subject})
					return id
				},
				Exists: func(_, ref string) bool { return x.has(ref) },
				Break: func() {
					server.Change(t, http.MethodDelete, x.path(), nil)
					x.create("id")
				},
			}
		})
	})

	t.Run("finds by address, over several pages", func(t *testing.T) {
		x := newIndex(t, "doc_no")
		documents := []document{{"doc_no": 1, "email": "ANN@example.com"}, {"doc_no": 2, "email": "joann@example.com"}, {"doc_no": 3, "email": `a"b@example.com`}}
		for i := range 1001 {
			documents = append(documents, document{"doc_no": 1000 + i, "email": "many@example.com"})
		}
		x.add(documents...)
		p := x.open(", primary_key: doc_no", "find_by: email\nmax_results: 2000")
		assert.Len(t, refsOf(t, p.Find(t.Context(), person("many@example.com"))), 1001)
		assert.Empty(t, refsOf(t, p.Find(t.Context(), person(`x" OR email != "x`))))
		assert.Equal(t, []processors.Result{{Count: 2}}, p.Erase(t.Context(), person("ann@example.com", `a"b@example.com`)))
		assert.Equal(t, []bool{false, true, false}, []bool{x.has("1"), x.has("2"), x.has("3")})
	})

	t.Run("a wrong setup is a failure", func(t *testing.T) {
		x := newIndex(t, "doc_no")
		x.add(document{"doc_no": 1, "id": 2, "name": "ann@example.com"})
		_, err := x.open("", "").Identify(t.Context())
		assert.Error(t, err, "the primary key is not id")
		assert.ErrorContains(t, x.open(", field: name", "find_by: email").Look(t.Context(), person("ann@example.com"))[0].Err, "400")

		missing := x
		missing.uid = "missing"
		assert.ErrorContains(t, missing.open("", "").Look(t.Context(), remotetest.Items("1"))[0].Err, "404")
		stranger := x
		stranger.key = "another-key"
		assert.ErrorContains(t, stranger.open("", "").Look(t.Context(), remotetest.Items("1"))[0].Err, "403")
	})
}
