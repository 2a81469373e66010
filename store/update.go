package store

import (
	"encoding/binary"
	"math/bits"
	"strings"
)

// maxUpdates is the most distinct updates that are held back to be merged with later ones.
const maxUpdates = 2000

// updates merges identical changes to the rows of different subjects into one statement. Most changes in a
// batch are identical.
type updates struct {
	alike map[string]*update
	order []*update
	key   []byte
}

type update struct {
	query    string // up to the condition on the subject
	args     []any
	subjects []string
}

// update schedules the UPDATE of a record. It sets only the columns that changed, so that the indexes and
// triggers of the other columns cost nothing.
func (t *table[T]) update(tx *Tx, subject string, old, record *T) {
	u := &tx.updates
	was := t.fields(old)
	is := t.fields(record)
	var changed uint32
	u.key = append(u.key[:0], t.name...)
	for i := range is {
		if !same(was[i], is[i]) {
			changed |= 1 << i
			u.key = appendField(append(u.key, byte(i)), is[i])
		}
	}
	if t.records != nil {
		u.key = appendField(append(u.key, 0xff), was[0])
	}
	if known := u.alike[string(u.key)]; known != nil {
		known.subjects = append(known.subjects, subject)
		return
	}

	args := make([]any, 0, bits.OnesCount32(changed)+2)
	for i := range is {
		if changed&(1<<i) != 0 {
			args = append(args, value(is[i]))
		}
	}
	if t.records != nil {
		args = append(args, value(was[0]))
	}
	if u.alike == nil {
		u.alike = map[string]*update{}
	}
	fresh := &update{t.updateSQL(changed), args, []string{subject}}
	u.alike[string(u.key)] = fresh
	u.order = append(u.order, fresh)
	if len(u.order) >= maxUpdates {
		tx.queueUpdates()
	}
}

func (t *table[T]) updateSQL(changed uint32) string {
	if query, ok := t.updateSQLs.Load(changed); ok {
		return query.(string)
	}
	var sets []string
	for i, column := range t.columns {
		if changed&(1<<i) != 0 {
			sets = append(sets, column+" = ?")
		}
	}
	query := "UPDATE " + t.name + " SET " + strings.Join(sets, ", ") + " WHERE "
	if t.records != nil {
		query += t.columns[0] + " = ? AND "
	}
	t.updateSQLs.Store(changed, query)
	return query
}

func (tx *Tx) queueUpdates() {
	for _, u := range tx.updates.order {
		if len(u.subjects) == 1 {
			tx.queue(u.query+"subject = ?", append(u.args, u.subjects[0])...)
		} else {
			tx.queue(u.query+"subject"+tx.syntax().anyOf, append(u.args, tx.list(u.subjects))...)
		}
	}
	tx.updates.order = tx.updates.order[:0]
	clear(tx.updates.alike)
}

func appendField(key []byte, field any) []byte {
	switch field := field.(type) {
	case *string:
		return append(binary.AppendUvarint(key, uint64(len(*field))), *field...)
	case *int64:
		return binary.AppendVarint(key, *field)
	case *int:
		return binary.AppendVarint(key, int64(*field))
	}
	if *field.(*bool) {
		return append(key, 1)
	}
	return append(key, 0)
}

func value(field any) any {
	switch field := field.(type) {
	case *string:
		return *field
	case *int64:
		return *field
	case *int:
		return int64(*field)
	default:
		return *field.(*bool)
	}
}

func same(a, b any) bool {
	switch a := a.(type) {
	case *string:
		return *a == *b.(*string)
	case *int64:
		return *a == *b.(*int64)
	case *int:
		return *a == *b.(*int)
	default:
		return *a.(*bool) == *b.(*bool)
	}
}
