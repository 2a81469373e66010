package bench

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"sweeperd/processors/http/vendortest"
)

const (
	contactsConfig = `
purposes:
  data: {processors: [crm]}
processors:
  crm:
    type: http
    base_url: %q
    concurrency: %d
    auth: {bearer: {file: key}}
    identify: {path: /v1/me, id: "$.account.id"}
    erase: {method: DELETE, path: "/v1/contacts/{ref}"}
    look:
      path: "/v1/contacts/{ref}"
      gone: [{status: 404, json: {"$.error.code": no_such_contact}}]
      present: [{status: 200, json: {"$.id": "{ref}"}}]
`
	contactsFind = `    find: {path: "/v1/contacts?email={subject}", refs: "$.results[*].id", match: "$.results[*].email"}` + "\n"
)

// contacts erases one contact of each subject through the http processor. A reported contact needs an erase
// and a look. One that must be found needs a search before each of those.
func contacts(b *testing.B) {
	b.Run("Reported", func(b *testing.B) { compareContacts(b, false) })
	b.Run("Found", func(b *testing.B) { compareContacts(b, true) })
}

func compareContacts(b *testing.B, search bool) {
	const limit = 8
	n := sized(2000)
	config := contactsConfig
	paths := []string{"DELETE /v1/contacts/%s", "GET /v1/contacts/%s"}
	if search {
		config += contactsFind
		paths = []string{"GET /v1/contacts?email=%s", paths[0], "GET /v1/contacts?email=%s", paths[1]}
	}
	onFreshCRM := func(do func(url string) result) func() result {
		return func() result {
			crm := vendortest.CRM()
			for i := range n {
				crm.Add(subject(i), subject(i))
			}
			crm.SetLatency(latency)
			server := httptest.NewServer(crm)
			defer server.Close()
			r := do(server.URL)
			require.Empty(b, crm.IDs())
			require.LessOrEqual(b, crm.Peak(), limit)
			return r
		}
	}
	ours := func(url string) result {
		s := newSite(b, fmt.Sprintf(config, url, limit))
		defer s.remove()
		s.write("key", []byte(vendortest.Key))
		s.load(func(w io.Writer) {
			for i := range n {
				grant(w, subject(i))
				if !search {
					item(w, subject(i), "crm", subject(i))
				}
				withdrawal(w, subject(i))
			}
		})
		return s.run(n)
	}
	compare(b, n, "contacts",
		side{"sweeperd run", onFreshCRM(ours)},
		side{"the same calls from a bare client", onFreshCRM(func(url string) result { return bareCalls(b, url, paths, n, limit) })},
		side{"the limit, by arithmetic", func() result { return result{took: time.Duration(n*len(paths)) * latency / limit} }})
}

// bareCalls makes each of the calls for each subject. A call is a method and a path with a place for the id.
func bareCalls(b *testing.B, url string, calls []string, subjects, workers int) result {
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: workers}}
	defer client.CloseIdleConnections()
	send := func(call string) {
		method, path, _ := strings.Cut(call, " ")
		request, _ := http.NewRequestWithContext(b.Context(), method, url+path, nil)
		request.Header.Set("Authorization", "Bearer "+vendortest.Key)
		if response, err := client.Do(request); err == nil {
			_, _ = io.Copy(io.Discard, response.Body)
			response.Body.Close()
		}
	}
	started := time.Now()
	var group sync.WaitGroup
	for first := range workers {
		group.Go(func() {
			for i := first; i < subjects; i += workers {
				for _, call := range calls {
					send(fmt.Sprintf(call, subject(i)))
				}
			}
		})
	}
	group.Wait()
	return result{took: time.Since(started)}
}
