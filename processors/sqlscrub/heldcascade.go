package sqlscrub

import (
	"context"
	"slices"
	"strings"

	"sweeperd/processors/internal/spelling"
	"sweeperd/processors/sqlscrub/internal/aged"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// heldPerQuery bounds the ids that one statement lists.
const heldPerQuery = 1000

// cascadeIntoHeld returns a violation if a cascade would reach a row that names a subject on hold, and that
// no step has chosen. The watches find a held subject's rows only by exact ids and declared keys. This also
// finds those under another spelling of the id, and those in a column that only has the name of a step's.
func (t *transaction) cascadeIntoHeld(ctx context.Context, subjects, held []string, choices []choice) (violation, err error) {
	tables, err := t.plan.readSchema(ctx, t.tx)
	if err != nil {
		return nil, err
	}
	owners, err := t.plan.idColumns(tables)
	if err != nil {
		return nil, err
	}
	if len(subjects) == 1 {
		// Spellings are compared loosely here, so a hold on AB would otherwise claim the rows of ab.
		own := spelling.Fold(subjects[0])
		held = slices.DeleteFunc(slices.Clone(held), func(id string) bool { return spelling.Fold(id) == own })
	}
	chosen := map[*schema.Table]map[digest]int{}
	walk := cascadeWalk{transaction: t, followed: map[*schema.ForeignKey]map[digest]int{}}
	walk.visit = func(e effect, reached condition, _ map[digest]int) error {
		rows, err := t.rowsOwnedBy(ctx, owners, held, e.table, reached)
		if err != nil || len(rows) == 0 {
			return err
		}
		if _, known := chosen[e.table]; !known {
			chosen[e.table], err = t.chosenRows(ctx, tables, e.table, choices)
		}
		if slices.ContainsFunc(rows, func(row digest) bool { return chosen[e.table][row] == 0 }) {
			violation = heldViolation(e.table, []effect{e})
		}
		return err
	}
	err = each(ctx, choices, func(ctx context.Context, s *step, in scope) error {
		return walk.follow(ctx, s.effect(tables), in.condition, 0)
	})
	return violation, err
}

// rowsOwnedBy returns those of a table's reached rows that name one of the subjects.
func (t *transaction) rowsOwnedBy(ctx context.Context, owners *aged.Owners, subjects []string, table *schema.Table, reached condition) ([]digest, error) {
	var rows []digest
	for chunk := range slices.Chunk(subjects, heldPerQuery) {
		owned := owners.BelongsTo(table, chunk)
		if owned == "" {
			break
		}
		q := &statement{dialect: t.plan.dialect}
		found, err := t.digests(ctx, q.query(selectAll(q, table, reached)+" AND "+owned))
		if err != nil {
			return nil, err
		}
		for row := range found {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// idColumns learns which columns hold a subject's id: those that a step compares with it, those that a
// foreign key ties to them, and their namesakes in other tables.
func (p *plan) idColumns(tables *schema.Schema) (*aged.Owners, error) {
	owners := aged.NewOwners(tables.Dialect)
	for _, s := range p.steps {
		name, sole := s.clause.Sole()
		table := tables.Table(s.table)
		column := table.Column(strings.Trim(name, "\"`"))
		if !sole || column == nil {
			continue
		}
		if err := owners.Add(table, s.where); err != nil {
			return nil, s.failure(err)
		}
		// A primary key has a name such as id, which means something else in every table.
		if !slices.Equal(table.PrimaryKey, []string{column.Name}) && !strings.EqualFold(column.Name, "id") {
			owners.AddNamesakes(tables, column.Name)
		}
	}
	return owners, nil
}
