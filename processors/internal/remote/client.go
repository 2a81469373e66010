// Package remote is the HTTP client of the processors that call a web service. It calls only the
// configured address, and its errors hold no path, header or reply body.
package remote

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"syscall"
	"time"
	"unicode"

	"golang.org/x/time/rate"

	"sweeperd/processors"
	"sweeperd/processors/httpheader"
)

// The defaults of the settings `concurrency` and `timeout`.
const (
	DefaultConcurrency = 4
	DefaultTimeout     = "30s"
)

const (
	maxConcurrency = 64
	maxReply       = 8 << 20
	// coolDown is how long a slot stays taken after the service asked for less load. A refused call returns at
	// once, so without this pause the rest of the batch would follow it immediately.
	coolDown = time.Second
)

// ErrUnreachable marks a call that did not get a complete reply.
var ErrUnreachable = errors.New("no reply")

// ErrTooLarge marks a reply that is larger than the limit.
var ErrTooLarge = fmt.Errorf("a reply of more than %d MiB", maxReply>>20)

// Options are the settings that these processors share.
type Options struct {
	URLKey      string // the setting that URL came from
	URL         string
	Example     string // a good URL, for errors
	AllowQuery  bool
	Concurrency int
	Timeout     string
	// Rate is the most calls a second. Zero means no limit.
	Rate float64
	// ResetHeader names a header in which a busy service gives the Unix time at which to try again.
	ResetHeader string
}

// Client calls one service. All its users share one limit on concurrent calls.
type Client struct {
	base        *url.URL
	timeout     time.Duration
	slots       chan struct{} // one for each call under way
	turns       chan struct{} // one for each worker of EachInTurn
	transport   *http.Transport
	pace        *rate.Limiter
	resetHeader string
}

// New validates the options. Its error joins one *processors.SettingError for each bad one.
func New(o Options) (*Client, error) {
	var problems []error
	bad := func(key, problem string) {
		problems = append(problems, &processors.SettingError{Key: key, Problem: problem})
	}
	base, err := url.Parse(o.URL)
	switch {
	case o.URL == "":
		bad(o.URLKey, "is missing; write an address such as "+o.Example)
	case err != nil || base.Scheme != "http" && base.Scheme != "https" || base.Hostname() == "":
		bad(o.URLKey, "is not a web address; write one such as "+o.Example)
	case base.User != nil:
		bad(o.URLKey, "holds a user name or password; remove it")
	case base.Fragment != "" || base.RawQuery != "" && !o.AllowQuery:
		bad(o.URLKey, "goes on after its path; remove the part from ? or #")
	}
	if o.Concurrency < 1 || o.Concurrency > maxConcurrency {
		bad("concurrency", fmt.Sprintf("is out of range; write 1 to %d", maxConcurrency))
	}
	timeout := parseTimeout(o.Timeout)
	if timeout == 0 {
		bad("timeout", "is not a usable period; write 1s to 10min")
	}
	if problems != nil {
		return nil, errors.Join(problems...)
	}
	base.Host = strings.ToLower(base.Host)
	slots := make(chan struct{}, o.Concurrency)
	turns := make(chan struct{}, o.Concurrency)
	pace := rate.NewLimiter(rate.Inf, 1)
	if o.Rate > 0 {
		pace.SetLimit(rate.Limit(o.Rate))
	}
	transport := &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		DialContext:            (&net.Dialer{Timeout: timeout}).DialContext,
		TLSHandshakeTimeout:    timeout,
		MaxIdleConnsPerHost:    o.Concurrency,
		IdleConnTimeout:        time.Minute,
		MaxResponseHeaderBytes: 64 << 10,
	}
	return &Client{base: base, timeout: timeout, slots: slots, turns: turns, transport: transport, pace: pace, resetHeader: o.ResetHeader}, nil
}

// parseTimeout reads a period in seconds or minutes. It returns zero for any other text, and above ten
// minutes.
func parseTimeout(text string) time.Duration {
	for suffix, unit := range map[string]time.Duration{"s": time.Second, "min": time.Minute} {
		digits, found := strings.CutSuffix(text, suffix)
		if !found {
			continue
		}
		n, err := strconv.ParseUint(strings.TrimSpace(digits), 10, 16)
		timeout := time.Duration(n) * unit
		if err == nil && timeout <= 10*time.Minute {
			return timeout
		}
	}
	return 0
}

// Origin is the scheme and host of the service.
func (c *Client) Origin() string { return c.base.Scheme + "://" + c.base.Host }

// BasePath is the configured path, without a final slash.
func (c *Client) BasePath() string { return strings.TrimRight(c.base.EscapedPath(), "/") }

// Close drops the idle connections.
func (c *Client) Close() error {
	c.transport.CloseIdleConnections()
	return nil
}

// Request is one call.
type Request struct {
	Method string
	Path   []string // segments below the configured URL; each is escaped
	Query  url.Values
	// Target replaces Path and Query. It is a path from the host's root with any query, escaped by the caller.
	Target string
	Body   []byte // JSON
	// Authorize sets the credentials. It runs just before the call is sent, so that a signed timestamp does not
	// grow old while the call waits for a slot.
	Authorize func(http.Header) error
}

// Do makes one call and follows no redirect. A reply that asks for less load is a *processors.BusyError.
func (c *Client) Do(ctx context.Context, request Request) (Reply, error) {
	if err := ctx.Err(); err != nil {
		return Reply{}, context.Cause(ctx)
	}
	for _, segment := range request.Path {
		if err := CheckSegment(segment); err != nil {
			return Reply{}, fmt.Errorf("an id %w", err)
		}
	}
	select {
	case c.slots <- struct{}{}:
	case <-ctx.Done():
		return Reply{}, context.Cause(ctx)
	}
	reply, err := c.send(ctx, request)
	if Busy(err) {
		time.AfterFunc(coolDown, func() { <-c.slots })
	} else {
		<-c.slots
	}
	return reply, err
}

func (c *Client) send(ctx context.Context, request Request) (Reply, error) {
	if err := c.pace.Wait(ctx); err != nil {
		return Reply{}, cmp.Or(context.Cause(ctx), context.DeadlineExceeded)
	}
	call, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	out, err := http.NewRequestWithContext(call, request.Method, c.address(request), bytes.NewReader(request.Body))
	if err != nil {
		return Reply{}, errors.New("the request cannot be written as a URL")
	}
	out.Header.Set("User-Agent", "sweeperd")
	out.Header.Set("Accept", "application/json")
	out.Header.Set("Cache-Control", "no-cache")
	if request.Body != nil {
		out.Header.Set("Content-Type", "application/json")
	}
	if err := request.Authorize(out.Header); err != nil {
		return Reply{}, err
	}

	if err := processors.CheckLease(ctx); err != nil {
		return Reply{}, err
	}
	// The transport is used without an http.Client, which would follow redirects and put the URL in errors.
	in, err := c.transport.RoundTrip(out)
	if err != nil {
		return Reply{}, c.unreachable(ctx, call, err)
	}
	defer in.Body.Close()
	body, err := io.ReadAll(io.LimitReader(in.Body, maxReply+1))
	if err != nil {
		return Reply{}, c.unreachable(ctx, call, err)
	}
	if len(body) > maxReply {
		return Reply{}, fmt.Errorf("%s sent %w", c.base.Host, ErrTooLarge)
	}
	reply := Reply{Status: in.StatusCode, host: c.base.Host, body: body}
	if reply.Status == http.StatusTooManyRequests || reply.Status == http.StatusServiceUnavailable {
		return Reply{}, &processors.BusyError{RetryAfter: c.retryAfter(in.Header), Err: reply.Unexpected("")}
	}
	return reply, nil
}

// retryAfter returns the wait that a busy reply asks for, in Retry-After or else in the reset header.
func (c *Client) retryAfter(header http.Header) time.Duration {
	now := time.Now()
	wait := httpheader.RetryAfter(header, now)
	reset, err := strconv.ParseUint(header.Get(c.resetHeader), 10, 33)
	if wait > 0 || err != nil {
		return wait
	}
	return httpheader.WaitUntil(time.Unix(int64(reset), 0), header, now)
}

func (c *Client) address(request Request) string {
	if request.Target != "" {
		return c.Origin() + request.Target
	}
	if len(request.Path) == 0 {
		return c.base.String()
	}
	address := c.Origin() + c.BasePath()
	for _, segment := range request.Path {
		address += "/" + url.PathEscape(segment)
	}
	if len(request.Query) > 0 {
		address += "?" + request.Query.Encode()
	}
	return address
}

// unreachable explains why a call got no reply. It does not repeat err, which can quote the reply.
func (c *Client) unreachable(ctx, call context.Context, err error) error {
	var (
		dns         *net.DNSError
		certificate *tls.CertificateVerificationError
		record      tls.RecordHeaderError
		errno       syscall.Errno
	)
	cause := "the connection broke, or did not speak HTTP"
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case call.Err() != nil:
		cause = "timed out after " + c.timeout.String()
	case errors.As(err, &dns):
		cause = "its name cannot be looked up"
	case errors.As(err, &certificate):
		cause = "its certificate is not trusted, has expired or is for another name"
	case errors.As(err, &record):
		cause = "it does not speak TLS; check the scheme and port"
	case errors.As(err, &errno):
		cause = errno.Error()
	}
	return fmt.Errorf("%w from %s: %s", ErrUnreachable, c.base.Host, cause)
}

// Credential reads a secret that is sent in a header.
func Credential(key string, secret processors.Secret) (string, error) {
	value, err := secret.Value()
	if err != nil {
		return "", fmt.Errorf("%s: %w", key, err)
	}
	value = strings.TrimSpace(strings.TrimPrefix(value, "\ufeff"))
	if strings.ContainsFunc(value, unicode.IsControl) {
		return "", fmt.Errorf("%s: the %s is not one line of UTF-8 text; keep only the key in it", key, secret)
	}
	return value, nil
}

// RequireSecret returns a *processors.SettingError if the secret was not given.
func RequireSecret(key string, secret processors.Secret) error {
	if secret.IsZero() {
		return &processors.SettingError{Key: key, Problem: "is missing; write {file: PATH} or {env: NAME}"}
	}
	return nil
}
