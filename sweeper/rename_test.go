package sweeper_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// copyOptions gives the world options of its own, so that an engine that is open keeps the old ones.
func copyOptions(w *enginetest.World) *lifecycle.Policy {
	policy := *w.Options.Policy
	policy.Purposes = maps.Clone(policy.Purposes)
	policy.Processors = maps.Clone(policy.Processors)
	w.Options.Policy = &policy
	w.Options.Processors = maps.Clone(w.Options.Processors)
	return &policy
}

func renamePurpose(w *enginetest.World, old, name string, renamedFrom ...string) {
	policy := copyOptions(w)
	purpose := policy.Purposes[old]
	purpose.RenamedFrom = renamedFrom
	delete(policy.Purposes, old)
	policy.Purposes[name] = purpose
}

func renameProcessor(w *enginetest.World, old, name string) {
	policy := copyOptions(w)
	processor := policy.Processors[old]
	processor.RenamedFrom = []string{old}
	policy.Processors[name] = processor
	w.Options.Processors[name] = w.Options.Processors[old]
	delete(policy.Processors, old)
	delete(w.Options.Processors, old)
	for key, purpose := range policy.Purposes {
		if at := slices.Index(purpose.Processors, old); at >= 0 {
			purpose.Processors = slices.Replace(slices.Clone(purpose.Processors), at, at+1, name)
			policy.Purposes[key] = purpose
		}
	}
}

func checkProblems(w *enginetest.World) (problems string) {
	w.T.Helper()
	findings, err := w.Check(w.T.Context())
	require.NoError(w.T, err)
	for _, finding := range findings {
		if finding.Problem != "" {
			problems += finding.Key + ": " + finding.Problem + "\n"
		}
	}
	return problems
}

func TestRenamingCarriesConsentsItemsHoldsAndApprovals(t *testing.T) {
	onEachProofLedger(t, func(t *testing.T, newWorld func(*testing.T) *enginetest.World) {
		w := newWorld(t)
		done := w.Due("done")
		w.Sweep()
		w.Collect("live", w.Ago(100))
		w.Due("held")
		w.Send(claimsHold("held", enginetest.Purpose))
		w.Collect("approved", w.Ago(100))
		request := w.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: "approved", Trigger: "rtbf", Purpose: enginetest.Purpose})[0].Case
		approveAsOne(w, "ops-1", request)
		approveAsOne(w, "ops-2", request)
		w.PutPhoto("group.jpg")
		w.Send(biometricItem("live", "photos", "group.jpg", w.Ago(99)))

		renamePurpose(w, enginetest.Purpose, "face", enginetest.Purpose)
		renameProcessor(w, "photos", "x-pictures")
		w.Reopen()

		require.Empty(t, checkProblems(w))
		require.Equal(t, sweeper.Verdict{OK: true, Subjects: 4, Rows: verifyAll(w).Rows, Broken: []sweeper.Fault{}, Accepted: []sweeper.Fault{}}, *verifyAll(w))
		repeat := lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "done", At: w.Ago(100), Purpose: "face", Processor: "x-pictures", Ref: enginetest.Photo("done")}
		assert.True(t, w.Send(repeat)[0].Duplicate, "an event is recognised under its new names")
		w.Send(
			lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "other", At: w.Ago(99), Purpose: "face", Processor: "x-pictures", Ref: "group.jpg"},
			lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: "other", At: w.Ago(31), Purpose: "face"},
		)
		assert.Equal(t, 2, w.Sweep().Completed)
		assert.Equal(t, []int{2, 2, 0}, []int{w.Kept("live"), w.Kept("held"), w.Kept("approved")})
		assert.True(t, w.HasPhoto("group.jpg"), "holders from before and after the renaming share a file")

		w.Withdraw("live", w.Ago(31)) // the application still uses the old name
		w.PutPhoto(enginetest.Photo("done"))
		w.Sweep(sweeper.Recheck, sweeper.Cleanup)
		assert.Zero(t, w.Kept("live")+w.Kept("done"))
		_, err := w.Evidence(t.Context(), done)
		require.NoError(t, err)

		renamePurpose(w, "face", enginetest.Purpose, "face")
		renameProcessor(w, "x-pictures", "photos")
		w.Reopen()
		w.Send(lifecycle.Event{Type: lifecycle.HoldReleased, Subject: "held", Hold: claimsHold("", "").Hold, Authority: "court"})
		assert.Equal(t, 1, w.Sweep().Completed)
		assert.Empty(t, verifyAll(w).Broken)
		for _, processor := range statusNow(w).Processors {
			assert.Zero(t, processor.Items, processor.Name)
			assert.GreaterOrEqual(t, processor.Erasures["deleted"], 4, processor.Name)
		}
	})
}

func TestAPurposeThatDisappearsFailsTheCheckUntilItIsCarriedOver(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(100))
	w.Send(claimsHold("W-2", enginetest.Purpose))
	renamePurpose(w, enginetest.Purpose, "face")
	w.Reopen()
	assert.Contains(t, checkProblems(w), "purposes.biometric: is not in the configuration, but the ledger has 2 live items and 1 holds")
	w.Send(lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: "W-1", At: w.Ago(31), Purpose: "face"})
	w.Sweep()
	require.True(t, w.Account.HasVoice(enginetest.Voice("W-1")))

	renamePurpose(w, "face", "face", enginetest.Purpose)
	w.Reopen()
	w.Sweep()

	assert.Empty(t, checkProblems(w))
	assert.Zero(t, w.Kept("W-1"), "the withdrawal under the new name covers the items of the old one")
	assert.Empty(t, verifyAll(w).Broken)
}

func TestRenamingSignsNoEdit(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Send(claimsHold("W-1", ""))
	forgeLedger(w, "DELETE FROM holds")
	renamePurpose(w, enginetest.Purpose, "face", enginetest.Purpose)
	w.Reopen()

	w.Sweep()

	assert.Equal(t, 2, w.Kept("W-1"))
	assert.Equal(t, 1, verifyAll(w).BrokenCount)
}

func TestOldNamesAreRefusedAfterARenaming(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	old := w.Options
	renamePurpose(w, enginetest.Purpose, "face", enginetest.Purpose)
	renamed, err := sweeper.Open(t.Context(), w.Options)
	require.NoError(t, err)
	require.NoError(t, renamed.Close())

	_, err = w.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{})
	require.ErrorContains(t, err, "reload or restart")
	assert.Equal(t, 2, w.Kept("W-1"))
	_, err = sweeper.Open(t.Context(), old)
	require.ErrorContains(t, err, "purposes.biometric: has been renamed to face")
}

func TestTwoPlacesDoNotBecomeOneProcessor(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	policy := copyOptions(w)
	photos := policy.Processors["photos"]
	photos.RenamedFrom = []string{"voices"}
	policy.Processors["photos"] = photos
	delete(policy.Processors, "voices")

	_, err := sweeper.Open(t.Context(), w.Options)

	require.ErrorContains(t, err, "voices was pinned to another place")
}

func TestARenamingDoesNotHideACutRetain(t *testing.T) {
	w := enginetest.New(t, expiryWithoutApproval)
	w.Collect("W-1", w.Ago(100))
	setRetain(w, lifecycle.Days(3))
	renamePurpose(w, enginetest.Purpose, "face", enginetest.Purpose)
	w.Reopen()

	assert.Equal(t, "over_cap", w.Sweep().Stopped)
}
