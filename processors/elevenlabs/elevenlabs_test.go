package elevenlabs_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/elevenlabs"
	"sweeperd/processors/elevenlabs/elevenlabstest"
	"sweeperd/processors/internal/remote/remotetest"
	"sweeperd/processors/processortest"
)

const key = "sk_test_key"

func settings(url string) *elevenlabs.Settings {
	s := elevenlabs.Defaults().(*elevenlabs.Settings)
	s.BaseURL = url
	s.APIKey = processors.FixedSecret(key)
	return s
}

// vendor is a stand-in with one account, and a processor on it.
type vendor struct {
	*elevenlabstest.Server
	*elevenlabstest.Account
	processors.Processor
	url string
	// intercept may answer in the stand-in's place.
	intercept func(*http.Request) http.HandlerFunc
}

func start(t testing.TB) *vendor {
	v := &vendor{Server: elevenlabstest.New(), intercept: func(*http.Request) http.HandlerFunc { return nil }}
	v.Account = v.AddAccount(key, "user-1")
	v.url = remotetest.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if handler := v.intercept(r); handler != nil {
			handler(w, r)
		} else {
			v.ServeHTTP(w, r)
		}
	}))
	v.Processor = remotetest.Open(t, settings(v.url))
	return v
}

// answer replaces the stand-in's reply to one method and path.
func (v *vendor) answer(route string, status int, body string) {
	v.intercept = func(r *http.Request) http.HandlerFunc {
		if r.Method+" "+r.URL.Path != route {
			return nil
		}
		return remotetest.Fixed(status, body)
	}
}

func (v *vendor) addVoices(n int) []processors.Target {
	ids := make([]string, n)
	for i := range ids {
		ids[i] = fmt.Sprintf("voice%05d", i)
	}
	v.AddVoice(ids...)
	return remotetest.Items(ids...)
}

func requireCounts(t testing.TB, want int, results []processors.Result) {
	t.Helper()
	require.NotEmpty(t, results)
	for i, result := range results {
		require.Equal(t, processors.Result{Count: want}, result, "target %d", i)
	}
}

func TestSuite(t *testing.T) {
	processortest.Run(t, func(t *testing.T) processortest.Fixture {
		v := start(t)
		n := 0
		return processortest.Fixture{
			Processor:  v.Processor,
			NearMisses: true,
			Exports:    true,
			Put: func(string) string {
				n++
				id := fmt.Sprintf("voice%015d", n)
				v.AddVoice(id)
				v.AddHistory(id, 2)
				return id
			},
			Exists: func(_, id string) bool { return v.HasVoice(id) || v.History(id) > 0 },
			Break:  func() { v.AddAccount(key, "user-2") },
			Refuse: func(_, id string) { v.Fail(id, http.StatusInternalServerError) },
		}
	})
}

func TestOnlyTheServicesAnswerCounts(t *testing.T) {
	remotetest.Run(t, remotetest.Service{
		Settings: func(url string) processors.Settings {
			s := settings(url)
			s.DeleteHistory = false // or its failure would hide what is made of the voice's reply
			return s
		},
		Secret: key,
		Refs:   []string{"voiceA", "voiceB", "voiceC"},
		NotGone: map[string]http.HandlerFunc{
			"an empty object":       remotetest.Fixed(200, `{}`),
			"a list with no end":    remotetest.Fixed(200, `{"voices":[]}`),
			"an unfinished list":    remotetest.Fixed(200, `{"voices":[],"has_more":true}`),
			"a list of others":      remotetest.Fixed(200, `{"voices":[{"voice_id":"other"}],"has_more":false}`),
			"another voice":         remotetest.Fixed(200, `{"voice_id":"other"}`),
			"another code":          remotetest.Fixed(404, `{"detail":{"status":"not_found","code":"`+remotetest.Private+`"}}`),
			"the code in a message": remotetest.Fixed(400, `{"detail":{"message":"voice_not_found"}}`),
			"the code with 500":     remotetest.Fixed(500, `{"detail":{"status":"voice_not_found"}}`),
			"the code with 200":     remotetest.Fixed(200, `{"detail":{"status":"voice_not_found"}}`),
			"a validation error":    remotetest.Fixed(422, `{"detail":[{"msg":"voice_not_found"}]}`),
			"a revoked key":         remotetest.Fixed(401, `{"detail":{"status":"invalid_api_key","message":"`+key+`"}}`),
		},
	})
}

func TestHistoryIsDeletedBeforeItsVoice(t *testing.T) {
	v := start(t)
	v.AddVoice("voiceA")
	v.AddHistory("voiceA", 1)
	requireCounts(t, 1, v.Erase(t.Context(), remotetest.Items("voiceA")))
	assert.Equal(t, []elevenlabstest.Call{
		{Method: "GET", Path: "/v1/history", Query: "page_size=1000", Key: key},
		{Method: "GET", Path: "/v1/voices/voiceA", Key: key},
		{Method: "DELETE", Path: "/v1/history/audio000000000000001", Key: key},
		{Method: "DELETE", Path: "/v1/voices/voiceA", Key: key},
	}, v.Calls())
}

func TestIdentity(t *testing.T) {
	v := start(t)
	identify := func(key string) (string, error) {
		s := settings(v.url)
		s.APIKey = processors.FixedSecret(key)
		return remotetest.Open(t, s).Identify(t.Context())
	}
	v.AddAccount("rotated", "user-1")
	v.AddAccount("foreign", "user-2")
	v.AddAccount("narrow", "user-1").Deny(elevenlabstest.UserRead)
	for key, want := range map[string]string{
		key: "^account user-1$", "rotated": "^account user-1$", "foreign": "^account user-2$", "narrow": "^key sha256:[0-9a-f]{32}$",
	} {
		identity, err := identify(key)
		require.NoError(t, err)
		assert.Regexp(t, want, identity)
	}

	v.AddAccount("narrow and foreign", "user-2").Deny(elevenlabstest.UserRead)
	ours, _ := identify("narrow")
	theirs, _ := identify("narrow and foreign")
	assert.NotEqual(t, ours, theirs)

	_, err := identify("unknown")
	assert.ErrorContains(t, err, "HTTP 401 invalid_api_key")
}

func TestCheckNamesTheWayOutOfADeniedHistory(t *testing.T) {
	v := start(t)
	require.NoError(t, v.Processor.(processors.Checker).Check(t.Context()))
	v.Deny(elevenlabstest.HistoryRead)
	assert.ErrorContains(t, v.Processor.(processors.Checker).Check(t.Context()), "delete_history: false")

	targets := v.addVoices(3)
	v.AddHistory(targets[0].Ref, 1)
	assert.ErrorContains(t, v.Erase(t.Context(), targets)[0].Err, "delete_history: false")
	require.Len(t, v.Voices(), 3)

	s := settings(v.url)
	s.DeleteHistory = false
	without := remotetest.Open(t, s)
	require.NoError(t, without.(processors.Checker).Check(t.Context()))
	requireCounts(t, 1, without.Erase(t.Context(), targets))
	requireCounts(t, 0, without.Look(t.Context(), targets))
	assert.Equal(t, 1, v.History(targets[0].Ref))

	v.answer("GET /v2/voices", 403, `{"detail":{"code":"insufficient_permissions"}}`)
	assert.ErrorContains(t, without.(processors.Checker).Check(t.Context()), "cannot list voices")
}

func TestSettings(t *testing.T) {
	_, err := (&elevenlabs.Settings{BaseURL: "https://voices.example/v1/", Concurrency: 1, Timeout: "1s"}).Open()
	assert.ErrorContains(t, err, "base_url: ends in /v1")
	assert.ErrorContains(t, err, "api_key: is missing")
}
