package sqlscrub_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

// invoicesDatabase has an old and a recent invoice of A, and an old one of B. Every key cascades.
func invoicesDatabase(t *testing.T, s server) database {
	return s.database(t, "CREATE TABLE users (id VARCHAR(9) PRIMARY KEY, mail TEXT)", "INSERT INTO users VALUES ('A', 'a'), ('B', 'b')",
		"CREATE TABLE orders (n INTEGER PRIMARY KEY, person VARCHAR(9), FOREIGN KEY (person) REFERENCES users (id) ON DELETE CASCADE)",
		"INSERT INTO orders VALUES (1, 'A'), (2, 'A'), (3, 'B')",
		`CREATE TABLE invoices (n INTEGER PRIMARY KEY, person VARCHAR(9), issued DATE, address TEXT, order_n INTEGER, corrects INTEGER,
			FOREIGN KEY (order_n) REFERENCES orders (n) ON DELETE CASCADE, FOREIGN KEY (corrects) REFERENCES invoices (n) ON DELETE CASCADE)`,
		"INSERT INTO invoices VALUES (1, 'A', '2010-01-01', 'street', 1, NULL), (2, 'A', '2024-03-01', 'street', 2, NULL), (3, 'B', '2010-01-01', 'street', 3, NULL)",
		"CREATE TABLE items (invoice INTEGER, person VARCHAR(9), FOREIGN KEY (invoice) REFERENCES invoices (n) ON DELETE CASCADE)",
		"INSERT INTO items VALUES (1, 'A'), (2, 'A'), (3, 'B')")
}

// invoiceDuty belongs to another processor on the same database.
func invoiceDuty(d database, year int) []processors.Duty {
	rule := processors.ExpireRule{
		Name: "invoices", Table: "invoices", AgeColumn: "issued", SubjectColumn: "person", Delete: true, MustKeep: "legal_obligation",
		With: []processors.ChildRows{{Table: "items", Column: "invoice"}},
	}
	return []processors.Duty{{Rule: rule, Owner: d.scrubber(deleteUsers).Processor, Cutoff: time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC), Zone: time.UTC}}
}

func under(duties []processors.Duty, subjects ...string) []processors.Target {
	all := targets(subjects)
	for i := range all {
		all[i].Duties = duties
	}
	return all
}

func keepsWhatTheLawKeeps(t *testing.T, s server) {
	const clearMail = "- {name: mail, table: users, where: 'id = :subject', set: {mail: null}}\n"
	const everyTable = `
- {name: items, table: items, where: 'person = :subject', delete: true}
- {name: addresses, table: invoices, where: 'person = :subject', set: {address: null}}
- {name: invoices, table: invoices, where: 'person = :subject', delete: true}
- {name: orders, table: orders, where: 'person = :subject', delete: true}
`
	for steps, left := range map[string][]string{everyTable: {"2|street"}, "": {"1|street", "2|street"}} {
		d := invoicesDatabase(t, s)
		p := d.scrubber(steps + clearMail + deleteUsers)
		both := under(invoiceDuty(d, 2020), "A", "B")
		seen := p.Look(t.Context(), both)
		erased := p.Erase(t.Context(), both)
		counts(t, erased)
		assert.Equal(t, seen, erased)
		assert.Equal(t, []string{"A|NULL"}, d.rows("SELECT * FROM users"))
		assert.Equal(t, left, d.rows("SELECT n, address FROM invoices ORDER BY n"))
		assert.Len(t, d.rows("SELECT * FROM items"), len(left))

		after := p.Look(t.Context(), both)
		assert.Equal(t, []int{0, 0}, counts(t, after))
		require.Len(t, after[0].KeptByLaw, 1)
		assert.Equal(t, "2024-03-01", after[0].KeptByLaw[0].Newest.Format(time.DateOnly))
		assert.Empty(t, after[1].KeptByLaw)

		warnings, err := p.Processor.(processors.DutyAdviser).DutyConflicts(t.Context(), both[0].Duties)
		require.NoError(t, err)
		assert.Contains(t, strings.Join(warnings, "\n"), "step users conflicts with the must_keep of the rule invoices")
		assert.NotContains(t, strings.Join(warnings, "\n"), "step mail")

		ended := p.Erase(t.Context(), under(invoiceDuty(d, 2030), "A"))
		require.NoError(t, ended[0].Err)
		assert.Empty(t, ended[0].KeptByLaw)
		assert.Empty(t, d.rows("SELECT * FROM users"))
	}
}

func keepsWhatOthersKeptRowsNeed(t *testing.T, s server) {
	d := invoicesDatabase(t, s)
	d.exec("UPDATE invoices SET corrects = 3 WHERE n = 2")
	p := d.scrubber("- {name: invoices, table: invoices, where: 'person = :subject', delete: true}\n" + deleteUsers)
	result := p.Erase(t.Context(), under(invoiceDuty(d, 2020), "B"))[0]
	require.NoError(t, result.Err)
	assert.Zero(t, result.Count)
	require.Len(t, result.KeptByLaw, 1)
	assert.Equal(t, 2024, result.KeptByLaw[0].Newest.Year())

	// The kept invoice is now two corrections away, which only following the cascade shows.
	d.exec("UPDATE invoices SET corrects = 3 WHERE n = 1", "UPDATE invoices SET corrects = 1 WHERE n = 2")
	require.ErrorContains(t, p.Erase(t.Context(), under(invoiceDuty(d, 2020), "B"))[0].Err, "the rule invoices must keep")

	d.exec(createLogins, "INSERT INTO logins VALUES (1, 'A')")
	d.afterDelete("logins", "DELETE FROM items")
	require.ErrorContains(t, d.scrubber(deleteLogins).Erase(t.Context(), under(invoiceDuty(d, 2020), "A"))[0].Err, "the rule invoices must keep")
	assert.Len(t, d.rows("SELECT * FROM items"), 3)
}
