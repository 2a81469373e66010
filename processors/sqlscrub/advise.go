package sqlscrub

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// Advise warns of what the steps take along, what they leave behind, and what would fail later.
func (p *processor) Advise(ctx context.Context, _ []processors.Target) ([]string, error) {
	plan, err := p.prepare(ctx)
	if err != nil {
		return nil, err
	}
	tables, err := plan.readSchema(ctx, plan.db)
	if err != nil {
		return nil, err
	}
	var warnings []string
	for _, s := range plan.steps {
		for _, e := range s.effect(tables).allCascades() {
			warnings = append(warnings, cascadeWarning(s, e))
		}
		warnings = append(warnings, uniqueWarnings(s, tables.Table(s.table))...)
	}
	for _, c := range plan.compared {
		warnings = append(warnings, c.warnings()...)
	}
	reused, err := plan.reusedIDs(ctx, tables, p.coverage.subjects)
	if err != nil {
		return nil, withoutData(err)
	}
	objects, err := plan.largeObjects(ctx, tables)
	if err != nil {
		return nil, withoutData(err)
	}
	copies, err := plan.derivedCopies(ctx, tables)
	if err != nil {
		return nil, withoutData(err)
	}
	words, err := plan.fullTextIndexes(ctx, tables)
	return slices.Concat(warnings, reused, objects, copies, words), withoutData(err)
}

func cascadeWarning(s *step, e effect) string {
	verb := "changes"
	if e.deleted {
		verb = "deletes"
	}
	return fmt.Sprintf("step %s cascades: the foreign key %s is %s, so it also %s rows in %s, whoever they belong to; sweeperd plan counts them",
		s.name, e.key, e.action, verb, e.table)
}

// uniqueWarnings names each unique index in which the step's constants would collide.
func uniqueWarnings(s *step, table *schema.Table) []string {
	if s.action != setColumns {
		return nil
	}
	var warnings []string
	for _, index := range table.Indexes {
		var constants []string
		distinct := false
		for _, c := range s.changes {
			if !indexCovers(index, c.column.name) {
				continue
			}
			if c.templated() || (c.value == nil && !strings.Contains(index.Definition, "NULLS NOT DISTINCT")) {
				distinct = true
			} else {
				constants = append(constants, c.column.name)
			}
		}
		// An index that includes the whole primary key cannot have two equal rows.
		hasKey := len(table.PrimaryKey) > 0 && !slices.ContainsFunc(table.PrimaryKey, func(name string) bool {
			return !slices.Contains(index.Columns, name) || slices.Contains(constants, name)
		})
		if !index.Unique || distinct || hasKey || len(constants) == 0 {
			continue
		}
		when := "the second such row fails"
		if index.Partial || len(index.Columns) > len(constants) {
			when = "a second such row may fail"
		}
		warnings = append(warnings, fmt.Sprintf(`step %s writes one value into %s.%s, which has the unique index %s, so %s; `+
			`write {template: "deleted-{subject}"} or null`, s.name, table, strings.Join(constants, ", "), index.Name, when))
	}
	return warnings
}

// indexCovers reports whether a column is part of an index, by itself or in an expression.
func indexCovers(index schema.Index, column string) bool {
	if slices.Contains(index.Columns, column) {
		return true
	}
	_, parts, _ := strings.Cut(index.Definition, "(")
	parts, _, _ = strings.Cut(strings.ToUpper(parts), " WHERE ")
	return slices.Contains(index.Columns, "") && mentions(parts, column)
}

// mentions reports whether SQL has a name as a whole word.
func mentions(sql, name string) bool {
	return regexp.MustCompile(`(?i)(^|[^\pL\pN_])` + regexp.QuoteMeta(name) + `($|[^\pL\pN_])`).MatchString(sql)
}

// warnings describes a comparison that is not certain to fail, but probably will.
func (c *compared) warnings() []string {
	if c.Value != nil {
		return nil
	}
	padded := func(value string) bool { return len(value) > 1 && value[0] == '0' && value[1] != '.' }
	var warning string
	switch {
	case c.numeric() && slices.ContainsFunc(c.sample, padded):
		warning = "is ZEROFILL, so the id 7 can never match its 007; write " + c.Column + " + 0 = :subject, or report ids with their zeros"
	case c.binary() && len(c.sample) == 0:
		warning = "is binary; unless it holds ids as text, compare it with UNHEX(REPLACE(:subject, '-', '')) or the like"
	case c.holdsJSON() && len(c.sample) == 0:
		warning = "may give JSON, whose strings keep their quotes and can never match; write ->> in place of ->"
	default:
		return nil
	}
	return []string{fmt.Sprintf("step %s: %s %s", c.steps[0].name, c.Column, warning)}
}

// reusedIDs warns of each table whose primary key is the subject's id, and which can number a new
// row with the id of a deleted one. subjects is the table that the configuration names, if any.
func (p *plan) reusedIDs(ctx context.Context, tables *schema.Schema, subjects string) ([]string, error) {
	var keyed []*schema.Table
	if table := tables.Table(subjects); table != nil && len(table.PrimaryKey) == 1 {
		keyed = append(keyed, table)
	}
	for _, s := range p.steps {
		table := tables.Table(s.table)
		name, sole := s.clause.Sole()
		name = strings.Trim(name[strings.LastIndex(name, ".")+1:], "\"`[]")
		if sole && len(table.PrimaryKey) == 1 && strings.EqualFold(name, table.PrimaryKey[0]) && !slices.Contains(keyed, table) {
			keyed = append(keyed, table)
		}
	}
	var warnings []string
	for _, table := range keyed {
		remedy, err := p.reuseRemedy(ctx, table)
		if err != nil {
			return nil, err
		}
		if remedy != "" {
			warnings = append(warnings, fmt.Sprintf("%s can reuse the id of a deleted row, so a new person may get an erased person's id; %s", table, remedy))
		}
	}
	return warnings, nil
}

var forgetfulMySQL = regexp.MustCompile(`^(5\.|10\.[01]\.)`)

// reuseRemedy says how to stop a table from reusing ids. It is empty if the table does not.
func (p *plan) reuseRemedy(ctx context.Context, table *schema.Table) (string, error) {
	key := table.Column(table.PrimaryKey[0])
	// A key that refers to another table takes its ids from there.
	borrowed := slices.ContainsFunc(table.ForeignKeys, func(k *schema.ForeignKey) bool { return slices.Equal(k.Columns, table.PrimaryKey) })
	if !key.AutoIncrement || borrowed {
		return "", nil
	}
	switch p.db.Dialect {
	case appdb.Postgres:
		var cycles bool
		err := p.db.QueryRowContext(ctx, "SELECT EXISTS (SELECT FROM pg_sequence WHERE seqcycle AND seqrelid = to_regclass(pg_get_serial_sequence($1, $2)))",
			table.Quoted(), key.Name).Scan(&cycles)
		if err != nil || !cycles {
			return "", err
		}
		return "make its sequence NO CYCLE", nil
	case appdb.MySQL:
		var version string
		if err := p.db.QueryRowContext(ctx, "SELECT VERSION()").Scan(&version); err != nil || !forgetfulMySQL.MatchString(version) {
			return "", err
		}
		return "this server forgets AUTO_INCREMENT at a restart, so upgrade it", nil
	default:
		if mentions(table.Definition, "AUTOINCREMENT") {
			return "", nil
		}
		return "declare its key INTEGER PRIMARY KEY AUTOINCREMENT", nil
	}
}
