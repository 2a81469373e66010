// Package aged turns an expire rule into SQL conditions: which rows have expired, which must be
// kept, and whose they are. It does no I/O. Its conditions have no parameters, so they can be joined
// in any order, and they name each column together with its table.
package aged

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/schema"
	"sweeperd/processors/sqlscrub/internal/where"
)

// Nobody is the subject_column of rows that belong to no known subject.
const Nobody = "none"

// Rows is an expire rule as it applies to today's schema and one cutoff.
type Rows struct {
	Rule  processors.ExpireRule
	Table *schema.Table
	Age   Age
	// With has one cascading key for each of the rule's child tables, in the rule's order.
	With []*schema.ForeignKey

	// narrow is the rule's where, or empty.
	narrow string
	zone   *time.Location
}

// Resolve fits a rule to the schema, or says what the schema lacks.
func Resolve(s *schema.Schema, rule processors.ExpireRule, limit time.Time, zone *time.Location) (*Rows, error) {
	r := &Rows{Rule: rule, Table: s.Table(rule.Table), zone: zone}
	if r.Table == nil {
		return nil, fmt.Errorf("table: there is no table %q, or this user may not see it", rule.Table)
	}
	column := r.Table.Column(rule.AgeColumn)
	if column == nil {
		return nil, fmt.Errorf("age_column: %s has no column %q", r.Table, rule.AgeColumn)
	}
	var err error
	r.Age, err = newAge(s.Dialect, Qualified(r.Table, column.Name), column.Type, UnitLength(rule.Unit), newCutoff(limit, zone))
	if err != nil {
		return nil, fmt.Errorf("age_column: %s: %w", column.Name, err)
	}
	if rule.SubjectColumn != "" && rule.SubjectColumn != Nobody && r.Table.Column(rule.SubjectColumn) == nil {
		return nil, fmt.Errorf("subject_column: %s has no column %q", r.Table, rule.SubjectColumn)
	}
	if rule.Where != "" {
		r.narrow, err = where.ParsePlain(rule.Where, s.Dialect)
		if err != nil {
			return nil, fmt.Errorf("where: %w", err)
		}
	}
	for i, child := range rule.With {
		key, err := r.childKey(s, child)
		if err != nil {
			return nil, fmt.Errorf("with[%d]: %w", i, err)
		}
		r.With = append(r.With, key)
	}
	return r, nil
}

func (r *Rows) childKey(s *schema.Schema, child processors.ChildRows) (*schema.ForeignKey, error) {
	table := s.Table(child.Table)
	switch {
	case len(r.Table.PrimaryKey) != 1:
		return nil, fmt.Errorf("%s needs a primary key of one column, for its child rows to hold", r.Table)
	case table == nil:
		return nil, fmt.Errorf("there is no table %q, or this user may not see it", child.Table)
	case table == r.Table:
		return nil, errors.New("it names the rule's own table; name a table of child rows")
	case table.Column(child.Column) == nil:
		return nil, fmt.Errorf("%s has no column %q", table, child.Column)
	}
	key := &schema.ForeignKey{
		Child: table, Columns: []string{table.Column(child.Column).Name},
		Parent: r.Table, ParentColumns: r.Table.PrimaryKey, OnDelete: schema.Cascade,
	}
	// The wrong column would delete the children of other rows.
	declared := slices.DeleteFunc(slices.Clone(table.ForeignKeys), func(k *schema.ForeignKey) bool { return k.Parent != r.Table })
	if len(declared) > 0 && !slices.ContainsFunc(declared, func(k *schema.ForeignKey) bool { return sameKey(k, key) }) {
		return nil, fmt.Errorf("column %q does not hold the primary key of %s; the schema has the foreign key %s", child.Column, r.Table, declared[0])
	}
	return key, nil
}

func sameKey(a, b *schema.ForeignKey) bool {
	return a.Child == b.Child && a.Parent == b.Parent &&
		slices.EqualFunc(a.Columns, b.Columns, strings.EqualFold) && slices.EqualFunc(a.ParentColumns, b.ParentColumns, strings.EqualFold)
}

// Expired is true of the rule's rows that are dated before the cutoff.
func (r *Rows) Expired() string { return All(r.Age.expired, r.narrow) }

// Undated is true of the rule's rows whose date is empty, unreadable or a placeholder.
func (r *Rows) Undated() string { return All(r.Age.undated, r.narrow) }

// Kept is true of the rule's rows that have not expired, which includes the undated ones.
func (r *Rows) Kept() string { return All(Not(r.Age.expired), r.narrow) }

// Protects is true of the rows of a table that stay under the rule's must_keep: its kept rows, and
// their child rows. It is empty if the rule protects nothing in that table.
func (r *Rows) Protects(table *schema.Table) string {
	if table == r.Table {
		return r.Kept()
	}
	var conditions []string
	for _, key := range r.With {
		if key.Child == table {
			conditions = append(conditions, exists(r.Table.Quoted(), joined(key), r.Kept()))
		}
	}
	return Any(conditions...)
}

// ReadDate reads what Age.Text selected. It returns the last moment that the date can mean, or
// false if the date is unreadable or a placeholder.
func (r *Rows) ReadDate(text string) (time.Time, bool) {
	stored, ok := readDate(text, r.Age.unit)
	return stored.latest(r.zone), ok
}

// Indexed reports whether an index starts with the age column.
func (r *Rows) Indexed() bool { return HasIndex(r.Table, r.Rule.AgeColumn) }

// HasIndex reports whether an index of the whole table starts with the column.
func HasIndex(table *schema.Table, column string) bool {
	return slices.ContainsFunc(table.Indexes, func(index schema.Index) bool {
		return !index.Partial && len(index.Columns) > 0 && table.Column(index.Columns[0]) == table.Column(column)
	})
}

// SubjectCondition returns the condition with :subject that says whose a rule's rows are. It is
// empty if they are nobody's.
func SubjectCondition(rule processors.ExpireRule, table *schema.Table) string {
	if rule.SubjectColumn == "" || rule.SubjectColumn == Nobody {
		return rule.SubjectWhere
	}
	return table.Quote(rule.SubjectColumn) + " = :subject"
}

// Qualified returns a column's name as SQL, with its table's.
func Qualified(table *schema.Table, column string) string {
	return table.Quoted() + "." + table.Quote(column)
}

// All joins conditions with AND, and leaves out the empty ones.
func All(conditions ...string) string { return combine(" AND ", conditions) }

// Any joins conditions with OR, and leaves out the empty ones.
func Any(conditions ...string) string { return combine(" OR ", conditions) }

// Not is true where a condition is false or NULL. It passes an empty condition on.
func Not(condition string) string {
	if condition == "" {
		return ""
	}
	return "((" + condition + ") IS NOT TRUE)"
}

// combine nests by halves, because SQLite limits the depth of an expression.
func combine(operator string, conditions []string) string {
	conditions = slices.DeleteFunc(slices.Clone(conditions), func(c string) bool { return c == "" })
	switch len(conditions) {
	case 0:
		return ""
	case 1:
		return "(" + conditions[0] + ")"
	}
	half := len(conditions) / 2
	return "(" + combine(operator, conditions[:half]) + operator + combine(operator, conditions[half:]) + ")"
}

func exists(from string, conditions ...string) string {
	return "EXISTS (SELECT 1 FROM " + from + " WHERE " + All(conditions...) + ")"
}

// joined is true of a child row and its parent.
func joined(key *schema.ForeignKey) string { return joinedAs(key.Child.Quoted(), key) }

func joinedAs(child string, key *schema.ForeignKey) string {
	tests := make([]string, len(key.Columns))
	for i, column := range key.Columns {
		tests[i] = child + "." + key.Child.Quote(column) + " = " + Qualified(key.Parent, key.ParentColumns[i])
	}
	return strings.Join(tests, " AND ")
}

// literal writes text as a SQL string. For MySQL it uses hex digits, since a server setting decides
// what a backslash means there.
func literal(dialect appdb.Dialect, text string) string {
	switch dialect {
	case appdb.MySQL:
		return fmt.Sprintf("X'%x'", text)
	case appdb.Postgres:
		return "E'" + strings.NewReplacer(`\`, `\\`, "'", "''").Replace(text) + "'"
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}
