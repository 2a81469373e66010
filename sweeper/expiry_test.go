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

	"sweeperd/processors"
	"sweeperd/processors/sqlscrub"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// expiringShop is a world with a database, in which people 1 to 10 each have an old login, and
// person 1 has an invoice from March 2025.
type expiringShop struct {
	*enginetest.World
	db *sql.DB
	// beforeCount, if set, runs after a batch has committed and before the engine hears of it.
	beforeCount func() error
}

// watchedExpirer lets a test act between two batches.
type watchedExpirer struct {
	processors.Processor
	processors.Expirer
	shop *expiringShop
}

func (w watchedExpirer) Expire(ctx context.Context, use processors.Expiry) error {
	removed := use.Removed
	use.Removed = func(ctx context.Context, count int) error {
		if hook := w.shop.beforeCount; hook != nil {
			w.shop.beforeCount = nil
			if err := hook(); err != nil {
				return err
			}
		}
		return removed(ctx, count)
	}
	return w.Expirer.Expire(ctx, use)
}

func loginsRule() sweeper.ExpireRule {
	return sweeper.ExpireRule{Processor: "log", Keep: lifecycle.Days(90), ExpireRule: processors.ExpireRule{
		Name: "logins", Table: "logins", AgeColumn: "at", SubjectColumn: "person", Delete: true, Batch: 2,
	}}
}

func invoicesRule() sweeper.ExpireRule {
	return sweeper.ExpireRule{Processor: "shop", Keep: lifecycle.Years(10), FromEndOfYear: true, ExpireRule: processors.ExpireRule{
		Name: "invoices", Table: "invoices", AgeColumn: "at", SubjectColumn: "person", Delete: true, MustKeep: "legal_obligation",
	}}
}

func newExpiringShop(t *testing.T, rules ...sweeper.ExpireRule) *expiringShop {
	path := filepath.Join(t.TempDir(), "shop.db")
	db, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	s := &expiringShop{db: db}
	_, err = db.Exec(`CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT);
		CREATE TABLE invoices (id INTEGER PRIMARY KEY, person INTEGER REFERENCES people, at DATE);
		CREATE TABLE logins (id INTEGER PRIMARY KEY, person INTEGER, at TEXT);
		WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10) INSERT INTO people SELECT i, 'name' FROM n;
		INSERT INTO logins SELECT id, id, '2020-01-01' FROM people;
		INSERT INTO invoices VALUES (1, 1, '2025-03-03')`)
	require.NoError(t, err)
	dsn := processors.FixedSecret("sqlite:" + path)
	s.World = enginetest.New(t, func(w *enginetest.World) {
		w.AddProcessor("shop", &sqlscrub.Settings{DSN: dsn, Steps: []sqlscrub.Step{
			{Name: "cleared", Table: "people", Where: "id = :subject", Set: map[string]any{"name": nil}},
			{Name: "deleted", Table: "people", Where: "id = :subject", Delete: true},
		}})
		w.AddProcessor("log", &sqlscrub.Settings{DSN: dsn})
		log := w.Options.Processors["log"]
		w.Options.Processors["log"] = watchedExpirer{log, log.(processors.Expirer), s}
		w.Options.ExpireRules = rules
	})
	return s
}

func (s *expiringShop) value(query string) (text string) {
	s.T.Helper()
	require.NoError(s.T, s.db.QueryRow("SELECT coalesce(("+query+"), 'none')").Scan(&text))
	return text
}

func (s *expiringShop) logins() string { return s.value("SELECT group_concat(id, ' ') FROM logins") }

func (s *expiringShop) acceptAll() {
	s.T.Helper()
	shown, err := s.CountRules(s.T.Context())
	require.NoError(s.T, err)
	_, err = s.AcceptRules(s.T.Context(), enginetest.Ops(), "ops-1", shown)
	require.NoError(s.T, err)
}

func (s *expiringShop) rule() sweeper.RuleStatus {
	s.T.Helper()
	status, err := s.Status(s.T.Context())
	require.NoError(s.T, err)
	return status.Expire[0]
}

// passes lists the intent and completion rows, with each completion's result and count.
func (s *expiringShop) passes() (rows []string) {
	s.T.Helper()
	recorded, err := s.LedgerRows(s.T.Context(), "expire_intent", "expire_completion")
	require.NoError(s.T, err)
	for _, row := range recorded {
		var data struct {
			Result       string
			Due, Removed int
		}
		require.NoError(s.T, row.Decode(&data))
		rows = append(rows, fmt.Sprintf("%s %s due=%d removed=%d", row.Kind, data.Result, data.Due, data.Removed))
	}
	return rows
}

func TestAnExpireRuleReadsHoldsAndThePauseBeforeEachBatch(t *testing.T) {
	s := newExpiringShop(t, loginsRule())
	s.acceptAll()
	s.beforeCount = func() error {
		s.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "3", Hold: "claim", Purpose: "account", Basis: "legal_claims", Authority: "counsel"})
		s.beforeCount = func() error {
			_, err := s.Pause(t.Context(), enginetest.Ops(), "")
			return err
		}
		return nil
	}
	report := s.Sweep()
	assert.Equal(t, lifecycle.ReasonPaused, report.Stopped)
	assert.Empty(t, report.Errors)
	assert.Equal(t, "3 5 6 7 8 9 10", s.logins())

	_, err := s.Resume(t.Context(), enginetest.Ops())
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"logins": 6}, s.Sweep().Expired)
	assert.Equal(t, "3", s.logins())
	assert.Equal(t, []string{
		"expire_intent  due=10 removed=0", "expire_completion stopped due=6 removed=3",
		"expire_intent  due=6 removed=0", "expire_completion complete due=0 removed=6",
	}, s.passes())
	history, err := s.History(t.Context(), "2026-05")
	require.NoError(t, err)
	assert.Equal(t, sweeper.ExpiryFigures{Runs: 2, Unfinished: 1, Removed: 9, Cutoff: s.Ago(90), Left: 1}, history.Expired["logins"])
}

func TestAnExpireRuleLeavesASubjectInDoubt(t *testing.T) {
	s := newExpiringShop(t, loginsRule())
	s.acceptAll()
	s.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "4", At: s.Ago(5)})
	_, err := s.Record(t.Context(), enginetest.Ops(), []lifecycle.Event{{Type: lifecycle.ConsentGranted, Subject: "4", At: s.Ago(1), Purpose: "account"}})
	require.Error(t, err, "a grant after the deletion is refused, and raises a doubt")
	s.Sweep()
	assert.Equal(t, "4", s.logins())
}

func TestOnlyOneRunWorksOnARule(t *testing.T) {
	s := newExpiringShop(t, loginsRule())
	s.acceptAll()
	s.beforeCount = func() error {
		assert.Equal(t, map[string]int{"logins": 0}, s.Sweep(sweeper.Expire).Expired)
		return nil
	}
	assert.Equal(t, map[string]int{"logins": 10}, s.Sweep(sweeper.Expire).Expired)
	assert.Len(t, s.passes(), 2)
}

// The first run loses its lease just after a batch has committed, as if its process had died there.
func TestABatchThatWasNotCountedIsCountedOnce(t *testing.T) {
	s := newExpiringShop(t, loginsRule())
	s.acceptAll()
	s.beforeCount = func() error {
		ledger, err := sql.Open("sqlite", s.Options.Ledger+"?_pragma=busy_timeout(5000)")
		require.NoError(t, err)
		defer ledger.Close()
		_, err = ledger.Exec("UPDATE runs SET alive_until = 0")
		require.NoError(t, err)
		assert.Equal(t, map[string]int{"logins": 8}, s.Sweep(sweeper.Expire).Expired)
		return nil
	}
	s.Sweep(sweeper.Expire)
	assert.Equal(t, 10, s.rule().Total)
	assert.Equal(t, []string{
		"expire_intent  due=10 removed=0", "expire_completion interrupted due=8 removed=2",
		"expire_intent  due=8 removed=0", "expire_completion complete due=0 removed=8",
	}, s.passes())
}

func TestRowsThatStayFailTheRule(t *testing.T) {
	s := newExpiringShop(t, loginsRule())
	s.acceptAll()
	_, err := s.db.Exec("CREATE TRIGGER stays BEFORE DELETE ON logins WHEN old.id = 2 BEGIN SELECT RAISE(IGNORE); END")
	require.NoError(t, err)
	report := s.Sweep()
	require.Len(t, report.Errors, 1)
	assert.Equal(t, "logins", report.Errors[0].Rule)
	assert.Equal(t, "still_present", report.Errors[0].Reason)
	assert.Equal(t, 1, s.rule().Due)
	assert.Zero(t, s.rule().EnforcedAt)
}

func TestEveryChangeButALongerKeepNeedsAcceptance(t *testing.T) {
	s := newExpiringShop(t, loginsRule())
	shown, err := s.CountRules(t.Context())
	require.NoError(t, err)
	s.acceptAll()
	for name, c := range map[string]struct {
		change   func(*sweeper.ExpireRule)
		accepted bool
	}{
		"longer":    {func(r *sweeper.ExpireRule) { r.Keep = lifecycle.Years(1) }, true},
		"batch":     {func(r *sweeper.ExpireRule) { r.Batch = 99 }, true},
		"pause":     {func(r *sweeper.ExpireRule) { r.Pause = time.Second }, true},
		"shorter":   {func(r *sweeper.ExpireRule) { r.Keep = lifecycle.Days(89) }, false},
		"where":     {func(r *sweeper.ExpireRule) { r.Where = "id > 0" }, false},
		"subject":   {func(r *sweeper.ExpireRule) { r.SubjectColumn = "none" }, false},
		"processor": {func(r *sweeper.ExpireRule) { r.Processor = "shop" }, false},
	} {
		rule := loginsRule()
		c.change(&rule)
		s.Options.ExpireRules = []sweeper.ExpireRule{rule}
		s.Reopen()
		require.Equal(t, c.accepted, s.rule().Accepted, name)
		if !c.accepted {
			_, err := s.AcceptRules(t.Context(), enginetest.Ops(), "ops-1", shown)
			assert.ErrorContains(t, err, "has changed since it was shown", name)
			assert.Equal(t, []string{"logins"}, s.Sweep().Unaccepted, name)
		}
	}
	assert.Equal(t, "1 2 3 4 5 6 7 8 9 10", s.logins())
}

func TestWhatADutyHeldBackIsDoneWhenThePeriodEnds(t *testing.T) {
	s := newExpiringShop(t, invoicesRule())
	s.acceptAll()
	id := s.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "1", At: s.Ago(31)})[0].Case
	assert.Equal(t, 1, s.Sweep().Completed)
	end := time.Date(2036, time.January, 1, 0, 0, 0, 0, time.UTC)
	assert.Equal(t, []lifecycle.Kept{{What: "invoices", Basis: "legal_obligation", Until: lifecycle.At(end)}}, s.Show("1").Manifest.Kept)
	erased, err := s.Case(t.Context(), id)
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(*erased.Tasks[len(erased.Tasks)-1].Outcome), "retained_by_law")
	assert.Equal(t, "1", s.value("SELECT id FROM people WHERE id = 1 AND name IS NULL"))

	// A restored backup is still noticed, although kept data is not.
	assert.Zero(t, s.Sweep(sweeper.Recheck).Reappeared)
	_, err = s.db.Exec("UPDATE people SET name = 'back' WHERE id = 1")
	require.NoError(t, err)
	assert.Equal(t, 1, s.Sweep(sweeper.Recheck, sweeper.Cleanup).Reappeared)

	s.SetTime(end.Add(-time.Second))
	assert.Zero(t, s.Sweep().Completed)
	assert.Equal(t, "1", s.value("SELECT id FROM invoices"))

	s.SetTime(end)
	report := s.Sweep()
	assert.Equal(t, 1, report.Expired["invoices"])
	assert.Equal(t, 1, report.Completed)
	assert.Equal(t, "none", s.value("SELECT id FROM people WHERE id = 1"))
	assert.Empty(t, s.Show("1").Manifest.Kept)
	assert.Zero(t, s.Sweep().Completed, "it is finished only once")
	verdict, err := s.VerifySubject(t.Context(), "1")
	require.NoError(t, err)
	assert.True(t, verdict.OK, verdict.Checks)
}

func TestAShortenedDutyProtectsUntilItIsAccepted(t *testing.T) {
	s := newExpiringShop(t, invoicesRule())
	s.Options.ExpireRules[0].Keep = lifecycle.Days(1)
	s.Reopen()
	s.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "1", At: s.Ago(31)})
	assert.Equal(t, 1, s.Sweep().Completed)
	assert.True(t, s.rule().Loosens)
	assert.Equal(t, 2036, s.Show("1").Manifest.Kept[0].Until.Std().Year())

	s.acceptAll()
	assert.Equal(t, 1, s.Sweep().Completed)
	assert.Equal(t, "none", s.value("SELECT id FROM people WHERE id = 1"))
}
