package sqlscrub_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/processortest/testserver"
	"sweeperd/processors/sqlscrub"
)

// TestDatabases runs every case on each kind of database, so that each server starts only once.
func TestDatabases(t *testing.T) {
	cases := map[string]func(*testing.T, server){
		"suite":                 passesSuite,
		"near misses":           reportsNearMisses,
		"collation":             reportsEqualsByCollation,
		"needless spellings":    triesOtherSpellingsOnlyWhereNeeded,
		"never matches":         refusesWhatCannotMatch,
		"hold and cascade":      sparesHeldRowsFromCascades,
		"hold and trigger":      sparesHeldRowsFromOtherRoutes,
		"hold without a key":    sparesHeldRowsThatNoKeyNames,
		"derived copies":        warnsOfDerivedCopies,
		"untyped float":         reportsAFloatInAnUntypedColumn,
		"cascades":              countsCascades,
		"unique columns":        fillsUniqueColumns,
		"what stays":            warnsOfWhatStays,
		"reused ids":            warnsOfReusedIDs,
		"must keep":             keepsWhatTheLawKeeps,
		"must keep a parent":    keepsWhatOthersKeptRowsNeed,
		"json numbers":          keepsMySQLNumbers,
		"export":                exportsChosenRows,
		"old statistics":        usesTheIndexDespiteOldStatistics,
		"shop":                  scrubsShop,
		"schema":                readsSchema,
		"failing subject":       failingSubjectStaysWhole,
		"locked subject":        lockedSubjectFailsAlone,
		"undone step":           undoneStepFails,
		"restored row":          restoredRowFails,
		"consecutive keys":      sparesRowsBetweenKeys,
		"moved row":             movedRowFails,
		"reassigned row":        sparesReassignedRow,
		"rows chosen first":     choosesRowsFirst,
		"keys":                  findsRowsByAnyKey,
		"inexact key":           refusesInexactKey,
		"no key":                scrubsWithoutKey,
		"shared row":            scrubsSharedRow,
		"large batch":           erasesLargeBatch,
		"no coercion":           neverCoerces,
		"subject is bound":      bindsSubject,
		"subject in expression": comparesExpressions,
		"look":                  derivesLook,
		"values":                setsAndStampsEachType,
		"json":                  keepsOtherJSON,
		"check":                 checkNamesProblems,
		"unconfined condition":  refusesUnconfinedCondition,
		"unsafe table":          refusesUnsafeTable,
		"errors":                errorsHoldNoData,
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

// server returns the DSN of a fresh database.
type server func(testing.TB) string

func start(t testing.TB, dialect appdb.Dialect) server {
	switch dialect {
	case appdb.Postgres:
		if otherServers() {
			return testserver.PgBouncer(t, testserver.Postgres(t), "transaction").NewDatabase
		}
		return testserver.Postgres(t).NewDatabase
	case appdb.MySQL:
		if otherServers() {
			return testserver.MySQL(t).NewDatabase
		}
		return testserver.MariaDB(t).NewDatabase
	default:
		return func(t testing.TB) string {
			path := filepath.Join(t.TempDir(), "app.db")
			require.NoError(t, os.WriteFile(path, nil, 0o600))
			return "sqlite:" + path
		}
	}
}

// database is the application's side of a test.
type database struct {
	*appdb.DB
	t   testing.TB
	dsn string
}

func (s server) database(t testing.TB, statements ...string) database {
	t.Helper()
	dsn := s(t)
	db, err := appdb.Open(processors.FixedSecret(dsn))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	d := database{db, t, dsn}
	d.exec(statements...)
	return d
}

func (d database) exec(statements ...string) {
	d.t.Helper()
	for _, statement := range statements {
		_, err := d.ExecContext(d.t.Context(), statement)
		require.NoError(d.t, err, statement)
	}
}

func (d database) pick(sqlite, postgres, mysql string) string {
	return map[appdb.Dialect]string{appdb.SQLite: sqlite, appdb.Postgres: postgres, appdb.MySQL: mysql}[d.Dialect]
}

// rows returns each row as its values, joined by |.
func (d database) rows(query string) []string {
	d.t.Helper()
	rows, err := d.QueryContext(d.t.Context(), query)
	require.NoError(d.t, err, query)
	defer rows.Close()
	columns, err := rows.Columns()
	require.NoError(d.t, err)
	var lines []string
	for rows.Next() {
		fields := make([]any, len(columns))
		texts := make([]string, len(columns))
		for i := range fields {
			fields[i] = &sql.NullString{}
		}
		require.NoError(d.t, rows.Scan(fields...))
		for i, field := range fields {
			texts[i] = "NULL"
			if field.(*sql.NullString).Valid {
				texts[i] = field.(*sql.NullString).String
			}
		}
		lines = append(lines, strings.Join(texts, "|"))
	}
	require.NoError(d.t, rows.Err())
	return lines
}

// refuse adds a trigger that stops the deletion of a person's rows, with a message that quotes data.
func (d database) refuse(table, person string) {
	d.t.Helper()
	head := "CREATE TRIGGER refuse BEFORE DELETE ON " + table + " FOR EACH ROW "
	message := "'keep " + person + "'"
	when := "OLD.person = '" + person + "'"
	d.exec(d.pick(
		head+"WHEN "+when+" BEGIN SELECT RAISE(ABORT, "+message+"); END",
		"DO $do$ BEGIN CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE insufficient_privilege USING MESSAGE = "+message+"; END $$; "+
			head+"WHEN ("+when+") EXECUTE FUNCTION refuse(); END $do$",
		head+"IF "+when+" THEN SIGNAL SQLSTATE '42000' SET MESSAGE_TEXT = "+message+"; END IF"))
}

// afterDelete adds a trigger that runs a statement for each deleted row.
func (d database) afterDelete(table, statement string) {
	d.t.Helper()
	head := "CREATE TRIGGER after_" + table + " AFTER DELETE ON " + table + " FOR EACH ROW "
	if d.Dialect == appdb.Postgres {
		d.exec("CREATE FUNCTION after_" + table + "() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN " + statement + "; RETURN OLD; END $$")
	}
	d.exec(head + d.pick("BEGIN "+statement+"; END", "EXECUTE FUNCTION after_"+table+"()", statement))
}

func open(t testing.TB, dsn, steps string) (processors.Processor, error) {
	t.Helper()
	settings := sqlscrub.Defaults().(*sqlscrub.Settings)
	settings.DSN = processors.FixedSecret(dsn)
	require.NoError(t, yaml.Unmarshal([]byte(steps), &settings.Steps))
	return settings.Open()
}

// scrubber is a processor, with calls that take subjects.
type scrubber struct {
	processors.Processor
	t testing.TB
}

func (d database) scrubber(steps string) scrubber {
	d.t.Helper()
	p, err := open(d.t, d.dsn, steps)
	require.NoError(d.t, err)
	d.t.Cleanup(func() { require.NoError(d.t, p.Close()) })
	return scrubber{p, d.t}
}

func targets(subjects []string) []processors.Target {
	all := make([]processors.Target, len(subjects))
	for i, subject := range subjects {
		all[i].Subject = subject
	}
	return all
}

func (s scrubber) erase(subjects ...string) []processors.Result {
	return s.Erase(s.t.Context(), targets(subjects))
}

func (s scrubber) look(subjects ...string) []processors.Result {
	return s.Look(s.t.Context(), targets(subjects))
}

func (s scrubber) check() error { return s.Processor.(processors.Checker).Check(s.t.Context()) }

// scrub requires that a dry run and the erasure both give the counts, and that nothing is left.
func (s scrubber) scrub(subjects []string, want ...int) {
	s.t.Helper()
	seen := s.look(subjects...)
	require.Equal(s.t, want, counts(s.t, seen))
	require.Equal(s.t, seen, s.erase(subjects...))
	require.Equal(s.t, make([]int, len(subjects)), counts(s.t, s.look(subjects...)))
}

func counts(t testing.TB, results []processors.Result) []int {
	t.Helper()
	all := make([]int, len(results))
	for i, result := range results {
		require.NoError(t, result.Err, "subject %d", i)
		all[i] = result.Count
	}
	return all
}
