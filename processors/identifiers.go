package processors

import (
	"context"
	"strings"
)

// IdentifierUser is a processor that finds some of a subject's data by an identifier, such as an
// email address. The engine puts the values in Target.Identifiers.
type IdentifierUser interface {
	// UsesIdentifiers returns the names of the identifiers that it needs. It does no I/O.
	UsesIdentifiers() []string
}

// IdentifierSource is a processor from which identifiers can be read. Its errors hold no value.
type IdentifierSource interface {
	// ReadIdentifier returns what the column holds for each subject, in order.
	ReadIdentifier(ctx context.Context, from IdentifierColumn, subjects []string) ([]IdentifierReading, error)
	// FindByIdentifier returns the subjects whose rows hold each value, in the order of the values.
	// It lists at most MostHolders for one value.
	FindByIdentifier(ctx context.Context, from IdentifierColumn, values []string) ([][]string, error)
	// SampleIdentifier returns some of the column's values, of the oldest and the newest subjects.
	SampleIdentifier(ctx context.Context, from IdentifierColumn) ([]string, error)
}

// MostHolders bounds the subjects that FindByIdentifier lists for one value.
const MostHolders = 1000

// IdentifierColumn says where an identifier is stored.
type IdentifierColumn struct {
	Table         string
	SubjectColumn string
	Column        string
}

// IdentifierReading is what one subject's rows hold of an identifier.
type IdentifierReading struct {
	// Values has each value once. It leaves out empty values, and those that a scrub wrote.
	Values []string
	// Lost is true if the subject has no row, or if the row shows that it was scrubbed.
	Lost bool
	// Scrubbable is true if one of the processor's own steps clears the column.
	Scrubbable bool
}

// IsEmailAddress reports whether an identifier's value is compared as an email address.
func IsEmailAddress(value string) bool {
	at := strings.LastIndexByte(value, '@')
	return at > 0 && at < len(value)-1
}

// StrayCharacters are those that forms and imports leave in an email address, and that are never part of
// one: tabs, line ends and the no-break space.
const StrayCharacters = "\t\r\n\u00a0"

// TrimIdentifier returns an email address without stray characters and without the spaces around it. Any
// other value stays as it is.
func TrimIdentifier(value string) string {
	if !IsEmailAddress(value) {
		return value
	}
	trimmed := value
	for _, stray := range StrayCharacters {
		trimmed = strings.ReplaceAll(trimmed, string(stray), "")
	}
	return strings.Trim(trimmed, " ")
}

// FoldIdentifier returns the form in which two values of an identifier are compared. An email
// address is trimmed and put in lower case. Any other value stays as it is.
func FoldIdentifier(value string) string {
	if IsEmailAddress(value) {
		return strings.ToLower(TrimIdentifier(value))
	}
	return value
}
