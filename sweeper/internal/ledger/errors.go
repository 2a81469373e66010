package ledger

import (
	"fmt"
)

// SetupError means that the ledger, the keys and the configuration are missing or do not fit together.
type SetupError struct{ Err error }

func (e *SetupError) Error() string { return e.Err.Error() }
func (e *SetupError) Unwrap() error { return e.Err }

// InputError reports a malformed argument. Nothing has changed. A well-formed request that the subject's state
// forbids gives a *lifecycle.Refusal instead.
type InputError struct{ Err error }

func (e *InputError) Error() string { return e.Err.Error() }
func (e *InputError) Unwrap() error { return e.Err }

// Invalid makes an *InputError.
func Invalid(format string, args ...any) error { return &InputError{Err: fmt.Errorf(format, args...)} }

// Checked turns the error of a failed check into an *InputError that names the field. It returns nil for nil.
func Checked(field string, err error) error {
	if err == nil {
		return nil
	}
	return Invalid("%s: %w", field, err)
}

// NotFoundError means that the ledger has no such record.
type NotFoundError struct {
	Kind string // subject, case or request
	ID   string
}

func (e *NotFoundError) Error() string { return fmt.Sprintf("there is no %s %.256q", e.Kind, e.ID) }

// EventError says which of several events was malformed or refused.
type EventError struct {
	Index int
	Err   error
}

func (e *EventError) Error() string { return e.Err.Error() }
func (e *EventError) Unwrap() error { return e.Err }
