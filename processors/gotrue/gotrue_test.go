package gotrue_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/gotrue"
	"sweeperd/processors/gotrue/gotruetest"
	"sweeperd/processors/internal/remote/remotetest"
	"sweeperd/processors/processortest"
)

const (
	key  = "service-role-key"
	user = "6f1c2a9e-3b7d-4c58-9e21-0a4d5b6c7d8e"
)

func settings(url string) processors.Settings {
	s := gotrue.Defaults().(*gotrue.Settings)
	s.BaseURL = url
	s.ServiceKey = processors.FixedSecret(key)
	return s
}

func start(t *testing.T) (*gotruetest.Server, processors.Processor) {
	server := gotruetest.New(key)
	return server, remotetest.Open(t, settings(remotetest.Serve(t, server)+gotruetest.BasePath))
}

func TestSuite(t *testing.T) {
	processortest.Run(t, func(t *testing.T) processortest.Fixture {
		server, processor := start(t)
		return processortest.Fixture{
			Exports:    true,
			NearMisses: true,
			Processor:  processor,
			Put: func(string) string {
				id := uuid.NewString()
				server.AddUser(id)
				return id
			},
			Exists: func(_, id string) bool { return server.HasUser(id) },
			Break:  func() { server.OnRequest(func(r *http.Request) { r.URL.Path = "/elsewhere" }) },
			Refuse: func(_, id string) { server.AddReferencedUser(id) },
		}
	})
}

func TestOnlyTheServicesAnswerCounts(t *testing.T) {
	remotetest.Run(t, remotetest.Service{
		Settings: settings, Secret: key, Refs: []string{user},
		NotGone: map[string]http.HandlerFunc{
			"a refused id":          remotetest.Fixed(404, `{"code":404,"error_code":"validation_failed"}`),
			"an unknown code":       remotetest.Fixed(404, `{"error_code":"`+remotetest.Private+`"}`),
			"the code in a message": remotetest.Fixed(404, `{"msg":"user_not_found"}`),
			"the code with 403":     remotetest.Fixed(403, `{"error_code":"user_not_found"}`),
			"another user":          remotetest.Fixed(200, `{"id":"`+uuid.NewString()+`"}`),
			"another project's key": func(w http.ResponseWriter, r *http.Request) {
				r.URL.Path = gotruetest.BasePath + r.URL.Path
				gotruetest.New("another key").ServeHTTP(w, r)
			},
		},
	})
}

func TestDeleteIsHardAndCarriesTheIDAndKey(t *testing.T) {
	server, processor := start(t)
	server.AddSoftDeletedUser(user)
	targets := remotetest.Items(strings.ToUpper(user))
	require.Equal(t, []processors.Result{{Count: 1}}, processor.Look(t.Context(), targets), "a soft-deleted user is still there")

	server.OnRequest(func(r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		assert.JSONEq(t, `{"should_soft_delete":false}`, string(body))
		assert.Equal(t, "Bearer "+key, r.Header.Get("Authorization"))
	})
	assert.Equal(t, []processors.Result{{Count: 1}}, processor.Erase(t.Context(), targets))
	assert.Equal(t, []gotruetest.Call{{Method: "DELETE", Path: "/auth/v1/admin/users/" + user, Key: key}}, server.Calls()[1:])
	assert.Empty(t, server.Users())
}

func TestForeignKeyIsNamed(t *testing.T) {
	for _, code := range []string{`23503`, `"23503"`} {
		processor := remotetest.Open(t, settings(remotetest.Serve(t, remotetest.Fixed(500, `{"code":`+code+`}`))))
		assert.ErrorContains(t, processor.Erase(t.Context(), remotetest.Items(user))[0].Err, "a foreign key still points at the user")
	}
}

func TestOnlyUUIDsAreSent(t *testing.T) {
	server, processor := start(t)
	for _, result := range processor.Erase(t.Context(), remotetest.Items("42", "x"+user+"x", user+"/factors", "urn:uuid:"+user)) {
		assert.ErrorContains(t, result.Err, "is not a user id")
	}
	assert.Empty(t, server.Calls())
}

func TestIdentityIsTheURLThatAnswers(t *testing.T) {
	url := remotetest.Serve(t, gotruetest.New(key))
	identity, err := remotetest.Open(t, settings(url+"/auth/v1/")).Identify(t.Context())
	require.NoError(t, err)
	assert.Equal(t, url+"/auth/v1", identity)

	_, err = remotetest.Open(t, settings(url)).Identify(t.Context())
	assert.ErrorContains(t, err, "check the address")
}

func TestRequiredSettings(t *testing.T) {
	_, err := gotrue.Defaults().Open()
	assert.ErrorContains(t, err, "base_url: is missing")
	assert.ErrorContains(t, err, "service_key: is missing")
}
