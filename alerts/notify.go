package alerts

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"sweeperd/processors"
	"sweeperd/sweeper"
)

const (
	notifyTimeout = 15 * time.Second
	// maxRetryAfter keeps a mistaken header from silencing a receiver for good.
	maxRetryAfter = 24 * time.Hour
)

// NewReceiver returns a receiver that posts each notification to url, signed as Standard Webhooks.
// Only a 2xx reply counts as delivered. Its errors name the host, and never the path, the reply or the secret.
func NewReceiver(url string, secret processors.Secret) sweeper.Receiver {
	hook := &notifyHook{url: url, secret: secret, transport: &http.Transport{
		Proxy: http.ProxyFromEnvironment, IdleConnTimeout: time.Minute, MaxResponseHeaderBytes: 64 << 10,
	}}
	return sweeper.Receiver{Name: url, Send: hook.send}
}

type notifyHook struct {
	url       string
	secret    processors.Secret
	transport *http.Transport
}

func (h *notifyHook) send(ctx context.Context, id string, payload []byte) error {
	ctx, cancel := context.WithTimeout(ctx, notifyTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, h.url, bytes.NewReader(payload))
	if err != nil {
		return errors.New("url: is not a web address")
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "sweeperd")
	if err := h.sign(request.Header, id, payload); err != nil {
		return err
	}
	// The transport alone follows no redirect, and does not wrap errors with the URL.
	reply, err := h.transport.RoundTrip(request)
	if err != nil {
		return fmt.Errorf("no reply from %s: %s", request.URL.Host, whyUnreachable(ctx, err))
	}
	defer reply.Body.Close()
	_, _ = io.CopyN(io.Discard, reply.Body, 64<<10) // lets the connection be used again
	if reply.StatusCode/100 == 2 {
		return nil
	}
	err = fmt.Errorf("%s answered with status %d", request.URL.Host, reply.StatusCode)
	if reply.StatusCode == http.StatusTooManyRequests || reply.StatusCode == http.StatusServiceUnavailable {
		return &processors.BusyError{RetryAfter: retryAfter(reply.Header.Get("Retry-After")), Err: err}
	}
	return err
}

func (h *notifyHook) sign(header http.Header, id string, payload []byte) error {
	secret, err := h.secret.Value()
	if err != nil {
		return fmt.Errorf("secret: %w", err)
	}
	signer, err := standardwebhooks.NewWebhook(strings.TrimSpace(strings.TrimPrefix(secret, "\ufeff")))
	if err != nil {
		return fmt.Errorf(`secret: the %s is not in base64; make one with: echo "whsec_$(openssl rand -base64 32)"`, h.secret)
	}
	now := time.Now()
	signature, err := signer.Sign(id, now, payload)
	header.Set(standardwebhooks.HeaderWebhookID, id)
	header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	return err
}

// whyUnreachable uses its own words, since the transport's errors can quote the reply.
func whyUnreachable(ctx context.Context, err error) string {
	if ctx.Err() != nil {
		return "it took too long"
	}
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return "its name cannot be looked up"
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "its certificate is not trusted, has expired or is for another name"
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno.Error()
	}
	return "the connection broke, or did not speak the protocol of its url"
}

func retryAfter(value string) time.Duration {
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return min(time.Duration(seconds)*time.Second, maxRetryAfter)
	}
	if at, err := http.ParseTime(value); err == nil {
		return min(max(0, time.Until(at)), maxRetryAfter)
	}
	return 0
}
