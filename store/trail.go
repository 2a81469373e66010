package store

import "sweeperd/sweeper/audit"

// Chains streams the audit rows of the subjects: by subject, and each chain from its start.
// visit must not use the transaction.
func (tx *Tx) Chains(ids []string, visit func(subject string, link audit.Link) error) error {
	var subject string
	var link audit.Link
	return tx.each([]any{&subject, &link.Body, &link.HMAC}, func() error { return visit(subject, link) },
		"SELECT subject, body, row_hmac FROM audit_rows WHERE subject"+tx.syntax().anyOf+" ORDER BY subject, seq", tx.list(ids))
}
