// Package client is for applications: it sends events to sweeperd, and asks the consent guard before
// personal data is used. It needs only the standard library, and calls only the address it is given.
package client

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	defaultTimeout = 30 * time.Second
	maxAnswer      = 16 << 20
)

// Options say where sweeperd is.
type Options struct {
	// URL is its address, such as http://127.0.0.1:8470.
	URL string
	// Token is the secret of a token with the role app.
	Token string
	// HTTPClient defaults to one that gives up after 30 seconds. Redirects are never followed.
	HTTPClient *http.Client
}

// Client calls sweeperd. It is safe for concurrent use.
type Client struct {
	base          string
	authorization string
	http          http.Client
}

// New checks the options and returns a client. It does not contact sweeperd.
func New(options Options) (*Client, error) {
	base, err := url.Parse(options.URL)
	if err != nil || base.Scheme != "http" && base.Scheme != "https" || base.Host == "" || strings.ContainsAny(options.URL, "?#") {
		return nil, errors.New("sweeperd: URL is not an address such as http://127.0.0.1:8470")
	}
	token := strings.TrimSpace(options.Token)
	if token == "" {
		return nil, errors.New("sweeperd: Token is empty")
	}
	c := &Client{base: strings.TrimRight(options.URL, "/"), authorization: "Bearer " + token}
	if options.HTTPClient != nil {
		c.http = *options.HTTPClient
	} else {
		// The guard is called on every request, so the standard transport's two idle connections are too few.
		c.http = http.Client{Timeout: defaultTimeout, Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: 64, IdleConnTimeout: 30 * time.Second,
		}}
	}
	c.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return c, nil
}

// Error is an answer that is no success.
type Error struct {
	Status int `json:"-"`
	// Code is stable, such as subject_deleted. It is empty if something other than sweeperd answered.
	Code   string `json:"error"`
	Detail string `json:"detail"`
	// Index is the place of the event at fault, if one is.
	Index *int `json:"index"`
	// Request is the id of the pending request, with the code request_pending.
	Request string `json:"request"`
}

func (e *Error) Error() string {
	return fmt.Sprintf("sweeperd: status %d, %s: %s", e.Status, cmp.Or(e.Code, "no code"), e.Detail)
}

func notSweeperd(status int) *Error {
	return &Error{Status: status, Detail: "the answer is not sweeperd's; check the URL and any proxy"}
}

type traceKey struct{}

// WithTraceID returns a context whose events carry the id into their audit rows.
func WithTraceID(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, traceKey{}, id)
}

func (c *Client) call(ctx context.Context, method, path string, body []byte, answer any) error {
	request, err := http.NewRequestWithContext(ctx, method, c.base+path, bytes.NewReader(body))
	if err != nil {
		return fmt.Errorf("sweeperd: %w", err)
	}
	request.Header.Set("Authorization", c.authorization)
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	if id, ok := ctx.Value(traceKey{}).(string); ok {
		request.Header.Set("X-Trace-Id", id)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return fmt.Errorf("sweeperd: %w", err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer))
	if err != nil {
		return fmt.Errorf("sweeperd: %w", err)
	}
	if response.StatusCode == http.StatusOK && json.Unmarshal(text, answer) == nil {
		return nil
	}
	problem := &Error{Status: response.StatusCode}
	err = json.Unmarshal(text, problem)
	if err == nil && problem.Code != "" {
		return problem
	}
	return notSweeperd(response.StatusCode)
}
