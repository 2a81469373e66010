package sweeper_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/store"
	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// forgeOwnChain runs SQL with the guards of the ledger's own chain out of the way.
func forgeOwnChain(w *enginetest.World, statements string) {
	w.T.Helper()
	if !store.IsPostgres(w.Options.Ledger) {
		forgeLedger(w, "DROP TRIGGER IF EXISTS ledger_rows_no_update; DROP TRIGGER IF EXISTS ledger_rows_no_delete")
	}
	forgeLedger(w, statements)
}

func setRetain(w *enginetest.World, retain lifecycle.Period) {
	purpose := w.Options.Policy.Purposes[enginetest.Purpose]
	purpose.Retain = retain
	w.Options.Policy.Purposes[enginetest.Purpose] = purpose
}

func expiryWithoutApproval(w *enginetest.World) {
	w.Options.Policy.Triggers[lifecycle.TriggerRetention] = lifecycle.Trigger{Wait: lifecycle.Days(0), Deadline: lifecycle.Days(30)}
}

func TestEditedStateIsFoundAndErasesNothing(t *testing.T) {
	const fourYears = "126230400000000"
	active := func(w *enginetest.World, subject string) {
		w.Collect(subject, w.Ago(2000))
		w.Send(lifecycle.Event{Type: lifecycle.Activity, Subject: subject, At: w.Ago(5), Purpose: enginetest.Purpose})
	}
	keptLonger := func(w *enginetest.World, subject string) {
		w.Collect(subject, w.Ago(2000))
		w.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: subject, At: w.Ago(2000), Purpose: enginetest.Purpose, RetentionUntil: w.Ago(-500)})
	}
	askedForACopy := func(w *enginetest.World, subject string) {
		w.Collect(subject, w.Ago(100))
		w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: subject, At: w.Ago(31)})
		_, err := w.OpenRequest(w.T.Context(), enginetest.Ops(), sweeper.NewRequest{Subject: subject, Kind: "access_request"})
		require.NoError(w.T, err)
	}
	tests := []struct {
		name  string
		setUp func(*enginetest.World, string)
		sql   string // followed by the condition for the subject
	}{
		{"grant backdated", func(w *enginetest.World, s string) { w.Collect(s, w.Ago(100)) },
			"UPDATE facts SET at = at - " + fourYears + ", watch_from = watch_from - " + fourYears + " WHERE"},
		{"activity deleted", active, "DELETE FROM facts WHERE type = 'activity' AND"},
		{"activity backdated", active, "UPDATE facts SET at = at - " + fourYears + " WHERE type = 'activity' AND"},
		{"retention cut", keptLonger, "UPDATE facts SET retention_until = 5, watch_until = 5 WHERE"},
		{"request closed", askedForACopy, "UPDATE requests SET status = 'cancelled', responded_at = 5 WHERE"},
		{"items marked erased", func(w *enginetest.World, s string) { w.Due(s) }, "UPDATE items SET state = 'erased' WHERE"},
		{"digest removed", func(w *enginetest.World, s string) { w.Due(s) }, "UPDATE subjects SET state_digest = '' WHERE"},
	}
	onEachProofLedger(t, func(t *testing.T, newWorld func(*testing.T) *enginetest.World) {
		w := newWorld(t)
		expiryWithoutApproval(w)
		for n, test := range tests {
			test.setUp(w, fmt.Sprint("W-", n))
		}
		require.Empty(t, verifyAll(w).Broken)
		for n, test := range tests {
			subject := fmt.Sprint("W-", n)
			forgeLedger(w, test.sql+" subject = $1", subject)
			// An honest change afterwards must not sign the edit.
			w.Send(lifecycle.Event{Type: lifecycle.Activity, Subject: subject, Purpose: "account"})
		}
		w.Reopen()
		w.Due("untouched")

		assert.Equal(t, 1, w.Sweep().Completed)

		broken := verifyAll(w).Broken
		require.Len(t, broken, len(tests), faultLines(broken))
		for n, test := range tests {
			assert.Contains(t, broken[n].Reason, "changed outside sweeperd", test.name)
			assert.Equal(t, 2, w.Kept(broken[n].Subject), test.name)
			acceptBreakOf(w, broken[n].Subject)
		}
		assert.Empty(t, verifyAll(w).Broken)
	})
}

func TestForgedOutcomeCompletesNoCase(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	require.NoError(t, os.Rename(w.Photos, w.Photos+".away"))
	require.Equal(t, 1, w.Sweep().Failed)
	require.NoError(t, os.Rename(w.Photos+".away", w.Photos))

	forgeLedger(w, "UPDATE tasks SET outcome = 'deleted', failure = ''")

	assert.Zero(t, w.Sweep().Completed)
	assert.False(t, verifyAll(w).OK)
}

func TestStateOfAnotherSubjectOrTimeDoesNotVerify(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(10))
	w.Collect("W-2", w.Ago(20))
	forgeLedger(w, "CREATE TABLE earlier AS SELECT * FROM subjects")
	w.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", Purpose: "account"})

	forgeLedger(w, `DELETE FROM facts WHERE purpose = 'account';
		UPDATE subjects SET (state_digest, revision) = (SELECT state_digest, revision FROM earlier WHERE subject = 'W-1')`)

	assert.Equal(t, 2, verifyAll(w).BrokenCount)
}

func TestPauseOutlivesItsRemoval(t *testing.T) {
	const dropPause = "DELETE FROM settings WHERE name = 'pause';"
	const dropLastRow = "DELETE FROM ledger_rows WHERE no = (SELECT max(no) FROM ledger_rows);"
	onEachProofLedger(t, func(t *testing.T, newWorld func(*testing.T) *enginetest.World) {
		for name, test := range map[string]struct{ sql, stopped string }{
			"the setting":          {dropPause, "paused"},
			"and its row":          {dropPause + dropLastRow, "chain_broken"},
			"and the whole chain":  {dropPause + "DELETE FROM ledger_rows; DELETE FROM settings WHERE name = 'ledger_head'", "chain_broken"},
			"with its row changed": {dropPause + `UPDATE ledger_rows SET body = replace(body, '"paused":true', '"paused":false')`, "chain_broken"},
		} {
			t.Run(name, func(t *testing.T) {
				w := newWorld(t)
				w.Due("W-1")
				pauseByOperator(w)
				forgeOwnChain(w, test.sql)
				w.Reopen()

				assert.Equal(t, test.stopped, w.Sweep().Stopped)
				assert.Equal(t, 2, w.Kept("W-1"))
				assert.False(t, verifyAll(w).OK)
				w.Send(claimsHold("W-2", ""))

				if test.stopped == "chain_broken" {
					_, err := w.Resume(t.Context(), enginetest.Ops())
					require.ErrorContains(t, err, "chain accept --ledger")
					_, err = w.AcceptLedgerBreak(t.Context(), enginetest.Ops(), "ops-1", "looked into it")
					require.NoError(t, err)
					assert.Equal(t, "paused", w.Sweep().Stopped)
					assert.Len(t, verifyAll(w).Accepted, 1)
				}
				_, err := w.Resume(t.Context(), enginetest.Ops())
				require.NoError(t, err)
				_, err = w.Pin(t.Context(), []string{"photos", "voices"})
				require.NoError(t, err)
				assert.Equal(t, 1, w.Sweep().Completed)
				assert.Empty(t, verifyAll(w).Broken)
			})
		}
	})
}

func TestEditedPinErasesNothingThere(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	other := w.Vendor.AddAccount(enginetest.APIKey, "user-2")
	other.AddVoice(enginetest.Voice("W-1"))
	forgeLedger(w, "UPDATE pins SET identity = replace(identity, 'user-1', 'user-2')")

	assert.Zero(t, w.Sweep().Completed)
	assert.True(t, other.HasVoice(enginetest.Voice("W-1")))
	assert.Contains(t, faultLines(verifyAll(w).Broken), "the pin of voices")

	forgeLedger(w, "DELETE FROM pins")
	pinnings, err := w.Pin(t.Context(), nil)
	require.NoError(t, err)
	assert.Equal(t, []sweeper.Pinning{{Processor: "photos"}, {Processor: "voices"}}, pinnings, "a deleted pin is not made again without --repin")
}

func TestPolicyHistoryHasEachPolicyThatWasUsed(t *testing.T) {
	w := enginetest.New(t)
	started := w.Now()
	w.Reopen()
	w.Sweep()
	setRetain(w, lifecycle.Years(1))
	w.Reopen()
	_, err := w.Plan(t.Context(), sweeper.RunOptions{}, 0)
	require.NoError(t, err)
	setRetain(w, lifecycle.Years(2))
	w.Advance(enginetest.Day)
	w.Reopen()
	w.Due("W-1")

	history, err := w.PolicyHistory(t.Context())
	require.NoError(t, err)
	require.Len(t, history, 2, "a dry run records no policy")
	assert.Equal(t, []lifecycle.Time{started, w.Now()}, []lifecycle.Time{history[0].Since, history[1].Since})
	assert.Equal(t, lifecycle.Years(3), history[0].Purposes[enginetest.Purpose].Retain)
	assert.Equal(t, lifecycle.Years(2), history[1].Purposes[enginetest.Purpose].Retain)

	forgeOwnChain(w, `UPDATE ledger_rows SET body = replace(body, '"3y"', '"1y"')`)
	assert.Equal(t, "chain_broken", w.Sweep().Stopped)
	assert.Contains(t, faultLines(verifyAll(w).Broken), "own chain does not verify: row 2 has been changed")

	forgeOwnChain(w, `UPDATE ledger_rows SET body = replace(body, '"1y"', '"3y"')`)
	assert.Equal(t, 1, w.Sweep().Completed, "a chain that has been repaired needs no acceptance")
}

func TestUnsignedLedgerIsSignedOnlyOnce(t *testing.T) {
	const unsign = "UPDATE subjects SET state_digest = ''; DELETE FROM ledger_rows; DELETE FROM settings WHERE name = 'ledger_head';"
	w := enginetest.New(t)
	w.Due("W-1")
	pauseByOperator(w)
	keys, err := audit.OpenKeyring(w.Options.Keys)
	require.NoError(t, err)

	forgeOwnChain(w, unsign+"UPDATE settings SET value = '"+keys.DigestFingerprint()+"' WHERE name = 'digest_key_fingerprint'")
	w.Reopen()
	require.Empty(t, verifyAll(w).Broken)
	forgeLedger(w, "DELETE FROM settings WHERE name = 'pause'")
	assert.Equal(t, "paused", w.Sweep().Stopped)

	_, err = sweeper.RotateKey(t.Context(), w.Options, false)
	require.NoError(t, err)
	forgeOwnChain(w, unsign+"DELETE FROM settings WHERE name = 'digest_key_fingerprint'")
	w.Reopen()
	assert.Equal(t, 2, verifyAll(w).BrokenCount, "without the key, a ledger cannot pass for an unsigned one")
}
