package survey

import (
	"context"
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/schema"
)

const (
	// sampleRows is how many rows are read from each end of a table.
	sampleRows = 64
	// sparseRows is how many rows at each end are searched for the values of a column that is mostly empty.
	sparseRows = 1000
	// patience bounds one query, which may wait for the lock of a migration.
	patience = 10 * time.Second
)

// reader runs the survey's queries. Each reads a bounded number of rows, however large the table is.
type reader struct {
	db      *sql.DB
	dialect appdb.Dialect
}

// texts runs a query and returns the values of each column that are not empty.
func (r reader) texts(ctx context.Context, width int, query string, args ...any) ([][]string, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	rows, err := r.db.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	cells := make([]sql.NullString, width)
	fields := make([]any, width)
	for i := range cells {
		fields[i] = &cells[i]
	}
	columns := make([][]string, width)
	for rows.Next() {
		if err := rows.Scan(fields...); err != nil {
			return nil, err
		}
		for i, cell := range cells {
			if cell.String != "" && utf8.ValidString(cell.String) {
				columns[i] = append(columns[i], cell.String)
			}
		}
	}
	return columns, rows.Err()
}

// sample returns every column of a table, with values from its oldest and its newest rows.
func (r reader) sample(ctx context.Context, t *schema.Table) ([]personal.Column, error) {
	columns := make([]personal.Column, len(t.Columns))
	var wanted []*personal.Column
	for i := range t.Columns {
		class := ClassOf(&t.Columns[i], r.dialect)
		columns[i] = personal.Column{Name: t.Columns[i].Name, Class: class}
		// SQLite applications often keep text in a BLOB.
		readable := class != personal.Opaque && class != personal.Decimal && (class != personal.Binary || r.dialect == appdb.SQLite)
		if readable && !t.Columns[i].Generated {
			wanted = append(wanted, &columns[i])
		}
	}
	rows, err := r.count(ctx, t, 2*sampleRows+1)
	if err != nil || len(wanted) == 0 {
		return columns, err
	}
	if rows <= 2*sampleRows {
		return columns, r.fill(ctx, t, wanted, "", rows)
	}
	for _, order := range r.ends(t) {
		if err := r.fill(ctx, t, wanted, order, sampleRows); err != nil {
			return columns, err
		}
	}
	for _, order := range r.ends(t) {
		wanted = slices.DeleteFunc(wanted, func(c *personal.Column) bool {
			return len(c.Values) > 0 || (c.Class != personal.Text && c.Class != personal.JSON)
		})
		if err := r.fill(ctx, t, wanted, order, sparseRows); err != nil {
			return columns, err
		}
	}
	return columns, nil
}

// count counts the rows of a table up to a limit.
func (r reader) count(ctx context.Context, t *schema.Table, limit int) (int, error) {
	found, err := r.texts(ctx, 1, fmt.Sprintf("SELECT count(*) FROM (SELECT 1 AS one FROM %s LIMIT %d) few", t.Quoted(), limit))
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(found[0][0])
}

// ends returns the ORDER BY clauses that reach each end of a table without sorting it.
func (r reader) ends(t *schema.Table) []string {
	switch {
	case len(t.PrimaryKey) > 0:
		first := " ORDER BY t." + t.Quote(t.PrimaryKey[0])
		return []string{first, first + " DESC"}
	case r.dialect == appdb.SQLite && t.Kind == schema.Ordinary:
		return []string{"", " ORDER BY t._rowid_ DESC"}
	}
	return []string{""}
}

// fill adds the values of some rows to the columns.
func (r reader) fill(ctx context.Context, t *schema.Table, columns []*personal.Column, order string, limit int) error {
	if len(columns) == 0 || limit == 0 {
		return nil
	}
	var expressions []string
	for _, c := range columns {
		expressions = append(expressions, fmt.Sprintf("substr(%s, 1, %d)", AsText(r.dialect, "t."+t.Quote(c.Name)), personal.MaxValue))
	}
	query := fmt.Sprintf("SELECT %s FROM %s t%s LIMIT %d", strings.Join(expressions, ", "), t.Quoted(), order, limit)
	found, err := r.texts(ctx, len(columns), query)
	for i, values := range found {
		columns[i].Values = append(columns[i].Values, values[:min(len(values), 2*sampleRows)]...)
	}
	return err
}

var uuidPattern = regexp.MustCompile(`^[0-9a-fA-F]{8}(-?[0-9a-fA-F]{4}){3}-?[0-9a-fA-F]{12}$`)

// refersTo reports whether the sampled values of a column agree with the guess that it refers to a
// table. An empty column agrees with any guess.
func (r reader) refersTo(ctx context.Context, child *schema.Table, column string, parent *schema.Table) bool {
	key := parent.Column(parent.PrimaryKey[0])
	if ClassOf(key, r.dialect) == personal.Binary {
		return ClassOf(child.Column(column), r.dialect) == personal.Binary
	}
	sampled := &personal.Column{Name: column}
	for _, order := range r.ends(child) {
		if err := r.fill(ctx, child, []*personal.Column{sampled}, order, sampleRows); err != nil {
			return true // the names are all that there is to go by
		}
	}
	values := slices.Compact(slices.Sorted(slices.Values(sampled.Values)))
	if len(values) == 0 {
		return true
	}
	var marks []string
	var args []any
	for _, value := range values {
		_, notInteger := strconv.ParseInt(value, 10, 64)
		if ClassOf(key, r.dialect) == personal.Integer && notInteger != nil || key.Type == "uuid" && !uuidPattern.MatchString(value) {
			continue
		}
		args = append(args, value)
		if r.dialect == appdb.Postgres {
			marks = append(marks, "$"+strconv.Itoa(len(args)))
		} else {
			marks = append(marks, "?")
		}
	}
	if len(args) == 0 {
		return false
	}
	query := fmt.Sprintf("SELECT 1 FROM %s WHERE %s IN (%s)", parent.Quoted(), parent.Quote(key.Name), strings.Join(marks, ", "))
	found, err := r.texts(ctx, 1, query, args...)
	// Without a foreign key, some rows outlive their parent.
	return err == nil && 3*len(found[0]) >= len(values)
}

type idRange struct{ first, last int64 }

// idRange returns the least and the greatest id of a table whose primary key is one integer.
func (r reader) idRange(ctx context.Context, t *schema.Table) (idRange, bool) {
	if len(t.PrimaryKey) != 1 || ClassOf(t.Column(t.PrimaryKey[0]), r.dialect) != personal.Integer {
		return idRange{}, false
	}
	query := fmt.Sprintf("SELECT (SELECT min(%[1]s) FROM %[2]s), (SELECT max(%[1]s) FROM %[2]s)", t.Quote(t.PrimaryKey[0]), t.Quoted())
	var ids idRange
	err := r.db.QueryRowContext(ctx, query).Scan(&ids.first, &ids.last)
	return ids, err == nil
}
