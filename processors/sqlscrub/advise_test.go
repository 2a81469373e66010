package sqlscrub_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
)

// advice returns the warnings of check, one on each line.
func (s scrubber) advice() string {
	s.t.Helper()
	warnings, err := s.Processor.(processors.Adviser).Advise(s.t.Context(), nil)
	require.NoError(s.t, err)
	return strings.Join(warnings, "\n")
}

func fillsUniqueColumns(t *testing.T, s server) {
	d := s.database(t)
	d.exec("CREATE TABLE users (id VARCHAR(9) PRIMARY KEY, name TEXT, mail VARCHAR(64) UNIQUE"+d.pick(" ON CONFLICT REPLACE", "", "")+")",
		"INSERT INTO users VALUES ('A', 'a', 'a@example.org'), ('B', 'b', 'b@example.org'), ('O''C', 'c', 'c@example.org'), ('D', 'd', NULL)")
	const step = `- {name: s, table: users, where: "id = :subject", set: `
	assert.Empty(t, d.scrubber(step+"{mail: null, name: x}}").advice())

	constant := d.scrubber(step + "{mail: gone}}")
	assert.Contains(t, constant.advice(), "users.mail, which has the unique index")
	constant.scrub([]string{"A"}, 1)
	require.ErrorContains(t, constant.erase("B")[0].Err, "constraint")
	require.Len(t, d.rows("SELECT id FROM users"), 4, "the update deleted a neighbour")

	templated := d.scrubber(step + `{name: x, mail: {template: "deleted-{subject}@example.invalid"}}}`)
	require.NoError(t, templated.check())
	assert.Empty(t, templated.advice())
	templated.scrub([]string{"A", "B", "O'C", "D"}, 1, 1, 1, 1)
	assert.Equal(t, []string{"deleted-A@example.invalid", "deleted-B@example.invalid", "NULL", "deleted-O'C@example.invalid"},
		d.rows("SELECT mail FROM users WHERE name = 'x' ORDER BY id"))

	if d.Dialect != appdb.MySQL {
		d.exec("DELETE FROM users", "CREATE UNIQUE INDEX by_name ON users (lower(name))")
		assert.Contains(t, templated.advice(), "users.name, which has the unique index by_name")
	}
}

func warnsOfWhatStays(t *testing.T, s server) {
	d := s.database(t)
	const deleteScans = "- {name: s, table: scans, where: 'owner = :subject', delete: true}"
	switch d.Dialect {
	case appdb.Postgres:
		d.exec("CREATE TABLE scans (n int PRIMARY KEY, owner text, image oid)", "INSERT INTO scans VALUES (1, 'A', lo_from_bytea(0, 'passport'))")
		p := d.scrubber(deleteScans)
		warning, remedy, _ := strings.Cut(p.advice(), "and add: ")
		require.Contains(t, warning, "large objects in scans.image stay")
		d.exec("CREATE EXTENSION lo", remedy)
		assert.Empty(t, p.advice())
		p.scrub([]string{"A"}, 1)
		assert.Empty(t, d.rows("SELECT oid FROM pg_largeobject_metadata"))
	case appdb.SQLite:
		d.exec("CREATE VIRTUAL TABLE scans USING fts5(owner UNINDEXED, body)", "INSERT INTO scans VALUES ('A', 'zyxwombat'), ('B', 'other')")
		p := d.scrubber(deleteScans)
		warning, remedy, _ := strings.Cut(p.advice(), "run once: ")
		require.Contains(t, warning, "stay in the FTS index scans")
		d.exec(remedy)
		assert.Empty(t, p.advice())
		p.scrub([]string{"A"}, 1)
		assert.Empty(t, d.rows("SELECT id FROM scans_data WHERE instr(block, CAST('zyxwombat' AS BLOB))"))
		d.exec(createLogins)
		assert.Contains(t, d.scrubber(deleteLogins).advice(), "no step and no trigger changes the FTS index scans")
	default:
		d.exec("CREATE TABLE scans (n INT PRIMARY KEY, owner INT(5) ZEROFILL)", "INSERT INTO scans VALUES (1, 7)")
		assert.Contains(t, d.scrubber(deleteScans).advice(), "write owner + 0 = :subject")
		d.scrubber(strings.Replace(deleteScans, "owner", "owner + 0", 1)).scrub([]string{"7"}, 1)
	}
}

func warnsOfReusedIDs(t *testing.T, s server) {
	d := s.database(t)
	d.exec("CREATE TABLE users (id " + d.pick("INTEGER PRIMARY KEY AUTOINCREMENT", "serial PRIMARY KEY", "INTEGER PRIMARY KEY AUTO_INCREMENT") + ")")
	p := d.scrubber(deleteUsers)
	assert.Empty(t, p.advice())
	if d.Dialect != appdb.MySQL {
		d.exec(d.pick("DROP TABLE users; CREATE TABLE users (id INTEGER PRIMARY KEY)", "ALTER SEQUENCE users_id_seq CYCLE", ""))
		assert.Contains(t, p.advice(), "users can reuse the id of a deleted row")
	}
}
