package sqlscrub_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
)

func TestKeeping(t *testing.T) {
	for _, dialect := range []appdb.Dialect{appdb.SQLite, appdb.Postgres, appdb.MySQL} {
		t.Run(string(dialect), func(t *testing.T) {
			s := start(t, dialect)
			t.Run("purpose", func(t *testing.T) { keepsWhatAPurposeKeeps(t, s) })
			if dialect == appdb.Postgres {
				t.Run("relatives", func(t *testing.T) { refusesOtherNamesOfKeptRows(t, s) })
			}
		})
	}
}

func keepsWhatAPurposeKeeps(t *testing.T, s server) {
	d := invoicesDatabase(t, s)
	d.exec("CREATE TABLE people (id VARCHAR(9) PRIMARY KEY)")
	archive := d.scrubber(`
- {name: items, table: items, where: 'invoice IN (SELECT n FROM invoices WHERE person = :subject)', delete: true}
- {name: addresses, table: invoices, where: 'person = :subject', set: {address: null}}`)
	keepings := []processors.Keeping{{Purpose: "contracts", Owner: archive.Processor, Subjects: []string{"A"}}}

	e := d.expirer(processors.ExpireRule{Table: "invoices", AgeColumn: "issued", SubjectColumn: "person", Delete: true})
	e.Keepings = keepings
	assert.Equal(t, processors.ExpiryCount{Due: 1, Spared: 1}, e.count())

	both := targets([]string{"A", "B"})
	both[0].Keepings = keepings
	results := d.scrubber(deleteUsers).Erase(t.Context(), both)
	require.ErrorContains(t, results[0].Err, "the purpose contracts must keep")
	require.NoError(t, results[1].Err)
	assert.Equal(t, []string{"1", "2"}, d.rows("SELECT n FROM invoices ORDER BY n"))
}

func refusesOtherNamesOfKeptRows(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE users (id TEXT PRIMARY KEY)", "CREATE TABLE people (id TEXT PRIMARY KEY)",
		"CREATE TABLE invoices (n INTEGER PRIMARY KEY, person TEXT, issued DATE) PARTITION BY RANGE (n)",
		"CREATE TABLE part PARTITION OF invoices DEFAULT", "CREATE VIEW shown AS SELECT * FROM part",
		"CREATE TABLE items (invoice INTEGER)", "INSERT INTO invoices VALUES (1, 'A', '2019-01-01')")
	duties := invoiceDuty(d, 2010)
	e := d.expirer(processors.ExpireRule{Table: "part", AgeColumn: "issued", SubjectColumn: "person", Delete: true})
	e.Duties = duties
	require.ErrorContains(t, e.Expire(t.Context(), e.Expiry), "part shares rows with invoices")

	e.Duties = invoiceDuty(d, 2010)
	e.Duties[0].Rule.Table = "shown"
	e.Duties[0].Rule.With = nil
	require.ErrorContains(t, e.Expire(t.Context(), e.Expiry), "part shares rows with shown")

	p := d.scrubber("- {name: part, table: part, where: 'person = :subject', delete: true}")
	require.ErrorContains(t, p.Erase(t.Context(), under(duties, "A"))[0].Err, "part shares rows with invoices")
	assert.Len(t, d.rows("SELECT * FROM invoices"), 1)
}
