package sqlscrub

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/aged"
	"sweeperd/processors/sqlscrub/internal/schema"
	"sweeperd/processors/sqlscrub/internal/where"
)

// ValidateRule checks the keys of a rule for a table.
func (*processor) ValidateRule(r processors.ExpireRule) error {
	var problems []error
	refuse := func(key, format string, args ...any) { problems = append(problems, problem(key, format, args...)) }
	if r.Under != "" {
		refuse("under", "is for files and objects; for a database, write table and age_column")
	}
	if !isTableName(r.Table) {
		refuse("table", "must name a table; write TABLE or SCHEMA.TABLE")
	}
	if r.AgeColumn == "" {
		refuse("age_column", "is missing; write the column that holds each row's date")
	}
	if r.Unit != "" && aged.UnitLength(r.Unit) == 0 {
		refuse("unit", "%.40q is unknown; write seconds, milliseconds or microseconds", r.Unit)
	}
	if err := plainSomewhere(r.Where); err != nil {
		refuse("where", "%v", err)
	}
	switch {
	case r.SubjectColumn == "" && r.SubjectWhere == "":
		refuse("subject_column", "is missing; write the column that holds the subject's id, so that holds apply, or none if the rows are nobody's, or else write subject_where")
	case r.SubjectColumn != "" && r.SubjectWhere != "":
		refuse("subject_where", "says what subject_column says already; keep one of them")
	case r.SubjectWhere != "":
		if len(identifiersIn(r.SubjectWhere)) > 0 {
			return problem("subject_where", "can only use :subject; a hold is not known by an identifier")
		}
		if err := parsesSomewhere(r.SubjectWhere); err != nil {
			refuse("subject_where", "%v", err)
		}
	}
	for i, child := range r.With {
		key := fmt.Sprintf("with[%d]", i)
		if !isTableName(child.Table) {
			refuse(key+".table", "must name a table; write TABLE or SCHEMA.TABLE")
		}
		if child.Column == "" {
			refuse(key+".column", "is missing; write the column that holds the parent's primary key")
		}
	}
	if len(r.With) > 0 && !r.Delete {
		refuse("with", "deletes child rows with their parent, so it needs delete: true")
	}
	_, err := compileAction(r)
	return errors.Join(append(problems, err)...)
}

func isTableName(name string) bool {
	parts := strings.Split(name, ".")
	return len(parts) <= 2 && !slices.Contains(parts, "")
}

// plainSomewhere accepts an empty condition, or one of any dialect that does not use :subject.
func plainSomewhere(condition string) (err error) {
	if condition == "" {
		return nil
	}
	for _, dialect := range []appdb.Dialect{appdb.MySQL, appdb.Postgres, appdb.SQLite} {
		_, err = where.ParsePlain(condition, dialect)
		if err == nil {
			break
		}
	}
	return err
}

// anySubject stands in for the condition that a scrub step must have. An expire rule chooses its
// rows by their age, and never runs this condition.
const anySubject = "lower('') = :subject"

// compileAction turns what a rule does to a row into a scrub step, so that both work alike.
func compileAction(r processors.ExpireRule) (rule, error) {
	actions := 0
	for _, given := range []bool{r.Delete, len(r.Set) > 0, len(r.JSON) > 0} {
		if given {
			actions++
		}
	}
	if actions != 1 {
		return rule{}, problem("delete", "a rule needs exactly one action; write delete: true, or else set or json with at least one column")
	}
	for name, value := range r.Set {
		if _, err := scalar("set."+name, value); err != nil {
			return rule{}, err
		}
	}
	compiled, err := Step{Name: "action", Table: "any", Where: anySubject, Delete: r.Delete, Set: r.Set, JSON: r.JSON}.compile("")
	if setting, ok := errors.AsType[*processors.SettingError](err); ok {
		setting.Key = strings.TrimPrefix(setting.Key, ".")
	}
	compiled.name = r.Name
	compiled.table = r.Table
	return compiled, err
}

// expiry is one use of an expire rule, fitted to today's schema.
type expiry struct {
	processors.Expiry
	plan   *plan
	action *step
	tables *schema.Schema
	rows   *aged.Rows
	guard  *aged.Guard
}

func (p *processor) openExpiry(ctx context.Context, use processors.Expiry) (*expiry, error) {
	db, err := p.database()
	if err != nil {
		return nil, err
	}
	if err := db.RefuseStandby(ctx); err != nil {
		return nil, withoutData(err)
	}
	e := &expiry{Expiry: use, plan: &plan{db: db, dialect: dialectOf(db)}}
	named := tablesOf(use.Rule)
	for _, duty := range use.Duties {
		named = append(named, tablesOf(duty.Rule)...)
	}
	e.tables, err = schema.Read(ctx, db, db.Dialect, named...)
	if err != nil {
		return nil, withoutData(err)
	}
	e.rows, err = aged.Resolve(e.tables, use.Rule, use.Cutoff, use.Zone)
	if err != nil {
		return nil, err
	}
	if err := e.resolveAction(ctx); err != nil {
		return nil, withoutData(err)
	}
	e.guard = &aged.Guard{Rows: e.rows}
	e.guard.Owners, err = p.owners(e.tables, use)
	if err != nil {
		return nil, err
	}
	e.guard.Kept, err = p.keptRows(ctx, e.tables, use.Keepings)
	if err != nil {
		return nil, err
	}
	e.guard.Duties, err = p.protections(ctx, e.tables, use.Duties)
	if err != nil {
		return nil, err
	}
	for _, duty := range e.guard.Duties {
		if err := refuseRelatives(ctx, db, ownTables(e.rows), duty); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func (e *expiry) resolveAction(ctx context.Context) error {
	compiled, err := compileAction(e.Rule)
	if err != nil {
		return err
	}
	conn, err := e.plan.db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	e.action = &step{rule: compiled, dialect: e.plan.dialect, quoted: e.rows.Table.Quoted()}
	e.action.clause, err = where.Parse(anySubject, e.plan.db.Dialect)
	if err != nil {
		return err
	}
	if err := e.action.resolve(ctx, conn, map[string]table{}); err != nil {
		return fmt.Errorf("%s: %w", e.Rule.Table, err)
	}
	if e.action.keyless() && (e.action.action == editJSON || len(e.Rule.With) > 0) {
		return fmt.Errorf("%s: json and with need a table with a primary key", e.Rule.Table)
	}
	for _, child := range e.Rule.With {
		if _, err := e.plan.dialect.describe(ctx, conn, child.Table); err != nil {
			return fmt.Errorf("with: %s: %w", child.Table, err)
		}
	}
	return nil
}

// owners learns whose rows are whose, from the rule, the processor's other rules and its steps.
func (p *processor) owners(tables *schema.Schema, use processors.Expiry) (*aged.Owners, error) {
	owners := aged.NewOwners(tables.Dialect)
	for _, r := range append([]processors.ExpireRule{use.Rule}, use.Others...) {
		table := tables.Table(r.Table)
		if table == nil || r.SubjectColumn == aged.Nobody {
			continue
		}
		if err := owners.Add(table, aged.SubjectCondition(r, table)); err != nil {
			return nil, fmt.Errorf("subject_where of %s: %w", r.Name, err)
		}
		// A primary key has a name such as id, which means something else in every table.
		isKey := slices.ContainsFunc(table.PrimaryKey, func(name string) bool { return strings.EqualFold(name, r.SubjectColumn) })
		if r.SubjectColumn != "" && (!isKey || len(table.PrimaryKey) > 1) {
			owners.AddNamesakes(tables, r.SubjectColumn)
		}
	}
	for _, step := range p.rules {
		table := tables.Table(step.table)
		if table == nil {
			continue
		}
		if err := owners.Add(table, step.where); err != nil {
			return nil, fmt.Errorf("step %s: where: %w", step.name, err)
		}
	}
	return owners, nil
}

// CheckExpiry has the database plan the rule's statements, and names what would slow the rule down,
// block it or be taken along by it.
func (p *processor) CheckExpiry(ctx context.Context, use processors.Expiry) ([]string, error) {
	e, err := p.openExpiry(ctx, use)
	if err != nil {
		return nil, err
	}
	if err := e.explain(ctx); err != nil {
		return nil, withoutData(err)
	}
	var warnings []string
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if !e.rows.Indexed() {
		warn("no index starts with %s.%s, so every run reads the whole table; create one", e.rows.Table, e.Rule.AgeColumn)
	}
	for _, key := range e.rows.With {
		if !aged.HasIndex(key.Child, key.Columns[0]) {
			warn("no index starts with %s.%s, so every batch reads that whole table; create one", key.Child, key.Columns[0])
		}
	}
	for _, key := range e.guard.Reached() {
		switch {
		case !key.OnDelete.Changes():
			warn("the foreign key %s blocks the rule for each row that it refers to; list those rows under with, or let another rule remove them first", key)
		case key.OnDelete == schema.Cascade:
			warn("the foreign key %s cascades, so the rule also takes rows of %s, whatever their age", key, key.Child)
		default:
			warn("the foreign key %s cascades with %s, so the rule also changes rows of %s", key, key.OnDelete, key.Child)
		}
	}
	return warnings, nil
}

// explain tests the privileges and every condition. It changes nothing and fires no trigger.
func (e *expiry) explain(ctx context.Context) error {
	if err := e.plan.explain(ctx, e.action); err != nil {
		return err
	}
	queries := []string{"SELECT 1 FROM " + e.action.quoted + " WHERE " + e.removable([]string{"anybody"})}
	for _, key := range e.rows.With {
		queries = append(queries, "DELETE FROM "+key.Child.Quoted()+" WHERE 1 = 0")
	}
	for _, query := range queries {
		if err := discard(e.plan.db.QueryContext(ctx, "EXPLAIN "+query)); err != nil {
			return err
		}
	}
	return nil
}

// removable is true of the expired rows that nothing protects or blocks.
func (e *expiry) removable(held []string) string {
	return aged.All(e.rows.Expired(), aged.Not(e.guard.Spared(held)), aged.Not(e.guard.Blocked()))
}

// CountExpired counts the rule's rows that still need its action.
func (p *processor) CountExpired(ctx context.Context, use processors.Expiry) (processors.ExpiryCount, error) {
	e, err := p.openExpiry(ctx, use)
	if err != nil {
		return processors.ExpiryCount{}, err
	}
	held, err := use.Held(ctx)
	if err != nil {
		return processors.ExpiryCount{}, err
	}
	count, err := e.count(ctx, held)
	return count, withoutData(err)
}

func (e *expiry) count(ctx context.Context, held []string) (count processors.ExpiryCount, err error) {
	t, err := e.plan.begin(ctx, false)
	if err != nil {
		return count, err
	}
	defer t.rollback()
	count.Due, count.Spared, err = e.countPending(ctx, t, e.rows.Expired(), e.guard.Spared(held))
	if err == nil {
		count.Undated, _, err = e.countPending(ctx, t, e.rows.Undated(), "")
	}
	return count, err
}

// countPending counts the rows that meet a condition and that the action would change. In the same
// pass over the table, it sets apart those of which spared is true.
func (e *expiry) countPending(ctx context.Context, t *transaction, condition, spared string) (free, kept int, err error) {
	flag := "0"
	if spared != "" {
		flag = "CASE WHEN " + spared + " THEN 1 ELSE 0 END"
	}
	q := e.action.statement()
	if e.action.action == editJSON {
		var counts [2]int
		query := e.action.selection(q, flag) + condition
		err = t.scan(ctx, e.action, query, q.args, map[string]int{"0": 0, "1": 1}, func(r row) error {
			counts[r.owner] += min(r.count, 1)
			return nil
		})
		return counts[0], counts[1], err
	}
	var all int
	query := "SELECT count(*), coalesce(sum(" + flag + "), 0) FROM " + e.action.quoted + " WHERE " + aged.All(condition, e.pending(q))
	err = t.tx.QueryRowContext(ctx, query, q.args...).Scan(&all, &kept)
	return all - kept, kept, err
}

// pending is true of a row whose columns the rule has yet to set. It is empty for other actions.
func (e *expiry) pending(q *statement) string {
	if e.action.action != setColumns {
		return ""
	}
	return e.action.pending(q)
}
