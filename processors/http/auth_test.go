package http_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/http/vendortest"
	"sweeperd/processors/internal/remote/remotetest"
)

const auth0Settings = "preset: auth0\nrate: 1000\nauth: {oauth2: {client_id: client, client_secret: {file: key}}}\n"

func TestATokenIsSharedAndIsRenewedWhenItIsRefused(t *testing.T) {
	server := vendortest.Auth0()
	refs := []string{"auth0|1", "auth0|2", "auth0|3", "auth0|4"}
	for _, ref := range refs {
		server.Add(ref, "")
	}
	p := open(t, server, auth0Settings)
	for tokens := 1; tokens <= 3; tokens++ {
		for _, result := range p.Look(t.Context(), remotetest.Items(refs...)) {
			assert.Equal(t, processors.Result{Count: 1}, result)
		}
		assert.Equal(t, tokens, callsWith(server, http.MethodPost))
		server.RevokeTokens()
	}
}

// oauthServer gives tokens only to a client that authenticates in a header, and answers every look with status.
func oauthServer(lifetime, status int) (server *recorder, tokens *int) {
	tokens = new(0)
	return &recorder{replies: map[string]http.HandlerFunc{
		"GET /users/x1": remotetest.Fixed(status, "{}"),
		"POST /token": func(w http.ResponseWriter, r *http.Request) {
			if _, secret, _ := r.BasicAuth(); secret != vendortest.Key {
				w.WriteHeader(http.StatusUnauthorized)
				return
			}
			*tokens++
			fmt.Fprintf(w, `{"access_token":"t%d","expires_in":%d}`, *tokens, lifetime)
		},
	}}, tokens
}

const oauthSettings = lookAtUser + "erase: {path: '/users/{ref}'}\nauth: {oauth2: {token_url: /token, client_id: client, client_secret: {file: key}}}"

func TestAnExpiredTokenIsNotSent(t *testing.T) {
	server, tokens := oauthServer(-1, http.StatusOK)
	p := open(t, server, oauthSettings)
	for range 2 {
		require.NoError(t, p.Look(t.Context(), remotetest.Items("x1"))[0].Err)
	}
	assert.Equal(t, 2, *tokens)
	assert.Equal(t, "Bearer t2", server.headers[len(server.headers)-1].Get("Authorization"))
}

func TestAServiceThatRefusesEveryTokenDoesNotUseUpTheQuota(t *testing.T) {
	server, tokens := oauthServer(3600, http.StatusUnauthorized)
	p := open(t, server, oauthSettings)
	for range 50 {
		require.ErrorContains(t, p.Look(t.Context(), remotetest.Items("x1"))[0].Err, "401")
	}
	assert.Less(t, *tokens, 25)
}

func TestATokenFailureQuotesNothing(t *testing.T) {
	elsewhere := remotetest.Serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the secret followed a redirect") }))
	for _, handler := range []http.Handler{
		remotetest.Fixed(http.StatusUnauthorized, `{"error":"private","error_description":"private"}`),
		remotetest.Fixed(http.StatusOK, `{"error":"private"}`),
		remotetest.Fixed(http.StatusOK, "<html>private</html>"),
		http.RedirectHandler(elsewhere, http.StatusTemporaryRedirect),
	} {
		_, err := open(t, handler, oauthSettings).Identify(t.Context())
		require.ErrorContains(t, err, "cannot get an OAuth token")
		assert.NotContains(t, err.Error(), "private")
	}
}
