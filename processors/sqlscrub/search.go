package sqlscrub

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/jsonedit"
	"sweeperd/processors/sqlscrub/internal/needle"
	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/schema"
	"sweeperd/processors/sqlscrub/internal/survey"
)

// searchedColumn is a column in a search by value, with what was found in it.
type searchedColumn struct {
	name string
	// edits, if any, are applied to a document before it is searched, so that only what they would leave is found.
	edits [][]jsonedit.Edit
	rows  int
	// value is the place of the last value that was found.
	value int
}

// SearchValues reads each table once, row by row, so its memory does not grow with the database.
func (p *processor) SearchValues(ctx context.Context, values []string) ([]processors.Residue, error) {
	db, err := openReadOnly(p.dsn)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	catalogue, err := schema.Read(ctx, db, db.Dialect)
	if err != nil {
		return nil, withoutData(err)
	}
	copies, err := materializedViews(ctx, db, catalogue)
	if err != nil {
		return nil, withoutData(err)
	}
	needles := needle.NewSet(values)
	var found []processors.Residue
	var problems []error
	for _, t := range append(survey.Holding(catalogue), copies...) {
		columns := textColumns(t, db.Dialect)
		problems = append(problems, searchTable(ctx, db, t, columns, needles))
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for _, c := range columns {
			if c.rows > 0 {
				found = append(found, processors.Residue{Table: t.String(), Column: c.name, Rows: c.rows})
			}
		}
	}
	return found, errors.Join(problems...)
}

// materializedViews returns the PostgreSQL views that keep their own copy of the rows.
func materializedViews(ctx context.Context, db *appdb.DB, catalogue *schema.Schema) ([]*schema.Table, error) {
	if db.Dialect != appdb.Postgres {
		return nil, nil
	}
	rows, err := db.QueryContext(ctx, "SELECT schemaname || '.' || matviewname FROM pg_matviews WHERE ispopulated ORDER BY 1")
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var views []*schema.Table
	for rows.Next() {
		var name string
		if err := rows.Scan(&name); err != nil {
			return nil, err
		}
		if view := catalogue.Table(name); view != nil {
			views = append(views, view)
		}
	}
	return views, rows.Err()
}

// textColumns returns the columns that can hold text. On SQLite that includes BLOB columns.
func textColumns(t *schema.Table, dialect appdb.Dialect) []*searchedColumn {
	var columns []*searchedColumn
	for i := range t.Columns {
		class := survey.ClassOf(&t.Columns[i], dialect)
		if class == personal.Text || class == personal.JSON || (class == personal.Binary && dialect == appdb.SQLite) {
			columns = append(columns, &searchedColumn{name: t.Columns[i].Name})
		}
	}
	return columns
}

// searchTable counts the rows in which each column holds one of the needles.
func searchTable(ctx context.Context, db *appdb.DB, t *schema.Table, columns []*searchedColumn, needles *needle.Set) error {
	if len(columns) == 0 {
		return nil
	}
	if err := scanForNeedles(ctx, db, t, columns, needles); err != nil {
		return fmt.Errorf("cannot search %s: %w", t, withoutData(err))
	}
	return nil
}

func scanForNeedles(ctx context.Context, db *appdb.DB, t *schema.Table, columns []*searchedColumn, needles *needle.Set) error {
	// The dialect's transaction makes rows that a policy would hide an error.
	tx, err := dialectOf(db).begin(ctx, db.DB, false)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it has only read
	cells := make([]sql.RawBytes, len(columns))
	fields := make([]any, len(columns))
	expressions := make([]string, len(columns))
	for i, c := range columns {
		fields[i] = &cells[i]
		expressions[i] = survey.AsText(db.Dialect, t.Quote(c.name))
	}
	rows, err := tx.QueryContext(ctx, "SELECT "+strings.Join(expressions, ", ")+" FROM "+t.Quoted())
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(fields...); err != nil {
			return err
		}
		for i, c := range columns {
			c.search(cells[i], needles)
		}
	}
	return rows.Err()
}

func (c *searchedColumn) search(text []byte, needles *needle.Set) {
	value := needles.Find(text)
	if value >= 0 && len(c.edits) > 0 {
		for _, edits := range c.edits {
			// A text that is not JSON stays as it is, and so still counts.
			if edited, _, err := jsonedit.Apply(text, edits); err == nil {
				text = edited
			}
		}
		value = needles.Find(text)
	}
	if value >= 0 {
		c.rows++
		c.value = value
	}
}
