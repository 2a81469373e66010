package sweeper_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/manual"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestAnItemAddedAfterTheApprovalsNeedsThemAgain(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(100))
	id := w.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: "W-1", Trigger: "rtbf"})[0].Case
	approve := func(name, listing string) error {
		_, err := w.Approve(t.Context(), enginetest.Ops(), name, map[string]string{id: listing})
		return err
	}
	shown := w.Show("W-1").Cases[0].Listing
	require.NoError(t, approve("ops-1", shown))
	require.NoError(t, approve("ops-2", shown))
	w.Send(biometricItem("W-1", "voices", "late", w.Ago(90)))

	assert.Equal(t, map[string]int{"needs_approval": 1}, w.Sweep().Skipped)
	require.ErrorContains(t, approve("ops-1", shown), "plan_changed")
	assert.Equal(t, 2, w.Kept("W-1"))
	require.NoError(t, approve("ops-1", ""))
	require.NoError(t, approve("ops-2", ""))
	assert.Equal(t, 1, w.Sweep().Completed)
}

func TestABrokenChainStopsOnlyItsSubjectUntilItIsAccepted(t *testing.T) {
	const unguard = "DROP TRIGGER audit_rows_no_update; DROP TRIGGER audit_rows_no_delete;"
	for name, damage := range map[string]string{
		"a changed row":    unguard + "UPDATE audit_rows SET body = replace(body, 'test', 'tset') WHERE seq = 2",
		"a missing row":    unguard + "DELETE FROM audit_rows WHERE seq = 2",
		"a missing end":    unguard + "DELETE FROM audit_rows WHERE seq = 6",
		"no rows":          unguard + "DELETE FROM audit_rows WHERE subject = 'W-1'",
		"a shortened wait": "UPDATE cases SET erase_after = 1 WHERE subject = 'W-1'",
		"a missing hold":   "DELETE FROM holds",
		"a missing item":   "DELETE FROM items WHERE subject = 'W-1' AND no = 1",
	} {
		t.Run(name, func(t *testing.T) {
			w := enginetest.New(t)
			w.Due("W-1")
			w.Send(claimsHold("W-1", ""), claimsRelease("W-1"))
			w.Due("W-2")
			execInFile(t, w.Options.Ledger, damage)

			assert.Equal(t, "chain_broken", dryRunOf(w).Skip[0].Reason)
			report := w.Sweep()
			assert.Equal(t, []int{1, 1, 2, 0}, []int{report.Completed, report.Failed, w.Kept("W-1"), w.Kept("W-2")})
			assert.Equal(t, "chain_broken", report.Errors[0].Reason)

			_, err := w.AcceptBreak(t.Context(), enginetest.Ops(), "ops-1", "a restore", "W-2")
			require.ErrorContains(t, err, "chain_intact")
			_, err = w.AcceptBreak(t.Context(), enginetest.Ops(), "ops-1", " ", "W-1")
			require.ErrorContains(t, err, "reason")
			_, err = w.AcceptBreak(t.Context(), enginetest.Ops(), "ops-1", "a restore", "W-1")
			require.NoError(t, err)
			assert.Equal(t, []int{1, 0}, []int{w.Sweep().Completed, w.Kept("W-1")})
			trail, err := w.Trail(t.Context(), "W-1")
			require.NoError(t, err)
			assert.Equal(t, []bool{false, true}, []bool{trail.ChainVerified, trail.BreakAccepted})
			assert.Equal(t, "chain_accepted", trail.AuditLog[len(trail.AuditLog)-3].Kind())
		})
	}
}

func TestDamageAfterAnAcceptedBreakIsANewBreak(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	execInFile(t, w.Options.Ledger, "DROP TRIGGER audit_rows_no_delete; DELETE FROM audit_rows WHERE seq = 2")
	_, err := w.AcceptBreak(t.Context(), enginetest.Ops(), "ops-1", "a restore", "W-1")
	require.NoError(t, err)
	execInFile(t, w.Options.Ledger, "DELETE FROM audit_rows WHERE seq = 3")
	assert.Equal(t, []int{1, 2}, []int{w.Sweep().Failed, w.Kept("W-1")})
}

func withPaperArchive(w *enginetest.World) {
	w.AddProcessor("archive", &manual.Settings{Instructions: "Shred the folder"})
	w.Options.Policy.Purposes[enginetest.Purpose] = lifecycle.Purpose{Processors: []string{"photos", "voices", "archive"}}
}

func TestAManualTaskKeepsItsCaseOpenUntilItIsConfirmed(t *testing.T) {
	w := enginetest.New(t, withPaperArchive)
	id := w.Due("W-1")
	w.Send(biometricItem("W-1", "archive", "own", w.Ago(90)), biometricItem("W-1", "archive", "shared", w.Ago(90)), biometricItem("W-2", "archive", "shared", 0))
	report := w.Sweep()
	assert.Equal(t, []int{0, 0, 0}, []int{report.Completed, report.Failed, w.Kept("W-1")})
	waiting := w.Show("W-1").Cases[0]
	assert.Equal(t, []any{new("needs_confirmation"), true}, []any{waiting.Reason, waiting.Overdue})
	assert.Zero(t, biometricConsentOf(w, "W-1").DeletedFromProcessors)

	_, err := w.Confirm(t.Context(), enginetest.Ops(), "ops-1", id, "voices")
	require.ErrorAs(t, err, new(*sweeper.InputError))
	confirmed, err := w.Confirm(t.Context(), enginetest.Ops(), "ops-1", id, "archive")
	require.NoError(t, err)
	assert.Equal(t, lifecycle.StatusComplete, confirmed.Status)
	assert.Contains(t, w.Kinds("W-1"), "manual_confirmation")
	assert.Equal(t, map[string]int{"archive": 1}, completionRowsOf(w, "W-1")[0].Meta.Retained)
}

func TestEveryVetoRefusesAConfirmation(t *testing.T) {
	for reason, veto := range map[string]func(*enginetest.World, string){
		"waiting":     func(w *enginetest.World, _ string) { w.Advance(-2 * enginetest.Day) },
		"on_hold":     func(w *enginetest.World, _ string) { w.Send(claimsHold("W-1", "")) },
		"paused":      func(w *enginetest.World, _ string) { pauseByOperator(w) },
		"case_closed": func(w *enginetest.World, id string) { cancelByOperator(w, id) },
		"chain_broken": func(w *enginetest.World, _ string) {
			execInFile(w.T, w.Options.Ledger, "UPDATE cases SET erase_after = 1")
		},
	} {
		w := enginetest.New(t, withPaperArchive)
		id := w.Due("W-1")
		veto(w, id)
		_, err := w.Confirm(t.Context(), enginetest.Ops(), "ops-1", id, "archive")
		assert.ErrorContains(t, err, reason)
	}
}
