package store

import "sweeperd/sweeper/lifecycle"

// SampleSubjects returns some subjects that have not been erased, in the order of their ids.
func (tx *Tx) SampleSubjects(limit int) ([]string, error) {
	return tx.subjects("SELECT subject FROM subjects WHERE scrubbed_at = 0 ORDER BY subject LIMIT ?", limit)
}

// WithNearMisses returns the subjects that have a task which fails with a near miss, in the order of their ids.
func (tx *Tx) WithNearMisses(limit int) ([]string, error) {
	return tx.subjects(`SELECT DISTINCT c.subject FROM cases c JOIN tasks t ON t.subject = c.subject AND t.case_no = c.no
		WHERE c.blocker <> '' AND c.closed_at = 0 AND t.outcome = '' AND t.failure = ? ORDER BY c.subject LIMIT ?`, lifecycle.FailureNearMiss, limit)
}
