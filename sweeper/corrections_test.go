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

// worldWithConsents has a source that reads the table consents. The function changes that database.
func worldWithConsents(t *testing.T) (*enginetest.World, func(format string, args ...any)) {
	path := filepath.Join(t.TempDir(), "app.db")
	change := func(format string, args ...any) { execInFile(t, path, fmt.Sprintf(format, args...)) }
	change("CREATE TABLE consents (subject TEXT, granted_at TEXT, withdrawn_at TEXT, photos TEXT)")
	db, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return enginetest.New(t, func(w *enginetest.World) {
		read := func(ctx context.Context, check func(*lifecycle.Event) error) (sweeper.SourceRows, error) {
			options := importer.Options{Policy: w.Policy(), Now: w.Now(), Check: check}
			return importer.ReadQuery(ctx, db, "app", "SELECT *, 'biometric' AS purpose FROM consents", options)
		}
		w.Options.Sources = []sweeper.Source{{Name: "app", StaleAfter: time.Hour, Read: read}}
	}), change
}

func upholdAbout(w *enginetest.World, subject string) sweeper.DoubtDecision {
	decisions, err := w.UpholdDoubts(w.T.Context(), enginetest.Ops(), "ops-1", "it is real", map[string]string{subject: ""})
	require.NoError(w.T, err)
	return decisions[0]
}

func photoAdded(subject, ref string, at lifecycle.Time) lifecycle.Event {
	item := ofBiometric(lifecycle.ItemAdded, subject, at)
	item.Processor = "photos"
	item.Ref = ref
	return item
}

func TestActivityReportedAfterTheErasureIsASignOfLife(t *testing.T) {
	w := enginetest.New(t)
	for _, id := range []string{"newcomer", "before", "known"} {
		w.Collect(id, w.Ago(100))
		w.Send(dated(lifecycle.SoftDeleted, id, w.Ago(31)))
	}
	w.Send(ofBiometric(lifecycle.Activity, "known", w.Ago(30)))
	require.Equal(t, 3, w.Sweep().Completed)

	startOfDay := w.Ago(0).Add(-10 * time.Hour)
	w.Advance(time.Hour)
	w.Send(ofBiometric(lifecycle.Activity, "newcomer", startOfDay), ofBiometric(lifecycle.Activity, "before", w.Ago(32)))
	for _, id := range []string{"newcomer", "before", "known"} {
		w.PutPhoto(enginetest.Photo(id))
	}
	w.Sweep(sweeper.Recheck, sweeper.Cleanup)
	assert.Equal(t, []lifecycle.DoubtKind{lifecycle.AliveAfterErasure}, doubtKinds(w))
	assert.Equal(t, []int{1, 0, 0}, []int{w.Kept("newcomer"), w.Kept("before"), w.Kept("known")})
}

func TestDataRestoredAfterAMistakenExpiryWaitsForApproval(t *testing.T) {
	corrections := map[lifecycle.EventType]int{lifecycle.Activity: 2, lifecycle.ConsentGranted: 2, "no correction": 0}
	for kind, waiting := range corrections {
		w := enginetest.New(t, func(w *enginetest.World) {
			trigger := w.Options.Policy.Triggers[lifecycle.TriggerRetention]
			trigger.Approvals = 0
			w.Options.Policy.Triggers[lifecycle.TriggerRetention] = trigger
		})
		w.Collect("W-1", w.Ago(1200))
		require.Equal(t, 1, w.Sweep().Completed)
		w.PutPhoto(enginetest.Photo("W-1"))
		w.PutPhoto("up/late.jpg")
		w.Sweep(sweeper.Recheck)
		w.Send(photoAdded("W-1", "up/late.jpg", w.Ago(200)))
		if waiting > 0 {
			w.Send(ofBiometric(kind, "W-1", w.Ago(300)))
		}
		assert.Equal(t, waiting, w.Sweep().Skipped[lifecycle.ReasonNeedsApproval], kind)
		assert.Equal(t, waiting > 0, w.HasPhoto(enginetest.Photo("W-1")), kind)
		assert.Equal(t, waiting > 0, w.HasPhoto("up/late.jpg"), kind)
	}
}

func TestAPersonWhoReturnsKeepsTheirEarlierWithdrawal(t *testing.T) {
	for _, newOwner := range []bool{false, true} {
		w := enginetest.New(t)
		w.Collect("W-1", w.Ago(100))
		w.Withdraw("W-1", w.Ago(50))
		w.Send(dated(lifecycle.SoftDeleted, "W-1", w.Ago(40)))
		grant := lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", At: w.Ago(5), Purpose: "account"}
		_, err := w.Record(t.Context(), enginetest.Ops(), []lifecycle.Event{grant})
		require.ErrorContains(t, err, lifecycle.CodeSubjectDeleted)

		require.Len(t, upholdAbout(w, "W-1").Cases, 1)
		require.Equal(t, map[string]int{lifecycle.ReasonInDoubt: 1}, w.Sweep().Skipped)
		want := 0
		if newOwner {
			upholdAbout(w, "W-1")
			want = 2
		} else {
			w.Send(grant)
		}
		w.Sweep()
		assert.Empty(t, doubtKinds(w))
		assert.Equal(t, want, w.Kept("W-1"))
	}
}

func TestADirectoryThatKeptASharedFileIsStillLookedAt(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Collect("W-2", w.Ago(100))
	w.PutPhoto("W-1/merged.jpg")
	w.Send(photoAdded("W-2", "W-1/merged.jpg", w.Ago(50)))
	require.Equal(t, 1, w.Sweep().Completed)
	verified := func() bool {
		verdict, err := w.VerifySubject(t.Context(), "W-1")
		require.NoError(t, err)
		return verdict.OK
	}
	assert.True(t, verified())

	w.PutPhoto("W-1/thumbnail.jpg")
	assert.False(t, verified())
	assert.Equal(t, 1, w.Sweep(sweeper.Recheck, sweeper.Cleanup).Reappeared)
	assert.False(t, w.HasPhoto("W-1/thumbnail.jpg"))
	assert.True(t, w.HasPhoto("W-1/merged.jpg"))
	assert.Zero(t, w.Sweep(sweeper.Recheck).Reappeared)
	assert.True(t, verified())
}

func TestAWithdrawalThatComesBackCountsAgain(t *testing.T) {
	w, app := worldWithConsents(t)
	w.PutPhoto(enginetest.Photo("W-1"))
	withdrawn := w.Ago(20)
	app("INSERT INTO consents VALUES ('W-1', '%s', '%s', 'W-1/face.jpg')", w.Ago(100), withdrawn)
	w.Sweep()
	app("UPDATE consents SET withdrawn_at = NULL")
	upholdAbout(w, "W-1")
	w.Advance(20 * enginetest.Day)
	assert.Zero(t, w.Sweep().Completed)

	app("UPDATE consents SET withdrawn_at = '%s'", withdrawn)
	assert.Zero(t, w.Sweep().Completed, "the wait starts again")
	w.Advance(30 * enginetest.Day)
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Zero(t, w.Kept("W-1"))
	w.Sweep()
	assert.Len(t, w.Show("W-1").Cases, 2)
}

func TestACorrectedPlaceholderEndsItsDoubt(t *testing.T) {
	w, app := worldWithConsents(t)
	for _, id := range []string{"W-1", "W-2", "W-3"} {
		w.PutPhoto(enginetest.Photo(id))
	}
	app("INSERT INTO consents VALUES ('W-1', '%s', NULL, NULL), ('W-2', NULL, NULL, NULL), ('W-3', '%[1]s', NULL, NULL)", w.Ago(100))
	app("UPDATE consents SET withdrawn_at = '2000-01-01', photos = subject || '/face.jpg'")
	require.Equal(t, map[string]int{lifecycle.ReasonInDoubt: 3}, w.Sweep().Skipped)

	app("UPDATE consents SET withdrawn_at = CASE subject WHEN 'W-3' THEN '%s' END", w.Ago(31))
	w.Sweep()
	assert.Empty(t, w.Sweep().Skipped)
	assert.Empty(t, doubtKinds(w))
	assert.Equal(t, []int{1, 1, 0}, []int{w.Kept("W-1"), w.Kept("W-2"), w.Kept("W-3")})
}

func TestTheListOfCasesGivesTheReasonThatARunWould(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) {
		w.Options.Policy.Purposes["account"] = lifecycle.Purpose{Processors: []string{"photos"}}
	})
	hold := lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "W-1", At: w.Ago(50), Purpose: "account", Hold: "suit", Basis: "legal_claims", Authority: "court"}
	w.Send(ofBiometric(lifecycle.ConsentGranted, "W-1", w.Ago(100)), hold, dated(lifecycle.SoftDeleted, "W-1", w.Ago(31)))
	cases, _, err := w.Cases(t.Context(), sweeper.CaseFilter{}, sweeper.Page{})
	require.NoError(t, err)
	assert.Equal(t, new(lifecycle.ReasonOnHold), cases[0].Reason)
}

func TestAQueryWithoutTheColumnGivesUpNoRef(t *testing.T) {
	w, app := worldWithConsents(t)
	w.PutPhoto("up/both.jpg")
	app("INSERT INTO consents VALUES ('W-1', '%s', NULL, 'up/both.jpg'), ('W-2', '%[1]s', '%s', 'up/both.jpg')", w.Ago(100), w.Ago(31))
	require.Equal(t, 1, w.Sweep().Completed)
	app("DELETE FROM consents WHERE subject = 'W-2'; ALTER TABLE consents DROP COLUMN photos")
	w.Sweep(sweeper.Recheck, sweeper.Cleanup)
	assert.True(t, w.HasPhoto("up/both.jpg"))
}

func TestARetractedRefCountsOnceItsSourceListsItAgain(t *testing.T) {
	w, app := worldWithConsents(t)
	app("INSERT INTO consents VALUES ('W-1', '%s', NULL, 'up/W-1'), ('W-2', '%[1]s', NULL, 'up/W-2')", w.Ago(100))
	w.Sweep()
	for _, id := range []string{"W-1", "W-2"} {
		w.PutPhoto("up/" + id)
		retraction := photoAdded(id, "up/"+id, w.Ago(0))
		retraction.Type = lifecycle.ItemRetracted
		w.Send(retraction)
	}
	app("UPDATE consents SET photos = NULL WHERE subject = 'W-1'")
	w.Sweep()
	app("UPDATE consents SET photos = 'up/' || subject, withdrawn_at = '%s'", w.Ago(31))
	assert.Equal(t, 2, w.Sweep().Completed)
	assert.False(t, w.HasPhoto("up/W-1"))
	assert.True(t, w.HasPhoto("up/W-2"), "its source never stopped listing it")
	assert.Zero(t, w.Sweep().Completed)
}
