package sweeper_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// holdUntilCalled places a hold on a subject or one of its purposes, and returns a function that releases it.
func holdUntilCalled(w *enginetest.World, subject, purpose string) (release func()) {
	w.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: subject, At: w.Ago(50), Purpose: purpose, Hold: "suit", Basis: "legal_claims", Authority: "court"})
	return func() {
		w.Send(lifecycle.Event{Type: lifecycle.HoldReleased, Subject: subject, At: w.Ago(0), Hold: "suit", Authority: "court"})
		w.Advance(2 * enginetest.Day)
	}
}

func reportPhotoAs(w *enginetest.World, subject, ref string) {
	w.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: subject, At: w.Ago(99), Purpose: enginetest.Purpose, Processor: "photos", Ref: ref})
}

func TestAHoldCoversEverySpellingOfAUUID(t *testing.T) {
	const id = "7c1e4b2a-9d3f-4a6b-8c5d-0e1f2a3b4c5d"
	for _, spelling := range []string{strings.ToUpper(id), strings.ReplaceAll(id, "-", "")} {
		w := enginetest.New(t)
		w.Due(id)
		w.Due("ab")
		holdUntilCalled(w, "AB", "")
		release := holdUntilCalled(w, spelling, "")
		assert.Len(t, dryRunOf(w).Erase, 1)
		report := w.Sweep()
		require.Empty(t, report.Errors)
		assert.Equal(t, map[string]int{"on_hold": 1}, report.Skipped)
		assert.Equal(t, 2, w.Kept(id))
		assert.Zero(t, w.Kept("ab"), "other ids that differ in letter case may be two people")

		release()
		w.Sweep()
		assert.Zero(t, w.Kept(id))
	}
}

func TestAHoldCoversWhatOthersReportedInItsSubjectsDirectory(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	for _, ref := range []string{"held/scan.jpg", "account-held/scan.jpg"} {
		w.PutPhoto(ref)
		reportPhotoAs(w, "W-1", ref)
	}
	release := holdUntilCalled(w, "held", "")
	holdUntilCalled(w, "account-held", "account")
	assert.Empty(t, w.Sweep().Errors)
	assert.True(t, w.HasPhoto("held/scan.jpg"))
	assert.False(t, w.HasPhoto("account-held/scan.jpg"), "the held purpose does not use the directory")
	assert.Zero(t, w.Kept("W-1"))

	release()
	w.Sweep(sweeper.Recheck)
	assert.Empty(t, w.Sweep().Errors)
	assert.False(t, w.HasPhoto("held/scan.jpg"))
}

func TestAHoldCoversAFileWhoseRefWasMisspelled(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Collect("held", w.Ago(100))
	reported := map[string]string{"W-1/our photo.jpg": "W-1/our%20photo.jpg", "shared/Zoe\u0308.jpg": "shared/Zo\u00eb.jpg"}
	for file, ref := range reported {
		w.PutPhoto(file)
		reportPhotoAs(w, "held", ref)
	}
	reportPhotoAs(w, "W-1", "shared/Zoe\u0308.jpg")
	holdUntilCalled(w, "held", "")
	assert.Empty(t, w.Sweep().Errors)
	assert.Zero(t, w.Kept("W-1"))
	for file := range reported {
		assert.True(t, w.HasPhoto(file), file)
	}
}
