package sweeper_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func doubtKinds(w *enginetest.World) (kinds []lifecycle.DoubtKind) {
	doubts, _, err := w.Doubts(w.T.Context(), sweeper.Page{})
	require.NoError(w.T, err)
	for _, doubt := range doubts {
		kinds = append(kinds, doubt.Kind)
	}
	return kinds
}

func dated(kind lifecycle.EventType, subject string, at lifecycle.Time) lifecycle.Event {
	return lifecycle.Event{Type: kind, Subject: subject, At: at}
}

func ofBiometric(kind lifecycle.EventType, subject string, at lifecycle.Time) lifecycle.Event {
	return lifecycle.Event{Type: kind, Subject: subject, At: at, Purpose: enginetest.Purpose}
}

func sendRefusedGrant(w *enginetest.World, subject string, at lifecycle.Time) {
	_, err := w.Record(w.T.Context(), enginetest.Ops(), []lifecycle.Event{ofBiometric(lifecycle.ConsentGranted, subject, at)})
	require.ErrorAs(w.T, err, new(*lifecycle.Refusal))
}

// contradictedWorld has the subject W-1, who was deleted 31 days ago and consented again since.
func contradictedWorld(t *testing.T) *enginetest.World {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(100))
	w.Send(dated(lifecycle.SoftDeleted, "W-1", w.Ago(31)))
	sendRefusedGrant(w, "W-1", w.Ago(2))
	require.Equal(t, []lifecycle.DoubtKind{lifecycle.AliveAfterDeletion}, doubtKinds(w))
	require.Equal(t, map[string]int{lifecycle.ReasonInDoubt: 1}, w.Sweep().Skipped)
	require.Equal(t, 2, w.Kept("W-1"))
	return w
}

func TestADismissedDoubtLetsTheErasureGoOnUntilTheNextContradiction(t *testing.T) {
	w := contradictedWorld(t)
	dismiss := func() {
		decisions, err := w.DismissDoubts(t.Context(), enginetest.Ops(), "ops-1", "a test account", map[string]string{"W-1": ""})
		require.NoError(t, err)
		assert.Equal(t, 2, decisions[0].Cases[0].Items)
	}
	dismiss()
	sendRefusedGrant(w, "W-1", w.Ago(2))
	assert.Empty(t, doubtKinds(w), "the same grant is nothing new")
	sendRefusedGrant(w, "W-1", w.Ago(1))
	assert.Zero(t, w.Sweep().Completed)

	dismiss()
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Zero(t, w.Kept("W-1"))
	assert.Contains(t, w.Kinds("W-1"), lifecycle.KindDoubtDismissed)
}

func TestAnUpheldDoubtCallsTheDeletionOff(t *testing.T) {
	w := contradictedWorld(t)
	_, err := w.UpholdDoubts(t.Context(), enginetest.Ops(), "ops-1", "restored", map[string]string{"W-1": "what was shown before"})
	require.ErrorContains(t, err, lifecycle.CodePlanChanged)
	_, err = w.UpholdDoubts(t.Context(), enginetest.Ops(), "ops-1", "restored", map[string]string{"W-1": ""})
	require.NoError(t, err)
	w.Send(ofBiometric(lifecycle.ConsentGranted, "W-1", w.Ago(2)))
	assert.Zero(t, w.Sweep().Completed)
	assert.Equal(t, "active", w.Show("W-1").Manifest.Status)

	_, err = w.UpholdDoubts(t.Context(), enginetest.Ops(), "ops-1", "again", map[string]string{"W-1": ""})
	assert.ErrorContains(t, err, lifecycle.CodeNoDoubt)
}

func TestALaterDemandEndsADoubtButKeepsItsOwnWait(t *testing.T) {
	w := contradictedWorld(t)
	w.Send(dated(lifecycle.SoftDeleted, "W-1", w.Ago(1)))
	assert.Empty(t, doubtKinds(w))
	assert.Zero(t, w.Sweep().Completed)
	w.Advance(29 * enginetest.Day)
	assert.Equal(t, 2, w.Sweep().Completed)
	assert.Zero(t, w.Kept("W-1"))
}

func TestTheNextOwnerOfAnErasedIDKeepsTheirData(t *testing.T) {
	for _, sign := range []lifecycle.EventType{lifecycle.SubjectCreated, lifecycle.Activity, lifecycle.ConsentGranted} {
		w := enginetest.New(t)
		w.Collect("W-1", w.Ago(100))
		w.Send(dated(lifecycle.SoftDeleted, "W-1", w.Ago(31)))
		require.Equal(t, 1, w.Sweep().Completed)
		w.Advance(time.Hour)
		switch sign {
		case lifecycle.ConsentGranted:
			sendRefusedGrant(w, "W-1", w.Ago(0))
		case lifecycle.Activity:
			w.Send(ofBiometric(sign, "W-1", w.Ago(0)))
		default:
			w.Send(dated(sign, "W-1", w.Ago(0)))
		}
		assert.Empty(t, doubtKinds(w), "nothing has been found yet")
		w.PutPhoto(enginetest.Photo("W-1"))
		w.Sweep(sweeper.Recheck, sweeper.Cleanup)
		require.Equal(t, []lifecycle.DoubtKind{lifecycle.AliveAfterErasure}, doubtKinds(w), sign)

		_, err := w.UpholdDoubts(t.Context(), enginetest.Ops(), "ops-1", "a new person", map[string]string{"W-1": ""})
		require.NoError(t, err)
		w.Sweep(sweeper.Recheck, sweeper.Cleanup)
		assert.Empty(t, doubtKinds(w))
		assert.True(t, w.HasPhoto(enginetest.Photo("W-1")))

		w.Advance(time.Hour)
		w.Send(dated(lifecycle.SoftDeleted, "W-1", w.Ago(0)))
		w.Advance(30 * enginetest.Day)
		assert.Equal(t, 1, w.Sweep().Completed)
		assert.False(t, w.HasPhoto(enginetest.Photo("W-1")))
	}
}

func TestPlaceholderDatesEraseNobody(t *testing.T) {
	placeholder := lifecycle.At(time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC))
	for name, events := range map[string]func(w *enginetest.World) []lifecycle.Event{
		"deleted before the creation": func(w *enginetest.World) []lifecycle.Event {
			return []lifecycle.Event{dated(lifecycle.SubjectCreated, "W-1", w.Ago(50)), dated(lifecycle.SoftDeleted, "W-1", w.Ago(52))}
		},
		"withdrawn at a placeholder": func(*enginetest.World) []lifecycle.Event {
			return []lifecycle.Event{ofBiometric(lifecycle.ConsentWithdrawn, "W-1", placeholder)}
		},
		"expired before the grant": func(w *enginetest.World) []lifecycle.Event {
			grant := ofBiometric(lifecycle.ConsentGranted, "W-1", w.Ago(50))
			grant.RetentionUntil = w.Ago(5000)
			return []lifecycle.Event{grant}
		},
	} {
		w := enginetest.New(t)
		w.PutPhoto("W-1/face.jpg")
		w.Send(events(w)...)
		assert.Equal(t, map[string]int{lifecycle.ReasonInDoubt: 1}, w.Sweep().Skipped, name)
		assert.Equal(t, []lifecycle.DoubtKind{lifecycle.ImpossibleDates}, doubtKinds(w), name)
		assert.True(t, w.HasPhoto("W-1/face.jpg"), name)
	}
}

func TestALaterConsentTakesOverWhatIsFoundAgain(t *testing.T) {
	for _, foundFirst := range []bool{false, true} {
		w := enginetest.New(t)
		w.Due("W-1")
		w.Sweep()
		w.Advance(time.Hour)
		w.Account.AddVoice(enginetest.Voice("W-1"))
		if foundFirst {
			require.Equal(t, 1, w.Sweep(sweeper.Recheck).Reappeared)
		}
		w.Send(ofBiometric(lifecycle.ConsentGranted, "W-1", w.Ago(0)))
		w.Sweep(sweeper.Recheck, sweeper.Cleanup)
		assert.Equal(t, 1, w.Kept("W-1"))
		assert.Len(t, w.Show("W-1").Manifest.Items, 1)

		w.Withdraw("W-1", w.Ago(0))
		w.Advance(30 * enginetest.Day)
		w.Sweep()
		assert.Zero(t, w.Kept("W-1"))
	}
}

func TestARepeatedWithdrawalLooksAgain(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(100))
	w.Withdraw("W-1", w.Ago(60))
	w.Sweep()
	w.Account.AddVoice(enginetest.Voice("W-1"))
	w.Withdraw("W-1", w.Ago(31))
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Zero(t, w.Kept("W-1"))
}

func TestAHoldProtectsWhatWasRetainedAndItsReleaseErasesIt(t *testing.T) {
	w := enginetest.New(t)
	w.Account.AddVoice("duet")
	for _, id := range []string{"W-1", "W-2"} {
		w.Send(ofBiometric(lifecycle.ConsentGranted, id, w.Ago(100)), biometricItem(id, "voices", "duet", w.Ago(99)))
	}
	w.Withdraw("W-1", w.Ago(60))
	w.Sweep()
	w.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "W-1", Purpose: enginetest.Purpose, Hold: "suit", Basis: "legal_claims", Authority: "counsel"})
	w.Withdraw("W-2", w.Ago(31))
	w.Sweep(sweeper.Cleanup, sweeper.Recheck)
	w.Sweep()
	require.True(t, w.Account.HasVoice("duet"))

	w.Send(lifecycle.Event{Type: lifecycle.HoldReleased, Subject: "W-1", Hold: "suit", Authority: "counsel"})
	w.Sweep()
	assert.False(t, w.Account.HasVoice("duet"))
}

func TestARetractedItemStaysAndNoLongerProtectsItsRef(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(100))
	w.Collect("W-2", w.Ago(100))
	mistake := biometricItem("W-1", "voices", enginetest.Voice("W-2"), w.Ago(90))
	w.Send(mistake)
	w.Withdraw("W-2", w.Ago(31))
	w.Sweep()
	require.Equal(t, 1, w.Kept("W-2"))

	mistake.Type = lifecycle.ItemRetracted
	ownPhoto := biometricItem("W-1", "photos", enginetest.Photo("W-1"), w.Ago(1))
	ownPhoto.Type = lifecycle.ItemRetracted
	w.Send(mistake, ownPhoto)
	w.Sweep(sweeper.Recheck, sweeper.Cleanup)
	assert.Zero(t, w.Kept("W-2"))

	w.Withdraw("W-1", w.Ago(31))
	w.Sweep()
	assert.True(t, w.HasPhoto(enginetest.Photo("W-1")))
	assert.Contains(t, w.Kinds("W-1"), string(lifecycle.ItemRetracted))
}

func TestAnItemWithoutAClockIsCountedUntilActivityStartsOne(t *testing.T) {
	w := enginetest.New(t)
	clockless := func() int {
		status, err := w.Status(t.Context())
		require.NoError(t, err)
		return status.ItemsWithoutClock[enginetest.Purpose]
	}
	w.Send(biometricItem("W-1", "photos", "W-1/face.jpg", w.Ago(2000)))
	assert.Equal(t, 1, clockless())
	w.Send(ofBiometric(lifecycle.Activity, "W-1", w.Ago(1900)))
	assert.Zero(t, clockless())
	assert.Equal(t, 1, w.Sweep().Flagged)
}

func TestAnOrderLooksBeforeItSaysAlreadyErased(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Sweep()
	w.Account.AddVoice(enginetest.Voice("W-1"))
	order := lifecycle.Order{Purpose: enginetest.Purpose, Trigger: lifecycle.TriggerCourtOrder, Operator: "ops-1", Witness: "ops-2"}
	for _, already := range []bool{false, true} {
		result, err := w.EraseNow(t.Context(), enginetest.Ops(), "W-1", order)
		require.NoError(t, err)
		assert.Equal(t, already, result.AlreadyErased)
		assert.Zero(t, w.Kept("W-1"))
	}
}

func TestTheEvidenceForACertificateComesWithANewLook(t *testing.T) {
	w := enginetest.New(t)
	id := w.Due("W-1")
	w.Sweep()
	for _, want := range []string{"", "an erased item is back in voices"} {
		evidence, err := w.Evidence(t.Context(), id)
		require.NoError(t, err)
		assert.Equal(t, want, evidence.Unconfirmed)
		w.Account.AddVoice(enginetest.Voice("W-1"))
	}
}

func TestTheEvidenceSaysWhereALaterConsentKeptTheLookAway(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(300))
	first := w.Withdraw("W-1", w.Ago(200))
	w.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", At: w.Ago(100), Purpose: enginetest.Purpose})
	w.Sweep()
	evidence, err := w.Evidence(t.Context(), first)
	require.NoError(t, err)
	assert.Contains(t, evidence.Unseen, "did not look in voices: what is there now belongs to a later consent")
	assert.Contains(t, evidence.Unseen, "retained in photos")

	last := w.Withdraw("W-1", w.Ago(50))
	w.Sweep()
	evidence, err = w.Evidence(t.Context(), last)
	require.NoError(t, err)
	assert.Empty(t, evidence.Unseen, "the later case has erased the directory that the first one left")
}
