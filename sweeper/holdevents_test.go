package sweeper_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func suitAgainst(subject string) lifecycle.Event {
	return lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: subject, Hold: "suit", Basis: "legal_claims", Authority: "counsel"}
}

func TestRecordHoldNeedsAKnownSubject(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(10))
	_, err := w.RecordHold(t.Context(), enginetest.Ops(), suitAgainst("w-1"))
	require.ErrorAs(t, err, new(*sweeper.NotFoundError))
	_, err = w.Subject(t.Context(), "w-1")
	require.ErrorAs(t, err, new(*sweeper.NotFoundError), "the refusal created nobody")
	_, err = w.RecordHold(t.Context(), enginetest.Ops(), lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1"})
	require.ErrorAs(t, err, new(*sweeper.InputError))

	receipt, err := w.RecordHold(t.Context(), enginetest.Ops(), suitAgainst("W-1"))
	require.NoError(t, err)
	assert.Empty(t, receipt.Warning)
	assert.Len(t, w.Show("W-1").Holds, 1)
}

func TestAHoldOnAnUnknownSubjectWarnsAndNamesTheOtherSpelling(t *testing.T) {
	w := enginetest.New(t)
	for known, typed := range map[string]string{
		"3f2b8c1e-5a47-4d09-9e61-0c7d2a9b4f10": "3F2B8C1E5A474D099E610C7D2A9B4F10", "7": "007", "W-1": "W-1 ", "zoë": "zoe\u0308",
	} {
		w.Send(lifecycle.Event{Type: lifecycle.SubjectCreated, Subject: known, At: w.Ago(10)})
		assert.Contains(t, w.Send(suitAgainst(typed))[0].Warning, `"`+known+`" differs only in spelling`)
		assert.Contains(t, w.Send(suitAgainst(typed))[0].Warning, "unknown subject", "a repeat warns again")
		assert.Empty(t, w.Send(suitAgainst(known))[0].Warning)
	}
	assert.Equal(t, `hold_placed names the unknown subject "W-10", so the hold keeps nothing yet`, w.Send(suitAgainst("W-10"))[0].Warning)
}

// eventList is an import that has already been read.
type eventList []lifecycle.Event

func (l eventList) Each(visit func(lifecycle.Event, string, int) error) error {
	for i, event := range l {
		if err := visit(event, "events.jsonl", i+1); err != nil {
			return err
		}
	}
	return nil
}

func TestAnImportWarnsOfStrayHoldsAndContradictedProvenance(t *testing.T) {
	w := enginetest.New(t)
	w.Send(lifecycle.Event{Type: lifecycle.SubjectCreated, Subject: "ab", At: w.Ago(10), CreatedByKind: "self"})
	assert.Equal(t, "ab", *w.Show("ab").Manifest.CreatedByID)
	events := eventList{
		suitAgainst("AB"),
		{Type: lifecycle.SubjectCreated, Subject: "ab", At: w.Ago(5), CreatedByKind: "self", CreatedByID: "ab"},
		{Type: lifecycle.SubjectCreated, Subject: "ab", At: w.Ago(4), CreatedByKind: "staff", CreatedByID: "ops-1"},
		suitAgainst("new"),
		{Type: lifecycle.ConsentGranted, Subject: "new", Purpose: enginetest.Purpose},
	}
	for _, dryRun := range []bool{true, false} {
		report, err := w.Import(t.Context(), enginetest.Ops(), events, sweeper.ImportOptions{DryRun: dryRun})
		require.NoError(t, err)
		require.Len(t, report.Warnings, 2)
		assert.Regexp(t, `^events.jsonl:3: .*"staff".* but "self" and "ab" are recorded`, report.Warnings[0])
		assert.Regexp(t, `unknown subject "AB".*"ab" differs`, report.Warnings[1])
	}
	assert.Equal(t, "self", *w.Show("ab").Manifest.CreatedByKind)
}

func TestALateErasuresBackupWindowCountsFromNow(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(400))
	receipt := w.Send(lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: "W-1", Purpose: enginetest.Purpose, At: w.Ago(300)})[0]
	assert.Equal(t, w.Ago(270), receipt.ScheduledDeletionAt)
	assert.Equal(t, w.Ago(-30), receipt.BackupWindowExpiresAt)
}
