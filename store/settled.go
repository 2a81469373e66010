package store

// Settled is the mark of a subject whose rows in a source would change nothing.
type Settled struct {
	Subject string
	Mark    int64
}

// EachSettled visits a source's marks for the subjects from first to last, each with the subject's present revision.
func (tx *Tx) EachSettled(source, first, last string, visit func(settled Settled, revision int)) error {
	var settled Settled
	var revision int
	return tx.each(withoutReflection(&settled.Subject, &settled.Mark, &revision), func() error {
		visit(settled, revision)
		return nil
	}, `SELECT r.subject, r.mark, s.revision FROM settled_rows r CROSS JOIN subjects s
		WHERE r.source = ? AND r.subject BETWEEN ? AND ? AND s.subject = r.subject ORDER BY r.subject`, source, first, last)
}

// Settle stores marks at the commit, in place of the earlier ones. The subjects must be distinct.
func (tx *Tx) Settle(source string, marks []Settled) {
	for _, settled := range marks {
		tx.insert(tx.store.tables.settled, source, settled.Subject, settled.Mark)
	}
	tx.queueInserts()
}

func newSettledInsertion() *insertion {
	const replace = " ON CONFLICT (source, subject) DO UPDATE SET mark = excluded.mark"
	into := newInsertion("settled_rows", "source", "subject", "mark")
	into.one += replace
	into.many += replace
	return into
}
