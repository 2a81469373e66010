package sweeper_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func placeAuditHold(w *enginetest.World, subject string, daysAgo int) {
	w.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: subject, At: w.Ago(daysAgo), Hold: `audit "7" <&>`, Basis: "legal_claims", Authority: "court é"})
}

func approveAsOne(w *enginetest.World, name, id string) {
	_, err := w.Approve(w.T.Context(), enginetest.Ops(), name, map[string]string{id: ""})
	require.NoError(w.T, err)
}

func TestRecordsChangedWithSQLAreFoundAndStopTheErasure(t *testing.T) {
	const lift, hasten = "UPDATE holds SET released_at = 5 WHERE no = 1 AND", "UPDATE cases SET erase_after = 5 WHERE"
	held := func(w *enginetest.World, subject string) { w.Due(subject); placeAuditHold(w, subject, 5) }
	waiting := func(w *enginetest.World, subject string) { w.Collect(subject, w.Ago(9)); w.Withdraw(subject, w.Ago(1)) }
	halfApproved := func(w *enginetest.World, subject string) {
		w.Collect(subject, w.Ago(9))
		approveAsOne(w, "ops-1", w.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: subject, At: w.Ago(1), Trigger: "rtbf"})[0].Case)
	}
	tests := []struct {
		name      string
		setUp     func(*enginetest.World, string)
		sql, want string // the SQL is followed by the condition for the subject
		then      func(*enginetest.World, string)
	}{
		{"hold released", held, lift, "hold", nil},
		{"hold deleted", held, "DELETE FROM holds WHERE", "hold", nil},
		{"hold narrowed", held, "UPDATE holds SET purpose = 'account' WHERE", "hold", nil},
		{"hold released behind an older one of its name", func(w *enginetest.World, s string) { held(w, s); placeAuditHold(w, s, 8) }, lift, "hold", nil},
		{"hold deleted and its number reused", held, "DELETE FROM holds WHERE", "another took its place", func(w *enginetest.World, s string) {
			w.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: s, Hold: "other", Purpose: "account", Basis: "archiving", Authority: "ops-1"})
		}},
		{"hold released after an acceptance", func(w *enginetest.World, s string) {
			held(w, s)
			forgeLedger(w, "UPDATE cases SET deadline_at = deadline_at + 1 WHERE subject = $1", s)
			acceptBreakOf(w, s)
		}, lift, "hold", nil},
		{"hold invented", waiting, "INSERT INTO holds SELECT subject, 1, 'h', '', 'archiving', 'a', 5, 0, 0, '' FROM subjects WHERE", "a hold that is not in the chain", nil},
		{"wait cut", waiting, hasten, "differs from its last row", nil},
		{"wait cut, then an honest row", waiting, hasten, "between two of its rows", func(w *enginetest.World, s string) {
			view, err := w.Subject(w.T.Context(), s)
			require.NoError(w.T, err)
			approveAsOne(w, "ops-1", view.Cases[0].ID)
		}},
		{"deadline moved", waiting, "UPDATE cases SET deadline_at = deadline_at + 1 WHERE", "differs from its last row", nil},
		{"case widened", waiting, "UPDATE cases SET is_full = TRUE WHERE", "differs from its last row", nil},
		{"case closed", waiting, "UPDATE cases SET status = 'complete', closed_at = 5 WHERE", "differs from its last row", nil},
		{"case deleted", waiting, "DELETE FROM cases WHERE", "not in the ledger", nil},
		{"fewer approvals needed", halfApproved, "UPDATE cases SET approvals_needed = 1 WHERE", "differs from its last row", nil},
		{"approval invented", halfApproved, "INSERT INTO approvals SELECT subject, 2, case_no, 'ops-2', listing, at FROM approvals WHERE", "an approval that is not in the chain", nil},
		{"approver renamed", halfApproved, "UPDATE approvals SET name = 'ops-9' WHERE", "an approval of case", nil},
		{"item deleted", held, "DELETE FROM items WHERE no = 1 AND", "an item in photos", nil},
		{"item moved to another purpose", held, "UPDATE items SET purpose = 'account' WHERE", "an item in photos", nil},
	}
	onEachProofLedger(t, func(t *testing.T, newWorld func(*testing.T) *enginetest.World) {
		w := newWorld(t)
		for n, test := range tests {
			test.setUp(w, fmt.Sprintf("W-%02d", n))
		}
		require.Empty(t, verifyAll(w).Broken)
		for n, test := range tests {
			subject := fmt.Sprintf("W-%02d", n)
			forgeLedger(w, test.sql+" subject = $1", subject)
			if test.then != nil {
				test.then(w, subject)
			}
		}
		broken := verifyAll(w).Broken
		require.Len(t, broken, len(tests), faultLines(broken))

		w.Due("untouched")
		w.Sweep()

		assert.Zero(t, w.Kept("untouched"))
		for n, test := range tests {
			assert.Contains(t, broken[n].Reason, test.want, test.name)
			assert.Equal(t, 2, w.Kept(broken[n].Subject), test.name)
			acceptBreakOf(w, broken[n].Subject)
		}
		w.Sweep()
		verdict := verifyAll(w)
		assert.Empty(t, verdict.Broken, "an acceptance settles each of them")
		assert.Len(t, verdict.Accepted, len(tests))
	})
}

func TestLateCompletionCannotBeBackdated(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Sweep()
	forgeLedger(w, "UPDATE cases SET closed_at = erase_after")

	assert.Contains(t, faultLines(verifyAll(w).Broken), "differs from its last row")
}

func TestCaseHiddenAsExemptIsFoundAndShownAgain(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	forgeLedger(w, "UPDATE cases SET status = 'exempt'")

	assert.Contains(t, faultLines(verifyAll(w).Broken), "differs from its last row")
	assert.Equal(t, lifecycle.StatusPending, w.Show("W-1").Cases[0].Status)
}

// A false alarm would block an erasure, so whatever the engine itself does must verify.
func TestHonestHistoriesRaiseNoAlarm(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) {
		w.Options.Policy.Purposes[enginetest.Purpose] = lifecycle.Purpose{Retain: lifecycle.Days(40), Processors: []string{"photos"}, FullErasureWhenLast: true}
	})
	random := rand.New(rand.NewPCG(7, 7))
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	for round := range 30 {
		for range 40 {
			subject := fmt.Sprint("W-", round/2+random.IntN(8))
			err := honestStep(w, subject, pick, w.Ago(random.IntN(4)*random.IntN(15)))
			_, refused := errors.AsType[*lifecycle.Refusal](err)
			if _, unknown := errors.AsType[*sweeper.NotFoundError](err); !refused && !unknown {
				require.NoError(t, err)
			}
		}
		w.Advance(time.Duration(random.IntN(200)) * time.Hour)
		w.Sweep(sweeper.Jobs()...)
		require.Empty(t, verifyAll(w).Broken, "round %d", round)
	}
}

func honestStep(w *enginetest.World, subject string, pick func(...string) string, at lifecycle.Time) (err error) {
	ctx := w.T.Context()
	by := enginetest.Ops()
	purpose := pick(enginetest.Purpose, enginetest.Purpose, "account")
	scope := pick("", enginetest.Purpose)
	event := lifecycle.Event{Subject: subject, At: at, Type: lifecycle.EventType(pick(
		"consent_granted", "consent_granted", "item_added", "item_added", "activity", "consent_withdrawn", "consent_changed", "soft_deleted", "soft_delete_reversed",
		"erasure_requested", "hold_placed", "hold_placed", "hold_released", "hold_released", "hold_released", "approve", "approve", "cancel", "order", "restore"))}
	switch event.Type {
	case lifecycle.ConsentGranted, lifecycle.Activity, lifecycle.ConsentWithdrawn:
		event.Purpose = purpose
	case lifecycle.ItemAdded:
		event.Purpose = enginetest.Purpose
		event.Processor = "photos"
		event.Ref = pick(enginetest.Photo(subject), "shared.jpg")
	case lifecycle.ConsentChanged:
		event.Kind = "flags"
		event.Before = []byte(`{"case":"c_1"}`)
		event.After = []byte(`{"hold_no":1,"item_digest":"x"}`)
	case lifecycle.ErasureRequested:
		event.Trigger = "rtbf"
		event.Purpose = scope
	case lifecycle.HoldPlaced:
		event.Hold = pick("a", `b"\`)
		event.Purpose = scope
		event.Basis = "legal_claims"
		event.Authority = pick("court", "counsel")
	case lifecycle.HoldReleased:
		event.Hold = pick("a", `b"\`)
		event.Authority = pick("court", "counsel")
	case "restore":
		w.PutPhoto(enginetest.Photo(subject))
		return nil
	case "order":
		_, err = w.EraseNow(ctx, by, subject, lifecycle.Order{Purpose: scope, Trigger: "court_order", Operator: "ops-1", Witness: "ops-2"})
		return err
	case "approve", "cancel":
		view, err := w.Subject(ctx, subject)
		if err != nil || len(view.Cases) == 0 {
			return err
		}
		if id := view.Cases[len(view.Cases)-1].ID; event.Type == "approve" {
			_, err = w.Approve(ctx, by, pick("ops-1", "ops-2"), map[string]string{id: ""})
		} else {
			_, err = w.Cancel(ctx, by, "ops-1", "a mistake", []string{id})
		}
		return err
	}
	_, err = w.Record(ctx, by, []lifecycle.Event{event})
	return err
}
