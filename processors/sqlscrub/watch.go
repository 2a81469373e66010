package sqlscrub

import (
	"context"
	"fmt"
	"slices"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// watch is some rows that a scrub must leave as they are. They are read before and after the steps,
// which shows a change by any route: a shared row, a cascade or a trigger.
type watch struct {
	query  query
	before map[digest]int
	// violation is the error if a row is gone or different afterwards.
	violation error
}

// startWatch reads the rows that the queries find, apart from those that may change.
func (t *transaction) startWatch(ctx context.Context, queries []query, mayChange map[digest]int, violation error) error {
	for _, q := range queries {
		before, err := t.digests(ctx, q)
		if err != nil {
			return withoutData(err)
		}
		for row := range before {
			if mayChange[row] > 0 {
				delete(before, row)
			}
		}
		if len(before) > 0 {
			t.watches = append(t.watches, watch{q, before, violation})
		}
	}
	return nil
}

// checkWatches fails if a watched row has changed.
func (t *transaction) checkWatches(ctx context.Context) error {
	if len(t.watches) > 0 && t.plan.db.Dialect == appdb.Postgres {
		// Deferred triggers would otherwise run after this check.
		if _, err := t.tx.ExecContext(ctx, "SET CONSTRAINTS ALL IMMEDIATE"); err != nil {
			return fmt.Errorf("cannot commit: %w", withoutData(err))
		}
	}
	for _, w := range t.watches {
		after, err := t.digests(ctx, w.query)
		if err != nil {
			return fmt.Errorf("cannot read the protected rows again: %w", withoutData(err))
		}
		for row, n := range w.before {
			if after[row] < n {
				return w.violation
			}
		}
	}
	return nil
}

// watchHeld watches the rows of the subjects on hold. It fails at once if a cascade would reach one.
func (t *transaction) watchHeld(ctx context.Context, subjects []string, choices []choice) error {
	if t.plan.held == nil {
		return nil
	}
	held, err := t.plan.held()
	if err == nil && len(held) > 0 {
		err = t.watchSubjects(ctx, held, choices, true)
		if causeOf(err) == foreignCharacters {
			err = t.watchSubjects(ctx, held, choices, false)
		}
	}
	var violation error
	if err == nil && len(held) > 0 {
		violation, err = t.cascadeIntoHeld(ctx, subjects, held, choices)
	}
	if err != nil {
		return fmt.Errorf("cannot tell which rows belong to subjects on hold: %w", err)
	}
	return violation
}

// watchSubjects watches the rows that any step finds for the held subjects. Where a cascade leads
// into a table, it also watches the rows there that refer to one of those, unless a step has chosen them.
func (t *transaction) watchSubjects(ctx context.Context, held []string, choices []choice, indexed bool) error {
	tables, err := t.plan.readSchema(ctx, t.tx)
	if err != nil {
		return err
	}
	var cascades []effect
	for _, c := range choices {
		cascades = append(cascades, c.step.effect(tables).allCascades()...)
	}
	for i, s := range t.plan.steps {
		if slices.ContainsFunc(t.plan.steps[:i], func(earlier *step) bool { return earlier.table == s.table && earlier.where == s.where }) {
			continue
		}
		table := tables.Table(s.table)
		own := s.forSubjects(held, indexed, func(q *statement, rows condition) string { return selectAll(q, table, rows) })
		if err := t.startWatch(ctx, own, nil, heldViolation(table, cascades)); err != nil {
			return err
		}
		for _, key := range table.ReferencedBy {
			// A cascade by this same key would have changed the held subject's own row first.
			if !slices.ContainsFunc(cascades, func(e effect) bool { return e.table == key.Child && e.key != key }) {
				continue
			}
			chosen, err := t.chosenRows(ctx, tables, key.Child, choices)
			if err != nil {
				return err
			}
			referring := s.forSubjects(held, indexed, func(q *statement, rows condition) string {
				return selectAll(q, key.Child, children(key, rows))
			})
			if err := t.startWatch(ctx, referring, chosen, heldViolation(key.Child, cascades)); err != nil {
				return err
			}
		}
	}
	return nil
}

func selectAll(q *statement, table *schema.Table, rows condition) string {
	return "SELECT * FROM " + table.Quoted() + " WHERE " + rows(q)
}

// chosenRows returns the rows of a table that the steps have chosen.
func (t *transaction) chosenRows(ctx context.Context, tables *schema.Schema, table *schema.Table, choices []choice) (map[digest]int, error) {
	chosen := map[*schema.Table]map[digest]int{}
	err := each(ctx, choices, func(ctx context.Context, s *step, in scope) error {
		if tables.Table(s.table) != table {
			return nil
		}
		q := s.statement()
		rows, err := t.digests(ctx, q.query(selectAll(q, table, in.condition)))
		addRows(chosen, table, rows)
		return err
	})
	return chosen[table], err
}

func heldViolation(table *schema.Table, cascades []effect) error {
	route := "a shared row or a trigger"
	if at := slices.IndexFunc(cascades, func(e effect) bool { return e.table == table }); at >= 0 {
		route = "the cascade " + cascades[at].key.String() + ", " + route
	}
	return fmt.Errorf("the scrub was rolled back, because it would change rows in %s of a subject on hold, by %s; "+
		"it is tried again, and can succeed once the hold is released or the rows are no longer linked", table, route)
}
