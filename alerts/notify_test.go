package alerts_test

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/alerts"
	"sweeperd/processors"
)

const notifyKey = "a key of thirty-two bytes, or so"

func notifySecret() string { return "whsec_" + base64.StdEncoding.EncodeToString([]byte(notifyKey)) }

func notifyOnce(ctx context.Context, secret string, receive http.HandlerFunc) error {
	server := httptest.NewServer(receive)
	defer server.Close()
	return alerts.NewReceiver(server.URL+"/private-path?private=query", processors.FixedSecret(secret)).Send(ctx, "msg_1", []byte(`{"type":"soft_deleted"}`))
}

func TestNotificationIsSignedAsStandardWebhooks(t *testing.T) {
	for _, secret := range []string{notifySecret(), notifySecret()[len("whsec_"):], "\ufeff" + notifySecret() + " \r\n"} {
		var header http.Header
		var body []byte
		require.NoError(t, notifyOnce(t.Context(), secret, func(w http.ResponseWriter, r *http.Request) {
			header = r.Header
			body, _ = io.ReadAll(r.Body)
			w.WriteHeader(http.StatusNoContent)
		}))
		mac := hmac.New(sha256.New, []byte(notifyKey))
		fmt.Fprintf(mac, `msg_1.%s.{"type":"soft_deleted"}`, header.Get("Webhook-Timestamp"))
		assert.Equal(t, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)), header.Get("Webhook-Signature"))
		assert.Equal(t, "msg_1", header.Get("Webhook-Id"))
		assert.JSONEq(t, `{"type":"soft_deleted"}`, string(body))
	}
}

func TestNotificationCountsOnlyWith2xx(t *testing.T) {
	for _, status := range []int{301, 307, 400, 404, 429, 500, 503} {
		calls := 0
		err := notifyOnce(t.Context(), notifySecret(), func(w http.ResponseWriter, _ *http.Request) {
			calls++
			w.Header().Set("Location", "/elsewhere")
			w.Header().Set("Retry-After", "120")
			http.Error(w, "private body", status)
		})
		require.ErrorContains(t, err, strconv.Itoa(status))
		assert.NotContains(t, err.Error(), "private")
		assert.Equal(t, 1, calls)
		busy, isBusy := errors.AsType[*processors.BusyError](err)
		if assert.Equal(t, status == 429 || status == 503, isBusy) && isBusy {
			assert.Equal(t, 2*time.Minute, busy.RetryAfter)
		}
	}
}

func TestNotificationErrorsQuoteNothing(t *testing.T) {
	err := notifyOnce(t.Context(), notifySecret(), func(w http.ResponseWriter, _ *http.Request) {
		if conn, _, err := http.NewResponseController(w).Hijack(); assert.NoError(t, err) {
			fmt.Fprint(conn, "private garbage\r\n\r\n")
			conn.Close()
		}
	})
	require.ErrorContains(t, err, "no reply from 127.0.0.1")
	assert.NotContains(t, err.Error(), "private")

	for _, secret := range []string{"private words!", "whsec_"} {
		err = notifyOnce(t.Context(), secret, func(http.ResponseWriter, *http.Request) { t.Errorf("it was sent with the secret %q", secret) })
		require.ErrorContains(t, err, "base64")
		assert.NotContains(t, err.Error(), "private")
	}
}

func TestNotificationGivesUpOnASilentReceiver(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	err := notifyOnce(ctx, notifySecret(), func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		cancel()
		<-r.Context().Done()
	})
	assert.ErrorContains(t, err, "too long")
}
