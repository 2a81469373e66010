package sqlscrub_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/appdb"
)

// requireRefused requires that Check, Look and Erase all fail with the wanted error.
func requireRefused(t *testing.T, p scrubber, want string) {
	t.Helper()
	require.ErrorContains(t, p.check(), want)
	require.ErrorContains(t, p.look("W-1")[0].Err, want)
	require.ErrorContains(t, p.erase("W-1")[0].Err, want)
}

func checkNamesProblems(t *testing.T, s server) {
	d := s.database(t, createLogins, "INSERT INTO logins VALUES (1, 'W-1')", "CREATE VIEW shown AS SELECT * FROM logins",
		"CREATE TABLE notes (id INTEGER PRIMARY KEY, person VARCHAR(64), note TEXT NOT NULL)")
	require.NoError(t, d.scrubber(deleteLogins).check())
	for step, want := range map[string]string{
		`table: nots, where: "person = :subject", delete: true`:                                     "step s on nots: there is no such table",
		`table: shown, where: "person = :subject", delete: true`:                                    "it is a view",
		`table: notes, where: "person = :subject", set: {nte: x}`:                                   `there is no column "nte"`,
		`table: notes, where: "person = :subject", stamp: [nte]`:                                    `there is no column "nte"`,
		`table: notes, where: "person = :subject", json: {nte: {$.a: x}}`:                           `there is no column "nte"`,
		`table: notes, where: "person = :subject", set: {note: null}`:                               "is NOT NULL",
		`table: notes, where: "person = :subject", set: {id: 0}`:                                    "part of the primary key",
		`table: notes, where: "persn = :subject", delete: true`:                                     "persn",
		`table: notes, where: '"persn" = :subject', delete: true`:                                   "persn",
		`table: notes, where: "id IN (SELECT id FROM logns WHERE person = :subject)", delete: true`: "logns",
	} {
		requireRefused(t, d.scrubber(deleteLogins+"- {name: s, "+step+"}"), want)
	}
	assert.Len(t, d.rows("SELECT id FROM logins"), 1)

	err := d.scrubber(`
- {name: first, table: nots, where: "person = :subject", delete: true}
- {name: second, table: notes, where: "person = :subject", stamp: [nte]}`).check()
	assert.ErrorContains(t, err, "step first")
	assert.ErrorContains(t, err, "step second")
}

func refusesUnconfinedCondition(t *testing.T, s server) {
	d := s.database(t, createLogins, "INSERT INTO logins VALUES (1, 'W-1'), (2, 'W-2')",
		"CREATE TABLE visits (id INTEGER PRIMARY KEY, login INTEGER, person VARCHAR(64))", "INSERT INTO visits VALUES (1, 1, 'W-1'), (2, 2, 'W-2')")
	for _, where := range []string{
		"id = 2 OR id = 1 AND person = :subject",
		"person <> :subject",
		"login NOT IN (SELECT id FROM logins WHERE person = :subject)",
		"login IN (SELECT login FROM logins WHERE person = :subject)", // logins has no such column
	} {
		requireRefused(t, d.scrubber("- {name: s, table: visits, where: '"+where+"', delete: true}"), "other people's rows")
	}
	assert.Len(t, d.rows("SELECT id FROM visits"), 2)

	const correlated = "EXISTS (SELECT id FROM logins l WHERE l.id = visits.login AND l.person = :subject)"
	d.scrubber("- {name: s, table: visits, where: '"+correlated+"', delete: true}").scrub([]string{"W-1"}, 1)
}

func refusesUnsafeTable(t *testing.T, s server) {
	d := s.database(t)
	switch d.Dialect {
	case appdb.MySQL:
		d.exec(createLogins + " ENGINE = MyISAM")
		requireRefused(t, d.scrubber(deleteLogins), "not transactional")
		if d.onOracleMySQL() {
			return
		}
		d.exec("DROP TABLE logins", createLogins+" WITH SYSTEM VERSIONING")
		requireRefused(t, d.scrubber(deleteLogins), "would keep the old rows")
	case appdb.Postgres:
		d.exec(createLogins, "INSERT INTO logins VALUES (1, 'W-1')", "CREATE ROLE limited", "GRANT SELECT ON logins TO limited")
		d = d.withSetting("role", "limited")
		require.ErrorContains(t, d.scrubber(deleteLogins).check(), "permission denied")
		d.exec("GRANT DELETE ON logins TO limited", "ALTER TABLE logins ENABLE ROW LEVEL SECURITY")
		requireRefused(t, d.scrubber(deleteLogins), "row-level security")
	default:
		t.Skip("every SQLite table is transactional and shows all its rows")
	}
}
