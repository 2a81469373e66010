package sweeper

import (
	"context"
	"errors"
	"fmt"
	"net/mail"
	"strings"
	"unicode"
	"unicode/utf8"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

const longestIdentifier = 1024

func errNoIdentifiers() error {
	return &InputError{Err: errors.New("the configuration has no identifiers; add identifiers: {email: {processor: NAME, table: TABLE, subject_column: COLUMN, column: COLUMN}}")}
}

// IdentifierNames lists the configured identifiers in alphabetical order.
func (e *Engine) IdentifierNames() []string { return e.gateway.IdentifierNames() }

// checkIdentifierName never quotes the name, because a value may have been typed in its place.
func (e *Engine) checkIdentifierName(name string) error {
	if len(e.policy.Identifiers) == 0 {
		return errNoIdentifiers()
	}
	if _, configured := e.policy.Identifiers[name]; !configured {
		return &InputError{Err: fmt.Errorf("that is not the name of an identifier; the configuration has %s", strings.Join(e.IdentifierNames(), ", "))}
	}
	return nil
}

// cleanIdentifier removes what pasting from a message adds to a value: space, invisible characters,
// "mailto:" and the name before an address. Its error does not quote the value.
func cleanIdentifier(name, value string) (string, error) {
	value = strings.TrimFunc(value, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	if processors.IsEmailAddress(value) {
		if address, err := mail.ParseAddress(value); err == nil && strings.HasSuffix(value, ">") {
			value = address.Address
		}
		value = strings.TrimPrefix(value, "mailto:")
	}
	if value == "" || len(value) > longestIdentifier || !utf8.ValidString(value) || strings.ContainsFunc(value, unicode.IsControl) {
		return "", &InputError{Err: fmt.Errorf("%s: the value must be one line of text, of 1 to %d bytes", name, longestIdentifier)}
	}
	return value, nil
}

// Find returns the subjects whose rows in the application's database have a value of an identifier,
// whether or not the ledger knows them. It stores and logs nothing.
func (e *Engine) Find(ctx context.Context, name, value string) ([]string, error) {
	if err := e.checkIdentifierName(name); err != nil {
		return nil, err
	}
	value, err := cleanIdentifier(name, value)
	if err != nil {
		return nil, err
	}
	holders, err := e.gateway.FindByIdentifier(ctx, name, []string{value})
	if err != nil {
		return nil, err
	}
	return append([]string{}, ledger.Union(holders[0])...), nil
}

// GiveIdentifier stores the values of an identifier that could not be captured, for a subject with an
// open case. With no values, the operator confirms that the subject has none. The audit row names the
// operator and the identifier, and holds nothing of a value.
func (e *Engine) GiveIdentifier(ctx context.Context, by Caller, operator, subject, name string, values []string) error {
	if err := lifecycle.CheckName(operator); err != nil {
		return &InputError{Err: fmt.Errorf("the operator's name: %w", err)}
	}
	if err := e.checkIdentifierName(name); err != nil {
		return err
	}
	var given []lifecycle.IdentifierValue
	for _, value := range values {
		value, err := cleanIdentifier(name, value)
		if err != nil {
			return err
		}
		given = append(given, e.gateway.IdentifierValue(name, value))
	}
	return e.ledger.UpdateSubject(ctx, by, subject, func(_ *ledger.Change, s *lifecycle.Subject) error {
		return s.GiveIdentifier(name, given, operator)
	})
}
