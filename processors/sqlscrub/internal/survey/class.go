package survey

import (
	"slices"
	"strings"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// ClassOf says what a column's type lets it hold. A type that is not known, such as a PostgreSQL
// domain, counts as text.
func ClassOf(c *schema.Column, dialect appdb.Dialect) personal.Class {
	if strings.HasSuffix(c.Type, "[]") {
		return personal.Text
	}
	base, _, _ := strings.Cut(c.Type, "(")
	base, _, _ = strings.Cut(base, " ")
	is := func(names string) bool { return slices.Contains(strings.Fields(names), base) }
	switch {
	case is("bool boolean bit interval tsvector oid") || c.Type == "tinyint(1)":
		return personal.Opaque
	case is("uuid") && dialect != appdb.SQLite:
		return personal.Opaque
	case is("json jsonb"):
		return personal.JSON
	case is("int integer tinyint smallint mediumint bigint int2 int4 int8 unsigned year"):
		return personal.Integer
	case is("real float double numeric decimal money point geometry geography"):
		return personal.Decimal
	case is("date datetime time timestamp timestamptz"):
		return personal.Time
	case is("inet inet4 inet6 cidr"):
		return personal.Network
	case is("enum set"):
		return personal.Choice
	case is("blob tinyblob mediumblob longblob binary varbinary bytea"):
		return personal.Binary
	}
	return personal.Text
}

// Holding returns the tables that hold rows of their own in the connected database. A view or a
// partition only shows the rows of another table.
func Holding(s *schema.Schema) []*schema.Table {
	var tables []*schema.Table
	for _, t := range s.Tables {
		otherDatabase := s.Dialect == appdb.MySQL && !t.Bare
		if (t.Kind == schema.Ordinary || t.Kind == schema.Virtual) && !otherDatabase {
			tables = append(tables, t)
		}
	}
	return tables
}

// AsText returns SQL for the text of an expression.
func AsText(dialect appdb.Dialect, expression string) string {
	if dialect == appdb.MySQL {
		return "CONVERT(" + expression + " USING utf8mb4)"
	}
	return "CAST(" + expression + " AS TEXT)"
}
