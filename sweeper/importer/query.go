package importer

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// ReadQuery reads the state rows of the source with that name. A source that cannot be read to its
// end is an error; a malformed row is left out, and shows in Malformed and MalformedSubjects.
func ReadQuery(ctx context.Context, db *sql.DB, source, query string, options Options) (*Batch, error) {
	r, err := newReader(ctx, options)
	if err != nil {
		return nil, err
	}
	r.query = true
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
	names, types := make([]string, len(columns)), make([]string, len(columns))
	for i, column := range columns {
		names[i], types[i] = column.Name(), strings.ToUpper(column.DatabaseTypeName())
	}
	table, err := r.newTable(names, origin)
	if err != nil {
		return err
	}
	exact, needed := exactQuery(fmt.Sprintf("%T", db.Driver()), query, table.columns, types)
	if !needed {
		return table.scan(rows, types)
	}
	if err := rows.Close(); err != nil {
		return err
	}
	exactRows, err := db.QueryContext(r.ctx, exact)
	if err != nil {
		return fmt.Errorf("the query must be a single SELECT: %w", err)
	}
	defer exactRows.Close()
	return table.scan(exactRows, types)
}

var queryEnd = regexp.MustCompile(`;(\s|;|--[^\n']*)*$`)

// exactQuery wraps a query whose times would lose their zone on the way. SQLite's driver gives
// "10:00" and "10:00Z" alike from a column declared as a time, but leaves an expression as it is
// stored. MySQL shows a TIMESTAMP, which is an instant, in the session's zone without naming it.
func exactQuery(driver, query string, columns, types []string) (exact string, needed bool) {
	times := timeColumns()
	names, selected := make([]string, len(columns)), make([]string, len(columns))
	for i, column := range columns {
		names[i] = "c" + strconv.Itoa(i)
		selected[i] = names[i]
		switch {
		case column == "":
			selected[i] = "NULL"
		case strings.Contains(driver, "sqlite") && slices.Contains([]string{"DATE", "DATETIME", "TIMESTAMP"}, types[i]):
			selected[i], needed = "+"+names[i], true
		case strings.Contains(driver, "mysql") && types[i] == "TIMESTAMP" && slices.Contains(times[:], column):
			selected[i], needed = "UNIX_TIMESTAMP("+names[i]+")", true
		}
	}
	return fmt.Sprintf("WITH sweeperd_source (%s) AS (\n%s\n) SELECT %s FROM sweeperd_source",
		strings.Join(names, ", "), queryEnd.ReplaceAllString(query, ""), strings.Join(selected, ", ")), needed
}

func (t *table) scan(rows *sql.Rows, types []string) error {
	values, targets, cells := make([]any, len(types)), make([]any, len(types)), make([]string, len(types))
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
			if cells[i], err = valueText(values[i], types[i]); err != nil {
				fault = fmt.Errorf("%s: %w", t.columns[i], err)
			}
		}
		if fault != nil {
			err = t.reject(at, cells[subject], fault)
		} else {
			err = t.add(at, cells)
		}
		if err != nil {
			return err
		}
	}
	t.warnOfSkippedRefs()
	return rows.Err()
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
		return timeText(v, columnType), nil
	case bool:
		return "", errors.New("is true or false; select a time, an id or NULL")
	}
	return "", errors.New("is not an exact value; cast the column to text in the query")
}

func timeText(t time.Time, columnType string) string {
	switch {
	case t.IsZero(): // MySQL's 0000-00-00
		return ""
	case columnType == "DATE":
		return t.Format(time.DateOnly)
	case columnType == "TIMESTAMP" || columnType == "DATETIME":
		return t.Format("2006-01-02 15:04:05.999999")
	}
	return t.UTC().Format(time.RFC3339Nano)
}
