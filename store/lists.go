package store

import (
	"math"

	"sweeperd/sweeper/lifecycle"
)

// Position is the place in a list after which a page starts. The zero Position is the start.
type Position struct {
	Status  string         `json:"s,omitempty"`
	Closed  lifecycle.Time `json:"c,omitzero"`
	Due     lifecycle.Time `json:"d,omitzero"`
	ID      string         `json:"i,omitempty"`
	Ordinal int            `json:"n,omitempty"`
}

// filter builds a WHERE clause from the conditions that are in use.
type filter struct {
	sql  string
	args []any
}

func (f *filter) and(condition string, args ...any) {
	f.sql += " AND " + condition
	f.args = append(f.args, args...)
}

func (f *filter) equal(column, value string) {
	if value != "" {
		f.and(column+" = ?", value)
	}
}

func (f *filter) page(order string, limit int) (string, []any) {
	return " WHERE 1 = 1" + f.sql + " ORDER BY " + order + " LIMIT ?", append(f.args, limit)
}

// CaseFilter picks cases of one status.
type CaseFilter struct {
	Status         lifecycle.Status
	Subject        string
	Trigger        string
	Blocker        string
	Blocked        bool
	DeadlineFrom   lifecycle.Time
	DeadlineBefore lifecycle.Time
}

// Cases lists open cases by deadline, or closed ones with the newest first.
func (tx *Tx) Cases(by CaseFilter, after Position, limit int) ([]Owned[lifecycle.Case], error) {
	var f filter
	f.equal("status", string(by.Status))
	f.equal("subject", by.Subject)
	f.equal("trigger", by.Trigger)
	f.equal("blocker", by.Blocker)
	index := "cases_listed"
	closed := by.Status == lifecycle.StatusComplete || by.Status == lifecycle.StatusCancelled
	if by.Trigger != "" {
		index = "cases_triggered"
	}
	if by.Blocked || by.Blocker != "" {
		if closed {
			return nil, nil
		}
		index = "cases_blocked"
		if by.Blocker != "" {
			index = "cases_by_blocker"
		}
		f.and("blocker <> ''")
	}
	if by.Subject != "" {
		index = "sqlite_autoindex_cases_1"
	}
	if by.DeadlineBefore != 0 {
		f.and("deadline_at < ?", int64(by.DeadlineBefore))
	}
	order := "deadline_at, subject, no"
	if closed {
		if after.ID == "" {
			after.Closed = math.MaxInt64
		}
		order = "closed_at DESC, deadline_at DESC, subject DESC, no DESC"
		f.and("(closed_at, deadline_at, subject, no) < (?, ?, ?, ?)", int64(after.Closed), int64(after.Due), after.ID, after.Ordinal)
	} else {
		f.and("closed_at = 0 AND (deadline_at, subject, no) > (?, ?, ?)", int64(max(after.Due, by.DeadlineFrom)), after.ID, after.Ordinal)
	}
	rest, args := f.page(order, limit)
	return tx.store.tables.cases.all(tx, tx.indexed(index)+rest, args...)
}

// CaseSubjects maps the ids of cases to their subjects. An unknown id is left out.
func (tx *Tx) CaseSubjects(ids []string) (map[string]string, error) {
	owners := map[string]string{}
	var id, subject string
	err := tx.each([]any{&id, &subject}, func() error {
		owners[id] = subject
		return nil
	}, "SELECT id, subject FROM cases WHERE id"+tx.syntax().anyOf, tx.list(ids))
	return owners, err
}

// RequestSubject returns the subject of a request, or "" for an unknown one.
func (tx *Tx) RequestSubject(id string) (subject string, err error) {
	err = tx.get(&subject, "SELECT subject FROM requests WHERE id = ?", id)
	return subject, err
}

// RequestFilter picks requests.
type RequestFilter struct {
	Subject, Kind, Status string
	// OwnClock picks the pending requests that CountRequests counts. It leaves out those that a case opened.
	OwnClock bool
}

// Requests lists the pending requests by due date, and then the others by the time of their answer.
func (tx *Tx) Requests(by RequestFilter, after Position, limit int) ([]Owned[lifecycle.Request], error) {
	var f filter
	f.equal("subject", by.Subject)
	f.equal("kind", by.Kind)
	f.equal("status", by.Status)
	index := "requests_listed"
	order := "responded_at, due_at, id"
	// A partial index is used only for a query that spells out its condition.
	if by.Kind != "" && by.Kind != lifecycle.ErasureRequest {
		index = "requests_for_copies"
		f.and("kind <> 'erasure_request'")
	}
	switch by.Status {
	case lifecycle.RequestCancelled:
		index = "requests_cancelled"
		f.and("status = 'cancelled'")
	case lifecycle.RequestResponded:
		after.Closed = max(after.Closed, 1) // skips the pending requests, whose responded_at is 0
	}
	if by.OwnClock {
		index = "requests_timed"
		f.and("(case_no = 0 OR requested_by_kind <> 'system')")
	}
	if by.Status == lifecycle.RequestPending || by.OwnClock {
		order = "due_at, id"
		f.and("responded_at = 0 AND (due_at, id) > (?, ?)", int64(after.Due), after.ID)
	} else {
		f.and("(responded_at, due_at, id) > (?, ?, ?)", int64(after.Closed), int64(after.Due), after.ID)
	}
	if by.Subject != "" {
		index = "sqlite_autoindex_requests_1"
	}
	rest, args := f.page(order, limit)
	return tx.store.tables.requests.all(tx, tx.indexed(index)+rest, args...)
}

// Holds lists holds by subject.
func (tx *Tx) Holds(subject string, released bool, after Position, limit int) ([]Owned[lifecycle.Hold], error) {
	var f filter
	f.equal("subject", subject)
	f.and("(subject, no) > (?, ?)", after.ID, after.Ordinal)
	index := "sqlite_autoindex_holds_1"
	if !released {
		index = "holds_listed"
		f.and("released_at = 0")
	}
	rest, args := f.page("subject, no", limit)
	return tx.store.tables.holds.all(tx, tx.indexed(index)+rest, args...)
}

// HoldsToReview lists, by subject, the holds that CountHolds counts as past their review date.
func (tx *Tx) HoldsToReview(subject string, now lifecycle.Time, after Position, limit int) ([]Owned[lifecycle.Hold], error) {
	var f filter
	f.equal("subject", subject)
	f.and("released_at = 0 AND review_at > 0 AND review_at <= ?", int64(now))
	f.and("(subject, no) > (?, ?)", after.ID, after.Ordinal)
	rest, args := f.page("subject, no", limit)
	return tx.store.tables.holds.all(tx, tx.indexed("holds_listed")+rest, args...)
}

// Heads lists subjects by id.
func (tx *Tx) Heads(deleted bool, after string, limit int) (heads []lifecycle.Head, err error) {
	var f filter
	f.and("subject > ?", after)
	if !deleted {
		f.and("deleted_at = 0 AND scrubbed_at = 0")
	}
	rest, args := f.page("subject", limit)
	err = tx.store.tables.heads.scan(tx, func(id string, head lifecycle.Head) {
		head.ID = id
		heads = append(heads, head)
	}, rest, args...)
	return heads, err
}
