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
	"strings"
	"syscall"
	"time"

	"sweeperd/processors"
	"sweeperd/processors/httpheader"
	"sweeperd/sweeper"
)

const notifyTimeout = 15 * time.Second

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
	// The transport is used without an http.Client, which would follow redirects and put the URL in errors.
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
		return &processors.BusyError{RetryAfter: httpheader.RetryAfter(reply.Header, time.Now()), Err: err}
	}
	return err
}

func (h *notifyHook) sign(header http.Header, id string, payload []byte) error {
	secret, err := h.secret.Value()
	if err != nil {
		return fmt.Errorf("secret: %w", err)
	}
	secret = strings.TrimSpace(strings.TrimPrefix(secret, "\ufeff"))
	err = httpheader.Sign(header, secret, id, payload, time.Now())
	if errors.Is(err, httpheader.ErrBadSecret) {
		return fmt.Errorf("secret: the %s %w", h.secret, err)
	}
	return err
}

// whyUnreachable explains why a call got no reply. It does not repeat err, which can quote the reply.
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
