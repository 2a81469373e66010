package sqlscrub_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/sqlscrub/internal/schema"
)

func readsSchema(t *testing.T, s server) {
	d := s.database(t)
	d.exec("CREATE TABLE users (id "+d.pick("INTEGER", "serial", "INTEGER AUTO_INCREMENT")+" PRIMARY KEY, mail VARCHAR(64) NOT NULL UNIQUE, "+
		"twice INTEGER GENERATED ALWAYS AS (length(mail) * 2) STORED)",
		"CREATE TABLE teams (b INTEGER, a INTEGER, PRIMARY KEY (a, b))",
		`CREATE TABLE tasks (n INTEGER, owner INTEGER, x INTEGER, y INTEGER,
			FOREIGN KEY (owner) REFERENCES `+d.pick("USERS", "users", "users (id)")+` ON DELETE CASCADE,
			FOREIGN KEY (x, y) REFERENCES teams (a, b) ON DELETE SET NULL ON UPDATE CASCADE)`,
		"CREATE INDEX by_n ON tasks (n, owner)", "CREATE VIEW shown AS SELECT * FROM users")
	read, err := schema.Read(t.Context(), d, d.Dialect)
	require.NoError(t, err)
	require.Len(t, read.Tables, 4)
	assert.Nil(t, read.Table("missing"))
	assert.Equal(t, schema.View, read.Table("shown").Kind)
	assert.Equal(t, []string{"a", "b"}, read.Table("teams").PrimaryKey)

	users := read.Table("users")
	assert.Same(t, users, read.Table(users.Schema+".users"))
	assert.Equal(t, []string{"id"}, users.PrimaryKey)
	assert.True(t, users.Column("id").AutoIncrement)
	assert.True(t, users.Column("twice").Generated)
	assert.Equal(t, schema.Column{Name: "mail", Type: d.pick("varchar(64)", "character varying(64)", "varchar(64)"), NotNull: true}, users.Columns[1])
	hasIndex := func(table string, unique bool, columns ...string) bool {
		return slices.ContainsFunc(read.Table(table).Indexes, func(i schema.Index) bool { return i.Unique == unique && slices.Equal(i.Columns, columns) })
	}
	assert.True(t, hasIndex("users", true, "mail"))
	assert.True(t, hasIndex("tasks", false, "n", "owner"))

	require.Len(t, read.Table("tasks").ForeignKeys, 2)
	owner := users.ReferencedBy[0]
	assert.Equal(t, "tasks(owner) -> users", owner.String())
	assert.Equal(t, []string{"id"}, owner.ParentColumns)
	assert.Equal(t, schema.Cascade, owner.OnDelete)
	assert.False(t, owner.OnUpdate.Changes())
	team := read.Table("teams").ReferencedBy[0]
	assert.Equal(t, [][]string{{"x", "y"}, {"a", "b"}}, [][]string{team.Columns, team.ParentColumns})
	assert.Equal(t, []schema.Action{schema.SetNull, schema.Cascade}, []schema.Action{team.OnDelete, team.OnUpdate})
}
