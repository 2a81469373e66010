package http_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/http/vendortest"
	"sweeperd/processors/internal/remote/remotetest"
)

func TestFindComparesEachResultAndFollowsPages(t *testing.T) {
	server := vendortest.CRM()
	server.Add("a", "ann+shop@example.com")
	server.Add("longer", "joann+shop@example.com")
	server.Add("b", "Ann+Shop@Example.com")
	server.Add("suffix", "ann+shop@example.com.au")
	server.Add("c", "ann+shop@example.com")
	server.Add("old", "ann@old.example")
	p := open(t, server, crmCalls+crmFind)
	ann := person("ann+shop@example.com", "ann@old.example")

	assert.Equal(t, []string{"a", "b", "c", "old"}, refsOf(t, p.Find(t.Context(), ann)))
	assert.Equal(t, []processors.Result{{Count: 4}}, p.Erase(t.Context(), ann))
	assert.Equal(t, []string{"longer", "suffix"}, server.IDs())
	assert.Equal(t, []processors.Result{{}}, p.Look(t.Context(), ann), "the search still lists them, but their ids are gone")
}

func TestStoredRefsAreCoveredWhenTheSearchForgetsThem(t *testing.T) {
	server := vendortest.CRM()
	server.Add("stored", "ann@example.com")
	server.Add("new", "ann@example.com")
	p := open(t, server, crmCalls+crmFind)
	ann := person("ann@example.com")
	ann[0].Found = []string{"stored"}
	ann[0].Searched = true

	assert.Equal(t, []processors.Result{{Count: 2}}, p.Look(t.Context(), ann))
	p.Erase(t.Context(), ann)
	assert.Equal(t, []string{"new"}, server.IDs(), "only what the engine has stored may be erased")

	server.Add("stored", "ann@example.com")
	server.HideFromSearch()
	assert.Equal(t, []processors.Result{{Count: 1}}, p.Look(t.Context(), ann))
}

func TestTooManyResultsEraseNothing(t *testing.T) {
	server := vendortest.CRM()
	for i := range 100 {
		server.Add(fmt.Sprint("c", i), "ann@example.com")
	}
	p := open(t, server, crmCalls+crmFind)
	assert.Len(t, refsOf(t, p.Find(t.Context(), person("ann@example.com"))), 100)

	server.Add("another", "ann@old.example")
	assert.ErrorContains(t, p.Erase(t.Context(), person("ann@example.com", "ann@old.example"))[0].Err, "max_results")
	server.Add("another", "ann@example.com")
	assert.ErrorContains(t, p.Erase(t.Context(), person("ann@example.com"))[0].Err, "max_results")
	assert.Zero(t, callsWith(server, http.MethodDelete))

	raised := open(t, server, crmCalls+crmFind+"max_results: 101")
	assert.Equal(t, []processors.Result{{Count: 101}}, raised.Erase(t.Context(), person("ann@example.com")))
}

func TestAReplyThatIsNoListOfResultsIsNotAnEmptyOne(t *testing.T) {
	for body, want := range map[string]string{
		`<html>Sign in</html>`:                                "login page",
		`{"error":"private"}`:                                 "no list of results",
		`{"results":null}`:                                    "no list of results",
		`{"results":[{"email":"ann@example.com"}]}`:           "no id",
		`{"results":[{"id":"","email":"ann@example.com"}]}`:   "no id",
		`{"results":[{"id":"..","email":"ann@example.com"}]}`: "the id of a result",
		`{"results":[{"id":"private","mail":"private"}]}`:     "where match looks",
		`{"results":[],"next":{"href":"/private"}}`:           "one URL or cursor",
		`{"results":[],"next":"private"}`:                     "pages do not end",
	} {
		err := open(t, remotetest.Fixed(http.StatusOK, body), crmCalls+crmFind).Look(t.Context(), person("ann@example.com"))[0].Err
		require.ErrorContains(t, err, want, body)
		assert.NotContains(t, err.Error(), "private")
		assert.NotContains(t, err.Error(), "ann@")
	}
}

func TestAResultWithoutTheFieldDoesNotShiftTheOthers(t *testing.T) {
	body := `{"results":[{"id":"no-address"},{"id":"null","email":null},{"id":17,"email":"ann@example.com"}]}`
	p := open(t, remotetest.Fixed(http.StatusOK, body), crmCalls+crmFind)
	assert.Equal(t, []string{"17"}, refsOf(t, p.Find(t.Context(), person("ann@example.com"))))
}

func TestALinkNeverLeavesTheHost(t *testing.T) {
	elsewhere := remotetest.Serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the link was followed") }))
	for _, link := range []string{elsewhere + "/page", strings.TrimPrefix(elsewhere, "http:") + "/page", "https://HOST/page", "http://user@HOST/page"} {
		p := open(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprintf(w, `{"results":[],"next":%q}`, strings.Replace(link, "HOST", r.Host, 1))
		}), crmCalls+crmFind)
		assert.ErrorContains(t, p.Find(t.Context(), person("ann@example.com"))[0].Err, "leaves the host", link)
	}
}

func TestEachKindOfPaging(t *testing.T) {
	for keys, c := range map[string]struct{ pages, requests []string }{
		`path: "/c?u={subject}", next: $.next`: {
			pages:    []string{`{"r":[1],"next":"a+b"}`, `{"r":[2],"next":"?p=3"}`, `{"r":[3],"next":""}`},
			requests: []string{"GET /c?u=W-1", "GET /c?u=W-1&cursor=a%2Bb", "GET /c?p=3"},
		},
		`path: "/c?u={subject}", next: offset, page_param: skip`: {
			pages:    []string{`{"r":[1,2]}`, `{"r":[3]}`, `{"r":[]}`},
			requests: []string{"GET /c?u=W-1", "GET /c?u=W-1&skip=2", "GET /c?u=W-1&skip=3"},
		},
		`path: "/c?page=0&u={subject}", next: page, more: $.more`: {
			pages:    []string{`{"r":[1,2],"more":true}`, `{"r":[3],"more":false}`},
			requests: []string{"GET /c?page=0&u=W-1", "GET /c?u=W-1&page=1"},
		},
		`path: /c, body: {u: "{subject}"}, next: offset, more: $.total`: {
			pages:    []string{`{"r":[1,2],"total":3}`, `{"r":[3],"total":3}`},
			requests: []string{`POST /c {"u":"W-1"}`, `POST /c {"offset":2,"u":"W-1"}`},
		},
	} {
		server := &recorder{}
		nextPage := func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, c.pages[len(server.lines)-1]) }
		server.replies = map[string]http.HandlerFunc{"GET /c": nextPage, "POST /c": nextPage}
		p := open(t, server, crmCalls+`find: {refs: "$.r[*]", `+keys+"}")
		assert.Equal(t, []string{"1", "2", "3"}, refsOf(t, p.Find(t.Context(), person())), keys)
		assert.Equal(t, c.requests, server.lines)
	}
}

func TestResultsThatMayBeCutOffFail(t *testing.T) {
	for keys, want := range map[string]string{
		"cap: 2":                      "may be missing",
		"more: $.more":                "not where",
		"more: $.total":               "not where",
		"more: $.other, next: offset": "where more looks",
	} {
		server := remotetest.Fixed(http.StatusOK, `{"r":[1,2],"more":true,"total":3}`)
		p := open(t, server, crmCalls+`find: {path: "/c?u={subject}", refs: "$.r[*]", `+keys+"}")
		assert.ErrorContains(t, p.Find(t.Context(), person())[0].Err, want, keys)
	}
}

func TestAnotherSpellingOfTheSubjectIsANearMiss(t *testing.T) {
	server := vendortest.CRM()
	server.Add("c1", "w-1")
	p := open(t, server, crmCalls+strings.ReplaceAll(crmFind, "{email}", "{subject}"))
	assert.Equal(t, []processors.Result{{}}, p.Erase(t.Context(), person()))
	var miss *processors.NearMissError
	require.ErrorAs(t, p.Look(t.Context(), person())[0].Err, &miss)
	assert.Equal(t, "w-1", miss.Misses[0].Subject)
}

func TestAnAddressIsAskedForAsTheServiceWouldStoreIt(t *testing.T) {
	exact := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := `{"results":[]}`
		if r.URL.Query().Get("email") == "ann@example.com" {
			body = `{"results":[{"id":"a","email":"ann@example.com"}]}`
		}
		remotetest.Fixed(http.StatusOK, body)(w, r)
	})
	p := open(t, exact, crmCalls+crmFind)
	for _, stored := range []string{"ann@example.com ", "\tann@example.com\r\n", "ann@example.com\u00a0", " Ann@Example.com"} {
		assert.Equal(t, []string{"a"}, refsOf(t, p.Find(t.Context(), person(stored))), "%q", stored)
	}
}

func TestAResultWithAListOfAddressesIsNotSkipped(t *testing.T) {
	body := `{"results":[{"id":"a","email":"ann@example.com"},{"id":"b","email":["x@example.com","ann@example.com"]}]}`
	p := open(t, remotetest.Fixed(http.StatusOK, body), crmCalls+crmFind)
	assert.ErrorContains(t, p.Find(t.Context(), person("ann@example.com"))[0].Err, "add [*] to match")
}
