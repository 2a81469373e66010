package store

import "sweeperd/sweeper/lifecycle"

func newIdentifiersTable() *table[lifecycle.Identifier] {
	return newTable("identifiers", "no name state digest value_id value_cleared read_for",
		func(s *lifecycle.Subject) *[]lifecycle.Identifier { return &s.Identifiers },
		func(i *lifecycle.Identifier) []any {
			return []any{&i.No, &i.Name, (*string)(&i.State), &i.Digest, &i.Value.ID, &i.Value.Cleared, &i.ReadFor}
		})
}

// Uncaptured lists the subjects with an open case for which an identifier has not been read yet.
func (tx *Tx) Uncaptured(name string) ([]string, error) {
	return tx.subjects(`SELECT DISTINCT c.subject FROM cases c WHERE c.closed_at = 0 AND NOT EXISTS (
		SELECT 1 FROM identifiers i WHERE i.subject = c.subject AND i.name = ? AND i.read_for >= c.no)`, name)
}

// IdentifierHolders finds, by digest, the subjects for which the ledger holds a captured value.
func (tx *Tx) IdentifierHolders(digests []string) (map[string][]string, error) {
	return tx.identifierHolders("NOT value_cleared AND ", digests)
}

// PastIdentifierHolders is IdentifierHolders, and also returns the subjects whose values have been cleared.
func (tx *Tx) PastIdentifierHolders(digests []string) (map[string][]string, error) {
	return tx.identifierHolders("", digests)
}

func (tx *Tx) identifierHolders(condition string, digests []string) (map[string][]string, error) {
	holders := map[string][]string{}
	var digest, subject string
	err := tx.each([]any{&digest, &subject}, func() error {
		holders[digest] = append(holders[digest], subject)
		return nil
	}, "SELECT digest, subject FROM identifiers WHERE "+condition+"digest"+tx.syntax().anyOf, tx.list(digests))
	return holders, err
}

// CountEmailIDs counts the subjects whose ids have the form of an email address.
func (tx *Tx) CountEmailIDs() (n int, err error) {
	err = tx.get(&n, "SELECT count(*) FROM subjects WHERE subject LIKE '_%@_%._%'")
	return n, err
}
