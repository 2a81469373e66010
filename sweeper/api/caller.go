package api

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"net/http"
	"strings"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
)

const maxTraceID = 128

// caller is who is behind a request that changes something.
type caller struct {
	sweeper.Caller
	role auth.Role
}

type callerKey struct{}

// withCaller returns a context that holds the caller. It also sets a response header with the trace id
// that the caller's audit rows will carry.
func withCaller(w http.ResponseWriter, r *http.Request, token auth.Token) context.Context {
	id := traceID(r.Header)
	w.Header().Set("X-Trace-Id", id)
	return context.WithValue(r.Context(), callerKey{}, caller{sweeper.Caller{Name: token.Name, TraceID: id}, token.Role})
}

func callerOf(ctx context.Context) caller {
	by, _ := ctx.Value(callerKey{}).(caller)
	return by
}

// traceID returns the client's trace id, or makes one. A header with free text is ignored: the audit
// trail is never erased, and refusing the request would let a proxy's header block a withdrawal.
func traceID(header http.Header) string {
	var ofParent string
	if parts := strings.SplitN(header.Get("Traceparent"), "-", 4); len(parts) == 4 && len(parts[1]) == 32 {
		ofParent = parts[1]
	}
	for _, id := range [...]string{header.Get("X-Trace-Id"), header.Get("X-Lakehouse-Trace-Id"), ofParent, header.Get("X-Request-Id")} {
		if id != "" && len(id) <= maxTraceID && !strings.ContainsFunc(id, notInTraceID) {
			return id
		}
	}
	var random [16]byte
	_, _ = rand.Read(random[:]) // never fails
	return hex.EncodeToString(random[:])
}

func notInTraceID(r rune) bool {
	alphanumeric := r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9'
	return !alphanumeric && !strings.ContainsRune("-_.:=+/", r)
}
