package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"sweeperd/config"
	"sweeperd/sweeper"
	"sweeperd/sweeper/importer"
	"sweeperd/sweeper/lifecycle"
)

// exitCode is the error of a command that has already printed what happened. Nothing more is printed for it.
type exitCode int

const (
	exitFailed  exitCode = 1
	exitUsage   exitCode = 2
	exitStopped exitCode = 3
)

func (e exitCode) Error() string { return "exit code " + strconv.Itoa(int(e)) }

// usagef returns an error that says that the arguments are wrong.
func usagef(format string, args ...any) error {
	return &sweeper.InputError{Err: fmt.Errorf(format, args...)}
}

func is[T error](err error) bool {
	_, ok := errors.AsType[T](err)
	return ok
}

// classify gives an error its exit code and its stable name.
func classify(err error) (exitCode, string) {
	if refusal, ok := errors.AsType[*lifecycle.Refusal](err); ok {
		return exitFailed, refusal.Code
	}
	switch {
	case errors.Is(err, context.Canceled):
		return exitFailed, "interrupted"
	case is[*sweeper.SetupError](err), is[*config.Error](err):
		return exitUsage, "bad_setup"
	case is[*sweeper.InputError](err), is[*importer.Error](err):
		return exitUsage, "invalid_input"
	case is[*sweeper.NotFoundError](err):
		return exitUsage, "not_found"
	}
	return exitFailed, "failed"
}

// complain writes an error to stderr. It removes control characters, because the error may quote the input.
func (c *invocation) complain(message string) {
	lines := strings.Split(message, "\n")
	for i := range lines {
		lines[i] = plain(lines[i])
	}
	fmt.Fprintln(c.stderr, "sweeperd:", strings.Join(lines, "\n"))
}

// notFoundHint returns a line that says where to look up an id that was not found, or "" for any other error.
func notFoundHint(err error) string {
	missing, ok := errors.AsType[*sweeper.NotFoundError](err)
	if !ok {
		return ""
	}
	switch missing.Kind {
	case "subject":
		return "\nIds must be spelled exactly as your application reports them."
	case "case":
		return "\nA case's id starts with c_. See: sweeperd cases --subject ID"
	case "request":
		return "\nA request's id starts with r_. See: sweeperd request list"
	}
	return ""
}

// finish reports an error and returns the exit code.
func (c *invocation) finish(err error) int {
	if err == nil {
		return 0
	}
	if code, ok := errors.AsType[exitCode](err); ok {
		return int(code)
	}
	code, name := classify(err)
	message := err.Error()
	if name == "interrupted" {
		message = "interrupted; what was finished is recorded, and the same command does the rest"
	}
	c.complain(message + notFoundHint(err))
	if c.json && !c.printed {
		_ = c.printJSON(struct { // the error is on stderr already
			Error   string `json:"error"`
			Message string `json:"message"`
		}{name, message})
	}
	return int(code)
}
