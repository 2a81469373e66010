package processors

import "strings"

// IdentifierUser is a processor that knows subjects by other values than their ids, such as email addresses.
type IdentifierUser interface {
	// UsesIdentifiers names the identifiers that it needs in Target.Identifiers. It does no I/O.
	UsesIdentifiers() []string
}

// FoldIdentifier returns the form in which values of an identifier are compared. Email addresses are equal in
// any letter case.
func FoldIdentifier(value string) string {
	value = strings.TrimSpace(value)
	if strings.Contains(value, "@") {
		return strings.ToLower(value)
	}
	return value
}
