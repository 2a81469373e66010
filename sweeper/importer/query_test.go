package importer

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/processortest/testserver"
)

// application is a database as its owner writes it and as a source reads it.
type application struct {
	writer *appdb.DB
	reader *sql.DB
}

func openApplication(t *testing.T, dsn string) application {
	t.Setenv("APP_DB", dsn)
	secret := processors.EnvSecret("APP_DB", t.TempDir())
	writer, err := appdb.Open(secret)
	require.NoError(t, err)
	t.Cleanup(func() { _ = writer.Close() })
	reader, err := appdb.OpenReadOnly(secret)
	require.NoError(t, err)
	t.Cleanup(func() { _ = reader.Close() })
	return application{writer, reader}
}

func sqliteApplication(t *testing.T) application {
	path := filepath.Join(t.TempDir(), "app.db")
	require.NoError(t, os.WriteFile(path, nil, 0o600))
	return openApplication(t, "sqlite:"+path)
}

func (a application) exec(t *testing.T, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		_, err := a.writer.ExecContext(t.Context(), statement)
		require.NoError(t, err)
	}
}

func (a application) read(t *testing.T, query string) *Batch {
	t.Helper()
	batch, err := ReadQuery(t.Context(), a.reader, "app", query, testOptions(t))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, batch.Close()) })
	return batch
}

// persons takes the types of a UUID, of a time without a zone and of an instant.
const persons = "CREATE TABLE persons (id BIGINT, code CHAR(8), login %s, granted_at %s, retention_until DATE, deleted_at %s)"

func TestSourceOnSQLite(t *testing.T) {
	app := sqliteApplication(t)
	app.exec(t, fmt.Sprintf(persons, "TEXT", "DATETIME", "TIMESTAMP"))
	testSource(t, app, "'2025-03-15 14:30:00.25+05:00'", "abs(-9223372036854775807 - id)")
}

func TestSourceOnPostgres(t *testing.T) {
	app := openApplication(t, testserver.Postgres(t).NewDatabase(t)+"&timezone=Asia/Tokyo")
	app.exec(t, fmt.Sprintf(persons, "UUID", "TIMESTAMP", "TIMESTAMPTZ"))
	testSource(t, app, "'2025-03-15 14:30:00.25+05:00'", "1 / (id - 1)")
}

func TestSourceOnMariaDB(t *testing.T) {
	app := openApplication(t, testserver.MariaDB(t).NewDatabase(t))
	app.exec(t, fmt.Sprintf(persons, "UUID", "DATETIME", "TIMESTAMP(2) NULL"), "SET GLOBAL time_zone = '+09:00'")
	testSource(t, app, "FROM_UNIXTIME(1742031000.25)", "id + 9223372036854775807")
}

// testSource needs the SQL of an instant, and of a value that fails for id 1 but not for id 0.
func testSource(t *testing.T, app application, instant, failing string) {
	const login = "0a000000-0000-4000-8000-000000000001"
	app.exec(t, "INSERT INTO persons VALUES (9007199254740993, '007', '"+login+"', '2025-03-14 10:30:00', '2028-03-14', "+instant+")")

	t.Run("types keep their meaning", func(t *testing.T) {
		batch := app.read(t, `SELECT id AS subject, login AS gotrue, granted_at, retention_until, deleted_at, code FROM persons;`)
		assert.Equal(t, []string{
			"9007199254740993 consent_granted 2025-03-14T09:30:00Z account 2028-03-14T23:00:00Z",
			"9007199254740993 item_added 2025-03-14T09:30:00Z account gotrue " + login,
			"9007199254740993 soft_deleted 2025-03-15T09:30:00.25Z",
		}, summaries(t, batch))
		assert.Equal(t, "source:app", eventsOf(t, batch)[0].Origin)
		assert.Equal(t, []string{`source:app: ignored columns that are neither state columns nor processors with items: "code"`}, batch.Warnings())
	})
	t.Run("NULL reverses a soft delete", func(t *testing.T) {
		app.exec(t, "UPDATE persons SET deleted_at = NULL")
		assert.Equal(t, []string{"007 subject_created migration", "007 soft_delete_reversed"},
			summaries(t, app.read(t, "SELECT code AS subject, deleted_at FROM persons")))
	})
	t.Run("a malformed row stops only itself", func(t *testing.T) {
		batch := app.read(t, `SELECT 'a' AS subject, 'soon' AS deleted_at UNION ALL SELECT NULL, NULL UNION ALL SELECT 'null', '2025-01-02'
			UNION ALL SELECT 'b', '13/02/2025' UNION ALL SELECT 'c', '01/02/2025' UNION ALL SELECT 'd', '2025-01-02' UNION ALL SELECT 'd', NULL`)
		assert.Equal(t, []string{
			"b soft_deleted 2025-02-12T23:00:00Z", "d subject_created migration", "null soft_deleted 2025-01-01T23:00:00Z",
		}, summaries(t, batch))
		count, faults := batch.Malformed()
		require.Equal(t, 4, count)
		for i, want := range []string{`source:app:1: deleted_at: "soon"`, "source:app:2: subject: has no value", "write it as 2026-03-14", "source:app:7: deleted_at: is empty here"} {
			assert.ErrorContains(t, faults[i], want)
		}
		subjects, complete := batch.MalformedSubjects()
		assert.Equal(t, []string{"a", "c", "d"}, subjects)
		assert.True(t, complete)
	})
	t.Run("a source that cannot be read to its end gives no batch", func(t *testing.T) {
		app.exec(t, "CREATE TABLE numbers (id BIGINT)", "INSERT INTO numbers VALUES (0), (1)")
		for query, want := range map[string]string{
			"SELECT id AS subject FROM absent":               "absent",
			"SELECT id FROM persons":                         "no column is named subject",
			"SELECT " + failing + " AS subject FROM numbers": "source:app: ",
		} {
			batch, err := ReadQuery(t.Context(), app.reader, "app", query, testOptions(t))
			assert.ErrorContains(t, err, want, query)
			assert.Nil(t, batch)
		}
	})
}

func TestAnInexactIdIsRefused(t *testing.T) {
	batch := sqliteApplication(t).read(t, "SELECT 7.0 AS subject UNION ALL SELECT 9007199254740993.0")
	assert.Equal(t, []string{"7 subject_created migration"}, summaries(t, batch))
	_, faults := batch.Malformed()
	require.Len(t, faults, 1)
	assert.ErrorContains(t, faults[0], "source:app:2: subject: is not an exact value")
}

func TestTooManyMalformedSubjectsAreNotListedAsIfComplete(t *testing.T) {
	batch := sqliteApplication(t).read(t, fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i+1 FROM n WHERE i < %d)
		SELECT i AS subject, 'soon' AS deleted_at FROM n`, maxMalformedSubjects))
	count, faults := batch.Malformed()
	assert.Equal(t, maxMalformedSubjects+1, count)
	assert.Len(t, faults, maxErrors)
	subjects, complete := batch.MalformedSubjects()
	assert.Len(t, subjects, maxMalformedSubjects)
	assert.False(t, complete)
}
