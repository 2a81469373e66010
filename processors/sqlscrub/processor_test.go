package sqlscrub_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/appdb"
	"sweeperd/processors/processortest"
	"sweeperd/processors/processortest/testserver"
)

const (
	createLogins = "CREATE TABLE logins (id INTEGER PRIMARY KEY, person VARCHAR(64))"
	deleteLogins = "- {name: logins, table: logins, where: 'person = :subject', delete: true}\n"
)

func passesSuite(t *testing.T, s server) {
	processortest.Run(t, func(t *testing.T) processortest.Fixture {
		d := s.database(t, createLogins)
		id := 0
		return processortest.Fixture{
			Processor: d.scrubber(deleteLogins).Processor,
			Put: func(subject string) string {
				id++
				d.exec(fmt.Sprintf("INSERT INTO logins VALUES (%d, '%s')", id, subject))
				return ""
			},
			Exists: func(subject, _ string) bool {
				return len(d.rows("SELECT id FROM logins WHERE person = '"+subject+"'")) > 0
			},
			NearMisses: true,
			Break:      func() { d.exec("DROP TABLE logins") },
			Refuse:     func(subject, _ string) { d.refuse("logins", subject) },
		}
	})
}

func failingSubjectStaysWhole(t *testing.T, s server) {
	d := s.database(t, createLogins, "CREATE TABLE notes (id INTEGER PRIMARY KEY, person VARCHAR(64), note TEXT)")
	subjects := strings.Fields("W-1 W-2 W-3 W-4 W-5")
	for i, subject := range subjects {
		d.exec(fmt.Sprintf("INSERT INTO logins VALUES (%d, '%s')", i, subject), fmt.Sprintf("INSERT INTO notes VALUES (%d, '%s', 'private')", i, subject))
	}
	d.refuse("logins", "W-3")
	p := d.scrubber("- {name: notes, table: notes, where: 'person = :subject', set: {note: null}}\n" + deleteLogins)

	results := p.erase(subjects...)
	require.ErrorContains(t, results[2].Err, "step logins on logins: a trigger refused the change")
	assert.Zero(t, results[2].Count)
	assert.Equal(t, []int{2, 2, 2, 2}, counts(t, append(results[:2], results[3:]...)))
	assert.Equal(t, []string{"W-3|private"}, d.rows("SELECT person, note FROM notes WHERE note IS NOT NULL"), "the first step was not rolled back")
	assert.Equal(t, []string{"W-3"}, d.rows("SELECT person FROM logins"))
	assert.Equal(t, []int{0, 0, 2, 0, 0}, counts(t, p.look(subjects...)))
}

func lockedSubjectFailsAlone(t *testing.T, s server) {
	d := s.database(t, createLogins, "CREATE INDEX by_person ON logins (person)")
	if d.Dialect == appdb.SQLite {
		t.Skip("SQLite has no row locks")
	}
	t.Parallel() // it waits for the lock timeout
	subjects := fillLogins(d, 100, 1)
	application, err := d.BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = application.ExecContext(t.Context(), "SELECT id FROM logins WHERE id = 1 FOR UPDATE")
	require.NoError(t, err)
	p := d.scrubber(deleteLogins)

	results := p.erase(subjects[:3]...)
	require.NoError(t, application.Rollback())
	require.ErrorContains(t, results[1].Err, "timeout")
	assert.Equal(t, []int{1, 1}, counts(t, append(results[:1], results[2])))
	p.scrub(subjects[:3], 0, 1, 0)
}

// fillLogins gives each of n subjects some rows, spread over the table.
func fillLogins(d database, n, each int) []string {
	subjects := make([]string, n)
	for i := range subjects {
		subjects[i] = strconv.Itoa(i)
	}
	for round := range each {
		values := make([]string, n)
		for i, subject := range subjects {
			values[i] = fmt.Sprintf("(%d, '%s')", round*n+i, subject)
		}
		d.exec("INSERT INTO logins (id, person) VALUES " + strings.Join(values, ", "))
	}
	return subjects
}

func erasesLargeBatch(t *testing.T, s server) {
	for _, where := range []string{"person = :subject", "person = :subject AND id >= 0"} {
		d := s.database(t, createLogins, "CREATE INDEX by_person ON logins (person)")
		subjects := fillLogins(d, 620, 3)[:600]
		d.exec("DELETE FROM logins WHERE id = 599")
		want := make([]int, len(subjects))
		for i := range want {
			want[i] = 3
		}
		want[599] = 2
		d.scrubber("- {name: logins, table: logins, where: '"+where+"', delete: true}").scrub(subjects, want...)
		assert.Equal(t, []string{"60|600"}, d.rows("SELECT count(*), min(person) FROM logins"))
	}
}

func errorsHoldNoData(t *testing.T, s server) {
	d := s.database(t, createLogins, "INSERT INTO logins VALUES (1, 'W-77')",
		"CREATE TABLE cards (id INTEGER PRIMARY KEY, person VARCHAR(64), label VARCHAR(64), doc TEXT, UNIQUE (person, label))",
		`INSERT INTO cards VALUES (1, 'W-77', 'a', '{"private'), (2, 'W-77', 'b', NULL)`)
	d.refuse("logins", "W-77")
	for steps, want := range map[string]string{
		deleteLogins: "a trigger refused",
		"- {name: s, table: cards, where: 'person = :subject', set: {label: x}}":            "constraint",
		"- {name: s, table: cards, where: 'person = :subject', json: {doc: {'$.a': null}}}": `column "doc" holds text that is not valid JSON`,
	} {
		err := d.scrubber(steps).erase("W-77")[0].Err
		require.ErrorContains(t, err, want)
		assert.NotRegexp(t, "W-77|private", err.Error())
	}

	withPassword := d
	withPassword.dsn = strings.Replace(d.dsn, "@", ":hunter2@", 1)
	if d.onOracleMySQL() {
		d.exec("CREATE USER app IDENTIFIED BY 'hunter2'", "GRANT SELECT ON *.* TO app")
		withPassword.dsn = strings.Replace(withPassword.dsn, "root:", "app:", 1)
	}
	identity, err := withPassword.scrubber(deleteLogins).Identify(t.Context())
	require.NoError(t, err)
	assert.Contains(t, identity, d.Location)
	assert.NotContains(t, identity, "hunter2")
	other, err := s.database(t).scrubber(deleteLogins).Identify(t.Context())
	require.NoError(t, err)
	assert.NotEqual(t, identity, other)
}

func TestUnreachableServerFailsEverySubject(t *testing.T) {
	for _, scheme := range []string{"postgres", "mysql"} {
		p := database{t: t, dsn: scheme + "://app:hunter2@" + testserver.FreeAddr(t) + "/shop"}.scrubber(deleteLogins)
		for _, result := range append(p.erase("W-77", "W-78"), p.look("W-77", "W-78")...) {
			require.ErrorContains(t, result.Err, "refused")
			assert.NotRegexp(t, "hunter2|W-7", result.Err.Error())
		}
	}
}
