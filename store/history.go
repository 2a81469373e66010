package store

import "sweeperd/sweeper/lifecycle"

// Completion holds the trigger and the dates of a complete case.
type Completion struct {
	Trigger                         string
	StartedAt, DeadlineAt, ClosedAt lifecycle.Time
}

// Completions streams the cases that completed at or after from, and before to.
func (tx *Tx) Completions(from, to lifecycle.Time, visit func(Completion)) error {
	var c Completion
	return tx.each([]any{&c.Trigger, micros(&c.StartedAt), micros(&c.DeadlineAt), micros(&c.ClosedAt)}, func() error {
		visit(c)
		return nil
	}, "SELECT trigger, started_at, deadline_at, closed_at FROM cases WHERE status = 'complete' AND closed_at >= ? AND closed_at < ?", int64(from), int64(to))
}

// Activity holds the counts of a period other than completions: what happened in it, and what was still open
// at its end.
type Activity struct {
	Cancelled, Overdue, Failures                                                      int
	HoldsPlaced, HoldsReleased, HoldsStanding                                         int
	RequestsReceived, RequestsAnswered, RequestsLate, RequestsCancelled, RequestsOpen int
	// RequestsLoggedLate were recorded in the period, but received before it.
	RequestsLoggedLate int
}

// heldAtEnd is true of a case that a hold covered at the end of the period. The case's present status cannot
// say that, because the hold may have been placed or released since.
const heldAtEnd = `EXISTS (SELECT 1 FROM holds h WHERE h.subject = cases.subject
	AND h.placed_at < until AND (h.released_at = 0 OR h.released_at >= until)
	AND (h.purpose = '' OR h.purpose = cases.purpose AND NOT cases.is_full OR cases.status = 'exempt'))`

// Activity returns the counts for the period [from, to).
func (tx *Tx) Activity(from, to lifecycle.Time) (a Activity, err error) {
	within := func(column string) string { return column + " >= since AND " + column + " < until" }
	for into, rows := range map[*int]string{
		&a.Cancelled:          "cases WHERE status = 'cancelled' AND " + within("closed_at"),
		&a.Overdue:            "cases WHERE deadline_at < until AND (closed_at = 0 OR closed_at >= until) AND NOT " + heldAtEnd,
		&a.Failures:           "audit_rows WHERE failed_at > 0 AND " + within("failed_at"),
		&a.HoldsPlaced:        "holds WHERE " + within("placed_at"),
		&a.HoldsReleased:      "holds WHERE released_by <> '' AND " + within("released_at"),
		&a.HoldsStanding:      "holds WHERE placed_at < until AND (released_at = 0 OR released_at >= until)",
		&a.RequestsReceived:   "requests WHERE " + within("requested_at"),
		&a.RequestsAnswered:   "requests WHERE status = 'responded' AND " + within("responded_at"),
		&a.RequestsLate:       "requests WHERE status = 'responded' AND responded_at > due_at AND " + within("responded_at"),
		&a.RequestsCancelled:  "requests WHERE status = 'cancelled' AND " + within("responded_at"),
		&a.RequestsLoggedLate: "requests WHERE requested_at < since AND " + within("created_at"),
		&a.RequestsOpen:       "requests WHERE requested_at < until AND (responded_at = 0 OR responded_at >= until)",
	} {
		query := "SELECT count(*) FROM (SELECT CAST(? AS BIGINT) AS since, CAST(? AS BIGINT) AS until) AS span, " + rows
		if err := tx.get(into, query, int64(from), int64(to)); err != nil {
			return a, err
		}
	}
	return a, nil
}

// FirstRow is the body of the oldest audit row, or "".
func (tx *Tx) FirstRow() (body string, err error) {
	err = tx.get(&body, "SELECT body FROM audit_rows ORDER BY seq LIMIT 1")
	return body, err
}
