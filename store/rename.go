package store

import "sweeperd/sweeper/lifecycle"

// Rename replaces names of purposes and processors in every record of a loaded subject, and reports
// whether any was replaced. Each map leads from an old name to the new one. It goes by the names of the
// columns, so it covers every table that has a column purpose or processor.
func (tx *Tx) Rename(s *lifecycle.Subject, purposes, processors map[string]string) bool {
	names := map[string]map[string]string{"purpose": purposes, "processor": processors}
	renamed := false
	for _, table := range tx.store.tables.lists {
		if table.rename(s, names) {
			renamed = true
		}
	}
	return renamed
}

func (t *table[T]) rename(s *lifecycle.Subject, byColumn map[string]map[string]string) (renamed bool) {
	records := *t.records(s)
	for at, column := range t.columns {
		names := byColumn[column]
		if len(names) == 0 {
			continue
		}
		for i := range records {
			name := t.fields(&records[i])[at].(*string)
			if present, found := names[*name]; found {
				*name = present
				renamed = true
			}
		}
	}
	return renamed
}

// RenameProcessor moves what the ledger holds about a processor, apart from its subjects' records, to
// another name: it adds its counts of erasures to that name's, and drops its pin.
func (tx *Tx) RenameProcessor(old, present string) error {
	totals, err := tx.Counters()
	if err != nil {
		return err
	}
	moved := tally{}
	for counter, total := range totals {
		if counter.Name == CountErasures && counter.Label == old {
			moved[Counter{CountErasures, present, counter.State}] = total
		}
	}
	tx.count(moved)
	if err := tx.run("DELETE FROM counters WHERE label = ? AND name IN (?, ?, ?)", old, CountItems, CountErasures, CountFailing); err != nil {
		return err
	}
	return tx.run("DELETE FROM pins WHERE processor = ?", old)
}

// PurposeUse counts what is kept under one purpose.
type PurposeUse struct{ Items, Holds int }

// PurposesInUse counts, by purpose, the items that are not yet erased and the holds that stand. It reads
// every item.
func (tx *Tx) PurposesInUse() (map[string]PurposeUse, error) {
	uses := map[string]PurposeUse{}
	var purpose string
	var use PurposeUse
	err := tx.each([]any{&purpose, &use.Items, &use.Holds}, func() error {
		uses[purpose] = PurposeUse{Items: uses[purpose].Items + use.Items, Holds: uses[purpose].Holds + use.Holds}
		return nil
	}, `SELECT purpose, count(*), 0 FROM items WHERE state IN ('live', 'erasing') GROUP BY purpose
		UNION ALL SELECT purpose, 0, count(*) FROM holds WHERE released_at = 0 AND purpose <> '' GROUP BY purpose`)
	return uses, err
}
