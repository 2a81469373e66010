package sqlscrub

import (
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/schema"
	"sweeperd/processors/sqlscrub/internal/where"
)

// plan is the steps as they apply to today's schema, in the order in which they run.
type plan struct {
	db       *appdb.DB
	dialect  dialect
	steps    []*step
	compared []*compared
	duties   []duty
	// keptSteps find the rows that purposes must keep in other processors.
	keptSteps []keptStep

	// schema is nil until readSchema is called. otherTables names what it must have besides the steps' tables.
	schema      *schema.Schema
	otherTables []string

	// held, matched and preview come from the targets of one call.
	held    func() ([]string, error)
	matched map[string]bool
	preview bool
}

// deletes reports whether any step deletes rows.
func (p *plan) deletes() bool {
	return slices.ContainsFunc(p.steps, func(s *step) bool { return s.action == deleteRows })
}

// step is a rule that was resolved against the database.
type step struct {
	rule
	dialect dialect
	quoted  string // the table
	key     []column
	clause  where.Clause
	// spellers has one element for each comparison of the clause.
	spellers    []speller
	identifiers subjectIdentifiers
	replaces    bool // see table.replaces
	// spared is SQL that is true of the rows that a duty protects or needs. It is empty without one.
	spared string
}

// keyless reports whether the table has no primary key. Such a step must find its rows by its
// condition each time.
func (s *step) keyless() bool { return len(s.key) == 0 }

// naturalKey reports whether the primary key has a column that is not an integer.
func (s *step) naturalKey() bool {
	return slices.ContainsFunc(s.key, func(c column) bool { return c.kind != integerKind })
}

// sole reports whether the whole condition is `column = :subject`. A row then belongs to at most one
// subject.
func (s *step) sole() bool {
	_, sole := s.clause.Sole()
	return sole
}

// failure adds the step's name to an error and removes any data from it. It returns nil for nil.
func (s *step) failure(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("step %s on %s: %w", s.name, s.table, withoutData(err))
}

// resolve compares the rules with the schema and returns their plan. Its error names every step that
// does not fit.
func resolve(ctx context.Context, db *appdb.DB, rules []rule) (*plan, error) {
	conn, err := db.Conn(ctx)
	if err != nil {
		return nil, withoutData(err)
	}
	defer conn.Close()

	var keyless, keyed []*step
	var problems []error
	p := &plan{db: db, dialect: dialectOf(db)}
	tables := map[string]table{}
	for _, r := range rules {
		s := &step{rule: r, dialect: p.dialect, quoted: quoteTable(p.dialect, r.table)}
		s.clause, err = where.Parse(r.where, db.Dialect)
		if err != nil {
			err = fmt.Errorf("where: %w", err)
		} else {
			err = s.resolve(ctx, conn, tables)
		}
		problems = append(problems, s.failure(err))
		if s.keyless() {
			keyless = append(keyless, s)
		} else {
			keyed = append(keyed, s)
		}
	}
	// Keyless steps go first, while their conditions still find the chosen rows.
	p.steps = append(keyless, keyed...)
	return p, errors.Join(problems...)
}

func (s *step) resolve(ctx context.Context, conn *sql.Conn, tables map[string]table) (err error) {
	t, known := tables[s.table]
	if !known {
		t, err = s.dialect.describe(ctx, conn, s.table)
		if err != nil {
			return err
		}
		tables[s.table] = t
	}
	s.key = t.key
	s.replaces = t.replaces
	s.changes = slices.Clone(s.changes)
	var problems []string
	for i, c := range s.changes {
		found, ok := t.column(c.column.name)
		s.changes[i].column = found
		switch {
		case !ok:
			problems = append(problems, fmt.Sprintf("there is no column %q", c.column.name))
		case slices.Contains(t.key, found):
			problems = append(problems, fmt.Sprintf("column %q is part of the primary key, by which rows are checked; delete the rows instead", found.name))
		case s.action == setColumns && c.value == nil && found.notNull:
			problems = append(problems, fmt.Sprintf("column %q is NOT NULL; set it to a value", found.name))
		case c.templated() && found.kind != textKind:
			problems = append(problems, fmt.Sprintf("column %q does not hold text, so it takes no template", found.name))
		case s.action == stampColumns && found.kind == otherKind:
			problems = append(problems, fmt.Sprintf("column %q cannot hold a time", found.name))
		}
	}
	if len(problems) > 0 {
		return errors.New(strings.Join(problems, "; "))
	}
	s.spellers, err = s.dialect.spellers(ctx, conn, s)
	return err
}

// explain tests a step's privileges and types. It changes nothing and fires no trigger.
func (p *plan) explain(ctx context.Context, s *step) error {
	q := s.statement()
	return discard(p.db.QueryContext(ctx, "EXPLAIN "+s.change(q, func() string { return "1 = 0" }), q.args...))
}

// discard closes the result of a query whose rows are not needed, and returns its error.
func discard(rows *sql.Rows, err error) error {
	if err != nil {
		return err
	}
	return errors.Join(rows.Close(), rows.Err())
}

// confine checks that each step's condition finds only the rows of the subject that it is given. Its
// error names every step that fails.
func (p *plan) confine(ctx context.Context, steps []*step) error {
	var problems []error
	for _, s := range steps {
		problems = append(problems, s.failure(p.confineStep(ctx, s)))
	}
	return errors.Join(problems...)
}

func (p *plan) confineStep(ctx context.Context, s *step) error {
	tx, err := p.begin(ctx, false)
	if err != nil {
		return err
	}
	defer tx.rollback()
	// The made-up subject is in hex, so that it is also valid in a condition such as UNHEX(:subject).
	nobody := make([]byte, 16)
	_, _ = rand.Read(nobody) // it never fails
	err = tx.find(ctx, s, []string{hex.EncodeToString(nobody)}, func(row) error {
		return errors.New("where finds rows of a subject that does not exist, so it would reach other people's rows")
	})
	if err != nil {
		return err
	}
	for _, query := range s.clause.Subqueries {
		if err := discard(tx.tx.QueryContext(ctx, query)); err != nil {
			return fmt.Errorf("where: a subquery must select a column of its own table, or it finds other people's rows; write it as TABLE.COLUMN: %w", withoutData(err))
		}
	}
	return nil
}
