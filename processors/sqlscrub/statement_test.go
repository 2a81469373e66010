package sqlscrub_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/appdb"
)

func neverCoerces(t *testing.T, s server) {
	d := s.database(t)
	if d.Dialect == appdb.Postgres {
		d.exec("CREATE EXTENSION citext")
	}
	const uuid = "abcdef00-0000-4000-8000-000000000001"
	for _, c := range []struct {
		sqlType, stored string
		others          []string
	}{
		{"INTEGER", "7", []string{"7abc", "007", "7.0", "+7", " 7", "7 ", "7e0", "0x7", "99999999999999999999"}},
		{"INTEGER", "0", []string{"abc", "-0", "W-1"}},
		{"BIGINT", "9007199254740993", []string{"9007199254740992", "abc"}},
		{"VARCHAR(20)", "007", []string{"7", "07", "007 "}},
		{d.pick("TEXT COLLATE NOCASE", "citext", "VARCHAR(20) COLLATE utf8mb4_general_ci"), "Wé-1", []string{"wé-1", "We-1", "WÉ-1"}},
		{d.pick("TEXT COLLATE RTRIM", "CHAR(20)", "VARCHAR(20) COLLATE utf8mb4_bin"), "W-1", []string{"W-1 ", " W-1"}},
		{d.pick("TEXT", "TEXT", "VARCHAR(20) CHARACTER SET latin1"), "é?", []string{"é😀", "é中"}},
		{d.uuidType(), uuid, []string{strings.ToUpper(uuid), strings.ReplaceAll(uuid, "-", ""), "W-1"}},
	} {
		d.exec("CREATE TABLE logins (id INTEGER PRIMARY KEY, person "+c.sqlType+")", "CREATE INDEX by_person ON logins (person)")
		for _, where := range []string{
			"person = :subject",
			"id IN (SELECT id FROM logins WHERE :subject = person)",
			"id > 0 AND person IN (CAST(:subject AS INTEGER))",
		} {
			t.Log(c.sqlType, where)
			d.exec("INSERT INTO logins VALUES (1, '" + c.stored + "')")
			p := d.scrubber("- {name: s, table: logins, where: '" + where + "', delete: true}").amongOthers()
			none := make([]int, len(c.others))
			require.Equal(t, none, counts(t, p.erase(c.others...)))
			require.Len(t, d.rows("SELECT id FROM logins"), 1)
			p.scrub(append(c.others, c.stored), append(none, 1)...)
		}
		d.exec("DROP TABLE logins")
	}
}

func bindsSubject(t *testing.T, s server) {
	d := s.database(t, createLogins, "INSERT INTO logins VALUES (0, 'W-1')")
	subjects := []string{"O'Neil", `a\`, `"; --`, "' OR ''='", "?", "$1", ":subject", "%", "NULL", "{a,b}"}
	for _, where := range []string{"person = :subject", "person = :subject AND person <> ':subject?'"} {
		var want []int
		for i, subject := range subjects {
			_, err := d.ExecContext(t.Context(), "INSERT INTO logins VALUES "+d.pick("(?, ?)", "($1, $2)", "(?, ?)"), i+1, subject)
			require.NoError(t, err)
			want = append(want, 1)
		}
		d.scrubber(fmt.Sprintf("- {name: s, table: logins, where: %q, delete: true}", where)).scrub(subjects, want...)
		assert.Equal(t, []string{"W-1"}, d.rows("SELECT person FROM logins"))
	}
}

func comparesExpressions(t *testing.T, s server) {
	d := s.database(t, createLogins, "INSERT INTO logins VALUES (1, 'user:a'), (2, 'user:A'), (3, 'user:ab')")
	p := d.scrubber(`- {name: s, table: logins, where: "person = CONCAT('user:', :subject)", delete: true}`)
	require.NoError(t, p.check())
	p.amongOthers().scrub([]string{"a", "a "}, 1, 0)
	assert.Equal(t, []string{"2", "3"}, d.rows("SELECT id FROM logins ORDER BY id"))

	d.exec("CREATE TABLE devices (id INTEGER PRIMARY KEY, person "+d.pick("BLOB", "bytea", "VARBINARY(16)")+")",
		"INSERT INTO devices VALUES "+d.pick("(1, x'ff01'), (2, x'fe01')", `(1, '\xff01'), (2, '\xfe01')`, "(1, x'ff01'), (2, x'fe01')"))
	p = d.scrubber(`- {name: s, table: devices, where: "person = ` + d.pick("unhex(:subject)", "decode(:subject, 'hex')", "UNHEX(:subject)") + `", delete: true}`)
	require.NoError(t, p.check())
	p.scrub([]string{"ff01"}, 1)
	assert.Equal(t, []string{"2"}, d.rows("SELECT id FROM devices"))
}

func derivesLook(t *testing.T, s server) {
	d := s.database(t, createLogins, "CREATE TABLE notes (id INTEGER PRIMARY KEY, person VARCHAR(64), note TEXT, email TEXT, doc TEXT, done TEXT)",
		`INSERT INTO notes VALUES (1, 'W-1', NULL, NULL, '[{"a":null},{}]', 'earlier')`)
	p := d.scrubber(deleteLogins + `
- {name: set, table: notes, where: "person = :subject", set: {note: gone, email: null}}
- {name: json, table: notes, where: "person = :subject", json: {doc: {"$[*].a": gone}}}
- {name: stamp, table: notes, where: "person = :subject", stamp: [done]}`)
	p.scrub([]string{"W-1"}, 0)
	assert.Equal(t, []string{"earlier"}, d.rows("SELECT done FROM notes"))

	for statement, step := range map[string]string{
		"INSERT INTO logins VALUES (1, 'W-1')":              "logins",
		"UPDATE notes SET note = 'GONE'":                    "set",
		"UPDATE notes SET note = 'gone '":                   "set",
		"UPDATE notes SET email = ''":                       "set",
		`UPDATE notes SET doc = '[{"a":"gone"},{"a":"b"}]'`: "json",
		"UPDATE notes SET done = NULL":                      "stamp",
	} {
		d.exec(statement)
		want := map[string]int{"logins": 0, "set": 0, "json": 0, "stamp": 0}
		want[step] = 1
		assert.Equal(t, want, p.look("W-1")[0].Steps, statement)
		p.scrub([]string{"W-1"}, 1)
	}
}

func setsAndStampsEachType(t *testing.T, s server) {
	d := s.database(t)
	d.exec(`CREATE TABLE facts (id INTEGER PRIMARY KEY, flag BOOLEAN, n INTEGER, price DECIMAL(6,2), born DATE, code VARCHAR(9), prefs JSON,
			at_text VARCHAR(30), at_number BIGINT, at_time `+d.pick("DATETIME", "timestamptz", "DATETIME")+`)`,
		`INSERT INTO facts VALUES (1, TRUE, 5, 9.95, '1990-05-06', '0x', '{"a": 1}', NULL, NULL, NULL)`)
	before := time.Now().Truncate(time.Second)
	p := d.scrubber(`
- {name: set, table: facts, where: "id = :subject", set: {flag: false, n: 0, price: 1.5, born: "1900-01-01", code: 0, prefs: "{}"}}
- {name: stamp, table: facts, where: "id = :subject", stamp: [at_text, at_number, at_time]}`)
	require.NoError(t, p.check())
	p.scrub([]string{"1"}, 2)
	assert.Equal(t, []string{"0|0|{}"}, d.rows("SELECT n, code, prefs FROM facts WHERE NOT flag AND price = 1.5 AND born = '1900-01-01' AND at_time > '2020-01-01'"))

	var text string
	var seconds int64
	require.NoError(t, d.QueryRowContext(t.Context(), "SELECT at_text, at_number FROM facts").Scan(&text, &seconds))
	stamped, err := time.Parse(time.RFC3339, text)
	require.NoError(t, err)
	assert.WithinRange(t, stamped, before, time.Now())
	assert.WithinRange(t, time.Unix(seconds, 0), before, time.Now())
}

func keepsOtherJSON(t *testing.T, s server) {
	d := s.database(t)
	document := func(email string) string {
		return `{"z": 1.10, "big": 12345678901234567890123,  "é😀": "<\u00e9>\\", "pad": "` + strings.Repeat("x", 70_000) + `",` +
			` "log": [{"email": ` + email + `, "price": 19.90}, {"other": 1e2}, 7]}`
	}
	for _, sqlType := range strings.Fields(d.pick("TEXT", "text json jsonb", "LONGTEXT JSON LONGBLOB")) {
		d.exec("CREATE TABLE docs (id INTEGER PRIMARY KEY, doc " + sqlType + ")")
		for id, text := range []string{document("null"), document(`"a@example.com"`), document(`"b@example.com"`)} {
			_, err := d.ExecContext(t.Context(), "INSERT INTO docs VALUES "+d.pick("(?, ?)", "($1, $2)", "(?, ?)"), id, text)
			require.NoError(t, err)
		}
		const query = "SELECT doc FROM docs ORDER BY id"
		before := d.rows(query)
		d.scrubber(`- {name: s, table: docs, where: "id = :subject AND id > 0", json: {doc: {"$.log[*].email": null, $.absent.key: x}}}`).scrub([]string{"1", "9"}, 1, 0)
		assert.Equal(t, []string{before[0], before[0], before[2]}, d.rows(query), sqlType)
		d.exec("DROP TABLE docs")
	}
}
