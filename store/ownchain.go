package store

import "sweeperd/sweeper/audit"

// LockOwnChain keeps other processes from adding to the ledger's own chain until the transaction ends.
func (tx *Tx) LockOwnChain() error {
	if tx.syntax().lock == "" {
		return nil // a write transaction already has the whole database to itself
	}
	return tx.run("LOCK TABLE ledger_rows IN SHARE ROW EXCLUSIVE MODE")
}

// AddOwnRow stores a row of the ledger's own chain. Unlike Save, it writes at once.
func (tx *Tx) AddOwnRow(no int64, link audit.Link) error {
	return tx.run("INSERT INTO ledger_rows (no, body, row_hmac) VALUES (?, ?, ?)", no, link.Body, link.HMAC)
}

// OwnRow reads one row of the ledger's own chain. A row that is missing is the zero Link.
func (tx *Tx) OwnRow(no int64) (link audit.Link, err error) {
	err = tx.get(&link, "SELECT body, row_hmac AS hmac FROM ledger_rows WHERE no = ?", no)
	return link, err
}

// OwnRows streams the ledger's own chain from its start. visit must not use the transaction.
func (tx *Tx) OwnRows(visit func(no int64, link audit.Link) error) error {
	var no int64
	var link audit.Link
	return tx.each([]any{&no, &link.Body, &link.HMAC}, func() error { return visit(no, link) },
		"SELECT no, body, row_hmac FROM ledger_rows ORDER BY no")
}

// Unset removes one of the ledger's own values.
func (tx *Tx) Unset(name string) error { return tx.run("DELETE FROM settings WHERE name = ?", name) }
