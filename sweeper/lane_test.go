package sweeper_test

import (
	"context"
	"fmt"
	"net/http"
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

func TestAProcessorThatHangsHoldsUpNoOther(t *testing.T) {
	w := enginetest.New(t)
	subjects, _ := manyDueCases(w, 140) // more than the first batch of intents
	photosGone := make(chan struct{})
	directories := 0
	interceptErase(w, "photos", func(inner eraseFunc) eraseFunc {
		return func(ctx context.Context, targets []processors.Target) []processors.Result {
			results := inner(ctx, targets)
			if targets[0].Ref == "" {
				directories += len(targets)
				if directories == len(subjects) {
					close(photosGone)
				}
			}
			return results
		}
	})
	w.Vendor.OnRequest(func(r *http.Request) {
		select {
		case <-photosGone:
		case <-r.Context().Done():
			assert.Fail(t, "the photos waited for the voices")
		}
	})
	assert.Equal(t, len(subjects), w.Sweep().Completed)
}

func TestAFailureBlocksOnlyWhatComesAfterIt(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) {
		w.Options.Policy.Processors["photos"] = lifecycle.Processor{Items: true, BySubject: true, After: []string{"voices"}}
	})
	w.Due("W-1")
	w.Due("W-2")
	w.Vendor.Fail("voice-W-1", http.StatusInternalServerError)
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Equal(t, []int{2, 0}, []int{w.Kept("W-1"), w.Kept("W-2")})

	w.Vendor.Fail("voice-W-1", 0)
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Zero(t, w.Kept("W-1"))
}

func TestAnInterruptedRunIsFinishedByTheNext(t *testing.T) {
	w := enginetest.New(t)
	subjects, _ := manyDueCases(w, 80)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	afterFirstErase(w, "voices", cancel)
	_, err := w.Run(ctx, enginetest.Ops(), sweeper.RunOptions{})
	require.ErrorIs(t, err, context.Canceled)
	require.NotEmpty(t, w.Account.Voices())

	assert.Empty(t, w.Sweep().Errors)
	for _, id := range subjects {
		rows := completionRowsOf(w, id)
		require.Len(t, rows, 1, id)
		assert.Equal(t, 2, *rows[0].Meta.RecordsErased, "what was under way is recorded")
	}
}

// withShopLogins adds a scrub of an application's table, which holds n rows of W-1 and one of W-10.
func withShopLogins(n int, purposes ...string) func(*enginetest.World) {
	return func(w *enginetest.World) {
		path := filepath.Join(w.Dir, "shop.db")
		execInFile(w.T, path, "CREATE TABLE logins (id INTEGER PRIMARY KEY, person TEXT); INSERT INTO logins (person) VALUES ('W-10');"+
			fmt.Sprintf("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) INSERT INTO logins (person) SELECT 'W-1' FROM n", n))
		w.AddProcessor("shop", &sqlscrub.Settings{
			DSN: processors.FixedSecret("sqlite:" + path), Steps: []sqlscrub.Step{{Name: "logins", Table: "logins", Where: "person = :subject", Delete: true}},
		})
		for _, name := range purposes {
			purpose := w.Options.Policy.Purposes[name]
			purpose.Processors = append(purpose.Processors, "shop")
			w.Options.Policy.Purposes[name] = purpose
		}
	}
}

func TestTheCompletionRowCountsEveryProcessor(t *testing.T) {
	w := enginetest.New(t, withShopLogins(7, "account"))
	events := []lifecycle.Event{biometricGrant("W-1", w.Ago(90)), {Type: lifecycle.SoftDeleted, Subject: "W-1", At: w.Ago(31)}}
	for i := range 42 {
		photo := fmt.Sprintf("W-1/%d.jpg", i)
		voice := fmt.Sprint("voice-", i)
		w.PutPhoto(photo)
		events = append(events, biometricItem("W-1", "photos", photo, w.Ago(90)))
		if i < 18 {
			w.Account.AddVoice(voice)
			events = append(events, biometricItem("W-1", "voices", voice, w.Ago(90)))
		}
	}
	w.Send(events...)
	planned := dryRunOf(w).Erase[0]
	assert.Equal(t, []int{60, 7}, []int{planned.Items, *planned.Work[1].Records})

	w.Withdraw("W-1", w.Ago(1))
	report := w.Sweep()
	assert.Equal(t, []int{2, 1}, []int{report.Completed, report.Scrubbed}, "the withdrawal completes with it")
	rows := completionRowsOf(w, "W-1")[1:]
	require.Len(t, rows, 1)
	assert.Equal(t, 67, *rows[0].Meta.RecordsErased)
	assert.Equal(t, map[string]int{"photos": 42, "voices": 18, "logins": 7}, rows[0].Meta.CascadeSummary)
	assert.Equal(t, report.ID, rows[0].Meta.BatchID)
}

func TestAnItemReportedLateIsErasedToo(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Account.AddVoice("during", "after")
	afterFirstErase(w, "voices", func() { w.Send(biometricItem("W-1", "voices", "during", w.Ago(90))) })
	require.Equal(t, 1, w.Sweep().Completed)
	assert.Equal(t, []string{"after"}, w.Account.Voices())

	w.Advance(10 * enginetest.Day)
	w.Send(biometricItem("W-1", "voices", "after", w.Ago(90)))
	late := w.Show("W-1").Cases[1]
	assert.Equal(t, "consent_withdrawal", late.Trigger)
	assert.Equal(t, []lifecycle.Time{w.Now(), w.Now().Add(30*enginetest.Day + 14*time.Hour)}, []lifecycle.Time{late.EraseAfter, late.DeadlineAt})
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Empty(t, w.Account.Voices())
}
