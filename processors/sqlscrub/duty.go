package sqlscrub

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/aged"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// protections fits the duties that concern this database to its schema, whichever processor they
// name. It fails if one of them does not fit, because nothing then shows which rows must stay.
func (p *processor) protections(ctx context.Context, tables *schema.Schema, duties []processors.Duty) ([]*aged.Rows, error) {
	var all []*aged.Rows
	for _, duty := range duties {
		rule, applies, err := p.localRule(ctx, tables, duty)
		var rows *aged.Rows
		if err == nil && applies {
			rows, err = aged.Resolve(tables, rule, duty.Cutoff, duty.Zone)
		}
		if err != nil {
			return nil, fmt.Errorf("cannot tell which rows the rule %s must keep (an earlier version of a rule counts until the new one is accepted): %w", duty.Rule.Name, withoutData(err))
		}
		if applies {
			all = append(all, rows)
		}
	}
	return all, nil
}

// localRule returns a duty's rule with the names that its tables have for this processor. It
// returns false if they lie in another database.
func (p *processor) localRule(ctx context.Context, tables *schema.Schema, duty processors.Duty) (processors.ExpireRule, bool, error) {
	rule := duty.Rule
	owner, isSQL := duty.Owner.(*processor)
	if owner == p {
		return rule, true, nil
	}
	if duty.Owner == nil {
		return rule, tables.Table(rule.Table) != nil, nil
	}
	// The other processor is asked only if it must be, so that its outage does not stop this one.
	if !isSQL || !hasNamesake(tables, rule) {
		return rule, false, nil
	}
	ours, err := p.database()
	if err != nil {
		return rule, false, err
	}
	theirs, err := owner.database()
	if err != nil {
		return rule, false, err
	}
	same, err := sameDatabase(ctx, ours, theirs)
	if err != nil || !same {
		return rule, false, err
	}

	// The other processor may have another search path or default database.
	theirTables, err := schema.Read(ctx, theirs, theirs.Dialect, tablesOf(rule)...)
	if err != nil {
		return rule, false, err
	}
	qualify := func(name string) string {
		if table := theirTables.Table(name); table != nil {
			return table.Schema + "." + table.Name
		}
		return name
	}
	rule.Table = qualify(rule.Table)
	rule.With = slices.Clone(rule.With)
	for i := range rule.With {
		rule.With[i].Table = qualify(rule.With[i].Table)
	}
	inReach := slices.ContainsFunc(tablesOf(rule), func(name string) bool { return tables.Table(name) != nil })
	return rule, inReach, nil
}

// tablesOf lists a rule's table and its child tables.
func tablesOf(rule processors.ExpireRule) []string {
	names := []string{rule.Table}
	for _, child := range rule.With {
		names = append(names, child.Table)
	}
	return names
}

// hasNamesake reports whether a table in any schema is called like one of the rule's.
func hasNamesake(tables *schema.Schema, rule processors.ExpireRule) bool {
	return slices.ContainsFunc(tablesOf(rule), func(name string) bool {
		_, bare := splitTable(name)
		return slices.ContainsFunc(tables.Tables, func(t *schema.Table) bool { return strings.EqualFold(t.Name, bare) })
	})
}

// sameDatabase reports whether two pools reach the same tables. It asks the servers, since one
// server can have many addresses.
func sameDatabase(ctx context.Context, a, b *appdb.DB) (bool, error) {
	if a.Dialect != b.Dialect {
		return false, nil
	}
	if a.Dialect == appdb.SQLite {
		fileA, err := os.Stat(a.Location)
		if err != nil {
			return false, err
		}
		fileB, err := os.Stat(b.Location)
		return err == nil && os.SameFile(fileA, fileB), err
	}
	query := "SELECT CONCAT_WS(' ', @@hostname, @@port, @@datadir)"
	if a.Dialect == appdb.Postgres {
		query = "SELECT system_identifier || ' ' || current_database() FROM pg_control_system()"
	}
	var serverA, serverB string
	if err := a.QueryRowContext(ctx, query).Scan(&serverA); err != nil {
		return false, err
	}
	err := b.QueryRowContext(ctx, query).Scan(&serverB)
	return err == nil && serverA == serverB, err
}
