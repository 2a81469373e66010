package sqlscrub

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/aged"
)

// expiryBatch is the transactions that clear one stretch. There is usually only one.
type expiryBatch struct {
	*walk
	stretch stretch
	// split means that the stretch must be taken in smaller parts, after a conflict.
	split bool
	// more means that the stretch may have rows left.
	more bool
	// lastKey is the key up to which the stretch was read, if it is taken in parts by key.
	lastKey []any
}

// readsKeys reports whether a batch needs several statements, and so must name its rows by key.
func (w *walk) readsKeys() bool {
	return !w.action.keyless() && (w.action.action == editJSON || len(w.guard.Dependants()) > 0)
}

func (b *expiryBatch) inParts() bool { return b.stretch.tied || b.split }

// run is one transaction. It returns how many rows of the rule's table it has removed or changed.
func (b *expiryBatch) run(ctx context.Context, held []string) (int, error) {
	select {
	case b.turn <- struct{}{}:
		defer func() { <-b.turn }()
	case <-ctx.Done():
		return 0, ctx.Err()
	}
	t, err := b.begin(ctx)
	if err != nil {
		return 0, withoutData(err)
	}
	defer t.rollback()

	var removed int
	var keys [][]any
	if b.readsKeys() {
		keys, err = b.choose(ctx, t, b.removable(held))
		if err == nil {
			removed, err = b.changeByKey(ctx, t, keys)
		}
	} else {
		removed, err = b.changeAtOnce(ctx, t, b.removable(held))
	}
	if err == nil {
		err = processors.CheckLease(ctx)
	}
	if err == nil {
		err = t.tx.Commit()
	}
	if err != nil {
		return 0, withoutData(err)
	}
	b.more = b.inParts() && max(removed, len(keys)) >= b.size
	if len(keys) > 0 {
		b.lastKey = keys[len(keys)-1]
	}
	return removed, nil
}

// begin starts the batch's transaction. A single statement needs no snapshot on PostgreSQL, which
// tests a row again if the application has just changed it. With one, each such change would fail
// the whole batch.
func (b *expiryBatch) begin(ctx context.Context) (*transaction, error) {
	if b.plan.db.Dialect != appdb.Postgres || len(b.guard.Dependants()) > 0 || b.readsKeys() {
		return b.plan.begin(ctx, true)
	}
	tx, err := beginPostgres(ctx, b.plan.db.DB, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	return &transaction{plan: b.plan, tx: tx, write: true}, err
}

// changeAtOnce tests the rows and changes them in one statement.
func (b *expiryBatch) changeAtOnce(ctx context.Context, t *transaction, removable string) (int, error) {
	q := b.action.statement()
	chosen := func() string { return aged.All(b.within(q, b.stretch), removable) }
	limit := " LIMIT " + strconv.Itoa(b.size)
	var query string
	switch {
	case !b.inParts():
		query = b.action.change(q, chosen)
	case b.plan.db.Dialect == appdb.MySQL:
		query = b.action.change(q, chosen) + limit
	default:
		// Only MySQL can limit a change, so the others pick the rows in a subquery.
		id := "tableoid, ctid"
		if b.plan.db.Dialect == appdb.SQLite {
			id = b.keyColumns()
		}
		query = b.action.change(q, func() string {
			part := "SELECT " + id + " FROM " + b.action.quoted + " WHERE " + aged.All(chosen(), b.pending(q)) + limit
			return aged.All("("+id+") IN ("+part+")", b.rows.Expired())
		})
	}
	if b.action.action != setColumns {
		return t.exec(ctx, query, q)
	}

	// A trigger or the column's type can undo a change, so what counts is what no longer needs it.
	before, err := b.countStretch(ctx, t, removable)
	if err != nil || before == 0 {
		return 0, err
	}
	changed, err := t.exec(ctx, query, q)
	if err != nil {
		return 0, err
	}
	after, err := b.countStretch(ctx, t, removable)
	if err == nil && changed > 0 && after >= before {
		return 0, errRemains
	}
	return changed, err
}

// countStretch counts the rows of the stretch whose columns the rule has yet to set.
func (b *expiryBatch) countStretch(ctx context.Context, t *transaction, removable string) (count int, err error) {
	q := b.action.statement()
	query := "SELECT count(*) FROM " + b.action.quoted + " WHERE " + aged.All(b.within(q, b.stretch), removable, b.pending(q))
	err = t.tx.QueryRowContext(ctx, query, q.args...).Scan(&count)
	return count, err
}

func (b *expiryBatch) keyColumns() string {
	return join(b.action.key, ", ", func(c column) string { return b.plan.dialect.quote(c.name) })
}

// choose locks the rows of the batch and returns their keys.
func (b *expiryBatch) choose(ctx context.Context, t *transaction, removable string) ([][]any, error) {
	q := b.action.statement()
	query := "SELECT " + join(b.action.key, ", ", b.plan.dialect.key) + " FROM " + b.action.quoted +
		" WHERE " + aged.All(b.within(q, b.stretch), removable, b.pending(q))
	if b.inParts() {
		if b.lastKey != nil {
			query += " AND (" + b.keyColumns() + ") > (" + join(b.lastKey, ", ", q.bind) + ")"
		}
		order := join(b.action.key, ", ", func(c column) string { return aged.Qualified(b.rows.Table, c.name) })
		query += " ORDER BY " + order + " LIMIT " + strconv.Itoa(b.size)
	}
	rows, err := t.tx.QueryContext(ctx, query+t.lock(), q.args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var keys [][]any
	for rows.Next() {
		key := make([]any, len(b.action.key))
		fields := make([]any, len(key))
		for i := range key {
			fields[i] = &key[i]
		}
		if err := rows.Scan(fields...); err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	return keys, rows.Err()
}

// changeByKey changes the chosen rows, after their child rows. Each statement tests the age again.
func (b *expiryBatch) changeByKey(ctx context.Context, t *transaction, keys [][]any) (changed int, err error) {
	for chunk := range slices.Chunk(keys, b.plan.dialect.maxParameters()/len(b.action.key)) {
		in := scope{rows: len(chunk), condition: func(q *statement) string { return aged.All(b.action.keyIn(q, chunk), b.rows.Expired()) }}
		var n int
		if b.action.action == editJSON {
			n, err = b.editDocuments(ctx, t, in)
		} else {
			n, err = b.changeFamilies(ctx, t, in)
		}
		if err != nil {
			return 0, err
		}
		changed += n
	}
	return changed, nil
}

func (b *expiryBatch) editDocuments(ctx context.Context, t *transaction, in scope) (int, error) {
	rows, err := t.read(ctx, b.action, in)
	if err != nil {
		return 0, err
	}
	rows = slices.DeleteFunc(rows, func(r row) bool { return r.count == 0 })
	return len(rows), t.writeDocuments(ctx, b.action, in, rows)
}

var errParentStays = errors.New("a row stayed although its child rows were deleted, so nothing was changed; look for a trigger that keeps it")

func (b *expiryBatch) changeFamilies(ctx context.Context, t *transaction, in scope) (int, error) {
	for _, key := range b.rows.With {
		q := b.action.statement()
		child := key.Child.Quoted()
		parents := "SELECT " + aged.Qualified(key.Parent, key.ParentColumns[0]) + " FROM " + b.action.quoted + " WHERE " + in.condition(q)
		query := "DELETE FROM " + child
		if b.plan.db.Dialect == appdb.MySQL {
			// Only in this form does MySQL use the child's index for the subquery.
			query = "DELETE " + child + " FROM " + child
		}
		if _, err := t.exec(ctx, query+" WHERE "+aged.Qualified(key.Child, key.Columns[0])+" IN ("+parents+")", q); err != nil {
			return 0, fmt.Errorf("with %s: %w", key.Child, withoutData(err))
		}
	}
	q := b.action.statement()
	changed, err := t.exec(ctx, b.action.change(q, func() string { return in.condition(q) }), q)
	if err != nil || changed == in.rows || b.action.action != deleteRows {
		return changed, err
	}
	// The database does not count a row that an earlier one's cascade has taken.
	left, err := t.read(ctx, b.action, in)
	if err == nil && len(left) > 0 {
		return 0, errParentStays
	}
	return in.rows, err
}
