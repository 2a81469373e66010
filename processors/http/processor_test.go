package http_test

import (
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/http/vendortest"
	"sweeperd/processors/internal/remote/remotetest"
	"sweeperd/processors/processortest"
)

func TestSuite(t *testing.T) {
	for name, settings := range map[string]string{
		"items only":           crmCalls,
		"with find by subject": crmCalls + strings.ReplaceAll(crmFind, "{email}", "{subject}"),
	} {
		t.Run(name, func(t *testing.T) {
			processortest.Run(t, func(t *testing.T) processortest.Fixture {
				server := vendortest.CRM()
				return fixtureOf(server, open(t, server, settings))
			})
		})
	}
}

// fixtureOf stores each subject's id where the stand-in has an address, so that find by subject finds it.
func fixtureOf(server *vendortest.Server, p processors.Processor) processortest.Fixture {
	return processortest.Fixture{
		Processor: p,
		Put: func(subject string) string {
			id := "id|" + strings.ToLower(rand.Text())
			server.Add(id, subject)
			return id
		},
		Exists: func(_, ref string) bool { return server.Has(ref) },
		Break:  server.SwitchAccount,
		Refuse: func(_, ref string) { server.Refuse(ref) },
	}
}

// loaded is settings whose processor has been built already.
type loaded struct{ processors.Processor }

func (l loaded) Open() (processors.Processor, error) { return l.Processor, nil }

func TestOnlyADescribedAnswerCounts(t *testing.T) {
	remotetest.Run(t, remotetest.Service{
		Settings: func(url string) processors.Settings {
			p, err := load(t, url, vendortest.Key, crmCalls+"look_first: true")
			require.NoError(t, err)
			return loaded{p}
		},
		Secret: vendortest.Key,
		Refs:   []string{"contact-1", "contact-2"},
		NotGone: map[string]http.HandlerFunc{
			"another code":                 remotetest.Fixed(http.StatusNotFound, `{"error":{"code":"no_such_account"}}`),
			"the code with another status": remotetest.Fixed(http.StatusForbidden, `{"error":{"code":"no_such_contact"}}`),
			"the code in broken JSON":      remotetest.Fixed(http.StatusNotFound, `{"error":{"code":"no_such_contact"}}<html>`),
			"another record":               remotetest.Fixed(http.StatusOK, `{"id":"contact-3"}`),
		},
	})
}

func TestALoginPageAcceptsNoErasure(t *testing.T) {
	p := open(t, remotetest.Fixed(http.StatusOK, "<html>Sign in</html>"), crmCalls)
	result := p.Erase(t.Context(), remotetest.Items("c1"))[0]
	assert.ErrorContains(t, result.Err, "login page")
	assert.Zero(t, result.Count)
}

func TestAReplyThatFitsBothListsIsGoneOnlyIfGoneSaysMore(t *testing.T) {
	const calls = bearer + `identify: {path: /me, id: $.id}
erase: {path: "/c/{ref}"}
look: {path: "/c/{ref}", present: {status: 200, json: {$.id: "{ref}"}}, gone: %s}`
	for gone, want := range map[string]int{
		`{status: 200}`:                           1,
		`{status: 200, json: {$.id: "{ref}"}}`:    1,
		`{status: 200, json: {$.deleted: true}}`:  0,
		`{status: 200, json: {$.deleted: false}}`: 1,
	} {
		p := open(t, remotetest.Fixed(http.StatusOK, `{"id":9007199254740993,"deleted":true}`), fmt.Sprintf(calls, gone))
		assert.Equal(t, []processors.Result{{Count: want}}, p.Look(t.Context(), remotetest.Items("9007199254740993")), gone)
	}
}

// recorder answers by method and path, and keeps each request as one line. Any other request gets a 404.
type recorder struct {
	mu      sync.Mutex
	replies map[string]http.HandlerFunc
	lines   []string
	headers []http.Header
}

func (rec *recorder) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	rec.mu.Lock()
	defer rec.mu.Unlock()
	rec.lines = append(rec.lines, strings.TrimSpace(fmt.Sprintf("%s %s %s", r.Method, r.RequestURI, body)))
	rec.headers = append(rec.headers, r.Header)
	reply := rec.replies[r.Method+" "+r.URL.Path]
	if reply == nil {
		reply = remotetest.Fixed(http.StatusNotFound, `{"code":"none"}`)
	}
	reply(w, r)
}

const lookAtUser = `look: {path: "/users/{ref}", gone: {status: 404, json: {$.code: none}}, present: {status: 200}}` + "\n"

func TestStepsRunInOrderAndResumeAfterACrash(t *testing.T) {
	const steps = lookAtUser + `erase: [{path: "/users/{ref}"}, {method: POST, path: /purge, body: {ids: ["{ref|number}"], hard: true}}]`
	accept := remotetest.Fixed(http.StatusOK, "{}")
	both := []string{"DELETE /users/7", `POST /purge {"hard":true,"ids":[7]}`}

	server := &recorder{replies: map[string]http.HandlerFunc{"POST /purge": accept}}
	assert.Equal(t, []processors.Result{{Count: 1}}, open(t, server, steps).Erase(t.Context(), remotetest.Items("7")))
	assert.Equal(t, both, server.lines, "the first step was done before, and the second must still run")

	server = &recorder{replies: map[string]http.HandlerFunc{"DELETE /users/7": accept, "POST /purge": remotetest.Fixed(http.StatusConflict, "{}")}}
	assert.ErrorContains(t, open(t, server, steps).Erase(t.Context(), remotetest.Items("7"))[0].Err, "erase[1]")

	server = &recorder{replies: map[string]http.HandlerFunc{"DELETE /users/7": remotetest.Fixed(http.StatusConflict, "{}")}}
	assert.ErrorContains(t, open(t, server, steps).Erase(t.Context(), remotetest.Items("7"))[0].Err, "erase[0]")
	assert.Equal(t, both[:1], server.lines, "a step ran although the one before it was refused")
}

func TestARefusedErasureOfARecordThatIsStillThereFails(t *testing.T) {
	server := &recorder{replies: map[string]http.HandlerFunc{"GET /users/7": remotetest.Fixed(http.StatusOK, "{}")}}
	p := open(t, server, lookAtUser+`erase: {path: "/wrong/{ref}"}`)
	assert.ErrorContains(t, p.Erase(t.Context(), remotetest.Items("7"))[0].Err, "erase: ")
}

func TestARecordCanBeNamedByAnIdentifierAlone(t *testing.T) {
	server := &recorder{replies: map[string]http.HandlerFunc{"DELETE /users/a+b@example.com": remotetest.Fixed(http.StatusNoContent, "")}}
	p := open(t, server, strings.ReplaceAll(lookAtUser+`erase: {path: "/users/{ref}"}`, "{ref}", "{email}"))
	assert.Equal(t, processors.Traits{BySubject: true}, p.Traits())
	assert.Equal(t, []processors.Result{{}}, p.Erase(t.Context(), person()))
	assert.Empty(t, server.lines, "a subject without a value matches nothing")
	assert.Equal(t, []processors.Result{{Count: 1}}, p.Erase(t.Context(), person("a+b@example.com")))
	assert.Equal(t, []string{"DELETE /users/a%2Bb%40example.com"}, server.lines)
}

func TestAnUnsafeValueIsNeverSent(t *testing.T) {
	server := &recorder{}
	p := open(t, server, strings.ReplaceAll(lookAtUser+`erase: {path: "/users/{ref}"}`, "{ref}", "{email}"))
	for _, value := range []string{"", " ", ".", "..", "/", "a/..", "../a", `a\..\b`, "a\r\nX: y", "\xff"} {
		assert.Error(t, p.Erase(t.Context(), person(value))[0].Err, "%q", value)
		_, err := p.CleanRef(value)
		assert.Error(t, err, "%q", value)
	}
	assert.Empty(t, server.lines)
}

func TestAMisspeltRefIsANearMiss(t *testing.T) {
	server := vendortest.CRM()
	server.Add("auth0|abc", "")
	p := open(t, server, crmCalls)
	for _, ref := range []string{"auth0%7Cabc", "AUTH0|ABC", "auth0|abc?x=1", "crm.example/contacts/auth0%7Cabc"} {
		assert.Equal(t, []processors.Result{{}}, p.Erase(t.Context(), remotetest.Items(ref)))
		var miss *processors.NearMissError
		require.ErrorAs(t, p.Look(t.Context(), remotetest.Items(ref))[0].Err, &miss, ref)
		assert.Equal(t, "auth0|abc", miss.Misses[0].Ref)
	}
	assert.True(t, server.Has("auth0|abc"))
}

func TestEachKindOfAuthSendsItsHeader(t *testing.T) {
	for auth, want := range map[string][2]string{
		"{bearer: {file: key}}":                            {"Authorization", "Bearer " + vendortest.Key},
		"{header: {name: x-api-key, secret: {file: key}}}": {"X-Api-Key", vendortest.Key},
		"{basic: {user: ops, password: {file: key}}}":      {"Authorization", "Basic b3BzOmtleS1vZi10aGUtc3RhbmQtaW4="},
	} {
		server := &recorder{}
		p := open(t, server, lookAtUser+"erase: {path: '/users/{ref}'}\nheaders: {Api-Version: '3'}\nauth: "+auth)
		require.NoError(t, p.Look(t.Context(), remotetest.Items("x1"))[0].Err)
		assert.Equal(t, want[1], server.headers[0].Get(want[0]))
		assert.Equal(t, "3", server.headers[0].Get("Api-Version"))
	}
}

func TestConcurrencyAndRateAreLimits(t *testing.T) {
	server := vendortest.CRM()
	server.SetLatency(10 * time.Millisecond)
	var refs []string
	for i := range 12 {
		refs = append(refs, "c"+strconv.Itoa(i))
		server.Add(refs[i], "")
	}
	open(t, server, crmCalls+"concurrency: 3").Look(t.Context(), remotetest.Items(refs...))
	assert.LessOrEqual(t, server.Peak(), 3)

	paced := open(t, server, crmCalls+"rate: 40.5")
	started := time.Now()
	paced.Look(t.Context(), remotetest.Items(refs...))
	assert.Greater(t, time.Since(started), 250*time.Millisecond, "12 calls at 40.5 a second cannot be quicker")
}

func TestTheResetHeaderGivesTheWait(t *testing.T) {
	// The server's clock is an hour ahead, so the wait must be counted from its Date.
	theirs := time.Now().Add(time.Hour)
	p := open(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Date", theirs.UTC().Format(http.TimeFormat))
		w.Header().Set("X-RateLimit-Reset", strconv.FormatInt(theirs.Unix()+40, 10))
		w.WriteHeader(http.StatusTooManyRequests)
	}), "preset: auth0\n"+bearer)
	var busy *processors.BusyError
	require.ErrorAs(t, p.Erase(t.Context(), remotetest.Items("auth0|1"))[0].Err, &busy)
	assert.Equal(t, 40*time.Second, busy.RetryAfter)
}

func TestExportHoldsTheRecordsThatAnErasureWouldRemove(t *testing.T) {
	server := vendortest.CRM()
	server.Add("mine", "ann@example.com")
	server.Add("shared", "ann@example.com")
	server.Add("other", "joann@example.com")
	p := open(t, server, crmCalls+crmFind)
	target := person("ann@example.com")[0]
	target.Keep = func(ref string) (bool, error) { return ref == "shared", nil }

	archive := processortest.NewArchive()
	require.NoError(t, p.Export(t.Context(), target, archive))
	require.NoError(t, p.Export(t.Context(), processors.Target{Subject: "W-1", Ref: "absent"}, archive))
	require.Len(t, archive.Records, 1)
	assert.JSONEq(t, `{"id":"mine","email":"ann@example.com"}`, archive.Records["mine"])
	assert.Len(t, server.IDs(), 3)

	broken := open(t, remotetest.Fixed(http.StatusNotFound, "Not Found"), crmCalls)
	assert.Error(t, broken.Export(t.Context(), processors.Target{Subject: "W-1", Ref: "mine"}, archive))
}
