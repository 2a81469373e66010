package sqlscrub

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"sweeperd/processors"
	"sweeperd/processors/sqlscrub/internal/aged"
	"sweeperd/processors/sqlscrub/internal/schema"
	"sweeperd/processors/sqlscrub/internal/where"
)

// maxNeedDepth is through how many foreign keys a kept row can need a parent. Beyond that, the
// database or refuseKeptCascades fails the subject.
const maxNeedDepth = 6

// duty is a rule with must_keep, as it bears on a plan.
type duty struct {
	*aged.Rows
	// owner finds a subject's rows in the rule's table. It is nil if they are nobody's.
	owner *step
	// clashes has each way in which a step could reach the kept rows.
	clashes []clash
}

// clash is a step that must leave some rows alone because of a duty.
type clash struct {
	step *step
	// path has the foreign keys that lead from the step's table down to the protected table. It is
	// empty if they are the same.
	path []*schema.ForeignKey
	// up is set if the protected table is one of the rule's with. It is its key to the rule's table.
	up *schema.ForeignKey
}

// honour makes the plan's steps leave out the rows that the duties protect or need.
func (p *processor) honour(ctx context.Context, plan *plan, duties []processors.Duty) error {
	if len(duties) == 0 {
		return nil
	}
	for _, d := range duties {
		plan.otherTables = append(plan.otherTables, tablesOf(d.Rule)...)
	}
	tables, err := plan.readSchema(ctx, plan.db)
	if err != nil {
		return err
	}
	protections, err := p.protections(ctx, tables, duties)
	if err != nil {
		return err
	}
	var changed []*schema.Table
	for _, s := range plan.steps {
		changed = append(changed, tables.Table(s.table))
	}
	for _, rows := range protections {
		if err := refuseRelatives(ctx, plan.db, changed, rows); err != nil {
			return err
		}
		d := duty{Rows: rows, clashes: clashesWith(plan.steps, tables, rows)}
		d.owner, err = plan.ownerStep(ctx, rows)
		if err != nil {
			return fmt.Errorf("cannot tell whose rows the rule %s must keep: %w", rows.Rule.Name, withoutData(err))
		}
		for _, c := range d.clashes {
			c.step.spared = aged.Any(c.step.spared, c.spares(rows))
		}
		plan.duties = append(plan.duties, d)
	}
	return nil
}

// ownerStep returns a step that is never run, but whose condition finds a subject's rows of a rule.
func (p *plan) ownerStep(ctx context.Context, rows *aged.Rows) (s *step, err error) {
	condition := aged.SubjectCondition(rows.Rule, rows.Table)
	if condition == "" {
		return nil, nil
	}
	s = &step{rule: rule{name: rows.Rule.Name, table: rows.Table.String()}, dialect: p.dialect, quoted: rows.Table.Quoted()}
	s.clause, err = where.Parse(condition, p.db.Dialect)
	if err != nil {
		return nil, err
	}
	conn, err := p.db.Conn(ctx)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	s.spellers, err = p.dialect.spellers(ctx, conn, s)
	return s, err
}

// clashesWith finds the steps that change a table with protected rows, or remove what such rows refer to.
func clashesWith(steps []*step, tables *schema.Schema, rows *aged.Rows) []clash {
	var clashes []clash
	var descend func(s *step, e effect, path []*schema.ForeignKey, onward bool)
	descend = func(s *step, e effect, path []*schema.ForeignKey, onward bool) {
		if e.table == rows.Table {
			clashes = append(clashes, clash{step: s, path: path})
		}
		for _, with := range rows.With {
			// A path that reaches the child rows from their own parent has met the parent already.
			fromParent := len(path) > 0 && e.key.Parent == rows.Table && slices.Equal(e.key.Columns, with.Columns)
			if e.table == with.Child && !fromParent {
				clashes = append(clashes, clash{step: s, path: path, up: with})
			}
		}
		if !onward || len(path) == maxNeedDepth {
			return
		}
		for _, key := range e.table.ReferencedBy {
			if !e.disturbs(key) || slices.Contains(path, key) {
				continue
			}
			// A child that is only unlinked stays, and so its own children do not need this parent.
			unlinked := e.deleted && (key.OnDelete == schema.SetNull || key.OnDelete == schema.SetDefault)
			next := effect{table: key.Child, deleted: e.deleted, columns: key.Columns, key: key}
			descend(s, next, append(slices.Clone(path), key), !unlinked)
		}
	}
	for _, s := range steps {
		descend(s, s.effect(tables), nil, true)
	}
	return clashes
}

// spares is true of the rows that the step must leave alone.
func (c clash) spares(rows *aged.Rows) string {
	if len(c.path) == 0 {
		return rows.Protects(c.target(rows))
	}
	// Each table on the way gets an alias, since a path may pass a table twice. The protected table
	// comes once more under its own name, because the rule's conditions use that.
	alias := func(depth int) string { return "sweeperd_" + strconv.Itoa(depth) }
	last := c.path[len(c.path)-1]
	target := last.Child
	text := "EXISTS (SELECT 1 FROM " + target.Quoted() + " WHERE " +
		aged.All(equalColumns(target, target.Quoted(), last.Columns, alias(len(c.path)), last.Columns), rows.Protects(target)) + ")"
	for depth := len(c.path); depth > 0; depth-- {
		key := c.path[depth-1]
		parent := alias(depth - 1)
		if depth == 1 {
			parent = key.Parent.Quoted()
		}
		text = "EXISTS (SELECT 1 FROM " + key.Child.Quoted() + " " + alias(depth) + " WHERE " +
			aged.All(equalColumns(key.Child, alias(depth), key.Columns, parent, key.ParentColumns), text) + ")"
	}
	return text
}

// target is the protected table that the clash reaches.
func (c clash) target(rows *aged.Rows) *schema.Table {
	if c.up != nil {
		return c.up.Child
	}
	return rows.Table
}

func equalColumns(quoter *schema.Table, left string, leftColumns []string, right string, rightColumns []string) string {
	tests := make([]string, len(leftColumns))
	for i := range tests {
		tests[i] = left + "." + quoter.Quote(leftColumns[i]) + " = " + right + "." + quoter.Quote(rightColumns[i])
	}
	return aged.All(tests...)
}

// cause is true of the rows of the rule's table that lead the step to leave out rows of a subject.
func (c clash) cause(subject string, indexed bool) condition {
	rows := c.step.outstanding(subject, indexed)
	for _, key := range c.path {
		rows = children(key, rows)
	}
	if c.up == nil {
		return rows
	}
	reversed := &schema.ForeignKey{Child: c.up.Parent, Columns: c.up.ParentColumns, Parent: c.up.Child, ParentColumns: c.up.Columns}
	return children(reversed, rows)
}

// reportKept notes in each result the duties that keep rows of its subject, or that hold a step back.
func (t *transaction) reportKept(ctx context.Context, subjects []string, results []processors.Result) error {
	for _, d := range t.plan.duties {
		var reasons []func(subject string) condition
		if d.owner != nil {
			reasons = append(reasons, func(subject string) condition { return d.owner.outstanding(subject, t.indexed) })
		}
		for _, c := range d.clashes {
			reasons = append(reasons, func(subject string) condition { return c.cause(subject, t.indexed) })
		}
		newest := map[int]time.Time{}
		undated := map[int]bool{}
		note := func(values []any) {
			owner, _ := strconv.Atoi(textOf(values[0])) // it is the number that the query was given
			date, readable := d.ReadDate(textOf(values[1]))
			undated[owner] = undated[owner] || !readable
			if date.After(newest[owner]) {
				newest[owner] = date
			}
		}
		for _, reason := range reasons {
			for _, q := range d.dateQueries(t.plan.dialect, subjects, reason) {
				if err := t.eachRow(ctx, q, note); err != nil {
					return fmt.Errorf("cannot read the rows that the rule %s must keep: %w", d.Rule.Name, withoutData(err))
				}
			}
		}
		for owner, unknown := range undated {
			kept := processors.KeptByLaw{Rule: d.Rule.Name}
			if !unknown {
				kept.Newest = newest[owner]
			}
			results[owner].KeptByLaw = append(results[owner].KeptByLaw, kept)
		}
	}
	return nil
}

// dateQueries select the index of a subject and the date of each kept row that a reason finds for it.
func (d duty) dateQueries(dialect dialect, subjects []string, reason func(string) condition) []query {
	var queries []query
	owner := -1
	for chunk := range slices.Chunk(subjects, unionSize) {
		q := &statement{dialect: dialect}
		queries = append(queries, q.query(join(chunk, " UNION ALL ", func(subject string) string {
			owner++
			return "SELECT " + strconv.Itoa(owner) + ", " + d.Age.Text + " FROM " + d.Table.Quoted() + " WHERE " + aged.All(reason(subject)(q), d.Kept())
		})))
	}
	return queries
}

// guardKept protects the kept rows from what leaving them out of the steps cannot prevent: triggers,
// and cascades that go round a circle of foreign keys.
func (t *transaction) guardKept(ctx context.Context, subjects []string, choices []choice) error {
	for _, d := range t.plan.duties {
		violation := fmt.Errorf("the scrub was rolled back, because a cascade or a trigger would change rows that the rule %s must keep", d.Rule.Name)
		if err := t.refuseKeptCascades(ctx, d, choices, violation); err != nil {
			return err
		}
		if d.owner == nil {
			continue
		}
		kept := func(rows condition) condition {
			return func(q *statement) string { return aged.All(rows(q), d.Kept()) }
		}
		queries := d.owner.forSubjects(subjects, t.indexed, func(q *statement, rows condition) string { return selectAll(q, d.Table, kept(rows)) })
		for _, key := range d.With {
			queries = append(queries, d.owner.forSubjects(subjects, t.indexed, func(q *statement, rows condition) string {
				return selectAll(q, key.Child, children(key, kept(rows)))
			})...)
		}
		if err := t.startWatch(ctx, queries, nil, violation); err != nil {
			return err
		}
	}
	return nil
}

// refuseKeptCascades fails if a cascade from the chosen rows would reach a protected row.
func (t *transaction) refuseKeptCascades(ctx context.Context, d duty, choices []choice, violation error) error {
	walk := cascadeWalk{transaction: t, followed: map[*schema.ForeignKey]map[digest]int{}}
	walk.visit = func(e effect, rows condition, _ map[digest]int) error {
		protected := d.Protects(e.table)
		if protected == "" {
			return nil
		}
		found, err := t.identities(ctx, e.table, func(q *statement) string { return aged.All(rows(q), protected) })
		if len(found) > 0 {
			return violation
		}
		return err
	}
	return each(ctx, choices, func(ctx context.Context, s *step, in scope) error {
		own := s.effect(t.plan.schema)
		if !slices.ContainsFunc(own.allCascades(), func(e effect) bool { return d.Protects(e.table) != "" }) {
			return nil
		}
		return walk.follow(ctx, own, in.condition, 0)
	})
}

// DutyConflicts names the steps that a duty holds back, whichever processor the duty belongs to.
func (p *processor) DutyConflicts(ctx context.Context, duties []processors.Duty) ([]string, error) {
	plan, err := p.prepare(ctx)
	if err == nil {
		err = p.honour(ctx, plan, duties)
	}
	if err != nil {
		return nil, err
	}
	var warnings []string
	for _, d := range plan.duties {
		for _, c := range d.clashes {
			what := "the rows of " + c.step.table + " that it keeps"
			if len(c.path) > 0 {
				what = "each row of " + c.step.table + " that a kept row needs, by the foreign key " + join(c.path, " and ", (*schema.ForeignKey).String) + ","
			}
			warning := fmt.Sprintf("step %s conflicts with the must_keep of the rule %s: the step leaves %s until the period ends", c.step.name, d.Rule.Name, what)
			if len(c.path) > 0 && c.step.action == deleteRows {
				warning += "; add a set step to clear that row's personal columns meanwhile"
			}
			if !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
			}
		}
	}
	return warnings, nil
}
