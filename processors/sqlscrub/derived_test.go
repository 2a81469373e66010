package sqlscrub_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"sweeperd/processors/appdb"
)

func warnsOfDerivedCopies(t *testing.T, s server) {
	d := s.database(t)
	if d.Dialect != appdb.Postgres {
		t.Skip("only PostgreSQL has materialized views and tsvector")
	}
	d.exec("CREATE TABLE people (n int PRIMARY KEY, owner text, name text, search tsvector)",
		"CREATE VIEW named AS SELECT name FROM people", "CREATE MATERIALIZED VIEW directory AS SELECT * FROM named",
		"CREATE TABLE cities (name text)", "CREATE MATERIALIZED VIEW atlas AS SELECT * FROM cities")
	nameOnly := d.scrubber("- {name: s, table: people, where: 'owner = :subject', set: {name: null}}")
	assert.Contains(t, nameOnly.advice(), "REFRESH MATERIALIZED VIEW directory")
	assert.NotContains(t, nameOnly.advice(), "atlas")
	assert.Contains(t, nameOnly.advice(), "search column people.search")

	d.exec("DROP MATERIALIZED VIEW directory")
	assert.Empty(t, d.scrubber("- {name: s, table: people, where: 'owner = :subject', set: {name: null, search: null}}").advice())
	d.exec("CREATE TRIGGER words BEFORE INSERT OR UPDATE ON people FOR EACH ROW EXECUTE FUNCTION tsvector_update_trigger(search, 'pg_catalog.simple', name)")
	assert.Empty(t, nameOnly.advice())
}
