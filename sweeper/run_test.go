package sweeper_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/elevenlabs/elevenlabstest"
	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestTheMainJobOnEachLedger(t *testing.T) {
	t.Run("sqlite", func(t *testing.T) { mainJob(t, func(*enginetest.World) {}) })
	t.Run("postgres", func(t *testing.T) {
		server := testserver.Postgres(t)
		mainJob(t, func(w *enginetest.World) { w.Options.Ledger = server.NewDatabase(w.T) })
	})
}

func mainJob(t *testing.T, ledger func(*enginetest.World)) {
	for name, test := range map[string]func(*testing.T, *enginetest.World){
		"a withdrawal is erased after its wait":      withdrawalIsErasedAfterItsWait,
		"soft deletes are finalized once":            softDeletesAreFinalizedOnce,
		"a reversal leaves its phases in order":      reversalLeavesItsPhasesInOrder,
		"an expired consent needs two approvals":     expiredConsentNeedsTwoApprovals,
		"a failed voice holds up nothing else":       failedVoiceHoldsUpNothingElse,
		"a new consent is safe from an old erasure":  newConsentIsSafeFromAnOldErasure,
		"a missed deadline shows with no job to run": missedDeadlineShows,
	} {
		t.Run(name, func(t *testing.T) { test(t, enginetest.New(t, ledger)) })
	}
}

func withdrawalIsErasedAfterItsWait(t *testing.T, w *enginetest.World) {
	id := w.Due("W-1")
	w.PutPhoto("W-1/forgotten.jpg")
	w.Collect("W-10", w.Ago(100))
	w.Withdraw("W-10", w.Ago(29))

	report := w.Sweep()
	assert.Equal(t, 1, report.Completed)
	assert.Empty(t, report.Errors)
	assert.Zero(t, w.Kept("W-1"))
	assert.False(t, w.HasPhoto("W-1"))
	assert.Equal(t, 2, w.Kept("W-10"))
	assert.Contains(t, w.Vendor.Calls(), elevenlabstest.Call{Method: http.MethodDelete, Path: "/v1/voices/voice-W-1", Key: enginetest.APIKey})

	consent := w.Show("W-1").Manifest.Consent["biometric"]
	assert.Equal(t, w.Now(), consent.DeletedFromProcessors)
	assert.Equal(t, &sweeper.DeletionLog{Processors: map[string]bool{"photos": true, "voices": true}, ProcessedAt: w.Now()}, consent.DeletionLog)
	assert.Nil(t, w.Show("W-10").Manifest.Consent["biometric"].DeletionLog)
	assert.Equal(t, []string{"consent_granted", "item_added", "item_added", "consent_withdrawn", "erasure_intent", "biometric_erasure"}, w.Kinds("W-1"))

	rows := w.Rows("W-1")
	done := rows[5]
	assert.Equal(t, "erased", done.Result)
	assert.Equal(t, []string{id, report.ID}, []string{done.Meta.Case, done.Meta.BatchID})
	assert.Equal(t, map[string]int{"photos": 2, "voices": 1}, done.Meta.CascadeSummary)
	assert.Equal(t, audit.Proof([]string{rows[1].Meta.ItemDigest, rows[2].Meta.ItemDigest}), done.Meta.ErasureProof)
}

func softDeletesAreFinalizedOnce(t *testing.T, w *enginetest.World) {
	for subject, day := range map[string]int{"P-0": 0, "P-2": 2, "P-32": 32} {
		w.Collect(subject, w.Ago(100))
		w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: subject, At: w.Ago(35 - day)})
	}
	assert.Zero(t, w.Sweep(sweeper.Cleanup).Completed)
	assert.Equal(t, 2, w.Sweep().Completed)
	assert.Equal(t, w.Now(), w.Show("P-2").Manifest.ScrubbedAt)
	assert.Equal(t, "soft_deleted", w.Show("P-32").Manifest.Status)
	assert.Equal(t, []int{0, 0, 2}, []int{w.Kept("P-0"), w.Kept("P-2"), w.Kept("P-32")})

	roots := func() []string {
		return []string{w.Show("P-0").ChainRoot, w.Show("P-2").ChainRoot, w.Show("P-32").ChainRoot}
	}
	before := roots()
	assert.Zero(t, w.Sweep().Completed)
	assert.Equal(t, before, roots())
}

func reversalLeavesItsPhasesInOrder(t *testing.T, w *enginetest.World) {
	w.Collect("P-1", w.Ago(100))
	w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "P-1", At: w.Ago(50)})
	w.Send(lifecycle.Event{Type: lifecycle.SoftDeleteReversed, Subject: "P-1", At: w.Ago(45)})
	assert.Zero(t, w.Sweep().Completed)
	w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "P-1", At: w.Ago(40)})
	assert.Equal(t, 1, w.Sweep().Completed)
	var phases []string
	for _, row := range w.Rows("P-1") {
		if row.Accessor.Kind == "person_erasure" {
			phases = append(phases, row.Meta.Phase)
		}
	}
	assert.Equal(t, []string{"soft_delete", "soft_delete_reversed", "soft_delete", "hard_erase"}, phases)
}

func expiredConsentNeedsTwoApprovals(t *testing.T, w *enginetest.World) {
	w.Collect("W-1", w.Ago(3*366))
	w.Collect("W-2", w.Ago(3*365-1))
	assert.Equal(t, 1, w.Sweep().Flagged)
	assert.Zero(t, w.Sweep().Flagged)
	cases, _, err := w.Cases(t.Context(), sweeper.CaseFilter{}, sweeper.Page{})
	require.NoError(t, err)
	require.Len(t, cases, 1)
	approve := func(name string) error {
		_, err := w.Approve(t.Context(), enginetest.Ops(), name, map[string]string{cases[0].ID: cases[0].Listing})
		return err
	}
	require.NoError(t, approve("ops-1"))
	require.ErrorContains(t, approve(" OPS-1"), "same_approver")
	assert.Equal(t, map[string]int{"needs_approval": 1}, w.Sweep().Skipped)
	assert.Equal(t, 2, w.Kept("W-1"))

	require.NoError(t, approve("ops-2"))
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Equal(t, []int{0, 2}, []int{w.Kept("W-1"), w.Kept("W-2")})
	rows := w.Rows("W-1")
	assert.Equal(t, "trigger=retention_expiry operator=ops-1 witness=ops-2", rows[len(rows)-1].Accessor.Purpose)
	assert.Equal(t, "expired", w.Show("W-1").Manifest.Consent["biometric"].Status)
}

func failedVoiceHoldsUpNothingElse(t *testing.T, w *enginetest.World) {
	id := w.Due("W-1")
	w.Due("W-2")
	w.Vendor.Fail("voice-W-1", http.StatusInternalServerError)

	report := w.Sweep()
	assert.Equal(t, []int{1, 1}, []int{report.Completed, report.Failed})
	require.Len(t, report.Errors, 1)
	assert.Equal(t, []string{id, "voices_delete_failed"}, []string{report.Errors[0].Case, report.Errors[0].Reason})
	assert.False(t, w.HasPhoto(enginetest.Photo("W-1")))
	assert.Zero(t, w.Kept("W-2"))
	trail := w.Show("W-1")
	assert.Equal(t, lifecycle.StatusInProgress, trail.Cases[0].Status)
	assert.Zero(t, trail.Manifest.Consent["biometric"].DeletedFromProcessors)

	assert.Equal(t, 1, w.Sweep().Failed)
	assert.Equal(t, trail.ChainRoot, w.Show("W-1").ChainRoot, "the same failure again writes no row")

	w.Vendor.Fail("voice-W-1", 0)
	report = w.Sweep()
	assert.Equal(t, []int{1, 0, 0}, []int{report.Completed, report.Failed, w.Kept("W-1")})
}

func newConsentIsSafeFromAnOldErasure(t *testing.T, w *enginetest.World) {
	w.Due("W-1")
	require.Equal(t, 1, w.Sweep().Completed)
	first := w.Show("W-1").AuditLog

	w.Advance(enginetest.Day)
	w.Collect("W-1", w.Now())
	w.Advance(40 * enginetest.Day)
	report := w.Sweep(sweeper.Recheck, sweeper.Retention, sweeper.Cleanup)
	assert.Equal(t, []int{0, 0, 2}, []int{report.Reappeared, report.Completed, w.Kept("W-1")})
	trail := w.Show("W-1")
	assert.Equal(t, first, trail.AuditLog[:len(first)])
	assert.Len(t, trail.AuditLog, len(first)+3)
	assert.Equal(t, "granted", trail.Manifest.Consent["biometric"].Status)
	refusal, err := w.Access(t.Context(), "W-1", "biometric")
	require.NoError(t, err)
	assert.Empty(t, refusal)
}

func missedDeadlineShows(t *testing.T, w *enginetest.World) {
	w.Due("W-1")
	w.Collect("W-2", w.Ago(100))
	w.Withdraw("W-2", w.Ago(28))
	status, err := w.Status(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []int{2, 1, 0}, []int{status.Open, status.Overdue, status.AtRisk})
	cases, _, err := w.Cases(t.Context(), sweeper.CaseFilter{Overdue: true}, sweeper.Page{})
	require.NoError(t, err)
	require.Len(t, cases, 1)
	assert.Equal(t, "W-1", cases[0].Subject)

	plan, err := w.Plan(t.Context(), sweeper.RunOptions{}, 0)
	require.NoError(t, err)
	require.Len(t, plan.Erase, 1)
	assert.Equal(t, 2, plan.Erase[0].Items)
	w.Sweep()
	status, err = w.Status(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []int{1, 0}, []int{status.Open, status.Overdue})
}
