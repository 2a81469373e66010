package sweeper_test

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/store"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// onEachProofLedger runs a test with worlds on SQLite, and with worlds on PostgreSQL.
func onEachProofLedger(t *testing.T, test func(t *testing.T, newWorld func(*testing.T) *enginetest.World)) {
	t.Run("sqlite", func(t *testing.T) {
		test(t, func(t *testing.T) *enginetest.World { return enginetest.New(t) })
	})
	t.Run("postgres", func(t *testing.T) {
		server := testserver.Postgres(t)
		test(t, func(t *testing.T) *enginetest.World {
			return enginetest.New(t, func(w *enginetest.World) { w.Options.Ledger = server.NewDatabase(t) })
		})
	})
}

// forgeLedger runs SQL on the world's ledger as its owner could: with the guards out of the way.
func forgeLedger(w *enginetest.World, statements string, args ...any) {
	w.T.Helper()
	driver := "pgx"
	unguard := "SET session_replication_role = replica"
	if !store.IsPostgres(w.Options.Ledger) {
		driver = "sqlite"
		unguard = ""
		for _, guard := range []string{"audit_rows_no_update", "audit_rows_no_delete", "subjects_no_delete", "checkpoints_no_update", "checkpoints_no_delete"} {
			unguard += "DROP TRIGGER IF EXISTS " + guard + ";"
		}
	}
	db, err := sql.Open(driver, w.Options.Ledger)
	require.NoError(w.T, err)
	defer db.Close()
	db.SetMaxOpenConns(1)
	_, err = db.Exec(unguard)
	require.NoError(w.T, err)
	_, err = db.Exec(statements, args...)
	require.NoError(w.T, err)
}

func verifyAll(w *enginetest.World, kept ...string) *sweeper.Verdict {
	w.T.Helper()
	options := sweeper.VerifyOptions{Checkpoints: map[string]string{}}
	for _, note := range kept {
		options.Checkpoints["kept"] = note
	}
	verdict, err := w.Verify(w.T.Context(), options)
	require.NoError(w.T, err)
	require.Equal(w.T, len(verdict.Broken) == 0, verdict.OK)
	return verdict
}

func faultLines(faults []sweeper.Fault) (text string) {
	for _, fault := range faults {
		text += fault.Subject + ": " + fault.Error() + "\n"
	}
	return text
}

func chainsMarkedBroken(w *enginetest.World) int {
	w.T.Helper()
	status, err := w.Status(w.T.Context())
	require.NoError(w.T, err)
	return status.ChainsBroken
}

func acceptBreakOf(w *enginetest.World, subject string) {
	w.T.Helper()
	_, err := w.AcceptBreak(w.T.Context(), enginetest.Ops(), "ops-1", "compared with our records", subject)
	require.NoError(w.T, err)
}

func TestVerifyFindsDamageToRows(t *testing.T) {
	// W-1 has rows 1 to 4, W-2 5 to 8, and W-3 9 to 12.
	const dropRecords = "DELETE FROM subjects WHERE subject = 'W-2'; DELETE FROM cases WHERE subject = 'W-2'; DELETE FROM items WHERE subject = 'W-2';"
	onEachProofLedger(t, func(t *testing.T, newWorld func(*testing.T) *enginetest.World) {
		for name, test := range map[string]struct{ sql, want string }{
			"changed":   {"UPDATE audit_rows SET body = replace(body, 'photos', 'photoz') WHERE seq = 6", "W-2: row 2 has been changed"},
			"removed":   {"DELETE FROM audit_rows WHERE seq = 6", "W-2: row 2 does not follow"},
			"inserted":  {"INSERT INTO audit_rows SELECT 13, subject, body, row_hmac, 0 FROM audit_rows WHERE seq = 6", "rows were inserted"},
			"reordered": {"UPDATE audit_rows SET seq = 99 WHERE seq = 6; UPDATE audit_rows SET seq = 6 WHERE seq = 7; UPDATE audit_rows SET seq = 7 WHERE seq = 99", "W-2: row 2 does not follow"},
			"cut short": {"DELETE FROM audit_rows WHERE seq = 12", "W-3: the chain has 3 rows"},
			"cut short with its head": {`DELETE FROM audit_rows WHERE seq = 12; DELETE FROM cases WHERE subject = 'W-3'; DELETE FROM facts WHERE subject = 'W-3' AND no = 2;
				UPDATE subjects SET chain_length = 3, chain_root = (SELECT row_hmac FROM audit_rows WHERE seq = 11) WHERE subject = 'W-3'`, "1 of 12 are missing, the first being number 12"},
			"all of a subject's rows": {"DELETE FROM audit_rows WHERE subject = 'W-2'", "W-2: the chain has 0 rows"},
			"a subject's records":     {dropRecords, "W-2: the subject was removed"},
			"a subject, whole":        {dropRecords + "DELETE FROM audit_rows WHERE subject = 'W-2'", "4 of 12 are missing, the first being number 5"},
		} {
			t.Run(name, func(t *testing.T) {
				w := newWorld(t)
				for _, subject := range []string{"W-1", "W-2", "W-3"} {
					w.Due(subject)
				}
				before := verifyAll(w)
				require.Equal(t, sweeper.Verdict{OK: true, Subjects: 3, Rows: 12, Broken: []sweeper.Fault{}, Accepted: []sweeper.Fault{}}, *before)

				forgeLedger(w, test.sql)

				found := faultLines(verifyAll(w).Broken)
				assert.Contains(t, found, test.want)
				assert.NotContains(t, found, "W-1")
			})
		}
	})
}

func TestVerifyStoresWhatItFindsAndReportsAnAcceptedBreak(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(10))
	const damage, repair = "UPDATE audit_rows SET body = body || ' ' WHERE seq = 2", "UPDATE audit_rows SET body = trim(body)"

	forgeLedger(w, damage)
	require.False(t, verifyAll(w).OK)
	assert.Equal(t, 1, chainsMarkedBroken(w))
	forgeLedger(w, repair)
	require.True(t, verifyAll(w).OK)
	assert.Zero(t, chainsMarkedBroken(w))

	forgeLedger(w, damage)
	acceptBreakOf(w, "W-1")
	verdict := verifyAll(w)
	assert.True(t, verdict.OK)
	assert.Equal(t, "W-1: row 2 has been changed\n", faultLines(verdict.Accepted))

	forgeLedger(w, damage)
	assert.False(t, verifyAll(w).OK, "further damage is a new break")
}

// grantToMany gives each of a number of subjects one row.
func grantToMany(w *enginetest.World, prefix string, subjects int) {
	events := make([]lifecycle.Event, subjects)
	for n := range events {
		events[n] = lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: fmt.Sprintf("%s-%04d", prefix, n), At: w.Ago(1), Purpose: "account"}
	}
	w.Send(events...)
}

func TestVerifyMissesNoSubjectAtTheEdgeOfASpan(t *testing.T) {
	w := enginetest.New(t)
	grantToMany(w, "é", 2001)
	forgeLedger(w, "UPDATE audit_rows SET body = body || ' ' WHERE subject IN ('é-0000', 'é-0999', 'é-1000', 'é-2000')")

	verdict := verifyAll(w)

	assert.Equal(t, []int{2001, 2001, 4}, []int{verdict.Subjects, int(verdict.Rows), verdict.BrokenCount})
}

// failedChecks words the checks of a subject that fail.
func failedChecks(w *enginetest.World, subject string) string {
	w.T.Helper()
	verdict, err := w.VerifySubject(w.T.Context(), subject)
	require.NoError(w.T, err)
	var names, failed []string
	for _, check := range verdict.Checks {
		names = append(names, check.Name)
		if !check.OK {
			failed = append(failed, check.Name+": "+check.Reason)
		}
	}
	require.Equal(w.T, []string{"record_cleared", "data_absent", "audit_row", "chain_verified"}, names)
	require.Equal(w.T, len(failed) == 0, verdict.OK)
	return strings.Join(failed, "\n")
}

func TestVerifySubjectLooksAtTheProcessorsNow(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	assert.Contains(t, failedChecks(w, "W-1"), "data_absent: no erasure of this subject has completed")
	w.Sweep()
	require.Empty(t, failedChecks(w, "W-1"))

	w.Account.AddVoice(enginetest.Voice("W-1"))
	assert.Equal(t, "data_absent: an erased item is back in voices", failedChecks(w, "W-1"))
	w.Sweep(sweeper.Recheck)
	assert.Contains(t, failedChecks(w, "W-1"), "record_cleared: data came back")
	w.Sweep()
	require.Empty(t, failedChecks(w, "W-1"))

	w.PutPhoto("W-1/unlisted.jpg")
	assert.Equal(t, "data_absent: photos holds data under the subject's id", failedChecks(w, "W-1"), "an earlier case is looked at too")
	require.NoError(t, os.RemoveAll(filepath.Join(w.Photos, "W-1")))

	require.NoError(t, os.Rename(w.Photos, w.Photos+".unmounted"))
	require.NoError(t, os.Mkdir(w.Photos, 0o700))
	assert.Contains(t, failedChecks(w, "W-1"), "data_absent: cannot look in photos")
}

func TestVerifySubjectPassesAfterALaterConsent(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Sweep()
	w.Advance(enginetest.Day)
	w.Collect("W-1", w.Now())

	assert.Empty(t, failedChecks(w, "W-1"))
}

func TestVerifySubjectFindsAFileByItsDigestAfterTheBackupWindow(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "W-1", At: w.Ago(99), Purpose: enginetest.Purpose, Processor: "photos", Ref: "loose.jpg"})
	w.Sweep()
	w.Advance(31 * enginetest.Day)
	w.Sweep(sweeper.Recheck)
	require.Empty(t, failedChecks(w, "W-1"))

	w.PutPhoto("loose.jpg")

	assert.Equal(t, "data_absent: an erased item is back in photos", failedChecks(w, "W-1"))
}

func TestVerifySubjectFindsAChangedCompletionRow(t *testing.T) {
	w := enginetest.New(t)
	id := w.Due("W-1")
	w.Sweep()
	forgeLedger(w, `UPDATE audit_rows SET body = replace(body, '"records_erased":2', '"records_erased":3')`)

	assert.Equal(t, "audit_row: the completion row of case "+id+" is missing or does not verify\nchain_verified: row 6 has been changed", failedChecks(w, "W-1"))
	assert.Equal(t, 1, chainsMarkedBroken(w))
}
