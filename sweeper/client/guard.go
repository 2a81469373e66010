package client

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const guardTimeout = 5 * time.Second

// Refusal means that a subject's data may not be used.
type Refusal struct {
	// Reason is consent_withdrawn, soft_deleted, erasure_requested, erased, expired or no_consent.
	Reason string
}

func (r *Refusal) Error() string { return "sweeperd: access is refused: " + r.Reason }

// Access returns nil only if sweeperd says that the subject's data may be used for the purpose. If it
// says no, the error is a *Refusal. Any other error means that it could not be asked.
func (c *Client) Access(ctx context.Context, subject, purpose string) error {
	if subject == "" || subject == "." || subject == ".." || strings.ContainsAny(subject, `/\`) {
		// No subject has such an id, and in a URL's path it could name another subject.
		return &Refusal{Reason: "no_consent"}
	}
	var answer struct{ Allowed bool }
	err := c.call(ctx, http.MethodGet, "/v1/subjects/"+url.PathEscape(subject)+"/access?purpose="+url.QueryEscape(purpose), nil, &answer)
	// The code forbidden is about the token, not the subject.
	if problem, ok := errors.AsType[*Error](err); ok && problem.Status == http.StatusForbidden && problem.Code != "" && problem.Code != "forbidden" {
		return &Refusal{Reason: problem.Code}
	}
	if err == nil && !answer.Allowed {
		return notSweeperd(http.StatusOK)
	}
	return err
}

// Guard returns middleware that lets a request through only if Access allows the purpose for its
// subject. It answers a refusal with 403 and the reason. If sweeperd gives no verdict within five
// seconds, it answers 503 and logs the cause with slog.
func (c *Client) Guard(purpose string, subjectOf func(*http.Request) string) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			ctx, cancel := context.WithTimeout(r.Context(), guardTimeout)
			err := c.Access(ctx, subjectOf(r), purpose)
			cancel()
			if err == nil {
				next.ServeHTTP(w, r)
			} else if refusal, ok := errors.AsType[*Refusal](err); ok {
				refuse(w, http.StatusForbidden, refusal.Reason)
			} else {
				slog.WarnContext(r.Context(), "consent could not be checked", "purpose", purpose, "error", err)
				refuse(w, http.StatusServiceUnavailable, "consent_unknown")
			}
		})
	}
}

func refuse(w http.ResponseWriter, status int, code string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(struct {
		Title  string `json:"title"`
		Status int    `json:"status"`
		Code   string `json:"error"`
	}{http.StatusText(status), status, code})
}
