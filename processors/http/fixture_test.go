package http_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"sweeperd/config"
	"sweeperd/processors"
	api "sweeperd/processors/http"
	"sweeperd/processors/http/vendortest"
	"sweeperd/processors/internal/remote/remotetest"
	"sweeperd/processors/sqlscrub"
)

const (
	bearer = "auth: {bearer: {file: key}}\n"
	// crmCalls is the CRM's configuration without find.
	crmCalls = bearer + `identify: {path: /v1/me, id: "$.account.id"}
erase: {method: DELETE, path: "/v1/contacts/{ref}"}
look:
  path: "/v1/contacts/{ref}"
  gone: [{status: 404, json: {"$.error.code": no_such_contact}}]
  present: [{status: 200, json: {"$.id": "{ref}"}}]
`
	crmFind = `find: {path: "/v1/contacts?email={email}", refs: "$.results[*].id", match: "$.results[*].email", next: "$.next"}` + "\n"
)

// firstLine is the line of the configuration file on which a test's settings start.
const firstLine = 8

// load reads the settings of one processor as a user would write them, with the key in the file "key".
func load(t testing.TB, url, key, settings string) (*api.Processor, error) {
	t.Helper()
	dir := t.TempDir()
	text := fmt.Sprintf(`purposes: {account: {processors: [vendor, shop]}}
identifiers: {email: {processor: shop, table: users, subject_column: id, column: email}}
processors:
  shop: {type: sqlscrub, dsn: {file: key}, steps: [{name: users, table: users, where: "id = :subject", delete: true}]}
  vendor:
    type: http
    base_url: %s
    %s`, url, strings.ReplaceAll(settings, "\n", "\n    "))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "key"), []byte(key), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "sweeperd.yaml"), []byte(text), 0o600))
	loaded, err := config.Load(filepath.Join(dir, "sweeperd.yaml"), processors.Types{"http": api.Defaults, "sqlscrub": sqlscrub.Defaults})
	if err != nil {
		return nil, err
	}
	t.Cleanup(func() { require.NoError(t, loaded.Close()) })
	return loaded.Processors["vendor"].(*api.Processor), nil
}

// open serves a handler, and builds a processor for it.
func open(t testing.TB, handler http.Handler, settings string) *api.Processor {
	t.Helper()
	p, err := load(t, remotetest.Serve(t, handler), vendortest.Key, settings)
	require.NoError(t, err)
	return p
}

// person is the target of a subject with these addresses.
func person(emails ...string) []processors.Target {
	return []processors.Target{{Subject: "W-1", Identifiers: map[string][]string{"email": emails}}}
}

func refsOf(t *testing.T, findings []processors.Finding) (refs []string) {
	t.Helper()
	require.NoError(t, findings[0].Err)
	for _, match := range findings[0].Matches {
		refs = append(refs, match.Ref)
	}
	return refs
}

// callsWith counts a stand-in's requests that have the method.
func callsWith(server *vendortest.Server, method string) (n int) {
	for _, call := range server.Calls() {
		if call.Method == method {
			n++
		}
	}
	return n
}
