package store

import "sweeperd/sweeper/lifecycle"

// Group is the open cases that have one trigger and one blocker.
type Group struct {
	Trigger      string
	Blocker      string
	NextDeadline lifecycle.Time `db:"deadline_at"`
}

// Groups lists every group. It makes one index lookup for each group, so its cost does not grow with the
// number of cases.
func (tx *Tx) Groups() (groups []Group, err error) {
	first := "SELECT trigger, blocker, deadline_at FROM cases" + tx.indexed("cases_open") + " WHERE closed_at = 0 AND "
	const order = " ORDER BY trigger, blocker, deadline_at LIMIT 1"
	var last Group
	for {
		var next Group
		if err := tx.get(&next, first+"trigger = ? AND blocker > ?"+order, last.Trigger, last.Blocker); err != nil {
			return nil, err
		}
		if next.Trigger == "" {
			if err := tx.get(&next, first+"trigger > ?"+order, last.Trigger); err != nil || next.Trigger == "" {
				return groups, err
			}
		}
		groups = append(groups, next)
		last = next
	}
}

// CountDeadlines counts the cases of a group whose deadline is in [from, until).
func (tx *Tx) CountDeadlines(group Group, from, until lifecycle.Time) (n int, err error) {
	if until <= group.NextDeadline {
		return 0, nil
	}
	err = tx.get(&n, "SELECT count(*) FROM cases"+tx.indexed("cases_open")+
		" WHERE closed_at = 0 AND trigger = ? AND blocker = ? AND deadline_at >= ? AND deadline_at < ?", group.Trigger, group.Blocker, int64(from), int64(until))
	return n, err
}

// CountRequests counts the pending requests of a kind that are due in [from, until). It leaves out those
// that a case opened, because the case is counted for them.
func (tx *Tx) CountRequests(kind string, from, until lifecycle.Time) (n int, err error) {
	const timed = " WHERE responded_at = 0 AND (case_no = 0 OR requested_by_kind <> 'system')"
	err = tx.get(&n, "SELECT count(*) FROM requests"+tx.indexed("requests_timed")+timed+
		" AND kind = ? AND due_at >= ? AND due_at < ?", kind, int64(from), int64(until))
	return n, err
}

// CountHolds counts the holds that have not been released, and how many of them are past their review date.
func (tx *Tx) CountHolds(now lifecycle.Time) (standing, reviewDue int, err error) {
	err = tx.each([]any{&standing, &reviewDue}, func() error { return nil },
		"SELECT count(*), count(CASE WHEN review_at > 0 AND review_at <= ? THEN 1 END) FROM holds WHERE released_at = 0", int64(now))
	return standing, reviewDue, err
}
