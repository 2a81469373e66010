package sqlscrub

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/aged"
	"sweeperd/processors/sqlscrub/internal/schema"
	"sweeperd/processors/sqlscrub/internal/where"
)

// The reasons that the person reads in their archive.
const (
	reasonOmitted = "It is internal, or concerns other people."
	reasonOthers  = "These rows are other people's own records, which only refer to you."
)

// omission is an entry of the setting omit. Its column may be "*".
type omission struct{ table, column string }

func compileOmissions(entries []string) ([]omission, error) {
	var omissions []omission
	for i, entry := range entries {
		dot := strings.LastIndex(entry, ".")
		if dot <= 0 || dot == len(entry)-1 {
			return nil, problem(fmt.Sprintf("omit[%d]", i), "%q must name a column; write TABLE.COLUMN or TABLE.*", entry)
		}
		omissions = append(omissions, omission{table: entry[:dot], column: entry[dot+1:]})
	}
	return omissions, nil
}

// covers compares names in any letter case, and a table without a schema with that table in every schema.
func (o omission) covers(t *schema.Table, column string) bool {
	inSchema, name := splitTable(o.table)
	sameTable := strings.EqualFold(name, t.Name) && (inSchema == "" || strings.EqualFold(inSchema, t.Schema))
	return sameTable && (o.column == "*" || strings.EqualFold(o.column, column))
}

// checkOmissions fails if omit names something that does not exist. A misspelt entry would otherwise let the
// column that was meant into every export.
func (p *processor) checkOmissions(ctx context.Context, db *appdb.DB) error {
	if len(p.omissions) == 0 {
		return nil
	}
	var names []string
	for _, o := range p.omissions {
		names = append(names, o.table)
	}
	tables, err := schema.Read(ctx, db, db.Dialect, names...)
	if err != nil {
		return withoutData(err)
	}
	var problems []error
	for _, o := range p.omissions {
		found := slices.ContainsFunc(tables.Tables, func(t *schema.Table) bool {
			return slices.ContainsFunc(t.Columns, func(c schema.Column) bool { return o.covers(t, c.Name) })
		})
		if !found {
			problems = append(problems, fmt.Errorf("omit: there is no column %s.%s", o.table, o.column))
		}
	}
	return errors.Join(problems...)
}

// Export adds the rows that the steps choose for the subject, whether or not a step has anything left to
// change in them.
func (p *processor) Export(ctx context.Context, target processors.Target, archive processors.Archive) error {
	return p.ExportWithRules(ctx, target, nil, archive)
}

// ExportWithRules also adds the rows that the expire rules assign to the subject, and their child rows.
// It reads all tables in one transaction.
func (p *processor) ExportWithRules(ctx context.Context, target processors.Target, expiring []processors.ExpireRule, archive processors.Archive) error {
	switch {
	case target.Ref != "":
		return errNoItems
	case target.Subject == "" || !utf8.ValidString(target.Subject) || strings.ContainsRune(target.Subject, 0):
		return errSubject
	}
	db, err := p.database()
	if err != nil {
		return err
	}
	if err := p.checkOmissions(ctx, db); err != nil {
		return err
	}
	// On SQLite a reader can block a writer, so it takes its turn.
	if db.Dialect == appdb.SQLite {
		select {
		case p.turn <- struct{}{}:
			defer func() { <-p.turn }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	plan, tables, err := p.planExport(ctx, db, expiring)
	if err != nil {
		return err
	}
	plan.useIdentifiers([]processors.Target{target})
	tx, err := plan.dialect.begin(ctx, db.DB, false)
	if err != nil {
		return withoutData(err)
	}
	defer func() { _ = tx.Rollback() }() // nothing was written
	x := &exporter{processor: p, tx: tx, dialect: db.Dialect, target: target, archive: archive}
	for _, t := range tables {
		if err := x.table(ctx, t); err != nil {
			return fmt.Errorf("table %s: %w", t.String(), withoutData(err))
		}
	}
	return nil
}

// exportedTable is a table with the steps that choose rows in it.
type exportedTable struct {
	*schema.Table
	steps []*step
	// foreign are the steps that choose other people's rows. See separatePeople.
	foreign []*step
}

// planExport resolves the steps and the expire rules, and groups them by table.
func (p *processor) planExport(ctx context.Context, db *appdb.DB, expiring []processors.ExpireRule) (*plan, []*exportedTable, error) {
	var names []string
	for _, r := range p.rules {
		names = append(names, r.table)
	}
	for _, r := range expiring {
		names = append(names, tablesOf(r)...)
	}
	described, err := schema.Read(ctx, db, db.Dialect, names...)
	if err != nil {
		return nil, nil, withoutData(err)
	}
	more, err := rulesForExport(described, expiring)
	if err != nil {
		return nil, nil, err
	}
	resolved, err := resolve(ctx, db, slices.Concat(p.rules, more, p.ownRows(described, db.Dialect)))
	if err != nil {
		return nil, nil, err
	}
	if err := resolved.confine(ctx, slices.DeleteFunc(slices.Clone(resolved.steps), (*step).sole)); err != nil {
		return nil, nil, err
	}
	var tables []*exportedTable
	for _, s := range resolved.steps {
		table := described.Table(s.table)
		if table == nil {
			return nil, nil, s.failure(errNoTable)
		}
		at := slices.IndexFunc(tables, func(t *exportedTable) bool { return t.Table == table })
		if at < 0 {
			at = len(tables)
			tables = append(tables, &exportedTable{Table: table})
		}
		tables[at].steps = append(tables[at].steps, s)
	}
	for _, t := range tables {
		t.separatePeople()
	}
	return resolved, tables, nil
}

// rulesForExport turns each expire rule that names its subject into steps that choose its rows and their
// child rows. These steps are never run.
func rulesForExport(tables *schema.Schema, expiring []processors.ExpireRule) ([]rule, error) {
	var rules []rule
	for _, r := range expiring {
		parent := tables.Table(r.Table)
		if parent == nil {
			return nil, fmt.Errorf("rule %s on %s: %w", r.Name, r.Table, errNoTable)
		}
		condition := aged.SubjectCondition(r, parent)
		if condition == "" {
			continue
		}
		rules = append(rules, rule{name: r.Name, table: r.Table, where: condition, action: deleteRows})
		for _, with := range r.With {
			child := tables.Table(with.Table)
			if child == nil || len(parent.PrimaryKey) != 1 {
				return nil, fmt.Errorf("rule %s: %s must exist, and %s must have a primary key of one column", r.Name, with.Table, r.Table)
			}
			parents := "SELECT " + aged.Qualified(parent, parent.PrimaryKey[0]) + " FROM " + parent.Quoted() + " WHERE " + condition
			rules = append(rules, rule{name: r.Name, table: with.Table, where: child.Quote(with.Column) + " IN (" + parents + ")", action: deleteRows})
		}
	}
	return rules, nil
}

// ownRows returns a step for the subject's own row in each table of people that a step reads. With it,
// separatePeople works however the configured conditions are written. These steps are never run.
func (p *processor) ownRows(tables *schema.Schema, dialect appdb.Dialect) (rules []rule) {
	for _, r := range p.rules {
		table := tables.Table(r.table)
		if table == nil {
			continue // resolve reports it
		}
		key := selfReferredKey(table, r.where, dialect)
		if p.coverage.subjects != "" && table == tables.Table(p.coverage.subjects) && len(table.PrimaryKey) == 1 {
			key = table.PrimaryKey[0]
		}
		if key != "" {
			rules = append(rules, rule{name: r.name, table: r.table, where: table.Quote(key) + " = :subject", action: deleteRows})
		}
	}
	return rules
}

// selfReferredKey returns the column that holds the subject id, if a condition compares the subject with a
// foreign key from the table to itself, such as referred_by. Otherwise it returns "".
func selfReferredKey(table *schema.Table, condition string, dialect appdb.Dialect) string {
	clause, err := where.Parse(condition, dialect)
	if err != nil {
		return "" // resolve reports it
	}
	for _, key := range table.ForeignKeys {
		compares := func(c where.Comparison) bool {
			return c.Identifier == "" && c.Value == nil && strings.EqualFold(bareColumn(c.Column), key.Columns[0])
		}
		if key.Parent == table && len(key.ParentColumns) == 1 && slices.ContainsFunc(clause.Comparisons, compares) {
			return key.ParentColumns[0]
		}
	}
	return ""
}

// bareColumn returns a column's name without its table and its quotes.
func bareColumn(written string) string {
	return strings.Trim(written[strings.LastIndex(written, ".")+1:], "\"`[] ")
}

// separatePeople handles a table that has one row for each person, which shows in a step that compares the
// primary key, or else a unique column, with the subject. The table's other steps, such as one that clears
// referred_by, choose the rows of other people.
func (t *exportedTable) separatePeople() {
	keys := [][]string{t.PrimaryKey}
	for _, index := range t.Indexes {
		if index.Unique {
			keys = append(keys, index.Columns)
		}
	}
	for _, key := range keys {
		own := slices.IndexFunc(t.steps, func(s *step) bool {
			compared, sole := s.clause.Sole()
			return sole && len(key) == 1 && strings.EqualFold(bareColumn(compared), key[0])
		})
		if own >= 0 {
			t.foreign = slices.Delete(slices.Clone(t.steps), own, own+1)
			t.steps = t.steps[own : own+1]
			return
		}
	}
}

// exporter is one export while it runs.
type exporter struct {
	processor *processor
	tx        *sql.Tx
	dialect   appdb.Dialect
	target    processors.Target
	archive   processors.Archive
}

func (x *exporter) table(ctx context.Context, t *exportedTable) error {
	if len(t.foreign) > 0 {
		found, err := x.exists(ctx, t.foreign, t.steps)
		if err != nil {
			return err
		}
		if found {
			x.archive.LeaveOut(t.String(), reasonOthers)
		}
	}
	found, err := x.exists(ctx, t.steps, nil)
	if err != nil || !found {
		return err
	}
	var shown []schema.Column
	var names, selected []string
	for _, c := range t.Columns {
		if slices.ContainsFunc(x.processor.omissions, func(o omission) bool { return o.covers(t.Table, c.Name) }) {
			x.archive.LeaveOut(t.String()+"."+c.Name, reasonOmitted)
			continue
		}
		shown = append(shown, c)
		names = append(names, c.Name)
		selected = append(selected, x.selectColumn(t.Quote(c.Name), c.Type))
	}
	if len(shown) == 0 {
		return nil
	}
	order := ""
	if s := t.steps[0]; !s.keyless() {
		order = " ORDER BY " + join(s.key, ", ", func(c column) string { return s.quoted + "." + s.dialect.quote(c.name) })
	}
	rows, err := x.query(ctx, strings.Join(selected, ", "), t.steps, nil, order)
	if err != nil {
		return err
	}
	defer rows.Close()
	return x.archive.AddTable(t.String(), names, x.values(rows, shown))
}

func (x *exporter) exists(ctx context.Context, steps, except []*step) (bool, error) {
	rows, err := x.query(ctx, "1", steps, except, " LIMIT 1")
	if err != nil {
		return false, err
	}
	defer rows.Close()
	return rows.Next(), rows.Err()
}

// query selects the rows that any of the steps chooses, apart from those that a step in except chooses.
func (x *exporter) query(ctx context.Context, columns string, steps, except []*step, rest string) (*sql.Rows, error) {
	run := func(indexed bool) (*sql.Rows, error) {
		q := steps[0].statement()
		condition := func(s *step) string { return s.condition(q, x.target.Subject, indexed) }
		text := "SELECT " + columns + " FROM " + steps[0].quoted + " WHERE (" + join(steps, " OR ", condition) + ")"
		for _, s := range except {
			text += " AND NOT " + condition(s)
		}
		return x.tx.QueryContext(ctx, text+rest, q.args...)
	}
	rows, err := run(true)
	if causeOf(withoutData(err)) == foreignCharacters {
		return run(false)
	}
	return rows, err
}

// selectColumn reads a column so that the driver changes nothing in its value, such as the zone of a date.
func (x *exporter) selectColumn(quoted, sqlType string) string {
	switch {
	case x.dialect == appdb.SQLite:
		return "+" + quoted
	case x.dialect == appdb.Postgres && sqlType != "bytea" && sqlType != "boolean":
		return "CAST(" + quoted + " AS text)"
	case x.dialect == appdb.MySQL && (strings.HasPrefix(sqlType, "date") || strings.HasPrefix(sqlType, "time")):
		return "CAST(" + quoted + " AS CHAR)"
	}
	return quoted
}

// values yields each row in the types that an archive takes.
func (x *exporter) values(rows *sql.Rows, columns []schema.Column) iter.Seq2[[]any, error] {
	return func(yield func([]any, error) bool) {
		for rows.Next() {
			row := make([]any, len(columns))
			fields := make([]any, len(columns))
			for i := range row {
				fields[i] = &row[i]
			}
			if err := rows.Scan(fields...); err != nil {
				yield(nil, withoutData(err))
				return
			}
			for i, c := range columns {
				row[i] = typedValue(c, row[i])
			}
			if !yield(row, nil) {
				return
			}
		}
		if err := rows.Err(); err != nil {
			yield(nil, withoutData(err))
		}
	}
}

// typedValue marks a text as a number or a JSON document if its column has such a type and the text is valid.
func typedValue(c schema.Column, value any) any {
	var text string
	switch value := value.(type) {
	case string:
		text = value
	case []byte:
		text = string(value)
	default:
		return value
	}
	typeName, _, _ := strings.Cut(c.Type, "(")
	switch typeName {
	case "json", "jsonb":
		if json.Valid([]byte(text)) {
			return json.RawMessage(text)
		}
	case "tinyint", "smallint", "mediumint", "int", "integer", "bigint", "numeric", "decimal", "real", "double precision":
		if json.Valid([]byte(text)) && strings.ContainsAny(text[:1], "-0123456789") {
			return json.Number(text)
		}
	}
	return value
}
