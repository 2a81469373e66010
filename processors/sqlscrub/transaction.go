package sqlscrub

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
)

// maxGroupRows bounds the keys in memory and the rows locked for several subjects at once.
const maxGroupRows = 100_000

var (
	errTooMany = errors.New("too many rows for one transaction")
	errRemains = errors.New("rows still hold the data after the step; look for a trigger or another step that undoes it, or a value that does not fit its column")
	errHidden  = errors.New("another step changed which rows it finds; give the table a primary key")
	errMoved   = errors.New("an earlier step moved or removed its rows, by a cascade or a trigger; put this step first")
	errBadKey  = errors.New("the primary key does not find exactly the chosen rows again")
)

// transaction is one attempt to erase, or look at, a group of subjects.
type transaction struct {
	plan  *plan
	tx    *sql.Tx
	write bool
	// indexed is true while conditions include the database's own comparison, which can use an index.
	// It becomes false if MySQL refuses that comparison for the subject's characters.
	indexed bool
	// missed counts the chosen rows that each step's statements did not change.
	missed map[*step]int
	// present has the subjects for which a step found rows, even rows that need no change.
	present map[string]bool
	watches []watch
}

func (p *plan) begin(ctx context.Context, write bool) (*transaction, error) {
	tx, err := p.dialect.begin(ctx, p.db.DB, write)
	return &transaction{plan: p, tx: tx, write: write, indexed: true, missed: map[*step]int{}, present: map[string]bool{}}, err
}

// rollback ends the transaction. Its error is ignored, because nothing is stored without a commit.
func (t *transaction) rollback() { _ = t.tx.Rollback() }

func (t *transaction) lock() string {
	if !t.write {
		return ""
	}
	return t.plan.dialect.lock()
}

// choice is the rows of one step, as they were before any step ran.
type choice struct {
	step   *step
	scopes []scope
}

// scope is some of the chosen rows, and the condition that finds them again.
type scope struct {
	rows      int
	condition condition
	// subject is set if the step has a template. The rows are then all that subject's.
	subject string
}

func (in scope) statement(s *step) *statement {
	return &statement{dialect: s.dialect, subject: in.subject}
}

// run chooses the subjects' rows and, for a writer, changes them. It always ends the transaction, and
// commits only if every chosen row is known to be scrubbed.
func (t *transaction) run(ctx context.Context, subjects []string) ([]processors.Result, error) {
	defer t.rollback()
	results, choices, err := t.choose(ctx, subjects)
	if len(subjects) == 1 && causeOf(err) == foreignCharacters {
		t.indexed = false
		results, choices, err = t.choose(ctx, subjects)
	}
	if err != nil {
		return nil, err
	}
	if !t.write {
		return results, t.describe(ctx, subjects, results)
	}
	if len(choices) > 0 {
		if err := t.watchHeld(ctx, subjects, choices); err != nil {
			return nil, err
		}
		if err := t.watchKeepings(ctx, subjects); err != nil {
			return nil, err
		}
		if err := t.guardKept(ctx, subjects, choices); err != nil {
			return nil, err
		}
	}
	if err := each(ctx, choices, t.confirmKeys); err != nil {
		return nil, err
	}
	for i := range choices {
		if err := t.applyStep(ctx, choices[i], choices[i+1:]); err != nil {
			return nil, err
		}
	}
	if err := each(ctx, t.unproven(choices), t.verify); err != nil {
		return nil, err
	}
	if err := t.checkWatches(ctx); err != nil {
		return nil, err
	}
	if err := processors.CheckLease(ctx); err != nil {
		return nil, err
	}
	if err := t.tx.Commit(); err != nil {
		return nil, fmt.Errorf("cannot commit: %w", withoutData(err))
	}
	return results, nil
}

// describe adds to the results of a look what lies around the subjects' rows.
func (t *transaction) describe(ctx context.Context, subjects []string, results []processors.Result) (err error) {
	for i := 0; t.plan.preview && i < len(subjects); i++ {
		results[i].Cascades, err = t.countCascades(ctx, subjects[i], results[i].Steps)
		if err != nil {
			return err
		}
	}
	return t.markNearMisses(ctx, subjects, results)
}

// each runs one phase of the scrub on every scope of the choices, and stops at the first error.
func each(ctx context.Context, choices []choice, phase func(context.Context, *step, scope) error) error {
	for _, c := range choices {
		for _, in := range c.scopes {
			if err := phase(ctx, c.step, in); err != nil {
				return c.step.failure(err)
			}
		}
	}
	return nil
}

// applyStep changes the rows of one step. It fails if a set step changes, through a cascade, the key
// of a row that a later step has chosen. The later step would miss that row, and the final check would
// take it for deleted.
func (t *transaction) applyStep(ctx context.Context, c choice, later []choice) error {
	var movable []choice
	for _, l := range later {
		if c.step.action == setColumns && l.step.naturalKey() {
			movable = append(movable, l)
		}
	}
	before, err := t.countPresent(ctx, movable)
	if err != nil {
		return err
	}
	if err := each(ctx, []choice{c}, t.apply); err != nil {
		return err
	}
	after, err := t.countPresent(ctx, movable)
	if err != nil {
		return err
	}
	for _, l := range movable {
		if after[l.step] != before[l.step] {
			return l.step.failure(errMoved)
		}
	}
	return nil
}

// countPresent counts, for each step, the chosen rows that their keys still find.
func (t *transaction) countPresent(ctx context.Context, choices []choice) (map[*step]int, error) {
	present := map[*step]int{}
	err := each(ctx, choices, func(ctx context.Context, s *step, in scope) error {
		rows, err := t.read(ctx, s, in)
		present[s] += len(rows)
		return err
	})
	return present, err
}

// unproven returns the choices whose rows must be read again before the commit. On MySQL it leaves out
// a last step that deleted every chosen row: a MySQL trigger cannot write to the table that fired it,
// so nothing can have put those rows back.
func (t *transaction) unproven(choices []choice) []choice {
	last := len(choices) - 1
	if last < 0 || t.plan.db.Dialect != appdb.MySQL {
		return choices
	}
	if s := choices[last].step; s.action != deleteRows || t.missed[s] > 0 {
		return choices
	}
	return choices[:last]
}

// choose counts what each step has to change for each subject and, for a writer, notes the rows.
func (t *transaction) choose(ctx context.Context, subjects []string) ([]processors.Result, []choice, error) {
	results := make([]processors.Result, len(subjects))
	for i := range results {
		results[i].Steps = map[string]int{}
		for _, s := range t.plan.steps {
			results[i].Steps[s.name] = 0
		}
	}
	var choices []choice
	total := 0
	for _, s := range t.plan.steps {
		// A template gives each subject its own statements. Otherwise all keys are under "".
		keys := map[string][][]any{}
		err := t.find(ctx, s, subjects, func(r row) error {
			results[r.owner].Count += r.count
			results[r.owner].Steps[s.name] += r.count
			t.present[subjects[r.owner]] = true
			if t.write {
				owner := ""
				if s.templated() {
					owner = subjects[r.owner]
				}
				keys[owner] = append(keys[owner], r.key)
				total++
				if total > maxGroupRows && len(subjects) > 1 {
					return errTooMany
				}
			}
			return nil
		})
		if err != nil {
			return nil, nil, s.failure(err)
		}
		chosen := choice{step: s}
		for _, owner := range slices.Sorted(maps.Keys(keys)) {
			for _, in := range t.scopes(s, subjects, keys[owner]) {
				in.subject = owner
				chosen.scopes = append(chosen.scopes, in)
			}
		}
		if len(chosen.scopes) > 0 {
			choices = append(choices, chosen)
		}
	}
	return results, choices, t.reportKept(ctx, subjects, results)
}

// scopes splits a step's chosen rows into groups that each fit one statement.
func (t *transaction) scopes(s *step, subjects []string, keys [][]any) []scope {
	if s.keyless() {
		// A plan with such a step erases one subject at a time.
		return []scope{{rows: len(keys), condition: func(q *statement) string { return s.condition(q, subjects[0], t.indexed) + s.notSpared() }}}
	}
	if !s.sole() {
		// Two subjects may share a row.
		seen := map[string]bool{}
		keys = slices.DeleteFunc(keys, func(key []any) bool {
			text := fmt.Sprintf("%#v", key)
			repeated := seen[text]
			seen[text] = true
			return repeated
		})
	}
	// Ranges are used on MySQL only. SQLite lets an integer column hold 1.5, which a range would
	// include, and PostgreSQL's keys are read as text.
	if t.plan.db.Dialect == appdb.MySQL && len(s.key) == 1 && s.key[0].kind == integerKind {
		if scopes := s.runScopes(keys); scopes != nil {
			return scopes
		}
	}
	var scopes []scope
	for chunk := range slices.Chunk(keys, s.dialect.maxParameters()/len(s.key)) {
		scopes = append(scopes, scope{rows: len(chunk), condition: func(q *statement) string { return s.keyIn(q, chunk) }})
	}
	return scopes
}

// confirmKeys checks that the keys which were read find the same rows again. A key such as a float can
// change when it is read and sent back. The step would then miss its row, and the final check would
// take the row for deleted.
func (t *transaction) confirmKeys(ctx context.Context, s *step, in scope) error {
	if !s.naturalKey() {
		return nil
	}
	rows, err := t.read(ctx, s, in)
	if err == nil && len(rows) != in.rows {
		return errBadKey
	}
	return err
}

// apply makes a step's change to the rows in one scope.
func (t *transaction) apply(ctx context.Context, s *step, in scope) (err error) {
	var rows []row
	if s.keyless() || s.action == editJSON {
		// Documents are read again because an earlier step may have changed them.
		rows, err = t.read(ctx, s, in)
		if err != nil {
			return err
		}
	}
	if s.keyless() && len(rows) != in.rows {
		return errHidden
	}
	if s.action == editJSON {
		err = t.writeDocuments(ctx, s, in, rows)
	} else {
		err = t.changeRows(ctx, s, in)
	}
	if err == nil && s.keyless() {
		// Later steps may hide these rows from the last check.
		return t.verify(ctx, s, in)
	}
	return err
}

func (t *transaction) changeRows(ctx context.Context, s *step, in scope) error {
	q := in.statement(s)
	changed, err := t.exec(ctx, s.change(q, func() string { return in.condition(q) }), q)
	if err == nil && changed > in.rows {
		return errors.New("it reached more rows than were chosen")
	}
	t.missed[s] += in.rows - changed
	return err
}

func (t *transaction) writeDocuments(ctx context.Context, s *step, in scope, rows []row) error {
	left := 0
	for _, r := range rows {
		for _, d := range r.documents {
			q := s.statement()
			name := s.dialect.quote(d.column.name)
			query := s.update() + name + " = " + s.dialect.document(q, d) + " WHERE "
			if s.keyless() {
				query += in.condition(q) + " AND " + s.dialect.exact(name) + " = " + q.bind(string(d.before))
			} else {
				query += s.keyIn(q, [][]any{r.key})
			}
			changed, err := t.exec(ctx, query, q)
			if err != nil {
				return err
			}
			left += 1 - changed
		}
	}
	if left != 0 {
		return errRemains
	}
	return nil
}

func (t *transaction) exec(ctx context.Context, query string, q *statement) (int, error) {
	result, err := t.tx.ExecContext(ctx, query, q.args...)
	if err != nil {
		return 0, err
	}
	changed, err := result.RowsAffected()
	return int(changed), err
}

// verify reads the chosen rows again by their keys, and fails if one still holds data. It uses the
// keys because a step may have changed the columns that the condition tests.
func (t *transaction) verify(ctx context.Context, s *step, in scope) error {
	rows, err := t.read(ctx, s, in)
	switch {
	case err != nil:
		return err
	case slices.ContainsFunc(rows, func(r row) bool { return r.count > 0 }):
		return errRemains
	case !s.keyless() && len(rows) != in.rows && !t.plan.deletes():
		// No step deletes, so a cascade or a trigger has changed their keys.
		return errBadKey
	}
	return nil
}
