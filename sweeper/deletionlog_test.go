package sweeper_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestTheManifestNeverCallsDeletedWhatIsLeft(t *testing.T) {
	lateVoice := func(w *enginetest.World) {
		w.Sweep()
		w.Account.AddVoice("late")
		w.Send(biometricItem("W-1", "voices", "late", w.Ago(90)))
	}
	restored := func(ref string) func(*enginetest.World) {
		return func(w *enginetest.World) {
			w.Sweep()
			w.PutPhoto(ref)
			require.Equal(w.T, 1, w.Sweep(sweeper.Recheck).Reappeared)
		}
	}
	shareVoice := func(w *enginetest.World) { w.Send(biometricItem("W-2", "voices", "voice-W-1", 0)) }
	latePhoto := func(w *enginetest.World) { w.Send(biometricItem("W-1", "photos", "late.jpg", w.Ago(90))) }
	sweep := func(w *enginetest.World) { w.Sweep() }
	cancel := func(w *enginetest.World) { cancelByOperator(w, w.Show("W-1").Cases[1].ID) }
	type steps = []func(*enginetest.World)
	for name, c := range map[string]struct {
		steps  steps
		leftIn string
	}{
		"a late item":                      {steps{sweep, latePhoto}, "photos"},
		"a late item that is kept":         {steps{lateVoice, cancel}, "voices"},
		"a late item that is erased":       {steps{lateVoice, sweep}, ""},
		"a shared ref":                     {steps{shareVoice, sweep}, "voices"},
		"a shared ref and a later erasure": {steps{shareVoice, lateVoice, sweep}, "voices"},
		"a restored item":                  {steps{restored("W-1/face.jpg")}, "photos"},
		"a restored item that is kept":     {steps{restored("W-1/face.jpg"), cancel}, "photos"},
		"a restored directory":             {steps{restored("W-1/other.jpg")}, "photos"},
		"a restored directory, kept":       {steps{restored("W-1/other.jpg"), cancel}, "photos"},
		"a restored directory, erased":     {steps{restored("W-1/other.jpg"), sweep}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			w := enginetest.New(t)
			w.Due("W-1")
			for _, step := range c.steps {
				step(w)
			}
			consent := biometricConsentOf(w, "W-1")
			assert.Equal(t, map[string]bool{"photos": c.leftIn != "photos", "voices": c.leftIn != "voices"}, consent.DeletionLog.Processors)
			assert.Equal(t, c.leftIn == "", consent.DeletedFromProcessors != 0)
			assert.Equal(t, consent.DeletedFromProcessors, consent.DeletionLog.ProcessedAt)
		})
	}
}

func TestAScrubThatWasLeftToAnotherPurposeIsNotConfirmed(t *testing.T) {
	w := enginetest.New(t, withShopLogins(3, enginetest.Purpose, "account"))
	w.Due("W-1")
	w.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", Purpose: "account", At: w.Ago(90)})
	require.Equal(t, 1, w.Sweep().Completed)
	consent := biometricConsentOf(w, "W-1")
	assert.Equal(t, &sweeper.DeletionLog{Processors: map[string]bool{"photos": true, "voices": true, "shop": false}}, consent.DeletionLog)
	assert.Equal(t, map[string]int{"shop": 1}, consent.Retained)

	w.Send(lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: "W-1", Purpose: "account"})
	w.Advance(30 * enginetest.Day)
	require.Equal(t, 1, w.Sweep().Completed)
	assert.Equal(t, 3, *completionRowsOf(w, "W-1")[1].Meta.RecordsErased)
	assert.Equal(t, w.Now(), biometricConsentOf(w, "W-1").DeletedFromProcessors)
}
