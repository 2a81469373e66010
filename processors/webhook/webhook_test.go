package webhook_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote/remotetest"
	"sweeperd/processors/webhook"
)

// The shared suite runs in package receiver, against the sample and its database.

const secret = "whsec_c2lnbmluZyBrZXk=" // "signing key"

func settings(url string) processors.Settings {
	s := webhook.Defaults().(*webhook.Settings)
	s.URL = url
	s.Secret = processors.FixedSecret(secret)
	return s
}

type request struct {
	Type    string
	Targets []struct {
		Subject, Ref string
		Keep         []string
	}
}

// replying answers with the request's id and the given further fields.
func replying(fields func(request) string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var asked request
		_ = json.NewDecoder(r.Body).Decode(&asked)
		fmt.Fprintf(w, `{"in_reply_to":%q,%s}`, r.Header.Get("webhook-id"), fields(asked))
	}
}

func always(fields string) http.HandlerFunc {
	return replying(func(request) string { return fields })
}

func open(t *testing.T, handler http.HandlerFunc) processors.Processor {
	return remotetest.Open(t, settings(remotetest.Serve(t, handler)))
}

func TestOnlyTheReceiversAnswerCounts(t *testing.T) {
	remotetest.Run(t, remotetest.Service{
		Settings: settings, Secret: secret, Refs: []string{"record-7"},
		NotGone: map[string]http.HandlerFunc{
			"a cached reply":      remotetest.Fixed(200, `{"in_reply_to":"msg_old","identity":"a","results":[{"count":0}]}`),
			"too few results":     always(`"results":[]`),
			"too many results":    always(`"results":[{"count":0},{"count":0}]`),
			"no count":            always(`"results":[{}]`),
			"a negative count":    always(`"results":[{"count":-1}]`),
			"refs but no records": always(`"results":[{"count":0,"refs":["record-7"]}]`),
			"an error":            always(`"results":[{"count":0,"error":"` + remotetest.Private + `"}]`),
			"a two-line identity": always(`"identity":"a\nb"`),
		},
	})
}

func TestRequestOnTheWire(t *testing.T) {
	url := remotetest.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		assert.Equal(t, "POST /erase/?tenant=7", r.Method+" "+r.RequestURI)
		assert.JSONEq(t, `{"type":"sweeperd.v1.erase","targets":[{"subject":"W-1","ref":"a\"/../b"},{"subject":"W-2"}]}`, string(body))
		mac := hmac.New(sha256.New, []byte("signing key"))
		fmt.Fprintf(mac, "%s.%s.%s", r.Header.Get("webhook-id"), r.Header.Get("webhook-timestamp"), body)
		assert.Equal(t, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)), r.Header.Get("webhook-signature"))
		always(`"results":[{"count":3},{"count":3}]`)(w, r)
	}))
	results := remotetest.Open(t, settings(url+"/erase/?tenant=7")).Erase(t.Context(), []processors.Target{{Subject: "W-1", Ref: `a"/../b`}, {Subject: "W-2"}})
	assert.Equal(t, []processors.Result{{Count: 1}, {Count: 3}}, results)
}

func TestIdentityHoldsTheURLButNotItsToken(t *testing.T) {
	url := remotetest.Serve(t, always(`"identity":"crm"`))
	var identities []string
	for _, path := range []string{"/token-1", "/token-2"} {
		identity, err := remotetest.Open(t, settings(url+path)).Identify(t.Context())
		require.NoError(t, err)
		assert.Contains(t, identity, "crm at "+url)
		assert.NotContains(t, identity, "token")
		identities = append(identities, identity)
	}
	assert.NotEqual(t, identities[0], identities[1])
}

func TestNothingIsErasedUnlessKeepCanBeAsked(t *testing.T) {
	for result, want := range map[string]string{`{"count":2}`: `gave no "refs"`, `{"count":2,"refs":["a"]}`: "the ledger cannot be read"} {
		processor := open(t, replying(func(asked request) string {
			assert.Equal(t, "sweeperd.v1.look", asked.Type)
			return `"results":[` + result + `]`
		}))
		keep := func(string) (bool, error) { return false, errors.New("the ledger cannot be read") }
		assert.ErrorContains(t, processor.Erase(t.Context(), []processors.Target{{Subject: "W-1", Keep: keep}})[0].Err, want)
	}
}

func TestRecordsWithoutRefs(t *testing.T) {
	targets := []processors.Target{{Subject: "W-1", Keep: func(string) (bool, error) { return true, nil }}}
	assert.Equal(t, []processors.Result{{Count: 2}}, open(t, always(`"results":[{"count":2,"refs":[]}]`)).Erase(t.Context(), targets))
}

// countsBySubject answers each target with its subject id as the count, and with the extra fields.
func countsBySubject(t *testing.T, extra func(subject string) string) http.HandlerFunc {
	return replying(func(asked request) string {
		assert.LessOrEqual(t, len(asked.Targets), 100)
		var results []string
		for _, target := range asked.Targets {
			results = append(results, `{"count":`+target.Subject+extra(target.Subject)+`}`)
		}
		return `"results":[` + strings.Join(results, ",") + `]`
	})
}

func TestLargeBatchKeepsItsOrderAroundAReplyThatIsTooLarge(t *testing.T) {
	processor := open(t, countsBySubject(t, func(subject string) string {
		if subject != "203" {
			return ""
		}
		return `,"refs":["` + strings.Repeat("x", 8<<20) + `"]`
	}))
	targets := make([]processors.Target, 205)
	for i := range targets {
		targets[i].Subject = strconv.Itoa(i)
	}
	results := processor.Look(t.Context(), targets)
	require.Len(t, results, len(targets))
	for i, result := range results {
		if i == 203 {
			assert.ErrorContains(t, result.Err, "more than 8 MiB")
		} else {
			assert.Equal(t, processors.Result{Count: i}, result)
		}
	}
}

func TestWhatCannotBeSent(t *testing.T) {
	s := settings(remotetest.Serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a request was sent") })))
	for _, result := range remotetest.Open(t, s).Erase(t.Context(), []processors.Target{{Subject: "W\xff"}, {Subject: "W-1", Ref: "a\xff"}}) {
		assert.ErrorContains(t, result.Err, "UTF-8")
	}

	s.(*webhook.Settings).Secret = processors.FixedSecret("plain words")
	_, err := remotetest.Open(t, s).Identify(t.Context())
	require.ErrorContains(t, err, "is not in base64")
	assert.NotContains(t, err.Error(), "plain words")
}
