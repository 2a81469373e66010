package store

import (
	"slices"

	"sweeperd/sweeper/lifecycle"
)

// Triggers picks cases by the job that erases them.
type Triggers struct{ SoftDelete, Others bool }

func (t Triggers) sql() string {
	switch {
	case t.SoftDelete && t.Others:
		return ""
	case t.SoftDelete:
		return " AND trigger = 'soft_delete'"
	case t.Others:
		return " AND trigger <> 'soft_delete'"
	}
	return " AND 1 = 0"
}

// unfinished is the condition of the index cases_retry.
const unfinished = "status = 'in_progress' AND blocker IN ('', 'failing')"

// subjects runs a query that selects subject ids, and returns them sorted and without repeats. The sorting is
// done here because ORDER BY would make the database walk the whole table instead of using the index.
func (tx *Tx) subjects(query string, args ...any) ([]string, error) {
	ids, err := selectAll[string](tx, query, args...)
	slices.Sort(ids)
	return slices.Compact(ids), err
}

// Due lists, sorted, the subjects with an open case whose wait ends by the given time.
func (tx *Tx) Due(by lifecycle.Time, triggers Triggers) ([]string, error) {
	return tx.subjects("SELECT subject FROM cases"+tx.indexed("cases_due")+" WHERE closed_at = 0 AND erase_after <= ?"+triggers.sql(), int64(by))
}

// indexed returns the clause that forces SQLite to use an index. SQLite has no statistics about the ledger and
// would often choose the wrong one.
func (tx *Tx) indexed(index string) string {
	if tx.syntax().name == "sqlite" {
		return " INDEXED BY " + index
	}
	return ""
}

// CountUnapproved counts the due cases that have not begun and need no approval.
func (tx *Tx) CountUnapproved(now lifecycle.Time, triggers Triggers) (n int, err error) {
	err = tx.get(&n, "SELECT count(*) FROM cases"+tx.indexed("cases_due")+
		" WHERE closed_at = 0 AND erase_after <= ? AND begun_at = 0 AND approvals_needed = 0"+triggers.sql(), int64(now))
	return n, err
}

// Unfinished lists up to limit subjects with a case that has begun and is ready for another attempt.
func (tx *Tx) Unfinished(now lifecycle.Time, triggers Triggers, limit int) ([]string, error) {
	return tx.subjects("SELECT subject FROM cases"+tx.indexed("cases_retry")+" WHERE "+unfinished+" AND retry_at <= ?"+triggers.sql()+" LIMIT ?", int64(now), limit)
}

// Failed lists up to limit subjects with a case whose last attempt failed and that is ready for another.
func (tx *Tx) Failed(now lifecycle.Time, triggers Triggers, limit int) ([]string, error) {
	return tx.subjects("SELECT subject FROM cases"+tx.indexed("cases_retry")+" WHERE "+unfinished+" AND retry_at > 0 AND retry_at <= ?"+triggers.sql()+" LIMIT ?", int64(now), limit)
}

// Urgent reports whether the trigger has a case that is due, is not blocked, and has its deadline before the
// given time. If unbegun is set, cases that have already begun are ignored.
func (tx *Tx) Urgent(trigger string, now, before lifecycle.Time, unbegun bool) (bool, error) {
	var found int
	var only string
	if unbegun {
		only = " AND begun_at = 0"
	}
	err := tx.get(&found, "SELECT 1 FROM cases"+tx.indexed("cases_open")+
		" WHERE closed_at = 0 AND trigger = ? AND blocker = '' AND deadline_at < ? AND erase_after <= ?"+only+" LIMIT 1", trigger, int64(before), int64(now))
	return found == 1, err
}

// Flagged lists, sorted, the subjects with an open retention case.
func (tx *Tx) Flagged() ([]string, error) {
	return tx.subjects("SELECT subject FROM cases" + tx.indexed("cases_open") + " WHERE closed_at = 0 AND trigger = 'retention_expiry'")
}

// Expired lists, sorted, the subjects with a consent whose explicit retention has ended.
func (tx *Tx) Expired(now lifecycle.Time) ([]string, error) {
	return tx.subjects("SELECT subject FROM facts WHERE watch_until > 0 AND watch_until <= ?", int64(now))
}

// Idle visits the consents of a purpose whose retention period started by the given time.
func (tx *Tx) Idle(purpose string, by lifecycle.Time, visit func(subject string, since lifecycle.Time)) error {
	var subject string
	var since lifecycle.Time
	return tx.each([]any{&subject, micros(&since)}, func() error {
		visit(subject, since)
		return nil
	}, "SELECT subject, watch_from FROM facts WHERE purpose = ? AND watch_from > 0 AND watch_from <= ?", purpose, int64(by))
}

// Rechecking lists, sorted, the subjects with a closed case whose refs are still kept.
func (tx *Tx) Rechecking() ([]string, error) {
	return tx.subjects("SELECT subject FROM cases" + tx.indexed("cases_rechecking") + " WHERE rechecking")
}

// Broken lists, sorted, the subjects whose chain was found broken.
func (tx *Tx) Broken() ([]string, error) {
	return tx.subjects("SELECT subject FROM subjects" + tx.indexed("subjects_broken") + " WHERE chain_broken")
}

// SampleRefs returns the refs of up to limit live items of a processor. If there are no live items, it returns
// items whose erasure has begun, because a processor that points to the wrong place would report those as
// gone.
func (tx *Tx) SampleRefs(processor string, limit int) ([]Owned[string], error) {
	sample, err := tx.sampleRefs(processor, lifecycle.ItemLive, limit)
	if err != nil || len(sample) > 0 {
		return sample, err
	}
	return tx.sampleRefs(processor, lifecycle.ItemErasing, limit)
}

func (tx *Tx) sampleRefs(processor string, state lifecycle.ItemState, limit int) ([]Owned[string], error) {
	var sample []Owned[string]
	var item Owned[string]
	// Ordering by digest gives a sample that is as good as a random one.
	err := tx.each([]any{&item.Subject, &item.Record}, func() error {
		sample = append(sample, item)
		return nil
	}, `SELECT subject, (SELECT content FROM personal WHERE id = ref_id) FROM items
		WHERE processor = ? AND state = ? ORDER BY substr(digest, 1, 10) LIMIT ?`, processor, string(state), limit)
	return sample, err
}

// DropRequests deletes the requests that were answered before the given time. A request is deleted only if
// five years have also passed by the database's clock, in case the caller's clock is wrong.
func (tx *Tx) DropRequests(before lifecycle.Time) (int, error) {
	const fiveYears = "157766400000000" // 1826 days
	dropped, err := tx.exec("DELETE FROM requests WHERE responded_at > 0 AND responded_at < ? AND responded_at < "+tx.syntax().now+" - "+fiveYears, int64(before))
	return int(dropped), err
}
