package http

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"sweeperd/processors"
	"sweeperd/processors/http/internal/template"
	"sweeperd/processors/internal/remote"
)

// credentials authenticate calls. The zero value sends none.
type credentials struct {
	// header is the name of the header, and spell turns the secret into its value.
	header string
	spell  func(secret string) string
	key    string
	secret processors.Secret

	tokens *tokenSource // set for OAuth
}

func (b *builder) buildAuth(client *remote.Client) *credentials {
	auth := b.Auth
	var ways []*credentials
	if !auth.Bearer.IsZero() {
		ways = append(ways, &credentials{header: "Authorization", spell: bearer, key: "auth.bearer", secret: auth.Bearer})
	}
	if auth.Header != nil {
		b.checkHeaderName("auth.header.name", auth.Header.Name)
		ways = append(ways, &credentials{header: auth.Header.Name, spell: strings.Clone, key: "auth.header.secret", secret: auth.Header.Secret})
	}
	if auth.Basic != nil {
		if auth.Basic.User == "" || strings.Contains(auth.Basic.User, ":") {
			b.fail("auth.basic.user", "is missing or has a colon; write the user name")
		}
		basic := func(password string) string {
			return "Basic " + base64.StdEncoding.EncodeToString([]byte(auth.Basic.User+":"+password))
		}
		ways = append(ways, &credentials{header: "Authorization", spell: basic, key: "auth.basic.password", secret: auth.Basic.Password})
	}
	if auth.OAuth2 != nil {
		tokens := b.buildTokenSource(auth.OAuth2, client)
		ways = append(ways, &credentials{header: "Authorization", spell: bearer, key: "auth.oauth2.client_secret", secret: auth.OAuth2.ClientSecret, tokens: tokens})
	}
	switch {
	case len(ways) > 1:
		b.fail("auth", "has more than one of bearer, header, basic and oauth2; keep one")
	case len(ways) == 1:
		if err := remote.RequireSecret(ways[0].key, ways[0].secret); err != nil {
			b.problems = append(b.problems, err)
		}
		return ways[0]
	case b.Preset != "":
		b.fail("auth", "is missing; write auth: {bearer: {env: NAME}}, or see sweeperd preset %s", b.Preset)
	}
	return &credentials{}
}

func bearer(token string) string { return "Bearer " + token }

func (c *credentials) authorize(ctx context.Context, header http.Header) error {
	if c.header == "" {
		return nil
	}
	secret, err := remote.Credential(c.key, c.secret)
	if err == nil && c.tokens != nil {
		secret, err = c.tokens.get(ctx, secret)
	}
	if err != nil {
		return err
	}
	header.Set(c.header, c.spell(secret))
	return nil
}

// renew drops the token that a refused request carried. It reports whether another try could succeed.
func (c *credentials) renew(refused http.Header) bool {
	return c.tokens != nil && c.tokens.drop(strings.TrimPrefix(refused.Get(c.header), "Bearer "))
}

// tokenSource gets OAuth tokens, and keeps each until shortly before it expires.
type tokenSource struct {
	client *remote.Client
	config clientcredentials.Config

	mu           sync.Mutex
	token        string
	renewAt      time.Time // zero if the token has no known end
	refusals     int       // tokens that the service has refused since firstRefusal
	firstRefusal time.Time
}

const (
	// renewalMargin is how long before its end a token is replaced.
	renewalMargin = time.Minute
	// Vendors ration tokens. If the service refuses maxRefusals of them within refusalMemory, new ones would
	// not help either, so none is fetched for the rest of that time.
	maxRefusals   = 10
	refusalMemory = time.Minute
)

func (b *builder) buildTokenSource(settings *OAuth2, client *remote.Client) *tokenSource {
	source := &tokenSource{config: clientcredentials.Config{ClientID: settings.ClientID, EndpointParams: url.Values{}}}
	if settings.ClientID == "" {
		b.fail("auth.oauth2.client_id", "is missing; write the id of the OAuth client")
	}
	if client == nil {
		return source // The other keys may depend on base_url, whose problem has been recorded.
	}
	for _, name := range slices.Sorted(maps.Keys(settings.Params)) {
		value, _ := b.constant("auth.oauth2.params."+name, settings.Params[name])
		source.config.EndpointParams.Set(name, value)
	}
	address, ok := b.constant("auth.oauth2.token_url", settings.TokenURL)
	if !ok {
		return source
	}
	if strings.HasPrefix(address, "/") {
		address = client.Origin() + address
	}
	source.config.TokenURL = address
	tokenClient, err := remote.New(remote.Options{
		URLKey: "auth.oauth2.token_url", URL: address, Example: "https://login.example.com/oauth/token", AllowQuery: true,
		Concurrency: 1, Timeout: cmp.Or(b.Timeout, remote.DefaultTimeout), ResetHeader: b.ResetHeader,
	})
	if err != nil {
		b.problems = append(b.problems, err)
	}
	source.client = tokenClient
	return source
}

// get returns a token that is still valid. Calls that need one at the same time share a single request.
func (s *tokenSource) get(ctx context.Context, clientSecret string) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.token != "" && (s.renewAt.IsZero() || time.Now().Before(s.renewAt)) {
		return s.token, nil
	}
	token, err := s.fetch(ctx, clientSecret)
	if err != nil {
		return "", fmt.Errorf("cannot get an OAuth token: %w", err)
	}
	s.token = token.AccessToken
	s.renewAt = time.Time{}
	if !token.Expiry.IsZero() {
		s.renewAt = token.Expiry.Add(-min(renewalMargin, time.Until(token.Expiry)/2))
	}
	return s.token, nil
}

// fetch asks for a token. The client's secret goes in the form or, if the server refuses that, in a header.
// Its errors never repeat the library's, which quote the reply.
func (s *tokenSource) fetch(ctx context.Context, clientSecret string) (*oauth2.Token, error) {
	trip := &tokenTrip{client: s.client}
	ctx = context.WithValue(ctx, oauth2.HTTPClient, &http.Client{Transport: trip})
	config := s.config
	config.ClientSecret = clientSecret
	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInParams, oauth2.AuthStyleInHeader} {
		config.AuthStyle = style
		token, err := config.Token(ctx)
		if err == nil && template.CheckValue(token.AccessToken) == nil {
			return token, nil
		}
		if trip.err != nil {
			return nil, trip.err
		}
		if trip.reply.Status != http.StatusBadRequest && trip.reply.Status != http.StatusUnauthorized {
			break
		}
	}
	return nil, trip.reply.Unexpected("")
}

// drop forgets a token that the service refused, and reports whether the next call gets another one.
func (s *tokenSource) drop(refused string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.token != refused {
		return true
	}
	if time.Since(s.firstRefusal) > refusalMemory {
		s.refusals = 0
		s.firstRefusal = time.Now()
	}
	if s.refusals >= maxRefusals {
		return false
	}
	s.refusals++
	s.token = ""
	return true
}

// tokenTrip carries the library's request for a token over the shared client, which limits its time and size
// and follows no redirect. It keeps the last reply or error.
type tokenTrip struct {
	client *remote.Client
	reply  remote.Reply
	err    error
}

func (t *tokenTrip) RoundTrip(request *http.Request) (*http.Response, error) {
	defer request.Body.Close()
	form, err := io.ReadAll(request.Body)
	if err != nil {
		return nil, err
	}
	copyHeaders := func(header http.Header) error {
		maps.Copy(header, request.Header)
		return nil
	}
	t.reply, t.err = t.client.Do(request.Context(), remote.Request{Method: request.Method, Body: form, Authorize: copyHeaders})
	if t.err != nil {
		return nil, t.err
	}
	if t.reply.Status != http.StatusOK {
		return nil, errors.New("the token was refused")
	}
	header := http.Header{"Content-Type": {"application/json"}}
	return &http.Response{StatusCode: http.StatusOK, Header: header, Body: io.NopCloser(bytes.NewReader(t.reply.Body()))}, nil
}
