package where

import (
	"errors"

	"sweeperd/processors/appdb"
)

// ParsePlain reads a condition that is about no subject. It returns the condition in parentheses
// and without its comments, so that it can safely be joined to others.
func ParsePlain(condition string, dialect appdb.Dialect) (string, error) {
	tokens, err := (&lexer{rest: condition, dialect: dialect}).tokens(false)
	if err != nil {
		return "", err
	}
	if len(tokens) == 0 {
		return "", errors.New("it holds no condition; write one or remove the key")
	}
	if contains(tokens, subject) {
		return "", errors.New("it cannot use :subject or an identifier, since the rule applies to everybody; write that in subject_where")
	}
	return "(" + text(tokens)[0] + ")", nil
}
