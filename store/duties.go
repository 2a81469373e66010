package store

// KeptForPurposes lists, sorted, the subjects of whom an erasure left data under a purpose's must_keep, unless a
// later task has found that data gone.
func (tx *Tx) KeptForPurposes() ([]string, error) {
	return tx.subjects(`SELECT subject FROM tasks t WHERE outcome = 'retained_by_law' AND kept NOT LIKE '%"by_rule":true%'
		AND NOT EXISTS (SELECT 1 FROM tasks later WHERE later.subject = t.subject AND later.processor = t.processor
			AND later.item_no = t.item_no AND later.outcome IN ('deleted', 'already_absent') AND later.done_at >= t.done_at)`)
}

// SubjectsToKeep lists, sorted, the subjects who may have data under the must_keep of the purposes.
func (tx *Tx) SubjectsToKeep(purposes []string) ([]string, error) {
	among := " WHERE purpose" + tx.syntax().anyOf
	return tx.subjects("SELECT subject FROM facts"+among+" UNION SELECT subject FROM items"+among+
		" UNION SELECT subject FROM tasks WHERE outcome = 'retained_by_law'", tx.list(purposes), tx.list(purposes))
}

// WithItemsKeptByRules lists, sorted, the subjects of whom an erasure left an item under the must_keep of an
// expire rule, unless a later erasure has taken it.
func (tx *Tx) WithItemsKeptByRules() ([]string, error) {
	return tx.subjects(`SELECT t.subject FROM tasks t JOIN items i ON i.subject = t.subject AND i.no = t.item_no
		WHERE t.outcome = 'retained_by_law' AND i.state = 'retained' AND NOT EXISTS (
			SELECT 1 FROM items later WHERE later.subject = i.subject AND later.digest = i.digest AND later.no > i.no AND later.state = 'erased')`)
}
