package store

import "sweeperd/sweeper/lifecycle"

// Notification is a message that has not yet been delivered to its receiver.
type Notification struct {
	Receiver string
	Seq      int64 // the number of the audit row that the message is about
	ID       string
	Payload  string
	Attempts int
}

// Notifications lists up to limit of a receiver's messages that are ready, new ones first and in
// order. In a write transaction they are locked, and those that another process has locked are left out.
func (tx *Tx) Notifications(receiver string, now lifecycle.Time, limit int) ([]Notification, error) {
	query := "SELECT receiver, seq, id, payload, attempts FROM notifications WHERE receiver = ? AND retry_at <= ? ORDER BY retry_at, seq LIMIT ?"
	if tx.write {
		query += tx.syntax().skipLocked
	}
	return selectAll[Notification](tx, query, receiver, int64(now), limit)
}

// Postpone stores a message's attempts, and when it is ready again.
func (tx *Tx) Postpone(n Notification, until lifecycle.Time) {
	tx.queue("UPDATE notifications SET attempts = ?, retry_at = ? WHERE receiver = ? AND seq = ?", n.Attempts, int64(until), n.Receiver, n.Seq)
}

// Delivered removes a receiver's messages from the outbox.
func (tx *Tx) Delivered(receiver string, seqs []int64) error {
	removed, err := tx.exec("DELETE FROM notifications WHERE receiver = ? AND seq"+tx.syntax().anyOf, receiver, tx.list(seqs))
	tx.count(tally{Counter{CountNotifications, receiver, ""}: -int(removed)})
	return err
}
