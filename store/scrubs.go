package store

// StandingHold is a hold that has not been released.
type StandingHold struct {
	Subject string `db:"subject"`
	// Purpose is empty for a hold on the whole subject.
	Purpose string `db:"purpose"`
}

// StandingHolds lists the holds that have not been released, by subject.
func (tx *Tx) StandingHolds() ([]StandingHold, error) {
	return selectAll[StandingHold](tx, "SELECT subject, purpose FROM holds WHERE released_at = 0 ORDER BY subject")
}

// casesSearched bounds the work of LatestFindings.
const casesSearched = 1000

// LatestFindings reports, for each of the subjects that were last erased by id in a processor,
// whether it ever had data there. It returns at most limit answers.
func (tx *Tx) LatestFindings(processor string, limit int) ([]bool, error) {
	return selectAll[bool](tx, `
		SELECT EXISTS (SELECT 1 FROM tasks t WHERE t.subject = latest.subject AND t.processor = ? AND (t.records > 0 OR t.outcome = 'retained_by_law'))
		FROM (
			SELECT c.subject, max(c.closed_at) AS closed_at
			FROM (SELECT subject, no, closed_at FROM cases WHERE status = 'complete' ORDER BY closed_at DESC LIMIT ?) c
			JOIN tasks t ON t.subject = c.subject AND t.case_no = c.no
			WHERE t.processor = ? AND t.item_no = 0 AND t.outcome IN ('deleted', 'already_absent', 'retained_by_law')
			GROUP BY c.subject ORDER BY 2 DESC, 1 LIMIT ?
		) latest`, processor, casesSearched, processor, limit)
}
