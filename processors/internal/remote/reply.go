package remote

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"sweeperd/processors"
)

// Reply is what a service answered.
type Reply struct {
	Status int
	host   string
	body   []byte
}

// Body returns the body as it was sent. It may hold personal data, so no error may quote it.
func (r Reply) Body() []byte { return r.body }

// Decode reads the body as JSON into a value, and reports whether that worked.
func (r Reply) Decode(into any) bool { return json.Unmarshal(r.body, into) == nil }

// OK is like Decode, and also requires the status 200.
func (r Reply) OK(into any) bool { return r.Status == http.StatusOK && r.Decode(into) }

// Unexpected returns the error for a reply that the caller does not understand. The code may be empty. It must
// come from a list of the caller's own and never from the body, which may hold personal data.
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

// Busy reports whether the service asked for less load.
func Busy(err error) bool {
	var busy *processors.BusyError
	return errors.As(err, &busy)
}

// Unavailable reports whether an error is about the service as a whole, so that asking it in
// another way would not help.
func Unavailable(err error) bool { return Busy(err) || errors.Is(err, ErrUnreachable) }
