package store

import (
	"golang.org/x/mod/sumdb/tlog"

	"sweeperd/sweeper/audit"
)

// RowCount is the number of audit rows that were ever written.
func (tx *Tx) RowCount() (count int64, err error) {
	err = tx.get(&count, "SELECT total FROM counters WHERE name = 'audit_rows'")
	return count, err
}

// StrayRows counts the audit rows whose number lies outside 1 to count. sweeperd never wrote such a row.
func (tx *Tx) StrayRows(count int64) (stray int64, err error) {
	err = tx.get(&stray, "SELECT (SELECT count(*) FROM audit_rows WHERE seq < 1) + (SELECT count(*) FROM audit_rows WHERE seq > ?)", count)
	return stray, err
}

// Log streams the audit rows whose numbers are above after and at most through, in order.
// visit must not use the transaction.
func (tx *Tx) Log(after, through int64, visit func(seq int64, link audit.Link) error) error {
	var seq int64
	var link audit.Link
	return tx.each([]any{&seq, &link.Body, &link.HMAC}, func() error { return visit(seq, link) },
		"SELECT seq, body, row_hmac FROM audit_rows WHERE seq > ? AND seq <= ? ORDER BY seq", after, through)
}

// RowNumber finds a row of a subject by its HMAC.
func (tx *Tx) RowNumber(subject, hmac string) (seq int64, err error) {
	err = tx.get(&seq, "SELECT seq FROM audit_rows WHERE subject = ? AND row_hmac = ? ORDER BY seq LIMIT 1", subject, hmac)
	return seq, err
}

// Checkpoint is a signed note and its number. The first checkpoint of a ledger has the number 1.
type Checkpoint struct {
	No   int64
	Note string
}

// LastCheckpoint returns the newest checkpoint, or the zero value if there is none.
func (tx *Tx) LastCheckpoint() (last Checkpoint, err error) {
	err = tx.get(&last, "SELECT no, note FROM checkpoints ORDER BY no DESC LIMIT 1")
	return last, err
}

// AddCheckpoint stores a checkpoint with the hashes of its blocks. If another process has already stored a
// checkpoint with that number, it stores nothing and reports false.
func (tx *Tx) AddCheckpoint(c Checkpoint, blocks []audit.Hash) (bool, error) {
	var locked int64
	if err := tx.get(&locked, "SELECT total FROM counters WHERE name = 'audit_rows'"+tx.syntax().lock); err != nil {
		return false, err
	}
	if last, err := tx.LastCheckpoint(); err != nil || last.No >= c.No {
		return false, err
	}
	stored, err := tx.Blocks(int64(len(blocks)))
	if err != nil {
		return false, err
	}
	tx.queue("INSERT INTO checkpoints (no, note) VALUES (?, ?)", c.No, c.Note)
	for no, hash := range blocks {
		if hash != stored[no] {
			tx.queue("INSERT INTO log_blocks (no, hash) VALUES (?, ?) ON CONFLICT (no) DO UPDATE SET hash = excluded.hash", int64(no), hash.String())
		}
	}
	return true, tx.drain()
}

// Blocks reads the hashes of the first n blocks of the log. A missing or damaged hash is returned as zero.
func (tx *Tx) Blocks(n int64) ([]audit.Hash, error) {
	blocks := make([]audit.Hash, n)
	var no int64
	var text string
	err := tx.each([]any{&no, &text}, func() error {
		blocks[no], _ = tlog.ParseHash(text)
		return nil
	}, "SELECT no, hash FROM log_blocks WHERE no >= 0 AND no < ?", n)
	return blocks, err
}
