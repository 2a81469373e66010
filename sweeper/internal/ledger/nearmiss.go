package ledger

import (
	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

// DismissedSpellings returns the digests of the spellings that operators have dismissed for a subject. They
// are read from its audit rows, and count only while those verify.
func (l *Ledger) DismissedSpellings(tx *store.Tx, id string) (map[string]bool, error) {
	subjects, err := tx.Load([]string{id})
	if err != nil {
		return nil, err
	}
	dismissed := map[string]bool{}
	examined, err := trail.Examine(l.Keys, tx, subjects, func(link audit.Link) {
		switch link.Kind() {
		case lifecycle.KindNearMissDismissed:
			if row, err := link.Row(); err == nil {
				dismissed[row.Meta.ItemDigest] = true
			}
		case audit.KindAccepted:
			clear(dismissed) // a row before an accepted break may be forged
		}
	})
	if err != nil {
		return nil, err
	}
	if examined[id].Standing != nil {
		clear(dismissed)
	}
	return dismissed, nil
}
