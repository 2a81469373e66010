package sqlscrub_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
)

const someUUID = "7c1e4b2a-9d3f-4a6b-8c5d-0e1f2a3b4c5d"

// missesOf returns the other spellings that a look has reported.
func missesOf(t *testing.T, result processors.Result) []string {
	t.Helper()
	near, ok := errors.AsType[*processors.NearMissError](result.Err)
	if !ok {
		require.NoError(t, result.Err)
		return nil
	}
	var spellings []string
	for _, miss := range near.Misses {
		spellings = append(spellings, miss.Subject)
	}
	return spellings
}

// amongOthers is a processor for which every other spelling of an id is known to be someone else's.
type amongOthers struct{ processors.Processor }

func (p amongOthers) Look(ctx context.Context, targets []processors.Target) []processors.Result {
	results := p.Processor.Look(ctx, targets)
	for i := range results {
		if _, near := errors.AsType[*processors.NearMissError](results[i].Err); near {
			results[i].Err = nil
		}
	}
	return results
}

func (s scrubber) amongOthers() scrubber { return scrubber{amongOthers{s.Processor}, s.t} }

func reportsNearMisses(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE visits (id INTEGER PRIMARY KEY, login INTEGER)", "INSERT INTO visits VALUES (1, 1)")
	exact := d.pick("TEXT", "TEXT", "VARCHAR(64) COLLATE utf8mb4_bin")
	compact := strings.ReplaceAll(someUUID, "-", "")
	for _, c := range []struct{ sqlType, stored, asked string }{
		{exact, "w-1", "W-1"},
		{exact, "McCoy", "mccoy"},
		{exact, " W-1", "W-1"},
		{exact, "007", "7"},
		{exact, "7.0", "7"},
		{"INTEGER", "7", "7.0"},
		{exact, "\u00e9", "e\u0301"},
		{exact, compact, someUUID},
		{d.uuidType(), someUUID, strings.ToUpper(someUUID)},
		{d.uuidType(), someUUID, compact},
		{"INTEGER", "7", "007"},
		{d.pick("TEXT", "TEXT", "INT(5) ZEROFILL"), "00007", "7"},
	} {
		d.exec("CREATE TABLE logins (id INTEGER PRIMARY KEY, person "+c.sqlType+")", "INSERT INTO logins VALUES (1, '"+c.stored+"')")
		for _, steps := range []string{
			deleteLogins,
			"- {name: s, table: visits, where: 'login IN (SELECT id FROM logins WHERE person = :subject)', delete: true}",
			"- {name: s, table: visits, where: 'EXISTS (SELECT 1 FROM logins l WHERE l.id = visits.login AND l.person = :subject)', delete: true}",
		} {
			p := d.scrubber(steps)
			assert.Equal(t, []int{0}, counts(t, p.erase(c.asked)))
			seen := p.look("8", c.asked, "nobody", "%00")
			assert.Equal(t, []string{c.stored}, missesOf(t, seen[1]), "%v %s", c, steps)
			assert.Equal(t, []int{0, 0, 0}, counts(t, append(seen[2:], seen[0])))
		}
		d.exec("DROP TABLE logins")
	}
}

func reportsEqualsByCollation(t *testing.T, s server) {
	d := s.database(t)
	if d.Dialect == appdb.Postgres {
		d.exec("CREATE EXTENSION citext")
	}
	other := d.pick("RENE", "RENE", "René")
	d.exec("CREATE TABLE notes (id INTEGER PRIMARY KEY, note TEXT, person "+d.pick("TEXT COLLATE NOCASE", "citext", "VARCHAR(20) COLLATE utf8mb4_general_ci")+")",
		"INSERT INTO notes VALUES (1, 'a', 'rene'), (2, 'b', '"+other+"'), (3, 'c', 'user:rene'), (4, 'd', 'user:"+other+"'), (5, NULL, 'Rene')")
	for _, where := range []string{"person = :subject", "person = CONCAT('user:', :subject)"} {
		if d.Dialect == appdb.Postgres && where != "person = :subject" {
			continue // citext is compared with an expression as plain text
		}
		p := d.scrubber(fmt.Sprintf("- {name: s, table: notes, where: %q, set: {note: null}}", where))
		assert.Equal(t, []int{1}, counts(t, p.erase("rene")))
		seen := p.Look(t.Context(), []processors.Target{{Subject: "nobody"}, {Subject: "rene", Matched: true}})
		assert.Empty(t, missesOf(t, seen[0]))
		assert.Equal(t, []string{other}, missesOf(t, seen[1]), "a row with nothing to change is no miss")
	}
}

func triesOtherSpellingsOnlyWhereNeeded(t *testing.T, s server) {
	d := s.database(t)
	d.exec("CREATE TABLE logins (id INTEGER PRIMARY KEY, person "+d.pick("TEXT", "TEXT", "VARCHAR(64) COLLATE utf8mb4_bin")+")",
		"INSERT INTO logins VALUES (1, 'ab'), (2, 'AB'), (3, '"+someUUID+"'), (4, '"+strings.ToUpper(someUUID)+"')",
		"CREATE TABLE users (id INTEGER PRIMARY KEY)", "INSERT INTO users VALUES (0)")
	p := d.scrubber(deleteLogins + "- {name: users, table: users, where: 'id = :subject', delete: true}")
	assert.Empty(t, missesOf(t, p.look("ab")[0]), "the id has rows of its own, and is not the number 0")
	assert.Equal(t, []string{strings.ToUpper(someUUID)}, missesOf(t, p.look(someUUID)[0]))
	p.erase("ab")
	assert.Empty(t, missesOf(t, p.Look(t.Context(), []processors.Target{{Subject: "ab", Matched: true}})[0]))
}

func refusesWhatCannotMatch(t *testing.T, s server) {
	d := s.database(t)
	raw := strings.ReplaceAll(someUUID, "-", "")
	for _, c := range []struct{ sqlType, stored, where, want string }{
		{d.pick("BLOB", "bytea", "BINARY(16)"), d.pick("x'"+raw+"'", `'\x`+raw+"'", "x'"+raw+"'"), "person = :subject", d.pick("binary", "bytea", "binary")},
		{d.pick("TEXT", "jsonb", "JSON"), `'{"id": "W-1"}'`, d.pick("person->'id'", "person->'id'", "JSON_EXTRACT(person, '$.id')") + " = :subject", "->>"},
		{d.pick("TEXT", "text[]", "JSON"), d.pick(`'["W-1"]'`, "'{W-1}'", `'["W-1"]'`), "person = :subject", "array"},
	} {
		d.exec("CREATE TABLE logins (id INTEGER PRIMARY KEY, person "+c.sqlType+")", "INSERT INTO logins VALUES (1, "+c.stored+")")
		requireRefused(t, d.scrubber(fmt.Sprintf("- {name: s, table: logins, where: %q, delete: true}", c.where)), c.want)
		d.exec("DROP TABLE logins")
	}

	if d.Dialect == appdb.Postgres {
		d.exec("CREATE TABLE teams (id INTEGER PRIMARY KEY, members text[])", "INSERT INTO teams VALUES (1, '{W-1,W-2}')")
		p := d.scrubber("- {name: s, table: teams, where: 'EXISTS (SELECT 1 FROM unnest(members) member WHERE member = :subject)', delete: true}")
		assert.Equal(t, []string{"W-1"}, missesOf(t, p.look("w-1")[0]))
		p.scrub([]string{"W-1"}, 1)
		return
	}
	// Ids that are stored as text in a binary column do match. A binary one beyond the sample is found too.
	d.exec("CREATE TABLE logins (id INTEGER PRIMARY KEY, person " + d.pick("BLOB", "", "VARBINARY(36)") + ")")
	fillLogins(d, 60, 1)
	d.exec("INSERT INTO logins VALUES (99, x'" + raw + "')")
	p := d.scrubber(deleteLogins)
	p.scrub([]string{"7"}, 1)
	require.ErrorContains(t, p.look("8", someUUID)[1].Err, "holds binary values")
}

func reportsAFloatInAnUntypedColumn(t *testing.T, s server) {
	d := s.database(t)
	if d.Dialect != appdb.SQLite {
		t.Skip("only SQLite has columns without a type")
	}
	d.exec("CREATE TABLE logins (id INTEGER PRIMARY KEY, person)", "INSERT INTO logins VALUES (1, 7.0)")
	p := d.scrubber(deleteLogins)
	assert.Equal(t, []string{"7.0"}, missesOf(t, p.Look(t.Context(), targets([]string{"7"}))[0]))
	p.scrub([]string{"7.0"}, 1)
}
