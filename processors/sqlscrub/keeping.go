package sqlscrub

import (
	"context"
	"fmt"
	"slices"

	"sweeperd/processors"
	"sweeperd/processors/sqlscrub/internal/aged"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// A purpose's must_keep covers the rows that the steps of its processors find for a subject. The engine does not
// run those steps. This file protects the rows from other processors on the same database, and from expire rules.

const keepingRemedy = "clear the rows that they refer to with set in place of delete, or put must_keep on an expire rule for that table"

// keptStep is a step whose rows a purpose must keep for some subjects.
type keptStep struct {
	*step
	purpose  string
	subjects []string
	// local is the step's table in the schema of the processor that must leave it alone.
	local *schema.Table
}

// keptSteps finds the steps of the keepings that work on tables of this processor's database.
func (p *processor) keptSteps(ctx context.Context, tables *schema.Schema, keepings []processors.Keeping) (all []keptStep, err error) {
	for _, keeping := range keepings {
		steps, err := p.stepsKeptBy(ctx, tables, keeping)
		if err != nil {
			return nil, fmt.Errorf("cannot tell which rows the purpose %s must keep: %w", keeping.Purpose, withoutData(err))
		}
		all = append(all, steps...)
	}
	return all, nil
}

func (p *processor) stepsKeptBy(ctx context.Context, tables *schema.Schema, keeping processors.Keeping) (kept []keptStep, err error) {
	owner, isSQL := keeping.Owner.(*processor)
	// The other processor is asked only if it must be, so that its outage does not stop this one.
	inReach := func(r rule) bool { return hasNamesake(tables, processors.ExpireRule{Table: r.table}) }
	if !isSQL || !slices.ContainsFunc(owner.rules, inReach) {
		return nil, nil
	}
	same, err := p.sharesDatabase(ctx, owner)
	if err != nil || !same {
		return nil, err
	}
	theirs, err := owner.prepare(ctx)
	if err != nil {
		return nil, err
	}
	theirTables, err := theirs.readSchema(ctx, theirs.db)
	if err != nil {
		return nil, err
	}
	for _, s := range theirs.steps {
		table := theirTables.Table(s.table)
		if local := tables.Table(table.Schema + "." + table.Name); local != nil {
			kept = append(kept, keptStep{step: s, purpose: keeping.Purpose, subjects: keeping.Subjects, local: local})
		}
	}
	return kept, nil
}

// sharesDatabase reports whether another processor reaches the same tables.
func (p *processor) sharesDatabase(ctx context.Context, other *processor) (bool, error) {
	if other == p {
		return true, nil
	}
	ours, err := p.database()
	if err != nil {
		return false, err
	}
	theirs, err := other.database()
	if err != nil {
		return false, err
	}
	return sameDatabase(ctx, ours, theirs)
}

// keptRows returns, for each table, a condition that is true of the rows which the keepings cover.
func (p *processor) keptRows(ctx context.Context, tables *schema.Schema, keepings []processors.Keeping) (map[*schema.Table]string, error) {
	steps, err := p.keptSteps(ctx, tables, keepings)
	kept := map[*schema.Table]string{}
	for _, s := range steps {
		kept[s.local] = aged.Any(kept[s.local], aged.FoundFor(tables.Dialect, s.clause, s.subjects))
	}
	return kept, err
}

// honourKeepings notes in the plan which rows the targets' purposes must keep in other processors.
func (p *processor) honourKeepings(ctx context.Context, plan *plan, targets []processors.Target) error {
	var keepings []processors.Keeping
	for _, target := range targets {
		for _, keeping := range target.Keepings {
			at := slices.IndexFunc(keepings, func(k processors.Keeping) bool { return k.Purpose == keeping.Purpose && k.Owner == keeping.Owner })
			if at < 0 {
				at = len(keepings)
				keepings = append(keepings, processors.Keeping{Purpose: keeping.Purpose, Owner: keeping.Owner})
			}
			keepings[at].Subjects = append(keepings[at].Subjects, keeping.Subjects...)
		}
	}
	if len(keepings) == 0 {
		return nil
	}
	tables, err := plan.readSchema(ctx, plan.db)
	if err == nil {
		plan.keptSteps, err = p.keptSteps(ctx, tables, keepings)
	}
	return err
}

// keptColumns returns the columns that hold the purpose's data, and a condition that a row has some. Of a row that
// the step would only change, the other columns belong to other purposes.
func (s keptStep) keptColumns() (columns, filled string) {
	if s.action == deleteRows {
		return "*", ""
	}
	quoted := func(c change) string { return s.local.Quote(c.column.name) }
	return join(s.changes, ", ", quoted), join(s.changes, " OR ", func(c change) string { return quoted(c) + " IS NOT NULL" })
}

// watchKeepings watches the subjects' rows that a purpose must keep.
func (t *transaction) watchKeepings(ctx context.Context, subjects []string) error {
	for _, s := range t.plan.keptSteps {
		columns, filled := s.keptColumns()
		kept := slices.DeleteFunc(slices.Clone(subjects), func(subject string) bool { return !slices.Contains(s.subjects, subject) })
		queries := s.forSubjects(kept, t.indexed, func(q *statement, rows condition) string {
			return "SELECT " + columns + " FROM " + s.local.Quoted() + " WHERE " + aged.All(rows(q), filled)
		})
		violation := fmt.Errorf("the scrub was rolled back, because a step, a cascade or a trigger would change rows in %s that the purpose %s must keep; %s",
			s.local, s.purpose, keepingRemedy)
		if err := t.startWatch(ctx, queries, nil, violation); err != nil {
			return fmt.Errorf("cannot tell which rows the purpose %s must keep: %w", s.purpose, err)
		}
	}
	return nil
}

// KeepingConflicts names the steps that could change rows which a purpose must keep in another processor.
func (p *processor) KeepingConflicts(ctx context.Context, keepings []processors.Keeping) (warnings []string, err error) {
	plan, err := p.prepare(ctx)
	if err != nil {
		return nil, err
	}
	tables, err := plan.readSchema(ctx, plan.db)
	if err != nil {
		return nil, err
	}
	kept, err := p.keptSteps(ctx, tables, keepings)
	for _, s := range plan.steps {
		own := s.effect(tables)
		effects := append(own.allCascades(), own)
		for _, k := range kept {
			warning := fmt.Sprintf("step %s reaches rows in %s that the purpose %s must keep, so it fails for each subject who has some, "+
				"and may take another subject's; %s", s.name, k.local, k.purpose, keepingRemedy)
			if slices.ContainsFunc(effects, k.isChangedBy) && !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
			}
		}
	}
	return warnings, err
}

// isChangedBy reports whether an effect can change the step's kept columns.
func (s keptStep) isChangedBy(e effect) bool {
	changed := func(c change) bool { return slices.Contains(e.columns, c.column.name) }
	return e.table == s.local && (e.deleted || s.action == deleteRows || slices.ContainsFunc(s.changes, changed))
}
