package importer

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"sweeperd/sweeper/lifecycle"
)

// ReadQuery reads the state rows of the source with that name. A source that cannot be read to its
// end is an error; a malformed row is left out, and shows in Malformed and MalformedSubjects.
// A time.Time from db must be a true instant, and a time without a zone must come as text, as
// appdb.OpenReadOnly arranges.
func ReadQuery(ctx context.Context, db *sql.DB, source, query string, options Options) (*Batch, error) {
	r, err := newReader(ctx, options)
	if err != nil {
		return nil, err
	}
	r.query = true
	r.batch.rows.Dir = options.TempDir
	origin := "source:" + source
	r.begin(origin)
	if err := r.readQuery(db, origin, query); err != nil {
		return r.finish(&Error{File: origin, Err: err})
	}
	return r.finish(nil)
}

func (r *reader) readQuery(db *sql.DB, origin, query string) error {
	rows, err := db.QueryContext(r.ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		return err
	}
	names := make([]string, len(columns))
	types := make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.Name()
		types[i] = strings.ToUpper(column.DatabaseTypeName())
	}
	table, err := r.newTable(names, origin)
	if err != nil {
		return err
	}
	r.batch.showsWithdrawals = table.hasWithdrawnAt
	r.batch.refColumns = table.refs
	return table.scan(rows, types)
}

func (t *table) scan(rows *sql.Rows, types []string) error {
	values := make([]any, len(types))
	targets := make([]any, len(types))
	cells := make([]string, len(types))
	for i := range values {
		targets[i] = &values[i]
	}
	subject := slices.Index(t.columns, "subject")
	for rows.Next() {
		at, err := t.nextRow(t.rows + 1)
		if err != nil {
			return err
		}
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		var fault error
		for _, i := range t.used {
			cells[i], err = valueText(values[i], types[i])
			if err != nil {
				fault = fmt.Errorf("%s: %w", t.columns[i], err)
			}
		}
		if err := t.take(at, cells[subject], cells, fault); err != nil {
			return err
		}
	}
	if err := rows.Err(); err != nil {
		return err
	}
	if t.Skip != nil {
		if err := t.addChanged(); err != nil {
			return err
		}
	}
	t.warnOfSkippedRefs()
	return nil
}

// take adds or rejects a query's row, or puts it aside until Skip can be asked about its subject.
func (t *table) take(at place, subject string, cells []string, fault error) error {
	mayBeSkipped := t.Skip != nil && lifecycle.CheckSubject(subject) == nil
	switch {
	case fault == nil && mayBeSkipped:
		return t.putAside(at, subject, cells, usableRow)
	case fault == nil:
		return t.add(at, cells)
	case mayBeSkipped:
		if err := t.putAside(at, subject, cells, rejectedRow); err != nil {
			return err
		}
	}
	return t.rejectRow(at, subject, cells, fault)
}

// valueText writes a driver's value as a file would hold it, so that both are read by the same rules.
func valueText(value any, columnType string) (string, error) {
	switch v := value.(type) {
	case nil:
		return "", nil
	case string:
		if columnType == "BPCHAR" {
			return strings.TrimRight(v, " "), nil // PostgreSQL pads a CHAR(n)
		}
		return v, nil
	case []byte:
		return string(v), nil
	case int64:
		return strconv.FormatInt(v, 10), nil
	case uint64:
		return strconv.FormatUint(v, 10), nil
	case float64:
		if math.Abs(v) < 1<<53 {
			return strconv.FormatFloat(v, 'f', -1, 64), nil
		}
	case time.Time:
		return v.UTC().Format(time.RFC3339Nano), nil
	case bool:
		return "", errors.New("is true or false; select a time, an id or NULL")
	}
	return "", errors.New("is not an exact value; cast the column to text in the query")
}
