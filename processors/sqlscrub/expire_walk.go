package sqlscrub

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"time"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/aged"
)

const (
	firstBatch = 1000
	// A batch that sizes itself has at most this many rows, or maxGroupRows if their keys are read.
	largestBatch = 250_000
	// batchTime is how long a batch should hold its locks.
	batchTime = 200 * time.Millisecond
	// maxTries is how often a batch may lose against the application's own transactions.
	maxTries = 4
	// maxFailedBatches is how many batches in a row may fail before the walk gives up.
	maxFailedBatches = 3

	// SQLite has no queue for its write lock: a waiting writer tries again every 100 ms. So after
	// sqliteStint of work, the walk stands back for long enough that the writer gets its turn.
	sqliteStint = 300 * time.Millisecond
	sqliteRest  = 110 * time.Millisecond
)

// Expire walks the table along an index, and removes the expired rows of one stretch at a time.
func (p *processor) Expire(ctx context.Context, use processors.Expiry) error {
	e, err := p.openExpiry(ctx, use)
	if err != nil {
		return err
	}
	w := &walk{expiry: e, turn: p.turn, size: firstBatch, rested: time.Now()}
	if use.Rule.Batch > 0 {
		w.size = use.Rule.Batch
	}
	w.chooseOrder()
	return withoutData(w.run(ctx))
}

// walk is one pass of a rule over its table.
type walk struct {
	*expiry
	turn chan struct{}

	// order is the indexed column along which the walk goes, and bound is the part of it to cover.
	order, bound string
	// size is the most rows in the next batch.
	size   int
	rested time.Time

	// failure is the error of the first batch that failed, and failedInARow counts the latest ones.
	failure      error
	failedInARow int
}

// chooseOrder takes the age column if it has an index, and otherwise the primary key. Either way
// each row is read a fixed number of times.
func (w *walk) chooseOrder() {
	if w.rows.Indexed() || w.action.keyless() {
		w.order = w.rows.Age.Column
		w.bound = w.rows.Age.Bound
		return
	}
	first := w.action.key[0].name
	if w.plan.db.Dialect != appdb.SQLite && len(w.rows.Table.PrimaryKey) > 0 {
		first = w.rows.Table.PrimaryKey[0]
	}
	w.order = aged.Qualified(w.rows.Table, first)
}

// stretch is a range of the walk's order. A nil end leaves that side open.
type stretch struct {
	// The stretch starts with from, or just after it if after is set. It ends just before to.
	from, to any
	after    bool
	// tied means that the stretch is the one value from, which more rows have than fit in a batch.
	tied bool
}

func (w *walk) within(q *statement, s stretch) string {
	if s.tied {
		return w.order + " = " + q.bind(s.from)
	}
	conditions := []string{w.order + " IS NOT NULL", w.bound}
	if s.from != nil && s.after {
		conditions = append(conditions, w.order+" > "+q.bind(s.from))
	} else if s.from != nil {
		conditions = append(conditions, w.order+" >= "+q.bind(s.from))
	}
	if s.to != nil {
		conditions = append(conditions, w.order+" < "+q.bind(s.to))
	}
	return aged.All(conditions...)
}

func (w *walk) run(ctx context.Context) error {
	visited := map[string]bool{}
	var s stretch
	for {
		place := fmt.Sprintf("%#v", s)
		if visited[place] {
			return errors.New("the walk does not advance, because the database does not find its own values again; index a column of another type")
		}
		visited[place] = true
		if err := w.findEnd(ctx, &s); err != nil {
			return err
		}
		if err := w.clear(ctx, s); err != nil {
			return err
		}
		if s.to == nil {
			return w.failure
		}
		s = stretch{from: s.to, after: s.tied}
	}
}

// findEnd ends a stretch so that it has at most one batch of rows, unless they are tied.
func (w *walk) findEnd(ctx context.Context, s *stretch) error {
	q := w.action.statement()
	// The value is selected in a form that can be bound again.
	value := "edge"
	switch w.plan.db.Dialect {
	case appdb.Postgres:
		value = "CAST(edge AS text)"
	case appdb.SQLite:
		value = "+edge"
	}
	// The database decides whether two values are the same, since a collation may say so.
	same := "1 = 0"
	if s.from != nil {
		same = "edge = " + q.bind(s.from)
	}
	query := fmt.Sprintf("SELECT %s, %s FROM (SELECT %s AS edge FROM %s WHERE %s ORDER BY %[3]s LIMIT 1 OFFSET %[6]s) ends",
		value, same, w.order, w.action.quoted, w.within(q, *s), strconv.Itoa(w.size))
	err := w.plan.db.QueryRowContext(ctx, query, q.args...).Scan(&s.to, &s.tied)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	return err
}

// clear removes the expired rows of a stretch. A batch that the database refuses is noted and
// passed over, so that one bad row does not keep all later ones.
func (w *walk) clear(ctx context.Context, s stretch) error {
	b := &expiryBatch{walk: w, stretch: s, more: true}
	for tries := 1; b.more; {
		held, err := w.Held(ctx)
		if err != nil {
			return err
		}
		started := time.Now()
		removed, err := b.run(ctx, held)
		if causeOf(err) == conflict && tries < maxTries {
			tries++
			b.split = true
			w.size = max(1, w.size/4)
			continue
		}
		if err != nil {
			return w.passOver(ctx, err)
		}
		tries = 1
		w.failedInARow = 0
		w.resize(time.Since(started))
		if err := w.Removed(ctx, removed); err != nil {
			return err
		}
		w.letWritersIn()
	}
	return nil
}

// passOver notes a failed batch. It returns the error only if there is no point in going on.
func (w *walk) passOver(ctx context.Context, err error) error {
	if w.failure == nil {
		w.failure = err
	}
	w.failedInARow++
	if ctx.Err() != nil || w.failedInARow >= maxFailedBatches {
		return err
	}
	return nil
}

// resize aims the next batch at batchTime. It grows in steps, since one quick batch proves little.
func (w *walk) resize(took time.Duration) {
	growth := min(float64(batchTime)/float64(max(took, time.Millisecond)), 4)
	size := max(int(float64(w.size)*growth), 50)
	switch {
	case w.Rule.Batch > 0:
		w.size = w.Rule.Batch
	case w.readsKeys():
		w.size = min(size, maxGroupRows)
	default:
		w.size = min(size, largestBatch)
	}
}

func (w *walk) letWritersIn() {
	if w.plan.db.Dialect == appdb.SQLite && time.Since(w.rested) > sqliteStint {
		time.Sleep(sqliteRest)
		w.rested = time.Now()
	}
}
