package s3

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

func TestRetryAfterPostponesByADayAtMost(t *testing.T) {
	inTenYears := time.Now().AddDate(10, 0, 0).UTC().Format(http.TimeFormat)
	for _, value := range []string{"2147483647", "99999999999999999999", inTenYears} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", value)
			w.WriteHeader(http.StatusServiceUnavailable)
		}))
		t.Cleanup(server.Close)

		client := http.Client{Transport: newTransport()}
		_, err := client.Get(server.URL) //nolint:bodyclose // a busy reply is an error, and has no body
		var busy *processors.BusyError
		require.ErrorAs(t, err, &busy, value)
		assert.Equal(t, 24*time.Hour, busy.RetryAfter, value)
	}
}
