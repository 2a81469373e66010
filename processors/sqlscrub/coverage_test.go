package sqlscrub_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub"
)

func (d database) covering(settings string) processors.Processor {
	d.t.Helper()
	decoded := sqlscrub.Settings{DSN: processors.FixedSecret(d.dsn)}
	require.NoError(d.t, yaml.Unmarshal([]byte(settings), &decoded))
	p, err := decoded.Open()
	require.NoError(d.t, err)
	d.t.Cleanup(func() { require.NoError(d.t, p.Close()) })
	return p
}

func uncovered(t testing.TB, p processors.Processor, query processors.CoverageQuery) (names []string) {
	t.Helper()
	found, err := p.(processors.CoverageChecker).Coverage(t.Context(), query)
	require.NoError(t, err)
	for _, c := range found.Uncovered {
		names = append(names, c.Table+"."+c.Column+strings.Join(c.Paths, ""))
	}
	return names
}

func accountsForEachColumn(t *testing.T, s server) {
	d := s.database(t,
		`CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT, phone TEXT, extra JSON)`,
		`CREATE TABLE carts (id INTEGER PRIMARY KEY, user_id INTEGER)`,
		`CREATE TABLE gifts (id INTEGER PRIMARY KEY, cart_id INTEGER, message TEXT, FOREIGN KEY (cart_id) REFERENCES carts (id) ON DELETE CASCADE)`,
		`CREATE TABLE visits (id INTEGER PRIMARY KEY, ip TEXT)`,
		`INSERT INTO users VALUES (1, 'ada@b.example', NULL, '{"mail": "ada@b.example", "fax": "+41 44 555 01 01", "ref": "x"}')`)
	p := d.covering(`{subjects: users, steps: [
		{name: a, table: users, where: "id = :subject", set: {email: null}},
		{name: b, table: users, where: "id = :subject", stamp: [phone]},
		{name: c, table: users, where: "id = :subject", json: {extra: {$.mail: null}}},
		{name: d, table: carts, where: "user_id = :subject", delete: true}]}`)
	assert.Equal(t, []string{"users.phone", "users.extra$.fax", "visits.ip"}, uncovered(t, p, processors.CoverageQuery{}))

	const rest = `{steps: [{name: a, table: users, where: "id = :subject", set: {phone: null}}, {name: b, table: users, where: "id = :subject", json: {extra: {$.fax: null}}}]}`
	rules := []processors.ExpireRule{{Table: "visits", Set: map[string]any{"ip": nil}}}
	elsewhere := processors.CoverageQuery{Peers: []processors.Peer{{Processor: s.database(t).covering(rest), Rules: rules}}}
	assert.Len(t, uncovered(t, p, elsewhere), 3, "the steps of another database cover nothing")
	beside := processors.CoverageQuery{Peers: []processors.Peer{{Processor: d.covering(rest), Rules: rules}}}
	assert.Empty(t, uncovered(t, p, beside))

	beside.Values = map[string][]string{"email": {"ada@b.example"}, "login": {"auth0-12345"}}
	assert.Empty(t, uncovered(t, p, beside), "a step removes the only copy")
	d.exec(`UPDATE users SET extra = '{"mail": "ada@b.example", "ref": "auth0-12345"}'`)
	assert.Equal(t, []string{"users.extra"}, uncovered(t, p, beside))
}

func searchesByValue(t *testing.T, s server) {
	d := s.database(t,
		`CREATE TABLE logs (line TEXT, doc JSON, n INTEGER)`,
		`INSERT INTO logs VALUES ('to ADA@b.example', '{"a": [{"b": "ada@b.example"}]}', 1), ('to nada@b.example', NULL, 2), ('<ada@b.example>', '{}', 3)`)
	want := []processors.Residue{{Table: "logs", Column: "line", Rows: 2}, {Table: "logs", Column: "doc", Rows: 1}}
	if d.Dialect == appdb.Postgres {
		d.exec(`CREATE MATERIALIZED VIEW copies AS SELECT line FROM logs`)
		want = append(want, processors.Residue{Table: "copies", Column: "line", Rows: 2})
	}
	p := d.scrubber(`[{name: a, table: logs, where: "n = :subject", delete: true}]`)
	found, err := p.Processor.(processors.ValueSearcher).SearchValues(t.Context(), []string{"Ada@b.example", "other@b.example"})
	require.NoError(t, err)
	assert.Equal(t, want, found)
}

func TestIgnoreNeedsAColumnAndAReason(t *testing.T) {
	for key, settings := range map[string]sqlscrub.Settings{
		"ignore: has no effect":        {Ignore: map[string]string{"a.b": "why"}},
		"ignore.staff: must name":      {Subjects: "users", Ignore: map[string]string{"staff": "why"}},
		"ignore.staff.*: needs a reas": {Subjects: "users", Ignore: map[string]string{"staff.*": " "}},
	} {
		settings.DSN = processors.FixedSecret("sqlite:app.db")
		settings.Steps = []sqlscrub.Step{{Name: "a", Table: "users", Where: "id = :subject", Delete: true}}
		_, err := settings.Open()
		assert.ErrorContains(t, err, key)
	}
}

// numbers is a query for the numbers from 0 up to a power of ten. It needs the table digits.
func numbers(power int) string {
	sum := "0"
	var from []string
	for i := range power {
		sum = fmt.Sprintf("(%s) * 10 + d%d.n", sum, i)
		from = append(from, fmt.Sprintf("digits d%d", i))
	}
	return "(SELECT " + sum + " AS n FROM " + strings.Join(from, ", ") + ") numbers"
}

// BenchmarkDiscovery drafts a processor for 200 tables of 1,000 rows and one of 1,000,000, and then
// searches them for 1,000 addresses. The peer of the search only reads the large table.
func BenchmarkDiscovery(b *testing.B) {
	for _, dialect := range []appdb.Dialect{appdb.SQLite, appdb.Postgres, appdb.MySQL} {
		b.Run(string(dialect), func(b *testing.B) {
			d := start(b, dialect).database(b,
				`CREATE TABLE digits (n INTEGER)`, `INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)`,
				`CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT, line TEXT)`,
				`INSERT INTO users SELECT n, CONCAT('user', n, '@example.com'), CONCAT('signed in from the web, request ', n) FROM `+numbers(6))
			for i := range 200 {
				d.exec(fmt.Sprintf(`CREATE TABLE t%d (id INTEGER PRIMARY KEY, user_id INTEGER, a TEXT, b TEXT, c TEXT, d TEXT, e TEXT, f INTEGER)`, i),
					fmt.Sprintf(`INSERT INTO t%d SELECT n, n, CONCAT(n, ' High Street'), CONCAT('code-', n), CONCAT('a note about the order with number ', n),
						CONCAT('{"to": "u', n, '@example.com", "n": 1}'), NULL, n FROM %s`, i, numbers(3)))
			}
			p := d.covering(`{subjects: users, steps: [{name: a, table: users, where: "id = :subject", delete: true}]}`)
			var values []string
			for i := range 1000 {
				values = append(values, fmt.Sprintf("user%d@example.com", i*997))
			}
			measure := func(name string, work func()) {
				b.Run(name, func(b *testing.B) {
					for b.Loop() {
						work()
					}
				})
			}
			measure("discover", func() { require.Len(b, d.discover("users").Processor.Steps, 401) })
			measure("coverage", func() { require.Len(b, uncovered(b, p, processors.CoverageQuery{}), 600) })
			measure("search", func() {
				found, err := p.(processors.ValueSearcher).SearchValues(b.Context(), values)
				require.NoError(b, err)
				require.Equal(b, []processors.Residue{{Table: "users", Column: "email", Rows: 1000}}, found)
			})
			measure("plain read", func() { require.Len(b, d.rows("SELECT email, line FROM users"), 1_000_000) })
		})
	}
}
