package httpheader

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestRetryAfter(t *testing.T) {
	now := time.Date(2026, time.May, 5, 10, 0, 0, 0, time.UTC)
	date := func(ahead time.Duration) string { return now.Add(ahead).Format(http.TimeFormat) }
	for _, c := range []struct {
		value, sent string
		want        time.Duration
	}{
		{"", "", 0},
		{"soon", "", 0},
		{"-5", "", 0},
		{"120", "", 2 * time.Minute},
		{"99999999999999999999", "", 24 * time.Hour},
		{date(time.Minute), "", time.Minute},
		{date(-time.Minute), "", 0},
		{date(time.Hour + time.Minute), date(time.Hour), time.Minute},
		{date(1000 * time.Hour), "", 24 * time.Hour},
	} {
		assert.Equal(t, c.want, RetryAfter(http.Header{"Retry-After": {c.value}, "Date": {c.sent}}, now), c.value)
	}
}
