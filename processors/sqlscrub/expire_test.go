package sqlscrub_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
)

func TestExpiry(t *testing.T) {
	cases := map[string]func(*testing.T, server){
		"dates of every type":    expiresEachDateType,
		"dates as text":          expiresTextDates,
		"bounded batches":        expiresInBatches,
		"hold between batches":   readsHoldsBeforeEachBatch,
		"child rows":             expiresChildRowsFirst,
		"cascade into a hold":    sparesCascadeIntoHold,
		"subject in other table": sparesThroughSubjectWhere,
		"duty":                   sparesWhatADutyKeeps,
		"set and json":           expiresColumns,
		"check":                  checksExpireRule,
	}
	for _, dialect := range []appdb.Dialect{appdb.SQLite, appdb.Postgres, appdb.MySQL} {
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			s := start(t, dialect)
			for name, test := range cases {
				t.Run(name, func(t *testing.T) { test(t, s) })
			}
		})
	}
}

// expirer is a rule on a database. Its cutoff is noon UTC on 1 June 2020, and its zone is two hours ahead.
type expirer struct {
	processors.Expirer
	processors.Expiry
	t       testing.TB
	held    []string
	batches []int
}

func (d database) expirer(rule processors.ExpireRule) *expirer {
	d.t.Helper()
	p := d.scrubber(`[{name: people, table: people, where: "id = :subject", delete: true}]`).Processor
	e := &expirer{Expirer: p.(processors.Expirer), t: d.t}
	rule.Name = "old"
	require.NoError(d.t, e.ValidateRule(rule))
	e.Expiry = processors.Expiry{
		Rule: rule, Cutoff: time.Date(2020, time.June, 1, 12, 0, 0, 0, time.UTC), Zone: time.FixedZone("", 2*3600),
		Held: func(context.Context) ([]string, error) { return e.held, nil },
		Removed: func(_ context.Context, n int) error {
			e.batches = append(e.batches, n)
			return nil
		},
	}
	return e
}

func oldLogins() processors.ExpireRule {
	return processors.ExpireRule{Table: "logins", AgeColumn: "at", SubjectColumn: "person", Delete: true}
}

func (e *expirer) count() processors.ExpiryCount {
	e.t.Helper()
	count, err := e.CountExpired(e.t.Context(), e.Expiry)
	require.NoError(e.t, err)
	return count
}

// expire requires that the count is as given, that the run removes as many rows as were due, and
// that none is due afterwards.
func (e *expirer) expire(want processors.ExpiryCount) {
	e.t.Helper()
	require.Equal(e.t, want, e.count())
	e.batches = nil
	require.NoError(e.t, e.Expire(e.t.Context(), e.Expiry))
	removed := 0
	for _, n := range e.batches {
		removed += n
	}
	require.Equal(e.t, want.Due, removed)
	want.Due = 0
	require.Equal(e.t, want, e.count())
}

// expireValues stores each value in a row of its own, and requires that exactly the old ones go.
func expireValues(t *testing.T, s server, sqlType, unit string, old, young, undated []string) {
	t.Helper()
	for _, index := range []string{"CREATE INDEX logins_at ON logins (at)", "SELECT 1"} {
		d := s.database(t, "CREATE TABLE logins (id INTEGER PRIMARY KEY, person VARCHAR(9), at "+sqlType+" NULL)", index)
		var stay []string
		for i, value := range slices.Concat(old, young, undated) {
			d.exec(d.pick("", "", "SET STATEMENT sql_mode = '', time_zone = '+00:00' FOR ") + fmt.Sprintf("INSERT INTO logins VALUES (%d, 'a', %s)", i, value))
			if i >= len(old) {
				stay = append(stay, fmt.Sprint(i))
			}
		}
		rule := oldLogins()
		rule.Unit = unit
		rule.Batch = 2
		d.expirer(rule).expire(processors.ExpiryCount{Due: len(old), Undated: len(undated)})
		require.Equal(t, stay, d.rows("SELECT id FROM logins ORDER BY id"), sqlType)
	}
}

func expiresEachDateType(t *testing.T, s server) {
	d := s.database(t)
	zero := d.pick("'0000-00-00'", "'-infinity'", "'0000-00-00'")
	expireValues(t, s, "DATE", "", []string{"'2020-05-31'", "'1971-01-01'"}, []string{"'2020-06-01'"},
		[]string{"NULL", "'1970-01-01'", "'0001-01-01'", "'9999-12-31'", zero, d.pick("''", "'infinity'", "'2019-00-00'")})
	expireValues(t, s, d.pick("DATETIME", "timestamp(3)", "DATETIME(3)"), "",
		[]string{"'2020-06-01 13:59:59.999'"}, []string{"'2020-06-01 14:00:00'"}, []string{"NULL", "'1900-01-01 00:00:00'", zero})
	utc := d.pick("Z", "Z", "")
	expireValues(t, s, d.pick("TIMESTAMP", "timestamptz", "TIMESTAMP"), "",
		[]string{"'2020-06-01 11:59:59" + utc + "'"}, []string{"'2020-06-01 12:00:00" + utc + "'"}, []string{"NULL", "'1970-01-01 00:00:01" + utc + "'", zero})
	// A number in another unit must not pass for a date.
	expireValues(t, s, "BIGINT", "seconds", []string{"1591012799"}, []string{"1591012800"}, []string{"0", "-1", "20200101", "1591012799000"})
	expireValues(t, s, "BIGINT", "milliseconds", []string{"1591012799999"}, []string{"1591012800000"}, []string{"1591012799", "NULL"})
}

func expiresTextDates(t *testing.T, s server) {
	old := []string{"'2020-05-31'", "'2020-06-01T11:59:59Z'", "'2020-06-01 13:59:59'", "'2020-06-01T20:59:59.5+09:00'", "'2020-06-01T06:29-05:30'", "'2020-02-29'"}
	young := []string{"'2020-06-01'", "'2020-06-01T12:00:00Z'", "'2020-06-01 14:00'", "'2020-06-01T06:30:00-05:30'", "'2020-05-31T23:00:00-14:00'"}
	undated := []string{"''", "'never'", "'01/02/2019'", "'2019-02-29'", "'2019-01-01T25:00:00'", "'1591012799'", "'2019'", "'1970-01-01T00:00:00Z'"}
	if s.database(t).Dialect == appdb.SQLite {
		old = append(old, "'2020-06-01 13:59:59.1 +0200 CEST'", "'2020-06-01t13:59:59+0200'", "'20200601T115959Z'", "'2020-06-01 13:59:59+02'")
		undated = append(undated, "2458000.5", "x'00'")
	}
	expireValues(t, s, "VARCHAR(40)", "", old, young, undated)
	expireValues(t, s, "VARCHAR(40)", "seconds", []string{"'999999999'", "'2019-01-01'"}, []string{"'1591012800'"}, []string{"'0'", "'1x'"})
}

// loginRows inserts 30 logins, of which the first 25 are old. Twelve of them have the same date.
func loginRows() string {
	var rows []string
	for i := range 30 {
		date := fmt.Sprintf("2019-01-%02d", min(i+1, 14))
		if i >= 25 {
			date = "2021-01-01"
		}
		rows = append(rows, fmt.Sprintf("(%d, 'p%d', '%s')", i, i%5, date))
	}
	return "INSERT INTO logins VALUES " + strings.Join(rows, ", ")
}

func expiresInBatches(t *testing.T, s server) {
	for _, schema := range [][]string{
		{"CREATE TABLE logins (id INTEGER PRIMARY KEY, person VARCHAR(9), at DATE)", "CREATE INDEX logins_at ON logins (at)"},
		{"CREATE TABLE logins (id INTEGER, person VARCHAR(9), at DATE, PRIMARY KEY (person, id))"},
		{"CREATE TABLE logins (id INTEGER, person VARCHAR(9), at DATE)"},
		{"CREATE TABLE logins (id INTEGER PRIMARY KEY, person VARCHAR(9), at DATE)", "CREATE INDEX logins_at ON logins (at)",
			"CREATE TABLE hits (login INTEGER, FOREIGN KEY (login) REFERENCES logins (id) ON DELETE CASCADE)"},
	} {
		d := s.database(t, append(schema, loginRows())...)
		rule := oldLogins()
		rule.Batch = 3
		rule.Where = "id <> 7 OR id IS NULL -- not that one"
		e := d.expirer(rule)
		e.held = []string{"P3", `o'\`}
		e.expire(processors.ExpiryCount{Due: 19, Spared: 5})
		assert.Equal(t, 3, slices.Max(e.batches), schema)
		assert.Equal(t, strings.Fields("3 7 8 13 18 23 25 26 27 28 29"), d.rows("SELECT id FROM logins ORDER BY id"))
	}
}

func readsHoldsBeforeEachBatch(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE logins (id INTEGER PRIMARY KEY, person VARCHAR(9), at DATE)", loginRows())
	rule := oldLogins()
	rule.Batch = 5
	e := d.expirer(rule)
	paused := errors.New("paused")
	calls := 0
	e.Held = func(context.Context) ([]string, error) {
		calls++
		switch calls {
		case 1:
			return nil, nil
		case 2:
			// The application makes a row young after the batch's stretch was chosen.
			d.exec("UPDATE logins SET at = '2021-01-01' WHERE id = 6")
			return []string{"p0"}, nil
		}
		return nil, paused
	}
	require.ErrorIs(t, e.Expire(t.Context(), e.Expiry), paused)
	assert.Equal(t, []int{5, 3}, e.batches)
	assert.Equal(t, strings.Fields("5 6 10"), d.rows("SELECT id FROM logins WHERE id <= 10 ORDER BY id"))
}

func expiresChildRowsFirst(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE invoices (no VARCHAR(9) PRIMARY KEY, person BIGINT, at DATE)",
		"CREATE TABLE parts (invoice VARCHAR(9), FOREIGN KEY (invoice) REFERENCES invoices (no))",
		"CREATE TABLE disputes (invoice VARCHAR(9), FOREIGN KEY (invoice) REFERENCES invoices (no))",
		"INSERT INTO invoices VALUES ('old', 1, '2019-01-01'), ('held', 2, '2019-01-01'), ('new', 1, '2021-01-01'), ('disputed', 1, '2019-01-01')",
		"INSERT INTO parts VALUES ('old'), ('old'), ('held'), ('new'), ('disputed')", "INSERT INTO disputes VALUES ('disputed')")
	rule := oldLogins()
	rule.Table = "invoices"
	rule.With = []processors.ChildRows{{Table: "parts", Column: "invoice"}}
	e := d.expirer(rule)
	e.held = []string{"2", "no number"}
	require.NoError(t, e.Expire(t.Context(), e.Expiry))
	assert.Equal(t, []string{"disputed", "held", "new"}, d.rows("SELECT no FROM invoices ORDER BY no"))
	assert.Equal(t, []string{"disputed", "held", "new"}, d.rows("SELECT invoice FROM parts ORDER BY invoice"))
	assert.Equal(t, processors.ExpiryCount{Due: 1, Spared: 1}, e.count(), "the row that a foreign key blocks is still due")
}

func sparesCascadeIntoHold(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE people (id VARCHAR(9) PRIMARY KEY)", "INSERT INTO people VALUES ('ann'), ('bob')",
		"CREATE TABLE threads (id INTEGER PRIMARY KEY, at DATE)",
		"CREATE TABLE posts (id INTEGER PRIMARY KEY, thread INTEGER, FOREIGN KEY (thread) REFERENCES threads (id) ON DELETE CASCADE)",
		`CREATE TABLE likes (post INTEGER, fan VARCHAR(9),
			FOREIGN KEY (post) REFERENCES posts (id) ON DELETE SET NULL, FOREIGN KEY (fan) REFERENCES people (id))`,
		"INSERT INTO threads VALUES (1, '2019-01-01'), (2, '2019-01-01')", "INSERT INTO posts VALUES (10, 1), (20, 2)",
		"INSERT INTO likes VALUES (10, 'ann'), (20, 'bob')",
		"CREATE TABLE logins (id INTEGER PRIMARY KEY, person VARCHAR(9), at DATE, parent INTEGER, FOREIGN KEY (parent) REFERENCES logins (id) ON DELETE CASCADE)",
		"INSERT INTO logins VALUES (1, 'ann', '2019-01-01', NULL), (2, 'ann', '2019-01-01', 1), (3, 'bob', '2021-01-01', 2), (4, 'ann', '2019-01-01', 1)")
	e := d.expirer(processors.ExpireRule{Table: "threads", AgeColumn: "at", SubjectColumn: "none", Delete: true})
	e.held = []string{"bob"}
	e.expire(processors.ExpiryCount{Due: 1, Spared: 1})
	assert.Equal(t, []string{"NULL|ann", "20|bob"}, d.rows("SELECT post, fan FROM likes ORDER BY fan"))

	e = d.expirer(oldLogins())
	e.held = []string{"bob"}
	e.expire(processors.ExpiryCount{Due: 1, Spared: 2})
	assert.Equal(t, []string{"1", "2", "3"}, d.rows("SELECT id FROM logins ORDER BY id"))
}

func sparesThroughSubjectWhere(t *testing.T, s server) {
	for _, condition := range []string{
		"device IN (SELECT id FROM devices WHERE owner = :subject)",
		"device = (SELECT id FROM devices WHERE owner = :subject)",
		"device IN (SELECT id FROM devices WHERE tag = CONCAT('user:', :subject))",
	} {
		d := s.database(t, "CREATE TABLE devices (id INTEGER, owner VARCHAR(9), tag VARCHAR(9))", "CREATE TABLE logins (device INTEGER, at DATE)",
			"INSERT INTO devices VALUES (1, 'ann', 'user:ann'), (2, 'bob', 'user:bob'), (3, 'cy', 'user:cy')",
			"INSERT INTO logins VALUES (1, '2019-01-01'), (2, '2019-01-01'), (3, '2019-01-01'), (NULL, '2019-01-01')")
		e := d.expirer(processors.ExpireRule{Table: "logins", AgeColumn: "at", SubjectWhere: condition, Delete: true})
		e.held = []string{"ann", "cy"}
		e.expire(processors.ExpiryCount{Due: 2, Spared: 2})
		assert.Equal(t, []string{"1", "3"}, d.rows("SELECT device FROM logins ORDER BY device"), condition)
	}
}

func sparesWhatADutyKeeps(t *testing.T, s server) {
	schema := []string{"CREATE TABLE orders (id INTEGER PRIMARY KEY, at DATE)",
		"CREATE TABLE invoices (id INTEGER PRIMARY KEY, ord INTEGER, at DATE, FOREIGN KEY (ord) REFERENCES orders (id) ON DELETE CASCADE)",
		"CREATE TABLE parts (invoice INTEGER, at DATE)",
		"INSERT INTO orders VALUES (1, '2001-01-01'), (2, '2001-01-01'), (3, '2001-01-01')",
		"INSERT INTO invoices VALUES (1, 1, '2001-01-01'), (2, 2, '2015-01-01'), (3, 3, NULL)",
		"INSERT INTO parts VALUES (1, '2001-01-01'), (2, '2001-01-01')"}
	d := s.database(t, schema...)
	rule := processors.ExpireRule{Table: "invoices", AgeColumn: "at", SubjectColumn: "none", Delete: true, With: []processors.ChildRows{{Table: "parts", Column: "invoice"}}}
	owner := d.expirer(rule)
	rule.Name = "invoices"
	duties := []processors.Duty{{Rule: rule, Owner: owner.Expirer.(processors.Processor), Cutoff: time.Date(2010, 1, 1, 0, 0, 0, 0, time.UTC), Zone: time.UTC}}
	expire := func(d database, table string, want processors.ExpiryCount) {
		e := d.expirer(processors.ExpireRule{Table: table, AgeColumn: "at", SubjectColumn: "none", Delete: true})
		e.Duties = duties
		e.expire(want)
	}
	expire(d, "parts", processors.ExpiryCount{Due: 1, Spared: 1})
	expire(d, "orders", processors.ExpiryCount{Due: 1, Spared: 2})
	expire(d, "invoices", processors.ExpiryCount{Spared: 1, Undated: 1})
	// The same tables in another database are not protected.
	expire(s.database(t, schema...), "orders", processors.ExpiryCount{Due: 3})
}

func expiresColumns(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE logins (id INTEGER PRIMARY KEY, person VARCHAR(9), at DATE, ip VARCHAR(20), meta TEXT)", "CREATE INDEX logins_at ON logins (at)")
	for i, at := range []string{"2019-01-01", "2019-01-01", "2019-01-01", "2019-01-01", "2019-01-02", "2021-01-01"} {
		d.exec(fmt.Sprintf(`INSERT INTO logins VALUES (%d, 'p%[1]d', '%s', 'ip', '{"ip":"x","n":1}')`, i, at))
	}
	for _, rule := range []processors.ExpireRule{{Set: map[string]any{"ip": "gone"}}, {JSON: map[string]map[string]any{"meta": {"$.ip": nil}}}} {
		rule.Table = "logins"
		rule.AgeColumn = "at"
		rule.SubjectColumn = "person"
		rule.Batch = 2
		e := d.expirer(rule)
		e.held = []string{"p1"}
		e.expire(processors.ExpiryCount{Due: 4, Spared: 1})
		e.expire(processors.ExpiryCount{Spared: 1})
	}
	const cleared, whole = `gone|{"ip":null,"n":1}`, `ip|{"ip":"x","n":1}`
	assert.Equal(t, []string{cleared, whole, cleared, cleared, cleared, whole}, d.rows("SELECT ip, meta FROM logins ORDER BY id"))
}

func checksExpireRule(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE logins (id INTEGER PRIMARY KEY, person VARCHAR(9), at DATE, stamp BIGINT)",
		"CREATE TABLE hits (login INTEGER, other INTEGER, FOREIGN KEY (login) REFERENCES logins (id) ON DELETE CASCADE)",
		"CREATE TABLE alarms (login INTEGER, FOREIGN KEY (login) REFERENCES logins (id))")
	check := func(change func(*processors.ExpireRule)) (string, error) {
		rule := oldLogins()
		change(&rule)
		e := d.expirer(rule)
		warnings, err := e.CheckExpiry(t.Context(), e.Expiry)
		return strings.Join(warnings, "\n"), err
	}
	warnings, err := check(func(*processors.ExpireRule) {})
	require.NoError(t, err)
	assert.Contains(t, warnings, "no index starts with logins.at")
	assert.Contains(t, warnings, "hits(login) -> logins cascades")
	assert.Contains(t, warnings, "alarms(login) -> logins blocks")

	d.exec("CREATE INDEX logins_at ON logins (at)")
	warnings, err = check(func(r *processors.ExpireRule) { r.With = []processors.ChildRows{{Table: "alarms", Column: "login"}} })
	require.NoError(t, err)
	assert.NotContains(t, warnings, "logins.at")
	assert.NotContains(t, warnings, "blocks")

	for want, change := range map[string]func(*processors.ExpireRule){
		"there is no table":             func(r *processors.ExpireRule) { r.Table = "nothing" },
		"age_column: logins has no":     func(r *processors.ExpireRule) { r.AgeColumn = "nothing" },
		"subject_column: logins has no": func(r *processors.ExpireRule) { r.SubjectColumn = "nothing" },
		"write unit":                    func(r *processors.ExpireRule) { r.AgeColumn = "stamp" },
		"misspelt":                      func(r *processors.ExpireRule) { r.Where = "misspelt = 1" },
		"does not hold the primary key": func(r *processors.ExpireRule) { r.With = []processors.ChildRows{{Table: "hits", Column: "other"}} },
	} {
		_, err := check(change)
		assert.ErrorContains(t, err, want)
	}
}
