// Package httpheader reads and writes the HTTP headers that processors and notifications have in common.
// It does no I/O.
package httpheader

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// maxWait limits every wait, so that one wrong header cannot postpone a task past its deadline.
const maxWait = 24 * time.Hour

// ErrBadSecret means that a signing secret cannot be used. Callers put the secret's name in front of it.
var ErrBadSecret = errors.New(`is not in base64; make one with: echo "whsec_$(openssl rand -base64 32)"`)

// RetryAfter returns the wait that a reply's Retry-After header asks for, up to 24 hours. It returns zero if
// the header is missing or unreadable.
func RetryAfter(header http.Header, now time.Time) time.Duration {
	value := header.Get("Retry-After")
	seconds, err := strconv.ParseUint(value, 10, 32)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, maxWait)
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	return WaitUntil(until, header, now)
}

// WaitUntil returns the wait until a time that a reply names, up to 24 hours. It counts from the reply's Date
// header if there is one, because the server's clock may differ from ours.
func WaitUntil(until time.Time, header http.Header, now time.Time) time.Duration {
	if sent, err := http.ParseTime(header.Get("Date")); err == nil {
		now = sent
	}
	return min(max(until.Sub(now), 0), maxWait)
}

// Sign adds the three headers of Standard Webhooks for a message. It returns ErrBadSecret, which does not
// quote the secret, if the secret cannot be decoded.
func Sign(header http.Header, secret, id string, body []byte, now time.Time) error {
	signer, err := standardwebhooks.NewWebhook(secret)
	if err != nil {
		return ErrBadSecret
	}
	signature, err := signer.Sign(id, now, body)
	if err != nil {
		return fmt.Errorf("cannot sign the message: %w", err)
	}
	header.Set(standardwebhooks.HeaderWebhookID, id)
	header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	return nil
}
