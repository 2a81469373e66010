package sqlscrub_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/processortest/testserver"
)

// otherServers reports whether the tests run on Oracle's MySQL in place of MariaDB, and reach
// PostgreSQL through PgBouncer. .ci/thorough.d/databases.sh asks for that.
func otherServers() bool { return os.Getenv("SWEEPERD_TEST_OTHER_SERVERS") != "" }

func (d database) onOracleMySQL() bool { return d.Dialect == appdb.MySQL && otherServers() }

func (d database) uuidType() string {
	if d.onOracleMySQL() {
		return "CHAR(36)"
	}
	return "UUID"
}

// withSetting returns the database with a PostgreSQL setting for the sessions that start from now on.
func (d database) withSetting(name, value string) database {
	d.t.Helper()
	if otherServers() {
		d.t.Skip("PgBouncer passes no such setting on")
	}
	d.dsn += "&" + name + "=" + value
	return d
}

func keepsMySQLNumbers(t *testing.T, s server) {
	d := s.database(t)
	if d.Dialect != appdb.MySQL {
		t.Skip("only MySQL has JSON values that their text does not show")
	}
	d.exec("CREATE TABLE docs (id INTEGER PRIMARY KEY, doc JSON)", `INSERT INTO docs VALUES (1, JSON_OBJECT('price', 19.90,
		'exact', 12345678901234567890.123456789, 'on', DATE '2026-03-01', 'log', JSON_ARRAY(JSON_OBJECT('é mail', 'a'), 7, JSON_OBJECT('é mail', 'b'))))`)
	const others = "SELECT JSON_REMOVE(doc, '$.log'), JSON_TYPE(JSON_EXTRACT(doc, '$.on')) FROM docs"
	before := d.rows(others)
	d.scrubber(`- {name: s, table: docs, where: "id = :subject", json: {doc: {'$.log[*]."é mail"': "gelöscht"}}}`).scrub([]string{"1"}, 2)
	assert.Equal(t, before, d.rows(others))
	assert.Contains(t, before[0], "12345678901234567890.123456789")
}

func usesTheIndexDespiteOldStatistics(t *testing.T, s server) {
	d := s.database(t)
	if !d.onOracleMySQL() {
		t.Skip("only this test server stores its statistics, so that they can go out of date")
	}
	d.exec(createLogins+" STATS_AUTO_RECALC = 0", "CREATE INDEX by_person ON logins (person)", "ALTER TABLE logins ADD note TEXT")
	subjects := fillLogins(d, 20_000, 1)[:300]
	d.exec("UPDATE logins SET person = 'same'", "ANALYZE TABLE logins", "UPDATE logins SET person = id, note = 'private'")
	read := func() (rows int) {
		require.NoError(t, d.QueryRowContext(t.Context(),
			"SELECT count_fetch FROM performance_schema.table_io_waits_summary_by_table WHERE object_schema = DATABASE() AND object_name = 'logins'").Scan(&rows))
		return rows
	}
	before := read()
	counts(t, d.scrubber("- {name: s, table: logins, where: 'person = :subject', set: {note: null}}").erase(subjects...))
	assert.Less(t, read()-before, 5000)
}

func TestPostgresIdentityAndStandby(t *testing.T) {
	t.Parallel()
	primary := testserver.Postgres(t)
	d := server(primary.NewDatabase).database(t, createLogins, "CREATE SCHEMA staging", "CREATE TABLE staging.logins (LIKE logins)")
	identify := func(d database) (now, earlier string) {
		p := d.scrubber(deleteLogins)
		identity, err := p.Identify(t.Context())
		require.NoError(t, err)
		return identity, p.Processor.(processors.Refiner).EarlierIdentity(identity)
	}
	public, earlier := identify(d)
	assert.Equal(t, fmt.Sprintf("postgres://%s/%s", primary.Addr, d.rows("SELECT current_database()")[0]), earlier)
	d.exec("ALTER ROLE postgres SET search_path = staging, public")
	staging, _ := identify(d)
	assert.NotEqual(t, public, staging)

	d.dsn = strings.Replace(d.dsn, primary.Addr, primary.Standby(t).Addr, 1)
	requireRefused(t, d.scrubber(deleteLogins), "standby")
	_, err := d.scrubber(deleteLogins).Identify(t.Context())
	require.ErrorContains(t, err, "standby")
}

func TestScrubThroughPgBouncer(t *testing.T) {
	t.Parallel()
	postgres := testserver.Postgres(t)
	scrubsShop(t, testserver.PgBouncer(t, postgres, "transaction").NewDatabase)
	d := server(testserver.PgBouncer(t, postgres, "statement").NewDatabase).database(t, createLogins)
	requireRefused(t, d.scrubber(deleteLogins), "set the pooler's pool_mode to transaction or session")
}
