package store

import (
	"slices"
	"strings"
)

// insertRows is the number of rows in one INSERT statement. Rows are grouped because most of the cost of a
// statement does not depend on how many rows it has.
const insertRows = 25

// insertion is the SQL that adds rows to one table.
type insertion struct {
	columns   int
	one, many string
}

func newInsertion(table string, columns ...string) *insertion {
	row := "(?" + strings.Repeat(", ?", len(columns)-1) + ")"
	one := "INSERT INTO " + table + " (" + strings.Join(columns, ", ") + ") VALUES " + row
	return &insertion{len(columns), one, one + strings.Repeat(", "+row, insertRows-1)}
}

// insert adds a row. It holds rows back until there are enough for one statement, and queueInserts sends the
// rest. The rows of one table keep their order.
func (tx *Tx) insert(into *insertion, values ...any) {
	if tx.inserts == nil {
		tx.inserts = map[*insertion][]any{}
	}
	waiting := append(tx.inserts[into], values...)
	if len(waiting) == insertRows*into.columns {
		tx.queue(into.many, waiting...)
		waiting = make([]any, 0, len(waiting))
	}
	tx.inserts[into] = waiting
}

func (tx *Tx) queueInserts() {
	for into, waiting := range tx.inserts {
		for row := range slices.Chunk(waiting, into.columns) {
			tx.queue(into.one, row...)
		}
	}
	clear(tx.inserts)
}

func (t *table[T]) insert(tx *Tx, subject string, record *T) {
	values := t.fields(record)
	for i, field := range values {
		values[i] = value(field)
	}
	tx.insert(t.insertion, append([]any{subject}, values...)...)
}
