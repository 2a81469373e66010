package sweeper_test

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/files"
	"sweeperd/processors/sqlscrub"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// newContractShop has people 1 to 3, each with an old login. The purpose contracts must keep the contracts of
// people 1 and 2 for a year, in a processor of its own, but the ledger knows only of the first. The processor
// shop has the given step.
func newContractShop(t *testing.T, step sqlscrub.Step, rules ...sweeper.ExpireRule) *expiringShop {
	path := filepath.Join(t.TempDir(), "shop.db")
	db, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	_, err = db.Exec(`CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT, billing TEXT, at TEXT);
		CREATE TABLE contracts (id INTEGER PRIMARY KEY, person INTEGER REFERENCES people ON DELETE CASCADE, at TEXT);
		CREATE TABLE logins (id INTEGER PRIMARY KEY, person INTEGER REFERENCES people ON DELETE CASCADE, at TEXT);
		INSERT INTO people (id, name, at) VALUES (1, 'a', '2020-01-01'), (2, 'b', '2020-01-01'), (3, 'c', '2020-01-01');
		UPDATE people SET billing = 'street' WHERE id = 1;
		INSERT INTO logins SELECT id, id, at FROM people;
		INSERT INTO contracts SELECT id, id, at FROM people WHERE id < 3`)
	require.NoError(t, err)
	dsn := processors.FixedSecret("sqlite:" + path)
	s := &expiringShop{db: db}
	s.World = enginetest.New(t, func(w *enginetest.World) {
		w.AddProcessor("shop", &sqlscrub.Settings{DSN: dsn, Steps: []sqlscrub.Step{step}})
		w.AddProcessor("archive", &sqlscrub.Settings{DSN: dsn, Steps: []sqlscrub.Step{
			{Name: "contracts", Table: "contracts", Where: "person = :subject", Delete: true},
			{Name: "billing", Table: "people", Where: "id = :subject", Set: map[string]any{"billing": nil}},
		}})
		w.Options.Policy.Purposes[keptPurpose] = lifecycle.Purpose{Retain: lifecycle.Days(365), MustKeep: "legal_obligation", Processors: []string{"archive"}}
		w.Options.ExpireRules = rules
	})
	s.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "1", At: s.Ago(100), Purpose: keptPurpose})
	return s
}

func clearName() sqlscrub.Step {
	return sqlscrub.Step{Name: "cleared", Table: "people", Where: "id = :subject", Set: map[string]any{"name": nil}}
}

func (s *expiringShop) contracts() string {
	return s.value("SELECT group_concat(id, ' ') FROM contracts")
}

func (s *expiringShop) softDelete(subjects ...string) {
	for _, subject := range subjects {
		s.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: subject, At: s.Ago(31)})
	}
}

func requireVerified(t *testing.T, w *enginetest.World, subject string) {
	t.Helper()
	verdict, err := w.VerifySubject(t.Context(), subject)
	require.NoError(t, err)
	require.True(t, verdict.OK, verdict.Checks)
}

func TestAnotherProcessorsCascadeDoesNotTakeWhatAPurposeMustKeep(t *testing.T) {
	s := newContractShop(t, sqlscrub.Step{Name: "deleted", Table: "people", Where: "id = :subject", Delete: true})
	s.softDelete("1", "2", "3")
	report := s.Sweep()
	assert.Equal(t, "1 2", s.contracts())
	require.NotEmpty(t, report.Errors)
	assert.Contains(t, report.Errors[0].Detail, "rows in contracts that the purpose contracts must keep")
	assert.Equal(t, "1 2", s.value("SELECT group_concat(id, ' ') FROM people"))
}

func TestAPurposesDutyCoversASubjectThatWasNotReportedUnderIt(t *testing.T) {
	s := newContractShop(t, clearName())
	s.softDelete("1", "2", "3")
	require.Equal(t, 3, s.Sweep().Scrubbed)
	assert.Equal(t, "1 2", s.contracts())
	assert.Equal(t, "none", s.value("SELECT max(name) FROM people"))
	assert.Equal(t, []lifecycle.Kept{{What: keptPurpose, Basis: "legal_obligation", Until: s.Ago(-365)}}, s.Show("2").Manifest.Kept)
	assert.Empty(t, s.Show("3").Manifest.Kept, "nothing was found, so nothing is kept")
	requireVerified(t, s.World, "2")

	s.Advance(364 * enginetest.Day)
	require.Empty(t, s.Sweep(sweeper.Retention, sweeper.Cleanup, sweeper.Recheck).Errors)
	assert.Equal(t, "2", s.contracts())

	s.Advance(enginetest.Day)
	assert.Equal(t, 1, s.Sweep().Completed)
	assert.Equal(t, "none", s.contracts())
	assert.Empty(t, s.Show("2").Manifest.Kept)
	assert.Zero(t, s.Sweep().Completed)
	requireVerified(t, s.World, "2")
}

func TestAnExpireRuleLeavesRowsThatAPurposeMustKeep(t *testing.T) {
	for _, c := range []struct{ processor, table, column, contracts, logins string }{
		{"archive", "contracts", "person", "1", "1 2 3"},
		{"shop", "contracts", "person", "1", "1 2 3"},
		{"shop", "people", "id", "1", "1"},
		{"shop", "logins", "person", "1 2", "none"},
	} {
		rule := loginsRule()
		rule.Processor = c.processor
		rule.Table = c.table
		rule.SubjectColumn = c.column
		s := newContractShop(t, clearName(), rule)
		s.acceptAll()
		require.Empty(t, s.Sweep().Errors, c)
		assert.Equal(t, c.contracts, s.contracts(), c)
		assert.Equal(t, c.logins, s.logins(), c)

		s.Advance(265 * enginetest.Day)
		s.Sweep(sweeper.Expire)
		assert.Equal(t, "0", s.value("SELECT count(*) FROM "+c.table), "the duty has ended")
	}
}

// putOldPhoto stores a file that was last changed 100 days ago.
func putOldPhoto(w *enginetest.World, ref string) {
	w.PutPhoto(ref)
	require.NoError(w.T, os.Chtimes(filepath.Join(w.Photos, ref), w.Ago(100).Std(), w.Ago(100).Std()))
}

func TestAnExpireRuleLeavesHeldAndKeptFilesThroughAnyProcessor(t *testing.T) {
	for _, processor := range []string{"photos", "plain"} {
		w := enginetest.New(t, func(w *enginetest.World) {
			w.AddProcessor("plain", &files.Settings{Root: processors.Path(w.Photos)})
			w.Options.Policy.Purposes[keptPurpose] = lifecycle.Purpose{Retain: lifecycle.Days(365), MustKeep: "legal_obligation", Processors: []string{"photos"}}
			w.Options.ExpireRules = []sweeper.ExpireRule{{Processor: processor, Keep: lifecycle.Days(7), ExpireRule: processors.ExpireRule{Name: "old", Under: "."}}}
		})
		for _, ref := range []string{"kept/a", "held/a", "free/a"} {
			putOldPhoto(w, ref)
		}
		w.Send(
			lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "kept", At: w.Ago(100), Purpose: keptPurpose},
			lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "held", Hold: "claim", Basis: "legal_claims", Authority: "counsel"},
		)
		(&expiringShop{World: w}).acceptAll()
		require.Empty(t, w.Sweep().Errors)
		assert.Equal(t, []bool{true, true, false}, []bool{w.HasPhoto("kept/a"), w.HasPhoto("held/a"), w.HasPhoto("free/a")}, processor)
	}
}

func TestAnItemThatARuleKeptGoesWhenThePeriodEnds(t *testing.T) {
	const invoice = "invoices/1.pdf"
	w := enginetest.New(t, func(w *enginetest.World) {
		w.Options.ExpireRules = []sweeper.ExpireRule{{Processor: "photos", Keep: lifecycle.Days(365), ExpireRule: processors.ExpireRule{
			Name: "invoices", Under: "invoices", MustKeep: "legal_obligation",
		}}}
	})
	(&expiringShop{World: w}).acceptAll()
	w.Collect("W-1", w.Ago(100))
	putOldPhoto(w, invoice)
	w.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "W-1", At: w.Ago(100), Purpose: enginetest.Purpose, Processor: "photos", Ref: invoice})
	softDeleteKeeper(w)
	require.Equal(t, 1, w.Sweep().Scrubbed)

	w.Advance(264 * enginetest.Day)
	w.Sweep(sweeper.Recheck)
	assert.Zero(t, w.Sweep().Completed)
	require.True(t, w.HasPhoto(invoice))
	requireVerified(t, w, "W-1")

	w.Advance(2 * enginetest.Day)
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.False(t, w.HasPhoto(invoice))
	assert.Empty(t, w.Show("W-1").Manifest.Kept)
	assert.Zero(t, w.Sweep().Completed)
	requireVerified(t, w, "W-1")
}

func TestAHoldThatWasEditedOutOfTheLedgerStillStopsAnExpireRule(t *testing.T) {
	for _, edit := range []string{"DELETE FROM holds", "UPDATE holds SET released_at = 1"} {
		s := newExpiringShop(t, loginsRule())
		s.acceptAll()
		s.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "3", Hold: "claim", Basis: "legal_claims", Authority: "counsel"})
		ledger, err := sql.Open("sqlite", s.Options.Ledger+"?_pragma=busy_timeout(5000)")
		require.NoError(t, err)
		_, err = ledger.Exec(edit)
		require.NoError(t, err)
		require.NoError(t, ledger.Close())
		s.Sweep(sweeper.Expire)
		assert.Equal(t, "3", s.logins(), edit)
	}
}

func TestCheckNamesAStepThatReachesWhatAPurposeMustKeep(t *testing.T) {
	findings := func(step sqlscrub.Step) string {
		found, err := newContractShop(t, step).Check(t.Context())
		require.NoError(t, err)
		return fmt.Sprint(found)
	}
	deletion := sqlscrub.Step{Name: "deleted", Table: "people", Where: "id = :subject", Delete: true}
	assert.Contains(t, findings(deletion), "step deleted reaches rows in contracts that the purpose contracts must keep")
	assert.NotContains(t, findings(clearName()), "must keep")
}
