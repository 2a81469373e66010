package sqlscrub

import (
	"context"
	"fmt"
	"slices"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// materializedViewsOf names the materialized views that read a table or its partitions, also through other views.
const materializedViewsOf = `
	WITH RECURSIVE readers (id) AS (
		SELECT to_regclass($1)::oid UNION SELECT relid::oid FROM pg_partition_tree(to_regclass($1))
		UNION
		SELECT r.ev_class FROM readers
		JOIN pg_depend d ON d.refobjid = readers.id AND d.refclassid = 'pg_class'::regclass AND d.classid = 'pg_rewrite'::regclass
		JOIN pg_rewrite r ON r.oid = d.objid AND r.ev_type = '1')
	SELECT c.oid::regclass::text FROM readers JOIN pg_class c ON c.oid = readers.id WHERE c.relkind = 'm' ORDER BY 1`

// unmaintainedVectorsOf names a table's tsvector columns, unless the server computes them or an update trigger
// names them.
const unmaintainedVectorsOf = `
	SELECT a.attname FROM pg_attribute a
	WHERE a.attrelid = to_regclass($1) AND NOT a.attisdropped AND a.atttypid = 'tsvector'::regtype AND a.attgenerated = ''
	AND NOT EXISTS (SELECT FROM pg_trigger g JOIN pg_proc f ON f.oid = g.tgfoid
		WHERE g.tgrelid = a.attrelid AND g.tgenabled IN ('O', 'A') AND pg_get_triggerdef(g.oid) LIKE '%UPDATE%'
		AND strpos(lower(pg_get_triggerdef(g.oid) || f.prosrc), lower(a.attname)) > 0)`

// derivedCopies warns of what PostgreSQL has derived from the rows, and does not change with them.
func (p *plan) derivedCopies(ctx context.Context, tables *schema.Schema) ([]string, error) {
	if p.db.Dialect != appdb.Postgres {
		return nil, nil
	}
	var warnings []string
	for _, s := range p.steps {
		own := s.effect(tables)
		for _, e := range append(own.allCascades(), own) {
			views, err := p.selectTexts(ctx, materializedViewsOf, e.table.Quoted())
			if err != nil {
				return nil, err
			}
			for _, view := range views {
				warnings = append(warnings, fmt.Sprintf("the materialized view %[1]s keeps what it has copied from erased rows "+
					"until it is refreshed; schedule: REFRESH MATERIALIZED VIEW %[1]s", view))
			}
		}
		if s.action != setColumns && s.action != editJSON {
			continue
		}
		vectors, err := p.selectTexts(ctx, unmaintainedVectorsOf, own.table.Quoted())
		if err != nil {
			return nil, err
		}
		for _, column := range vectors {
			if !p.clears(tables, own.table, column) {
				warnings = append(warnings, fmt.Sprintf("the words of erased text stay in the search column %s.%s, "+
					"which no step and no trigger changes; add it to the step's set", own.table, column))
			}
		}
	}
	slices.Sort(warnings)
	return slices.Compact(warnings), nil
}

// clears reports whether a step changes a column.
func (p *plan) clears(tables *schema.Schema, table *schema.Table, column string) bool {
	return slices.ContainsFunc(p.steps, func(s *step) bool {
		e := s.effect(tables)
		return e.table == table && slices.Contains(e.columns, column)
	})
}
