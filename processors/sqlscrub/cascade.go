package sqlscrub

import (
	"context"
	"slices"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// maxCascadeDepth is how many foreign keys in a row are followed. MySQL allows 15.
const maxCascadeDepth = 20

// readSchema returns the database's tables and keys. It reads them once for each plan, and only
// for the work that needs them, since a large schema takes long to read.
func (p *plan) readSchema(ctx context.Context, db schema.Querier) (*schema.Schema, error) {
	if p.schema != nil {
		return p.schema, nil
	}
	names := slices.Clone(p.otherTables)
	for _, s := range p.steps {
		names = append(names, s.table)
	}
	tables, err := schema.Read(ctx, db, p.db.Dialect, names...)
	if err != nil {
		return nil, withoutData(err)
	}
	for _, s := range p.steps {
		if tables.Table(s.table) == nil {
			return nil, s.failure(errNoTable)
		}
	}
	p.schema = tables
	return tables, nil
}

// effect is what happens to some rows of a table: they are deleted, or some columns change.
type effect struct {
	table   *schema.Table
	deleted bool
	columns []string
	// key is the foreign key by which the effect arrived, and action is what that key does. The
	// effect of a step itself has neither.
	key    *schema.ForeignKey
	action string
}

func (s *step) effect(tables *schema.Schema) effect {
	e := effect{table: tables.Table(s.table), deleted: s.action == deleteRows}
	for _, c := range s.changes {
		e.columns = append(e.columns, c.column.name)
	}
	return e
}

// disturbs reports whether the effect removes or changes what a foreign key refers to.
func (e effect) disturbs(key *schema.ForeignKey) bool {
	return e.deleted || slices.ContainsFunc(key.ParentColumns, func(name string) bool { return slices.Contains(e.columns, name) })
}

// cascades returns the effects that this one causes directly.
func (e effect) cascades() []effect {
	var next []effect
	for _, key := range e.table.ReferencedBy {
		event := "ON UPDATE "
		action := key.OnUpdate
		if e.deleted {
			event = "ON DELETE "
			action = key.OnDelete
		}
		if e.disturbs(key) && action.Changes() {
			deleted := e.deleted && action == schema.Cascade
			next = append(next, effect{table: key.Child, deleted: deleted, columns: key.Columns, key: key, action: event + string(action)})
		}
	}
	return next
}

// allCascades returns the effects that this one causes, however indirectly, each once.
func (e effect) allCascades() []effect {
	all := []effect{e}
	// The list grows while it is walked.
	for i := 0; i < len(all); i++ {
		for _, next := range all[i].cascades() {
			if !slices.ContainsFunc(all, func(known effect) bool { return known.key == next.key && known.action == next.action }) {
				all = append(all, next)
			}
		}
	}
	return all[1:]
}

// children is true of the rows that refer by a key to the parent rows of which a condition is true.
func children(key *schema.ForeignKey, parents condition) condition {
	return func(q *statement) string {
		return "(" + join(key.Columns, ", ", key.Child.Quote) + ") IN (SELECT " + join(key.ParentColumns, ", ", key.Parent.Quote) +
			" FROM " + key.Parent.Quoted() + " WHERE " + parents(q) + ")"
	}
}

// cascadeWalk follows the cascades from some rows to their end, by reading what they would reach.
type cascadeWalk struct {
	*transaction
	// visit is called for each cascade that reaches rows, with the condition that finds them.
	visit func(e effect, rows condition, found map[digest]int) error
	// followed has the rows whose own cascades were followed, so that a circle of keys ends.
	followed map[*schema.ForeignKey]map[digest]int
}

func (w *cascadeWalk) follow(ctx context.Context, from effect, rows condition, depth int) error {
	if depth == maxCascadeDepth {
		return nil
	}
	for _, next := range from.cascades() {
		reached := children(next.key, rows)
		found, err := w.identities(ctx, next.table, reached)
		if err != nil {
			return err
		}
		if len(found) == 0 {
			continue
		}
		if err := w.visit(next, reached, found); err != nil {
			return err
		}
		if addRows(w.followed, next.key, found) > 0 {
			if err := w.follow(ctx, next, reached, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

// identities returns the rows of which a condition is true, each by what tells it from the others.
func (t *transaction) identities(ctx context.Context, table *schema.Table, rows condition) (map[digest]int, error) {
	columns := "*"
	// SQLite allows NULL in a primary key.
	if len(table.PrimaryKey) > 0 && t.plan.db.Dialect != appdb.SQLite {
		columns = join(table.PrimaryKey, ", ", table.Quote)
	}
	q := &statement{dialect: t.plan.dialect}
	return t.digests(ctx, q.query("SELECT "+columns+" FROM "+table.Quoted()+" WHERE "+rows(q)))
}

// addRows adds rows to one of several sets, and returns how many were new to it.
func addRows[K comparable](sets map[K]map[digest]int, name K, rows map[digest]int) (added int) {
	if sets[name] == nil {
		sets[name] = map[digest]int{}
	}
	for row, n := range rows {
		if known := sets[name][row]; n > known {
			added += n - known
			sets[name][row] = n
		}
	}
	return added
}

// countCascades counts the rows that foreign keys would delete or change if a subject were erased
// now. A row counts once, and not at all if a step deletes it anyway.
func (t *transaction) countCascades(ctx context.Context, subject string, counts map[string]int) ([]processors.Cascade, error) {
	tables, err := t.plan.readSchema(ctx, t.tx)
	if err != nil {
		return nil, err
	}
	var cascades []processors.Cascade
	place := func(e effect) int {
		return slices.IndexFunc(cascades, func(c processors.Cascade) bool { return c.Key == e.key.String() && c.Action == e.action })
	}
	var active []*step
	for _, s := range t.plan.steps {
		if counts[s.name] == 0 {
			continue
		}
		active = append(active, s)
		for _, e := range s.effect(tables).allCascades() {
			if place(e) < 0 {
				cascades = append(cascades, processors.Cascade{Key: e.key.String(), Action: e.action})
			}
		}
	}
	if len(cascades) == 0 {
		return nil, nil
	}

	counted := map[*schema.Table]map[digest]int{}
	for _, s := range active {
		if e := s.effect(tables); e.deleted && len(e.table.ForeignKeys) > 0 {
			deleted, err := t.identities(ctx, e.table, s.changeable(subject, t.indexed))
			if err != nil {
				return nil, s.failure(err)
			}
			addRows(counted, e.table, deleted)
		}
	}
	walk := cascadeWalk{transaction: t, followed: map[*schema.ForeignKey]map[digest]int{}}
	walk.visit = func(e effect, _ condition, found map[digest]int) error {
		cascades[place(e)].Rows += addRows(counted, e.table, found)
		return nil
	}
	for _, s := range active {
		if err := walk.follow(ctx, s.effect(tables), s.changeable(subject, t.indexed), 0); err != nil {
			return nil, s.failure(err)
		}
	}
	return cascades, nil
}
