package sqlscrub

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// largeObjects warns of each PostgreSQL column whose large objects would outlive their rows. The
// scrub does not unlink them, because another row may refer to the same object.
func (p *plan) largeObjects(ctx context.Context, tables *schema.Schema) ([]string, error) {
	if p.db.Dialect != appdb.Postgres {
		return nil, nil
	}
	var warnings []string
	for _, s := range p.steps {
		own := s.effect(tables)
		for _, e := range append(own.allCascades(), own) {
			columns, err := p.selectTexts(ctx, `
				SELECT a.attname FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
				WHERE a.attrelid = to_regclass($1) AND a.attnum > 0 AND NOT a.attisdropped AND 'oid'::regtype IN (t.oid, t.typbasetype, t.typelem)
				AND NOT EXISTS (SELECT FROM pg_trigger g JOIN pg_proc f ON f.oid = g.tgfoid
					WHERE g.tgrelid = a.attrelid AND f.proname = 'lo_manage' AND g.tgenabled IN ('O', 'A')
					AND pg_get_triggerdef(g.oid) LIKE '%DELETE OR UPDATE%' AND g.tgargs = convert_to(a.attname, 'UTF8') || '\x00'::bytea)`,
				e.table.Quoted())
			if err != nil {
				return nil, err
			}
			for _, column := range columns {
				warning := fmt.Sprintf("the large objects in %s.%s stay when their rows are erased; install the extension lo, and add: "+
					"CREATE TRIGGER %s BEFORE UPDATE OR DELETE ON %s FOR EACH ROW EXECUTE FUNCTION lo_manage(%s)",
					e.table, column, e.table.Quote("unlink_"+column), e.table.Quoted(), e.table.Quote(column))
				if (e.deleted || slices.Contains(e.columns, column)) && !slices.Contains(warnings, warning) {
					warnings = append(warnings, warning)
				}
			}
		}
	}
	return warnings, nil
}

var fullTextPattern = regexp.MustCompile(`(?i)\bUSING\s+"?fts([345])`)

// fullTextIndexes warns of each SQLite full-text index that would keep erased words. An index may
// be filled from any table, so all of them are considered.
func (p *plan) fullTextIndexes(ctx context.Context, tables *schema.Schema) ([]string, error) {
	var changed []*schema.Table
	for _, s := range p.steps {
		own := s.effect(tables)
		for _, e := range append(own.allCascades(), own) {
			changed = append(changed, e.table)
		}
	}
	var warnings []string
	for _, index := range tables.Tables {
		module := fullTextPattern.FindStringSubmatch(index.Definition)
		if index.Kind != schema.Virtual || module == nil || strings.Contains(strings.ToLower(index.Definition), "fts5vocab") {
			continue
		}
		followed, err := p.followsChanges(ctx, index, changed)
		if err != nil {
			return nil, err
		}
		if !followed {
			warnings = append(warnings, fmt.Sprintf("no step and no trigger changes the FTS index %s, so any erased words stay in it; "+
				"give it a step, or triggers on the table that it indexes", index))
		}
		remedy := "after erasures, run: INSERT INTO %[1]s(%[1]s) VALUES ('optimize')"
		if module[1] == "5" {
			remedy = "with SQLite 3.42 or later in the application, run once: " +
				"INSERT INTO %[1]s(%[1]s, rank) VALUES ('secure-delete', 1); INSERT INTO %[1]s(%[1]s) VALUES ('optimize')"
			secure, err := p.selectTexts(ctx, "SELECT k FROM "+index.Quote(index.Name+"_config")+" WHERE k = 'secure-delete' AND v = 1")
			if err != nil {
				return nil, err
			}
			if len(secure) > 0 {
				continue
			}
		}
		warnings = append(warnings, fmt.Sprintf("the words of erased rows stay in the FTS index %s until SQLite merges it; ", index)+
			fmt.Sprintf(remedy, index.Quoted()))
	}
	return warnings, nil
}

// followsChanges reports whether an index is one of the changed tables, or has a trigger on one of
// them that runs when rows change.
func (p *plan) followsChanges(ctx context.Context, index *schema.Table, changed []*schema.Table) (bool, error) {
	for _, table := range changed {
		triggers, err := p.selectTexts(ctx, "SELECT sql FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE", table.Name)
		if err != nil {
			return false, err
		}
		follows := func(trigger string) bool {
			return mentions(trigger, index.Name) && (mentions(trigger, "DELETE") || mentions(trigger, "UPDATE"))
		}
		if table == index || slices.ContainsFunc(triggers, follows) {
			return true, nil
		}
	}
	return false, nil
}

// selectTexts returns the rows of a query that selects one text.
func (p *plan) selectTexts(ctx context.Context, text string, args ...any) ([]string, error) {
	tx, err := p.begin(ctx, false)
	if err != nil {
		return nil, err
	}
	defer tx.rollback()
	return tx.texts(ctx, []query{{text, args}})
}
