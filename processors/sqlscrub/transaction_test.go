package sqlscrub_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
)

func choosesRowsFirst(t *testing.T, s server) {
	d := s.database(t, createLogins, "INSERT INTO logins VALUES (1, 'W-1'), (2, 'W-2')",
		"CREATE TABLE visits (id INTEGER PRIMARY KEY, login INTEGER, address TEXT)",
		"INSERT INTO visits VALUES (1, 1, 'a'), (2, 1, 'b'), (3, 2, 'c')")
	// Each step takes away what the next one's condition needs.
	d.scrubber(deleteLogins+`
- {name: unlinked, table: visits, where: &mine "login IN (SELECT id FROM logins WHERE person = :subject)", set: {login: null}}
- {name: addresses, table: visits, where: *mine, set: {address: x}}`).scrub([]string{"W-1"}, 5)
	assert.Equal(t, []string{"1|NULL|x", "2|NULL|x", "3|2|c"}, d.rows("SELECT * FROM visits ORDER BY id"))
}

func undoneStepFails(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY, person VARCHAR(64), note TEXT)", "INSERT INTO notes VALUES (1, 'W-1', 'private')")
	const head = "CREATE TRIGGER put_back "
	d.exec(d.pick(
		head+"AFTER UPDATE OF note ON notes BEGIN UPDATE notes SET note = OLD.note; END",
		"CREATE FUNCTION put_back() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.note = OLD.note; RETURN NEW; END $$",
		head+"BEFORE UPDATE ON notes FOR EACH ROW SET NEW.note = OLD.note"))
	if d.Dialect == appdb.Postgres {
		d.exec(head + "BEFORE UPDATE ON notes FOR EACH ROW EXECUTE FUNCTION put_back()")
	}
	// Had this committed, no later look could find the note.
	p := d.scrubber(`
- {name: notes, table: notes, where: "person = :subject", set: {note: null}}
- {name: unlinked, table: notes, where: "person = :subject", set: {person: null}}`)
	require.ErrorContains(t, p.erase("W-1")[0].Err, "step notes on notes: rows still hold the data")
	last := d.scrubber(`- {name: notes, table: notes, where: "person = :subject", set: {note: null}}`)
	require.ErrorContains(t, last.erase("W-1")[0].Err, "rows still hold the data")
	assert.Equal(t, []string{"1|W-1|private"}, d.rows("SELECT * FROM notes"))
}

func restoredRowFails(t *testing.T, s server) {
	d := s.database(t, createLogins, "INSERT INTO logins VALUES (1, 'W-1')",
		"CREATE TABLE visits (id INTEGER PRIMARY KEY, person VARCHAR(64))", "INSERT INTO visits VALUES (1, 'W-1')")
	const restore = "INSERT INTO logins VALUES (1, 'hidden')"
	d.afterDelete("visits", restore)
	p := d.scrubber(deleteLogins + "- {name: visits, table: visits, where: 'person = :subject', delete: true}")
	require.ErrorContains(t, p.erase("W-1")[0].Err, "step logins on logins: rows still hold the data")

	d.afterDelete("logins", restore)
	require.Error(t, d.scrubber(deleteLogins).erase("W-1")[0].Err)
	assert.Equal(t, []string{"1|W-1"}, d.rows("SELECT * FROM logins"))
}

// movedRowFails has a cascade change the key of a chosen row, so that the delete misses it.
func movedRowFails(t *testing.T, s server) {
	d := s.database(t)
	d.exec("CREATE TABLE persons (id INTEGER PRIMARY KEY, email VARCHAR(64) NOT NULL UNIQUE)", "INSERT INTO persons VALUES (1, 'w@example.com')",
		"CREATE TABLE readers (email VARCHAR(64) PRIMARY KEY, FOREIGN KEY (email) REFERENCES persons (email) ON UPDATE CASCADE)"+d.pick(" WITHOUT ROWID", "", ""),
		"INSERT INTO readers VALUES ('w@example.com')")
	p := d.scrubber(`
- {name: persons, table: persons, where: "id = :subject", set: {email: x}}
- {name: readers, table: readers, where: "email IN (SELECT email FROM persons WHERE id = :subject)", delete: true}`)
	require.ErrorContains(t, p.erase("1")[0].Err, "step readers on readers: an earlier step moved or removed its rows")
	assert.Equal(t, []string{"w@example.com"}, d.rows("SELECT email FROM readers"))
}

// sparesReassignedRow has the application give a row to someone else while the scrub waits for it.
func sparesReassignedRow(t *testing.T, s server) {
	d := s.database(t, createLogins, "INSERT INTO logins VALUES (1, 'W-1'), (2, 'W-1')")
	if d.Dialect == appdb.SQLite {
		t.Skip("SQLite has one writer at a time")
	}
	application, err := d.BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = application.ExecContext(t.Context(), "UPDATE logins SET person = 'W-2' WHERE id = 1")
	require.NoError(t, err)
	p := d.scrubber(deleteLogins)
	done := make(chan []processors.Result, 1)
	go func() { done <- p.erase("W-1") }()
	waiting := d.pick("", "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
		"SELECT 1 FROM information_schema.global_status WHERE variable_name = 'INNODB_ROW_LOCK_CURRENT_WAITS' AND variable_value > 0")
	if d.onOracleMySQL() {
		waiting = "SELECT 1 FROM performance_schema.data_lock_waits"
	}
	require.Eventually(t, func() bool { return len(d.rows(waiting)) > 0 }, time.Minute, 10*time.Millisecond)
	require.NoError(t, application.Commit())

	if err := (<-done)[0].Err; err != nil {
		var busy *processors.BusyError
		require.ErrorAs(t, err, &busy)
		p.scrub([]string{"W-1"}, 1)
	}
	assert.Equal(t, []string{"1|W-2"}, d.rows("SELECT * FROM logins"))
}

func sparesRowsBetweenKeys(t *testing.T, s server) {
	d := s.database(t, createLogins, "CREATE INDEX by_person ON logins (person)")
	fillLogins(d, 200, 1)
	d.exec("UPDATE logins SET person = 'W-1' WHERE id BETWEEN 1 AND 14 AND id NOT IN (6, 8)")
	if d.Dialect != appdb.SQLite {
		// The scrub must not wait for a lock on one of the rows in between either.
		application, err := d.BeginTx(t.Context(), nil)
		require.NoError(t, err)
		defer func() { require.NoError(t, application.Rollback()) }()
		_, err = application.ExecContext(t.Context(), "SELECT id FROM logins WHERE id = 6 FOR UPDATE")
		require.NoError(t, err)
	}
	d.scrubber(deleteLogins).scrub([]string{"W-1"}, 12)
	assert.Equal(t, []string{"0", "6", "8", "15"}, d.rows("SELECT id FROM logins WHERE id < 16 ORDER BY id"))
}

func findsRowsByAnyKey(t *testing.T, s server) {
	d := s.database(t)
	const uuid = "'00000000-0000-4000-8000-00000000000"
	for _, c := range []struct{ sqlType, mine, other string }{
		{"VARCHAR(9)", "'é'", "'f'"},
		{"BIGINT", "9007199254740993", "9007199254740992"},
		{d.uuidType(), uuid + "1'", uuid + "2'"},
		{"DATE", "'2026-03-01'", "'2026-03-02'"},
		{d.pick("BLOB", "bytea", "BINARY(2)"), d.pick("x'ff00'", `'\xff00'`, "x'ff00'"), d.pick("x'fe00'", `'\xfe00'`, "x'fe00'")},
	} {
		for _, key := range []string{"id", "id, part"} {
			d.exec("CREATE TABLE logins (id "+c.sqlType+", part INTEGER, person TEXT, PRIMARY KEY ("+key+"))"+d.pick(" WITHOUT ROWID", "", ""),
				"INSERT INTO logins VALUES ("+c.mine+", 1, 'W-1'), ("+c.other+", 1, 'W-2')")
			d.scrubber(deleteLogins).scrub([]string{"W-1"}, 1)
			assert.Equal(t, []string{"W-2"}, d.rows("SELECT person FROM logins"), c.sqlType)
			d.exec("DROP TABLE logins")
		}
	}
}

func refusesInexactKey(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE logins (id DOUBLE PRECISION PRIMARY KEY, person TEXT)", "INSERT INTO logins VALUES (0.30000000000000004, 'W-1')")
	if d.Dialect != appdb.Postgres {
		t.Skip("only PostgreSQL sends keys as text")
	}
	d = d.withSetting("extra_float_digits", "0")
	require.ErrorContains(t, d.scrubber(deleteLogins).erase("W-1")[0].Err, "does not find exactly the chosen rows")
}

func scrubsWithoutKey(t *testing.T, s server) {
	d := s.database(t, createLogins, "INSERT INTO logins VALUES (1, 'W-1'), (2, 'W-2'), (3, 'W-3')",
		"CREATE TABLE visits (login INTEGER, address TEXT, doc TEXT)",
		`INSERT INTO visits VALUES (1, 'a', '{"a":1}'), (1, 'a', '{"a":1}'), (2, 'b', NULL), (3, 'c', '{"a":1}')`)
	const visits = `table: visits, where: "login IN (SELECT id FROM logins WHERE person = :subject)"`
	d.scrubber(deleteLogins+`
- {name: addresses, `+visits+`, set: {address: x}}
- {name: docs, `+visits+`, json: {doc: {$.a: 0}}}`).scrub([]string{"W-1", "W-2"}, 5, 2)
	assert.Equal(t, []string{`1|x|{"a":0}`, `1|x|{"a":0}`, "2|x|NULL", `3|c|{"a":1}`}, d.rows("SELECT * FROM visits ORDER BY login"))

	hiding := d.scrubber(`
- {name: unlinked, ` + visits + `, set: {login: null}}
- {name: addresses, ` + visits + `, set: {address: x}}`).erase("W-3")[0]
	want := []string{"NULL|x"} // SQLite names every row by its rowid
	if d.Dialect != appdb.SQLite {
		require.ErrorContains(t, hiding.Err, "give the table a primary key")
		want = []string{"3|c"}
	}
	assert.Equal(t, want, d.rows("SELECT login, address FROM visits WHERE login = 3 OR login IS NULL"))
}

func scrubsSharedRow(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE messages (id VARCHAR(9) PRIMARY KEY, sender INTEGER, recipient INTEGER, body TEXT)",
		"INSERT INTO messages VALUES ('a', 1, 2, 'a'), ('b', 3, 1, 'b'), ('c', 3, 4, 'c')")
	d.scrubber(`- {name: s, table: messages, where: "sender = :subject OR recipient = :subject", set: {body: x}}`).scrub([]string{"1", "2", "1"}, 2, 1, 2)
	assert.Equal(t, []string{"x", "x", "c"}, d.rows("SELECT body FROM messages ORDER BY id"))
}
