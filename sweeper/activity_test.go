package sweeper_test

import (
	"database/sql"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/store"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestDailyActivityDoesNotGrowTheLedgerAndRepeatsCountOnce(t *testing.T) {
	t.Run("sqlite", func(t *testing.T) { checkDailyActivity(t, "sqlite", enginetest.New(t)) })
	t.Run("postgres", func(t *testing.T) {
		url := testserver.Postgres(t).NewDatabase(t)
		checkDailyActivity(t, "pgx", enginetest.New(t, func(w *enginetest.World) { w.Options.Ledger = url }))
	})
}

func checkDailyActivity(t *testing.T, driver string, w *enginetest.World) {
	var sent []lifecycle.Event
	for day := range 3 * store.MinRecent {
		w.Advance(enginetest.Day)
		event := lifecycle.Event{Type: lifecycle.Activity, Subject: "W-1", Purpose: enginetest.Purpose, At: w.Now(), ID: fmt.Sprint(day)}
		require.False(t, w.Send(event)[0].Duplicate)
		sent = append(sent, event)
	}
	for _, receipt := range w.Send(sent...) {
		assert.True(t, receipt.Duplicate)
	}

	undated := lifecycle.Event{Type: lifecycle.Activity, Subject: "W-1", Purpose: enginetest.Purpose, ID: "undated"}
	assert.False(t, w.Send(undated)[0].Duplicate)
	w.Advance(time.Hour)
	assert.True(t, w.Send(undated)[0].Duplicate)
	redated := sent[len(sent)-1]
	redated.At = w.Now()
	assert.True(t, w.Send(redated)[0].Duplicate)

	db, err := sql.Open(driver, w.Options.Ledger)
	require.NoError(t, err)
	defer db.Close()
	var remembered int
	require.NoError(t, db.QueryRow("SELECT count(*) FROM events_seen").Scan(&remembered))
	assert.Equal(t, store.MinRecent, remembered)
}
