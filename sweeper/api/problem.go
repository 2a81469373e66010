package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

const problemType = "application/problem+json"

// problem is an error in the format of RFC 9457.
type problem struct {
	Type    string `json:"type"`
	Title   string `json:"title"`
	Status  int    `json:"status"`
	Code    string `json:"error" doc:"A code that does not change between releases"`
	Detail  string `json:"detail"`
	Index   *int   `json:"index,omitempty" doc:"The event at fault, counted from 0"`
	Request string `json:"request,omitempty" doc:"The pending request that stands in the way"`
}

func newProblem(status int, code, format string, args ...any) *problem {
	return &problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Code: code, Detail: fmt.Sprintf(format, args...)}
}

func badInput(format string, args ...any) *problem {
	return newProblem(http.StatusBadRequest, "invalid_input", format, args...)
}

func forbidden(format string, args ...any) *problem {
	return newProblem(http.StatusForbidden, "forbidden", format, args...)
}

func (p *problem) Error() string             { return p.Detail }
func (p *problem) GetStatus() int            { return p.Status }
func (p *problem) ContentType(string) string { return problemType }

// about names one of a request's events as the cause.
func (p *problem) about(index int) *problem {
	p.Index = &index
	p.Detail = fmt.Sprintf("events[%d]: %s", index, p.Detail)
	return p
}

func (p *problem) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", problemType)
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(p) // fails only if the client is gone
}

// explain turns a handler's error into an answer. If the caller is not at fault, the cause is written
// to the log and kept out of the answer.
func (s *server) explain(ctx context.Context, operation string, err error) huma.StatusError {
	if ready, ok := err.(huma.StatusError); ok { //nolint:errorlint // handlers do not wrap their own answers
		return ready
	}
	if p := callersFault(err); p != nil {
		if event, ok := errors.AsType[*sweeper.EventError](err); ok {
			return p.about(event.Index)
		}
		return p
	}
	if s.Lifetime.Err() != nil {
		return shuttingDown()
	}
	if !errors.Is(err, context.Canceled) || ctx.Err() == nil {
		s.Log.Error("a request failed", "operation", operation, "trace_id", callerOf(ctx).TraceID, "error", err)
	}
	if errors.Is(err, sweeper.ErrLedgerGone) {
		return newProblem(http.StatusServiceUnavailable, "ledger_gone", "the ledger's files were deleted or replaced; send this again once the ledger is restored")
	}
	return newProblem(http.StatusInternalServerError, "internal", "the ledger could not be read or written; the daemon's log has the cause")
}

func shuttingDown() *problem {
	return newProblem(http.StatusServiceUnavailable, "shutting_down", "the daemon is stopping; work that has begun is finished by the next run")
}

func callersFault(err error) *problem {
	if _, ok := errors.AsType[*sweeper.InputError](err); ok {
		return badInput("%s", strings.ReplaceAll(err.Error(), "\n", "; "))
	}
	if missing, ok := errors.AsType[*sweeper.NotFoundError](err); ok {
		return newProblem(http.StatusNotFound, missing.Kind+"_not_found", "%s", missing)
	}
	if refusal, ok := errors.AsType[*lifecycle.Refusal](err); ok {
		p := newProblem(http.StatusConflict, refusal.Code, "%s", refusal.Message)
		p.Request = refusal.Request
		return p
	}
	return nil
}

// ownStatus replaces huma's status for invalid input.
func ownStatus(status int) int {
	if status == http.StatusUnprocessableEntity {
		return http.StatusBadRequest
	}
	return status
}

// ownProblem rewords the errors that huma writes by itself. It leaves out the values that they quote.
func ownProblem(_ huma.Context, _ string, body any) (any, error) {
	model, ok := body.(*huma.ErrorModel)
	if !ok {
		return body, nil
	}
	var faults []string
	for _, fault := range model.Errors {
		faults = append(faults, strings.TrimPrefix(fmt.Sprintf("%.100s: %.300s", fault.Location, fault.Message), ": "))
	}
	slices.Sort(faults)
	faults = slices.Compact(faults)
	if len(faults) == 0 {
		faults = []string{model.Detail}
	}
	code := "invalid_input"
	switch model.Status {
	case http.StatusRequestEntityTooLarge:
		code = "too_large"
	case http.StatusRequestTimeout:
		code = "timeout"
	case http.StatusInternalServerError:
		code = "internal"
	}
	return newProblem(ownStatus(model.Status), code, "%s", strings.Join(faults[:min(len(faults), 10)], "; ")), nil
}
