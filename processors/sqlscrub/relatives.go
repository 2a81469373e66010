package sqlscrub

import (
	"context"
	"fmt"
	"slices"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/aged"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// sharedRowsQuery tells whether two PostgreSQL tables show some of the same rows. A table shows the rows of its
// partitions and heirs, and a view those of the tables that it reads.
const sharedRowsQuery = `
	WITH RECURSIVE parts (whole, part) AS (
		SELECT inhparent, inhrelid FROM pg_catalog.pg_inherits
		UNION SELECT r.ev_class, d.refobjid FROM pg_catalog.pg_rewrite r JOIN pg_catalog.pg_depend d ON d.objid = r.oid
		WHERE r.ev_type = '1' AND d.classid = 'pg_catalog.pg_rewrite'::regclass AND d.refclassid = 'pg_catalog.pg_class'::regclass
	), shown (side, part) AS (
		VALUES (1, $1::text::regclass::oid), (2, $2::text::regclass::oid)
		UNION SELECT shown.side, parts.part FROM shown JOIN parts ON parts.whole = shown.part
	)
	SELECT EXISTS (SELECT 1 FROM shown GROUP BY part HAVING count(*) = 2)`

// refuseRelatives fails if one of the changed tables shows rows of a table with kept rows under another name. The
// conditions that spare kept rows go by the table's name, so they would miss those.
func refuseRelatives(ctx context.Context, db *appdb.DB, changed []*schema.Table, duty *aged.Rows) error {
	if db.Dialect != appdb.Postgres {
		return nil
	}
	for _, kept := range ownTables(duty) {
		for i, table := range changed {
			if table == kept || slices.Contains(changed[:i], table) {
				continue
			}
			var shared bool
			if err := db.QueryRowContext(ctx, sharedRowsQuery, table.Quoted(), kept.Quoted()).Scan(&shared); err != nil {
				return fmt.Errorf("cannot tell which rows the rule %s must keep: %w", duty.Rule.Name, withoutData(err))
			}
			if shared {
				return fmt.Errorf("%s shares rows with %s, which the rule %s must keep, as a partition, an heir or a view does; name the same table in both",
					table, kept, duty.Rule.Name)
			}
		}
	}
	return nil
}

// ownTables lists a rule's table and those under its with.
func ownTables(rows *aged.Rows) []*schema.Table {
	tables := []*schema.Table{rows.Table}
	for _, key := range rows.With {
		tables = append(tables, key.Child)
	}
	return tables
}
