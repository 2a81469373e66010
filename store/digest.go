package store

import (
	"crypto/subtle"
	"encoding/hex"

	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// stateDigest is the keyed digest of all that is stored about a subject. It is the XOR of one keyed
// digest for each record. The subject's own record is among them, with the head of its chain and a
// revision that is never used twice, so the records of two states cannot be combined.
//
// A change updates the stored digest by the records that differ, and so costs the same for a subject
// of any size. This also means that an honest change never signs an earlier edit: the mismatch stays.
//
// Every column that tables.go maps is covered. A column that holds its zero value adds nothing, so a
// migration can add columns without signing the subjects again.
type stateDigest struct {
	keys    *audit.Keyring
	subject string
	sum     [16]byte
	buffer  []byte
}

func (d *stateDigest) String() string { return hex.EncodeToString(d.sum[:]) }

// UseKeys makes the store sign every subject that it saves. Call it before the store is shared.
func (s *Store) UseKeys(keys *audit.Keyring) { s.keys = keys }

// Keys returns the keys that UseKeys was given, or nil.
func (tx *Tx) Keys() *audit.Keyring { return tx.store.keys }

// StateSigned reports whether a subject that this transaction has loaded is stored as sweeperd left it.
func (tx *Tx) StateSigned(id string) bool {
	stored := tx.loaded[id]
	if stored == nil || stored.Revision == 0 {
		return true
	}
	return tx.digestOf(stored) == stored.StateDigest
}

// Resign makes the next Save of a subject sign its whole state, whatever has been edited in it.
func (tx *Tx) Resign(id string) {
	if tx.resigned == nil {
		tx.resigned = map[string]bool{}
	}
	tx.resigned[id] = true
}

// digestOf computes a subject's digest from all of its records.
func (tx *Tx) digestOf(s *lifecycle.Subject) string {
	d := &stateDigest{keys: tx.store.keys, subject: s.ID}
	tx.store.tables.heads.toggle(d, &s.Head)
	nothing := &lifecycle.Subject{}
	for _, table := range tx.store.tables.lists {
		table.digestChanges(d, nothing, s)
	}
	return d.String()
}

// signState sets the digest of a subject that is about to be written.
func (tx *Tx) signState(before, after *lifecycle.Subject) {
	if tx.store.keys == nil {
		return
	}
	if before.Revision == 0 || tx.resigned[after.ID] {
		after.StateDigest = tx.digestOf(after)
		return
	}
	d := &stateDigest{keys: tx.store.keys, subject: after.ID}
	stored, _ := hex.DecodeString(before.StateDigest) // a damaged digest gives another wrong one
	copy(d.sum[:], stored)
	tx.store.tables.heads.toggle(d, &before.Head)
	tx.store.tables.heads.toggle(d, &after.Head)
	for _, table := range tx.store.tables.lists {
		table.digestChanges(d, before, after)
	}
	after.StateDigest = d.String()
}

// digestChanges takes the records that have changed out of the digest, and puts their new versions in.
func (t *table[T]) digestChanges(d *stateDigest, before, after *lifecycle.Subject) {
	old := *t.records(before)
	records := *t.records(after)
	for i := range max(len(old), len(records)) {
		if i < len(old) && i < len(records) && old[i] == records[i] {
			continue
		}
		if i < len(old) {
			t.toggle(d, &old[i])
		}
		if i < len(records) {
			t.toggle(d, &records[i])
		}
	}
}

// toggle adds a record to the digest, or removes it if it is already there.
func (t *table[T]) toggle(d *stateDigest, record *T) {
	// An answered request decides nothing. It is dropped after five years, with no change to its subject.
	if request, ok := any(record).(*lifecycle.Request); ok && request.RespondedAt != 0 {
		return
	}
	d.buffer = appendField(d.buffer[:0], &d.subject)
	d.buffer = appendField(d.buffer, &t.name)
	for i, field := range t.fields(record) {
		if !isZero(field) && isSigned(t.name, t.columns[i]) {
			d.buffer = appendField(d.buffer, &t.columns[i])
			d.buffer = appendField(d.buffer, field)
		}
	}
	sum := d.keys.RecordDigest(d.buffer)
	subtle.XORBytes(d.sum[:], d.sum[:], sum[:])
}

// isSigned reports whether the digest covers a column. Besides the digest itself, it leaves out two
// columns that are worked out again before every erasure and are checked against the audit rows.
func isSigned(table, column string) bool {
	switch table {
	case "subjects":
		return column != "state_digest" && column != "chain_broken"
	case "cases":
		return column != "status"
	}
	return true
}

func isZero(field any) bool {
	switch field := field.(type) {
	case *string:
		return *field == ""
	case *int64:
		return *field == 0
	case *int:
		return *field == 0
	default:
		return !*field.(*bool)
	}
}

// SubjectsIn lists, sorted, the ids of the subjects of a span.
func (tx *Tx) SubjectsIn(span Span) ([]string, error) {
	where, args := span.where()
	return tx.subjects("SELECT subject FROM subjects"+where, args...)
}
