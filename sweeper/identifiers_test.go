package sweeper_test

import (
	"database/sql"
	"os"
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

// mailing is a world with a shop whose mailing list knows people only by their address.
type mailing struct {
	*enginetest.World
	shop *sql.DB
}

func newMailing(t *testing.T, rows string) mailing {
	path := filepath.Join(t.TempDir(), "shop.db")
	shop, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, shop.Close()) })
	_, err = shop.Exec("CREATE TABLE people (id TEXT PRIMARY KEY, email TEXT); CREATE TABLE list (address TEXT);" + rows)
	require.NoError(t, err)
	return mailing{shop: shop, World: enginetest.New(t, func(w *enginetest.World) {
		w.AddProcessor("shop", &sqlscrub.Settings{DSN: processors.FixedSecret("sqlite:" + path), Steps: []sqlscrub.Step{
			{Name: "person", Table: "people", Where: "id = :subject", Set: map[string]any{"email": nil}},
			{Name: "list", Table: "list", Where: "address = :email", Delete: true},
		}})
		w.Options.Policy.Identifiers = map[string]lifecycle.IdentifierSource{
			"email": {Processor: "shop", Table: "people", SubjectColumn: "id", Column: "email"},
		}
	})}
}

func (m mailing) exec(statement string) {
	_, err := m.shop.Exec(statement)
	require.NoError(m.T, err)
}

func (m mailing) list() (addresses string) {
	require.NoError(m.T, m.shop.QueryRow("SELECT coalesce(group_concat(address), '') FROM list").Scan(&addresses))
	return addresses
}

func (m mailing) deleteAccount(subject string, daysAgo int) {
	m.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: subject, At: m.Ago(daysAgo)})
}

// ledgerBytes returns the ledger's file together with its write-ahead log.
func (m mailing) ledgerBytes() (all string) {
	paths, err := filepath.Glob(m.Options.Ledger + "*")
	require.NoError(m.T, err)
	for _, path := range paths {
		if filepath.Ext(path) == ".db-shm" {
			continue
		}
		content, err := os.ReadFile(path)
		require.NoError(m.T, err)
		all += string(content)
	}
	return all
}

func TestEveryCapturedAddressIsUsedAndLeavesTheLedgerWithTheBackupWindow(t *testing.T) {
	m := newMailing(t, `INSERT INTO people VALUES ('W-1', 'first@example.com'); INSERT INTO list VALUES ('first@example.com'), ('second@example.com'), ('other@example.com')`)
	m.deleteAccount("W-1", 1)
	m.Sweep()
	m.exec("UPDATE people SET email = 'second@example.com'")
	m.Advance(30 * 24 * time.Hour)
	require.Equal(t, 1, m.Sweep().Completed)
	assert.Equal(t, "other@example.com", m.list())
	assert.Contains(t, m.ledgerBytes(), "first@example.com")

	m.Advance(31 * 24 * time.Hour)
	require.Empty(t, m.Sweep(sweeper.Recheck).Errors)
	assert.NotContains(t, m.ledgerBytes(), "@example.com")
	verdict, err := m.VerifyResidue(t.Context(), "W-1")
	require.NoError(t, err)
	assert.False(t, verdict.OK, "a search with nothing to search for proves nothing")
}

func TestAReversalClearsTheCapturedAddress(t *testing.T) {
	m := newMailing(t, `INSERT INTO people VALUES ('W-1', 'first@example.com')`)
	m.deleteAccount("W-1", 1)
	m.Sweep()
	require.Contains(t, m.ledgerBytes(), "first@example.com")
	m.Send(lifecycle.Event{Type: lifecycle.SoftDeleteReversed, Subject: "W-1"})
	m.Sweep(sweeper.Recheck)
	assert.NotContains(t, m.ledgerBytes(), "first@example.com")
}

func TestNothingIsErasedWhileAnIdentifierCannotBeRead(t *testing.T) {
	m := newMailing(t, `INSERT INTO people VALUES ('W-1', 'first@example.com')`)
	m.Due("W-1")
	m.exec("ALTER TABLE people RENAME COLUMN email TO mail")
	plan, err := m.Plan(t.Context(), sweeper.RunOptions{}, 0)
	require.NoError(t, err)
	require.NotEmpty(t, plan.Warnings)
	assert.Contains(t, plan.Warnings[0], "would erase none")
	report := m.Sweep()
	assert.Equal(t, 1, report.Failed)
	assert.Equal(t, "identifier_unreadable", report.Errors[0].Reason)
	assert.Equal(t, 2, m.Kept("W-1"))

	m.exec("ALTER TABLE people RENAME COLUMN mail TO email")
	assert.Equal(t, 1, m.Sweep().Completed)
	assert.Zero(t, m.Kept("W-1"))
}

func TestASharedAddressGoesOnlyWithItsLastHolder(t *testing.T) {
	const couple = `INSERT INTO people VALUES ('W-1', 'home@example.com'), ('W-2', 'HOME@example.com'); INSERT INTO list VALUES ('home@example.com')`
	t.Run("both in one batch", func(t *testing.T) {
		m := newMailing(t, couple)
		m.deleteAccount("W-1", 31)
		m.deleteAccount("W-2", 31)
		assert.Equal(t, 2, m.Sweep().Completed)
		assert.Empty(t, m.list())
	})
	t.Run("the other is on hold, and its row was blanked", func(t *testing.T) {
		m := newMailing(t, couple)
		m.deleteAccount("W-2", 31)
		m.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "W-2", Hold: "claim", Basis: "legal_claims", Authority: "counsel"})
		m.Sweep()
		m.exec("UPDATE people SET email = NULL WHERE id = 'W-2'")
		m.deleteAccount("W-1", 31)
		assert.Equal(t, 1, m.Sweep().Completed)
		assert.Equal(t, "home@example.com", m.list())

		m.Send(lifecycle.Event{Type: lifecycle.HoldReleased, Subject: "W-2", Hold: "claim", Authority: "counsel"})
		assert.Equal(t, 1, m.Sweep().Completed)
		assert.Empty(t, m.list())
	})
}

func TestAnOperatorConfirmsThatAMissingAddressDoesNotExist(t *testing.T) {
	m := newMailing(t, "")
	m.deleteAccount("W-1", 31)
	plan, err := m.Plan(t.Context(), sweeper.RunOptions{}, 0)
	require.NoError(t, err)
	require.NotEmpty(t, plan.Warnings)
	assert.Contains(t, plan.Warnings[0], "the email of subject W-1 was not captured")
	require.Equal(t, 1, m.Sweep().Failed)
	require.NoError(t, m.GiveIdentifier(t.Context(), enginetest.Ops(), "ops-1", "W-1", "email", nil))
	require.Equal(t, 1, m.Sweep().Completed)
	rows := m.Rows("W-1")
	assert.Equal(t, []string{"shop"}, rows[len(rows)-1].Meta.NotSearched)
}

func TestAnEditedAddressErasesNothing(t *testing.T) {
	m := newMailing(t, `INSERT INTO people VALUES ('W-1', 'first@example.com'); INSERT INTO list VALUES ('other@example.com')`)
	m.deleteAccount("W-1", 1)
	m.Sweep()
	ledger, err := sql.Open("sqlite", m.Options.Ledger)
	require.NoError(t, err)
	defer ledger.Close()
	_, err = ledger.Exec("UPDATE personal SET content = CAST('other@example.com' AS BLOB)")
	require.NoError(t, err)
	m.Advance(30 * 24 * time.Hour)
	assert.Zero(t, m.Sweep().Completed)
	assert.Equal(t, "other@example.com", m.list())
}
