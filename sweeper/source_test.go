package sweeper_test

import (
	"context"
	"database/sql"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/importer"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// worldWithPersons has a source that reads the table persons. The function changes that database.
func worldWithPersons(t *testing.T) (*enginetest.World, func(format string, args ...any)) {
	path := filepath.Join(t.TempDir(), "app.db")
	change := func(format string, args ...any) { execInFile(t, path, fmt.Sprintf(format, args...)) }
	change("CREATE TABLE persons (subject TEXT, deleted_at TEXT, last_activity_at TEXT)")
	db, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return enginetest.New(t, func(w *enginetest.World) {
		readChanged := func(ctx context.Context, check func(*lifecycle.Event) error, skip importer.Skip) (sweeper.SourceRows, error) {
			return importer.ReadQuery(ctx, db, "app", "SELECT *, 'biometric' AS purpose FROM persons", importer.Options{Policy: w.Policy(), Now: w.Now(), Check: check, Skip: skip})
		}
		read := func(ctx context.Context, check func(*lifecycle.Event) error) (sweeper.SourceRows, error) {
			return readChanged(ctx, check, nil)
		}
		w.Options.Sources = []sweeper.Source{{Name: "app", StaleAfter: time.Hour, Read: read, ReadChanged: readChanged}}
	}), change
}

func TestAReversalInASourceIsReadBeforeTheRun(t *testing.T) {
	w, app := worldWithPersons(t)
	for _, id := range []string{"W-1", "W-2", "W-3"} {
		w.Collect(id, w.Ago(100))
	}
	app("INSERT INTO persons VALUES ('W-1', '%s', NULL), ('W-2', '%[1]s', NULL), ('W-3', NULL, NULL)", w.Ago(29))
	w.Sweep()
	w.Advance(2 * enginetest.Day)
	app("UPDATE persons SET deleted_at = NULL WHERE subject = 'W-1'; DELETE FROM persons WHERE subject = 'W-3'")
	assert.Len(t, dryRunOf(w).Erase, 1)
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Equal(t, []int{2, 0, 2}, []int{w.Kept("W-1"), w.Kept("W-2"), w.Kept("W-3")})

	app("UPDATE persons SET deleted_at = NULL")
	w.Sweep()
	assert.Equal(t, "erased", w.Show("W-2").Manifest.Status, "a tombstone is for ever")
	assert.Empty(t, w.Show("W-3").Cases)
}

func TestASourceThatCannotBeReadStopsAllErasing(t *testing.T) {
	w, app := worldWithPersons(t)
	w.Due("W-1")
	app("ALTER TABLE persons RENAME TO people")
	plan := dryRunOf(w)
	report := w.Sweep()
	assert.Equal(t, []string{"stale_source", "stale_source", "stale_source"}, []string{plan.Stopped, plan.Skip[0].Reason, report.Stopped})
	_, err := w.EraseNow(t.Context(), enginetest.Ops(), "W-1", lifecycle.Order{Trigger: "rtbf", Operator: "ops-1", Witness: "ops-2"})
	require.ErrorContains(t, err, "stale_source")
	assert.Equal(t, 2, w.Kept("W-1"))

	app("ALTER TABLE people RENAME TO persons")
	assert.Equal(t, 1, w.Sweep().Completed)
}

func TestAMalformedRowStopsOnlyItsSubject(t *testing.T) {
	w, app := worldWithPersons(t)
	w.Due("W-1")
	w.Due("W-2")
	app("INSERT INTO persons VALUES ('W-1', 'yesterday', NULL), ('W-2', NULL, NULL)")
	assert.Equal(t, map[string]int{"stale_source": 1}, w.Sweep().Skipped)
	assert.Equal(t, []int{2, 0}, []int{w.Kept("W-1"), w.Kept("W-2")})
}

func TestADryRunWritesNothingAnywhere(t *testing.T) {
	w, app := worldWithPersons(t)
	w.Due("W-1")
	w.Collect("W-2", w.Ago(100))
	app("INSERT INTO persons VALUES ('W-2', '%s', NULL), ('W-3', NULL, '%s')", w.Ago(31), w.Ago(4*365))
	ledger := []string{w.Options.Ledger, w.Options.Ledger + "-wal"}
	before := catFiles(t, ledger)
	calls := len(w.Vendor.Calls())

	plan := dryRunOf(w)
	require.Len(t, plan.Erase, 2)
	assert.Nil(t, plan.Erase[1].Case)
	assert.Len(t, plan.Flag, 1)
	assert.True(t, string(before) == string(catFiles(t, ledger)), "the ledger changed")
	assert.Len(t, w.Vendor.Calls(), calls)
	assert.Equal(t, 4, w.Kept("W-1")+w.Kept("W-2"))

	report := w.Sweep()
	assert.Equal(t, []int{1, 2}, []int{report.Flagged, report.Completed})
}

func TestAnEmptyDeletedAtIsNoDuplicate(t *testing.T) {
	w, app := worldWithPersons(t)
	app("INSERT INTO persons VALUES ('W-1', NULL, NULL)")
	rows, err := w.Options.Sources[0].Read(t.Context(), w.CheckEvent)
	require.NoError(t, err)
	defer rows.Close()
	for _, want := range [][]int{{1, 0}, {0, 1}} {
		report, err := w.Import(t.Context(), enginetest.Ops(), rows, sweeper.ImportOptions{})
		require.NoError(t, err)
		assert.Equal(t, want, []int{report.Recorded, report.Duplicates})
	}
}

func TestActivityInASourceIsNoNewConsent(t *testing.T) {
	w, app := worldWithPersons(t)
	app("INSERT INTO persons VALUES ('W-1', NULL, '%s')", w.Ago(20))
	w.Sweep()
	w.Account.AddVoice("voice-W-1")
	w.Send(biometricItem("W-1", "voices", "voice-W-1", w.Ago(20)))
	w.Withdraw("W-1", w.Ago(29))
	for days := 3; days > 0; days-- {
		app("UPDATE persons SET last_activity_at = '%s'", w.Ago(days))
		w.Sweep()
	}
	refusal, err := w.Access(t.Context(), "W-1", enginetest.Purpose)
	require.NoError(t, err)
	assert.Equal(t, "consent_withdrawn", refusal)
	assert.Equal(t, []string{"consent_granted", "item_added", "consent_withdrawn"}, w.Kinds("W-1"))
	w.Advance(enginetest.Day)
	w.Sweep()
	assert.Empty(t, w.Account.Voices())
}

// worldWithColumns is worldWithPersons with other columns after subject.
func worldWithColumns(t *testing.T, columns string) (*enginetest.World, func(format string, args ...any)) {
	w, app := worldWithPersons(t)
	app("DROP TABLE persons; CREATE TABLE persons (subject, %s)", columns)
	return w, app
}

func TestAnUndatedRefCountsAgainUnderANewConsent(t *testing.T) {
	w, app := worldWithColumns(t, "photos")
	photo := enginetest.Photo("W-1")
	w.PutPhoto(photo)
	w.Send(biometricGrant("W-1", w.Ago(100)))
	app("INSERT INTO persons VALUES ('W-1', '%s')", photo)
	w.Sweep()
	w.Advance(2 * enginetest.Day)
	w.Withdraw("W-1", w.Ago(1))
	w.Send(biometricGrant("W-1", w.Now()))
	w.Sweep()
	w.Advance(30 * enginetest.Day)
	w.Sweep()
	require.False(t, w.HasPhoto(photo), "a row that still lists the old photo does not keep it")

	w.PutPhoto(photo)
	assert.Zero(t, w.Sweep(sweeper.Recheck).Reappeared)
	rows := len(w.Rows("W-1"))
	w.Sweep()
	assert.True(t, w.HasPhoto(photo))
	assert.Len(t, w.Rows("W-1"), rows)
}

func TestAWithdrawalThatASourceTakesBackStopsItsSubject(t *testing.T) {
	w, app := worldWithColumns(t, "granted_at, withdrawn_at, photos")
	for _, id := range []string{"W-1", "W-2"} {
		w.PutPhoto(id + "/old.jpg")
		app("INSERT INTO persons VALUES ('%s', '%s', '%s', '%[1]s/old.jpg')", id, w.Ago(100), w.Ago(29))
	}
	app("INSERT INTO persons VALUES ('W-2', '%s', NULL, NULL)", w.Ago(200)) // a grant that was renewed
	w.Sweep()
	w.Advance(enginetest.Day)
	w.PutPhoto("W-1/new.jpg")
	app("UPDATE persons SET withdrawn_at = NULL, photos = 'W-1/new.jpg' WHERE subject = 'W-1'")
	assert.Len(t, dryRunOf(w).Erase, 1)
	assert.Equal(t, map[string]int{"stale_source": 1}, w.Sweep().Skipped)
	photos := func() []bool {
		return []bool{w.HasPhoto("W-1/old.jpg"), w.HasPhoto("W-1/new.jpg"), w.HasPhoto("W-2/old.jpg")}
	}
	assert.Equal(t, []bool{true, true, false}, photos())
	status, err := w.Status(t.Context())
	require.NoError(t, err)
	assert.Positive(t, status.Sources[0].RefusedRows)

	app("UPDATE persons SET granted_at = '%s' WHERE subject = 'W-1'", w.Ago(1))
	w.Sweep()
	assert.Equal(t, []bool{false, true, false}, photos())
}

func TestACaseThatAMalformedRowStopsIsAtRisk(t *testing.T) {
	w, app := worldWithPersons(t)
	w.Collect("W-1", w.Ago(100))
	w.Withdraw("W-1", w.Ago(30))
	atRisk := func() []sweeper.Case {
		status, err := w.Status(t.Context())
		require.NoError(t, err)
		cases, _, err := w.Cases(t.Context(), sweeper.CaseFilter{AtRisk: true}, sweeper.Page{Limit: 10})
		require.NoError(t, err)
		require.Len(t, cases, status.AtRisk)
		return cases
	}
	app("INSERT INTO persons VALUES ('W-1', 'yesterday', NULL), ('W-9', 'yesterday', NULL)")
	w.Sweep()
	require.Len(t, atRisk(), 1)
	assert.Equal(t, new("stale_source"), atRisk()[0].Reason)

	app("UPDATE persons SET deleted_at = NULL")
	assert.Len(t, dryRunOf(w).Erase, 1)
	w.Sweep(sweeper.Retention)
	assert.Empty(t, atRisk())

	app("UPDATE persons SET deleted_at = 'yesterday'")
	w.Sweep()
	w.Options.Sources = nil
	w.Reopen()
	w.Sweep(sweeper.Retention)
	assert.Empty(t, atRisk(), "the source has left the configuration")
}

func TestARowThatVanishesIsADoubtOnlyIfTheSourceListsNoLiveRow(t *testing.T) {
	w, app := worldWithPersons(t)
	w.Collect("W-1", w.Ago(100))
	app("INSERT INTO persons VALUES ('W-1', '%s', NULL)", w.Ago(29))
	w.Sweep()
	w.Advance(2 * enginetest.Day)
	app("DELETE FROM persons")
	assert.Equal(t, lifecycle.ReasonInDoubt, dryRunOf(w).Skip[0].Reason)
	assert.Zero(t, w.Sweep().Completed)
	assert.Equal(t, []lifecycle.DoubtKind{lifecycle.LeftTheSource}, doubtKinds(w))

	app("INSERT INTO persons VALUES ('W-2', NULL, NULL)")
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Empty(t, doubtKinds(w))
}

func TestWhatASourceSaysOfARefDecidesWhoHoldsIt(t *testing.T) {
	for change, stays := range map[string]bool{
		"SELECT 1": true,
		"UPDATE persons SET voices = NULL WHERE subject = 'W-1'":       false,
		"UPDATE persons SET voices = 'other' WHERE subject = 'W-1'":    false,
		"UPDATE persons SET deleted_at = 'oops' WHERE subject = 'W-1'": true,
		"DELETE FROM persons WHERE subject = 'W-1'":                    false,
		"UPDATE persons SET subject = NULL":                            true,
	} {
		w, app := worldWithPersons(t)
		w.Account.AddVoice("duet")
		app("ALTER TABLE persons ADD COLUMN voices TEXT; INSERT INTO persons VALUES ('W-1', NULL, NULL, 'duet')")
		w.Sweep()
		app("%s", change)
		app("INSERT INTO persons VALUES ('W-2', '%s', NULL, 'duet')", w.Ago(31))
		assert.Equal(t, 1, w.Sweep().Completed, change)
		assert.Equal(t, stays, w.Account.HasVoice("duet"), change)
	}
}

func TestADismissedDoubtLeavesNoStaleReasonBehind(t *testing.T) {
	w, app := worldWithColumns(t, "granted_at, withdrawn_at")
	app("INSERT INTO persons VALUES ('W-1', '%s', '%s')", w.Ago(100), w.Ago(50))
	w.Sweep(sweeper.Retention)
	app("UPDATE persons SET withdrawn_at = NULL")
	decisions, err := w.DismissDoubts(t.Context(), enginetest.Ops(), "ops-1", "it still stands", map[string]string{"W-1": ""})
	require.NoError(t, err)
	assert.Nil(t, decisions[0].Cases[0].Reason)
	assert.Equal(t, 1, w.Sweep().Completed)
}
