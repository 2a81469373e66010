package remote

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"sweeperd/processors"
)

// maxRetryAfter keeps one wrong header from parking a task past its deadline.
const maxRetryAfter = 24 * time.Hour

// Reply is what a service answered.
type Reply struct {
	Status int
	host   string
	body   []byte
}

// Decode reports whether the body is JSON that fits into.
func (r Reply) Decode(into any) bool { return json.Unmarshal(r.body, into) == nil }

// OK reports whether the status is 200 and the body is JSON that fits into.
func (r Reply) OK(into any) bool { return r.Status == http.StatusOK && r.Decode(into) }

// Unexpected is the error for a reply that proves nothing. code may be empty; it must come from the
// caller's own list, never straight from the body.
func (r Reply) Unexpected(code string) error {
	text := strings.TrimSpace(fmt.Sprintf("%s answered HTTP %d %s", r.host, r.Status, code))
	switch {
	case r.Status < http.StatusMultipleChoices:
		text += " with something other than the expected reply; check the address, and any proxy or login page in between"
	case r.Status < http.StatusBadRequest:
		text += "; redirects are not followed, so configure the final address"
	case r.Status == http.StatusUnauthorized || r.Status == http.StatusForbidden:
		text += "; check the key and its permissions"
	case r.Status == http.StatusNotFound && code == "":
		text += ", which does not show that anything is gone; check the address, and any proxy in between"
	}
	return errors.New(text)
}

func retryAfter(header http.Header, now time.Time) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, maxRetryAfter)
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	// The date is on the service's clock, which may differ from ours.
	if sent, err := http.ParseTime(header.Get("Date")); err == nil {
		now = sent
	}
	return min(max(until.Sub(now), 0), maxRetryAfter)
}

// Busy reports whether the service asked for less load.
func Busy(err error) bool {
	var busy *processors.BusyError
	return errors.As(err, &busy)
}

// Unavailable reports whether an error is about the service as a whole, so that asking it in
// another way would not help.
func Unavailable(err error) bool { return Busy(err) || errors.Is(err, ErrUnreachable) }
