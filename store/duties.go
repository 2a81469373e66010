package store

// KeptForPurposes lists, sorted, the subjects of whom an erasure left data under a purpose's must_keep, unless a
// later task has found that data gone.
func (tx *Tx) KeptForPurposes() ([]string, error) {
	return tx.subjects(`SELECT subject FROM tasks t WHERE outcome = 'retained_by_law' AND kept NOT LIKE '%"by_rule":true%'
		AND NOT EXISTS (SELECT 1 FROM tasks later WHERE later.subject = t.subject AND later.processor = t.processor
			AND later.item_no = t.item_no AND later.outcome IN ('deleted', 'already_absent') AND later.done_at >= t.done_at)`)
}
