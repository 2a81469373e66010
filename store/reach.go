package store

// WithCompleteCases lists, sorted, the subjects of a span that have a complete case.
func (tx *Tx) WithCompleteCases(span Span) ([]string, error) {
	where, args := span.where()
	return tx.subjects("SELECT subject FROM cases"+tx.indexed("sqlite_autoindex_cases_1")+where+" AND status = 'complete'", args...)
}
