package schema

import (
	"slices"
	"strings"
)

func sqliteCatalogue() catalogue {
	const listed = ` t.schema = 'main' AND t.name NOT LIKE 'sqlite\_%' ESCAPE '\' `
	// The columns of a view or a virtual table cannot be read if it needs a function or a module
	// that only the application has. Views and unknown virtual tables are listed without columns.
	const readable = listed + `AND t.type <> 'view' AND (t.type <> 'virtual' OR EXISTS (
		SELECT 1 FROM sqlite_schema d, pragma_module_list m WHERE d.name = t.name AND d.sql LIKE '%USING%' || m.name || '%'))`
	const tables = `WITH t AS MATERIALIZED (SELECT * FROM pragma_table_list t WHERE` + readable + `) `
	// A primary key that has no index of its own is the rowid.
	const isRowID = `c.pk > 0 AND NOT EXISTS (SELECT 1 FROM pragma_index_list(t.name) WHERE origin = 'pk')`
	return catalogue{
		tables: `SELECT t.schema, t.name, 1, t.type, coalesce(d.sql, '')
			FROM pragma_table_list t JOIN sqlite_schema d ON d.name = t.name AND d.type IN ('table', 'view') WHERE` + listed,
		columns: tables + `SELECT t.schema, t.name, c.name, c.type, c."notnull", c.hidden > 1, ` + isRowID + `
			FROM t, pragma_table_xinfo(t.name) c WHERE c.hidden <> 1 ORDER BY t.name, c.cid`,
		indexes: tables + `SELECT schema, name, index_name, part, is_unique, is_primary, partial, definition FROM (
				SELECT t.schema, t.name, i.name AS index_name, coalesce(c.name, '') AS part, i."unique" AS is_unique,
					i.origin = 'pk' AS is_primary, i.partial, c.seqno AS position,
					coalesce((SELECT sql FROM sqlite_schema WHERE type = 'index' AND name = i.name), '') AS definition
				FROM t, pragma_index_list(t.name) i, pragma_index_info(i.name) c
				UNION ALL
				SELECT t.schema, t.name, 'rowid', c.name, 1, 1, 0, 0, '' FROM t, pragma_table_info(t.name) c WHERE ` + isRowID + `
			) ORDER BY name, index_name, position`,
		foreignKeys: tables + `SELECT t.schema, t.name, k.id, k."from", t.schema, k."table", coalesce(k."to", ''), k.on_delete, k.on_update
			FROM t, pragma_foreign_key_list(t.name) k ORDER BY t.name, k.id, k.seq`,
	}
}

func postgresCatalogue() catalogue {
	const tables = ` FROM pg_class t JOIN pg_namespace n ON n.oid = t.relnamespace `
	const listed = ` WHERE t.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname <> 'information_schema' AND n.nspname !~ '^pg_' `
	action := func(code string) string {
		return `CASE ` + code + ` WHEN 'c' THEN 'CASCADE' WHEN 'n' THEN 'SET NULL' WHEN 'd' THEN 'SET DEFAULT' WHEN 'r' THEN 'RESTRICT' ELSE 'NO ACTION' END`
	}
	return catalogue{
		tables: `SELECT n.nspname, t.relname, pg_table_is_visible(t.oid),
			CASE WHEN t.relkind IN ('v', 'm') THEN 'view' WHEN t.relkind = 'f' THEN 'foreign' WHEN t.relispartition THEN 'partition' ELSE 'table' END,
			''` + tables + listed,
		columns: `SELECT n.nspname, t.relname, a.attname, format_type(a.atttypid, a.atttypmod), a.attnotnull, a.attgenerated <> '',
				a.attidentity <> '' OR coalesce(pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%', false)` + tables + `
			JOIN pg_attribute a ON a.attrelid = t.oid AND a.attnum > 0 AND NOT a.attisdropped
			LEFT JOIN pg_attrdef d ON d.adrelid = t.oid AND d.adnum = a.attnum` + listed + `ORDER BY t.oid, a.attnum`,
		indexes: `SELECT n.nspname, t.relname, x.relname, coalesce(a.attname, ''), i.indisunique, i.indisprimary, i.indpred IS NOT NULL,
				coalesce(pg_get_indexdef(i.indexrelid), '')` + tables + `
			JOIN pg_index i ON i.indrelid = t.oid AND i.indisvalid
			JOIN pg_class x ON x.oid = i.indexrelid
			JOIN unnest(i.indkey::int2[]) WITH ORDINALITY part (attnum, position) ON part.position <= i.indnkeyatts
			LEFT JOIN pg_attribute a ON a.attrelid = t.oid AND a.attnum = part.attnum` + listed + `ORDER BY t.oid, x.relname, part.position`,
		// A key with a parent constraint is only the copy that a partition has of its table's key.
		foreignKeys: `SELECT n.nspname, t.relname, k.conname, a.attname, pn.nspname, p.relname, pa.attname, ` +
			action("k.confdeltype") + `, ` + action("k.confupdtype") + tables + `
			JOIN pg_constraint k ON k.conrelid = t.oid AND k.contype = 'f' AND k.conparentid = 0
			JOIN unnest(k.conkey, k.confkey) WITH ORDINALITY part (attnum, parent_attnum, position) ON true
			JOIN pg_attribute a ON a.attrelid = t.oid AND a.attnum = part.attnum
			JOIN pg_class p ON p.oid = k.confrelid
			JOIN pg_namespace pn ON pn.oid = p.relnamespace
			JOIN pg_attribute pa ON pa.attrelid = p.oid AND pa.attnum = part.parent_attnum` + listed + `ORDER BY t.oid, k.conname, part.position`,
	}
}

func mysqlCatalogue(databases []any) catalogue {
	listed := " IN (?" + strings.Repeat(", ?", len(databases)-1) + ") "
	return catalogue{
		args: databases,
		tables: `SELECT table_schema, table_name, table_schema = DATABASE(), IF(table_type LIKE '%VIEW', 'view', 'table'), ''
			FROM information_schema.tables WHERE table_type <> 'SEQUENCE' AND table_schema` + listed,
		columns: `SELECT table_schema, table_name, column_name, column_type, is_nullable = 'NO',
				COALESCE(generation_expression, '') <> '', extra LIKE '%auto_increment%'
			FROM information_schema.columns WHERE table_schema` + listed + `ORDER BY ordinal_position`,
		indexes: `SELECT table_schema, table_name, index_name, COALESCE(column_name, ''), non_unique = 0, index_name = 'PRIMARY', 0, ''
			FROM information_schema.statistics WHERE table_schema` + listed + `ORDER BY index_name, seq_in_index`,
		foreignKeys: `SELECT c.table_schema, c.table_name, c.constraint_name, c.column_name,
				c.referenced_table_schema, c.referenced_table_name, c.referenced_column_name, k.delete_rule, k.update_rule
			FROM information_schema.key_column_usage c JOIN information_schema.referential_constraints k
				ON k.constraint_schema = c.constraint_schema AND k.table_name = c.table_name AND k.constraint_name = c.constraint_name
			WHERE c.referenced_table_name IS NOT NULL AND c.table_schema` + listed + `ORDER BY c.constraint_name, c.ordinal_position`,
	}
}

// mysqlDatabases returns the connection's database, those of the named tables, and every database
// with a foreign key that leads to one of them, since a cascade crosses databases.
func (r *reader) mysqlDatabases(tables []string) ([]any, error) {
	var databases []any
	add := func(name string) {
		if !slices.Contains(databases, any(name)) {
			databases = append(databases, name)
		}
	}
	var child, parent string
	if err := r.each("SELECT DATABASE()", nil, []any{&parent}, func() { add(parent) }); err != nil {
		return nil, err
	}
	for _, table := range tables {
		if database, _, qualified := strings.Cut(table, "."); qualified {
			add(database)
		}
	}
	children := map[any][]string{}
	const crossing = `SELECT DISTINCT constraint_schema, unique_constraint_schema FROM information_schema.referential_constraints
		WHERE constraint_schema <> unique_constraint_schema`
	err := r.each(crossing, nil, []any{&child, &parent}, func() { children[parent] = append(children[parent], child) })
	// The list grows while it is walked.
	for i := 0; i < len(databases); i++ {
		for _, child := range children[databases[i]] {
			add(child)
		}
	}
	return databases, err
}
