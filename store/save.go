package store

import (
	"slices"

	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// Change is the new state of a loaded subject, with the rows that must commit together with it.
type Change struct {
	Subject *lifecycle.Subject
	Rows    []Row
	Seen    []int64 // digests of the events that were recorded
	// Recent are digests that Seen finds only until MinRecent newer ones of the subject have come.
	Recent []int64
}

// MinRecent is how many of a subject's digests in Change.Recent are kept, at least.
const MinRecent = 16

// Row is a new audit row.
type Row struct {
	audit.Link
	FailedAt lifecycle.Time
	// Notice, if set, goes to the outbox for each of the receivers.
	Notice    []byte
	Receivers []string
}

// Save schedules a change to be written at the commit. It reports false if nothing has changed. The subject
// must not be changed afterwards.
func (tx *Tx) Save(change Change) bool {
	after := change.Subject
	before := tx.loaded[after.ID]
	differs := func(l list) bool { return !l.equal(before, after) }
	hasNews := len(change.Rows) > 0 || len(change.Seen) > 0 || len(change.Recent) > 0 || tx.resigned[after.ID]
	if !hasNews && before.Head == after.Head && !slices.ContainsFunc(tx.store.tables.lists, differs) {
		return false
	}
	after.Revision++
	tx.saved = append(tx.saved, change)
	return true
}

// flush writes the saved changes. It first locks the counter of audit rows, so that rows are numbered in the
// order of the commits and without gaps.
func (tx *Tx) flush() error {
	if len(tx.saved) == 0 {
		return tx.drain()
	}
	var counted int64
	if err := tx.get(&counted, "SELECT total FROM counters WHERE name = 'audit_rows'"+tx.syntax().lock); err != nil {
		return err
	}
	var last struct{ Seq, Text int64 }
	err := tx.get(&last, "SELECT (SELECT coalesce(max(seq), 0) FROM audit_rows) AS seq, (SELECT coalesce(max(id), 0) FROM personal) AS text")
	if err != nil {
		return err
	}
	seq := max(counted, last.Seq)
	totals := tally{}
	for _, change := range tx.saved {
		after := change.Subject
		before := tx.loaded[after.ID]
		tx.saveTexts(before, after, &last.Text)
		tx.signState(before, after)
		if before.Revision == 0 {
			tx.store.tables.heads.insert(tx, after.ID, &after.Head)
		} else {
			tx.store.tables.heads.update(tx, after.ID, &before.Head, &after.Head)
		}
		for _, table := range tx.store.tables.lists {
			table.save(tx, before, after)
		}
		tx.saveSeen(change)
		for _, row := range change.Rows {
			seq++
			tx.insert(tx.store.tables.rows, seq, after.ID, row.Body, row.HMAC, int64(row.FailedAt))
			for _, receiver := range row.Receivers {
				tx.insert(tx.store.tables.notifications, receiver, seq, "msg_"+row.HMAC[:32], string(row.Notice), 0, 0)
				totals[Counter{CountNotifications, receiver, ""}]++
			}
		}
		totals.add(before, after)
	}
	totals[Counter{Name: CountAuditRows}] = int(seq - counted)
	tx.queueInserts()
	tx.queueUpdates()
	tx.count(totals)
	return tx.drain()
}

// saveSeen stores the digests of a change's events, and drops the recent ones that have grown old.
func (tx *Tx) saveSeen(change Change) {
	s := change.Subject
	if len(change.Recent) > 0 {
		tx.queue(`DELETE FROM events_seen WHERE subject = ? AND revision > 0 AND revision < (
			SELECT revision FROM events_seen WHERE subject = ? AND revision > 0 ORDER BY revision DESC LIMIT 1 OFFSET ?)`,
			s.ID, s.ID, max(0, MinRecent-len(change.Recent)-1))
	}
	for _, digest := range change.Seen {
		tx.insert(tx.store.tables.seen, s.ID, digest, 0)
	}
	for _, digest := range change.Recent {
		tx.insert(tx.store.tables.seen, s.ID, digest, s.Revision)
	}
}

// saveTexts stores new refs and notes, and overwrites those that have been cleared. It also drops their text
// from the subject, so that the cache holds no personal data.
func (tx *Tx) saveTexts(before, after *lifecycle.Subject, lastID *int64) {
	save := func(text *lifecycle.Personal, wasCleared bool) {
		switch {
		case text.ID == 0 && !text.Cleared:
			*lastID++
			text.ID = *lastID
			tx.insert(tx.store.tables.texts, text.ID, []byte(text.Text))
		case text.Cleared && !wasCleared:
			tx.queue("UPDATE personal SET content = "+tx.syntax().blank+" WHERE id = ?", text.ID)
		}
		text.Text = ""
	}
	for i := range after.Items {
		save(&after.Items[i].Ref, i < len(before.Items) && before.Items[i].Ref.Cleared)
	}
	for i := range after.Identifiers {
		save(&after.Identifiers[i].Value, i < len(before.Identifiers) && before.Identifiers[i].Value.Cleared)
	}
	for i := range after.Found {
		save(&after.Found[i].Ref, i < len(before.Found) && before.Found[i].Ref.Cleared)
	}
	for i := range after.Notes {
		save(&after.Notes[i].Text, i < len(before.Notes) && before.Notes[i].Text.Cleared)
	}
}
