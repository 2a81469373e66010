package sweeper_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/processortest"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// grantWithPhotos records a consent of long ago with the given refs, and stores no file.
func grantWithPhotos(w *enginetest.World, subject string, refs ...string) {
	w.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: subject, Purpose: enginetest.Purpose, At: w.Ago(100)})
	for _, ref := range refs {
		w.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: subject, Purpose: enginetest.Purpose, Processor: "photos", Ref: ref, At: w.Ago(99)})
	}
}

func nearMissesOf(t *testing.T, w *enginetest.World, subject string) []sweeper.NearMiss {
	list, err := w.NearMisses(t.Context(), subject)
	require.NoError(t, err)
	require.Empty(t, list.Problems)
	return list.NearMisses
}

func TestAMisspelledRefFailsUntilTheRightOneIsReported(t *testing.T) {
	w := enginetest.New(t)
	w.PutPhoto("up/my photo.jpg")
	grantWithPhotos(w, "W-1", "up/my%20photo.jpg")
	w.Withdraw("W-1", w.Ago(31))

	report := w.Sweep()
	require.Len(t, report.Errors, 1)
	assert.Contains(t, report.Errors[0].Detail, "(percent-encoding)")
	assert.Contains(t, report.Errors[0].Detail, "sweeperd near-miss list W-1")
	assert.NotContains(t, report.Errors[0].Detail, "photo.jpg")
	assert.Contains(t, w.Rows("W-1")[len(w.Rows("W-1"))-1].Meta.Failure, "near_miss")
	require.True(t, w.HasPhoto("up/my photo.jpg"))
	misses := nearMissesOf(t, w, "")
	require.Len(t, misses, 1)
	assert.Equal(t, "up/my photo.jpg", misses[0].Found)

	grantWithPhotos(w, "W-1", misses[0].Found)
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.False(t, w.HasPhoto("up/my photo.jpg"))
}

func TestASpellingThatTheLedgerKnowsAsSomeoneElsesIsNoNearMiss(t *testing.T) {
	const id = "7c1e4b2a-9d3f-4a6b-8c5d-0e1f2a3b4c5d"
	for name, c := range map[string]struct {
		subject, ref, file string
		other, otherRef    string
		completes          bool
	}{
		"an unknown id":                  {subject: "7", file: "007/a.jpg", other: "8"},
		"another subject":                {subject: "7", file: "007/a.jpg", other: "007", completes: true},
		"the same UUID":                  {subject: strings.ToUpper(id), file: id + "/a.jpg", other: id},
		"another's item":                 {subject: "ab", ref: "up/a.jpg", file: "up/A.jpg", other: "B", otherRef: "up/A.jpg", completes: true},
		"the directory of a look-alike":  {subject: "ab", ref: "ab/a.jpg", file: "AB/a.jpg", other: "AB", completes: true},
		"our ref in another's directory": {subject: "ab", ref: "B/a%20b.jpg", file: "B/a b.jpg", other: "B"},
	} {
		t.Run(name, func(t *testing.T) {
			w := enginetest.New(t)
			w.PutPhoto(c.file)
			grantWithPhotos(w, c.subject, strings.Fields(c.ref)...)
			grantWithPhotos(w, c.other, strings.Fields(c.otherRef)...)
			w.Withdraw(c.subject, w.Ago(31))
			assert.Equal(t, c.completes, w.Sweep().Completed == 1)
			assert.True(t, w.HasPhoto(c.file))
		})
	}
}

func TestAnOperatorDismissesExactlyOneSpellingForOneSubject(t *testing.T) {
	w := enginetest.New(t)
	w.PutPhoto("007/a.jpg")
	for _, subject := range []string{"7", "0007"} {
		grantWithPhotos(w, subject)
		w.Withdraw(subject, w.Ago(31))
	}
	require.Zero(t, w.Sweep().Completed)
	miss := nearMissesOf(t, w, "7")[0]
	dismiss := func(name, reason, id string) error {
		_, err := w.DismissNearMisses(t.Context(), enginetest.Ops(), name, reason, "7", []string{id})
		return err
	}
	assert.Error(t, dismiss("", "another customer", miss.ID))
	assert.Error(t, dismiss("ops-1", " ", miss.ID))
	assert.ErrorContains(t, dismiss("ops-1", "another customer", "0123456789ab"), "there is no near miss")
	require.NoError(t, dismiss("ops-1", "another customer", miss.ID))
	row := w.Rows("7")[len(w.Rows("7"))-1]
	assert.Equal(t, "near_miss_dismissed", row.Accessor.Kind)
	assert.Equal(t, []string{"ops-1"}, row.Meta.Names)

	w.Advance(time.Second)
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.True(t, w.HasPhoto("007/a.jpg"))
	assert.Equal(t, "0007", nearMissesOf(t, w, "")[0].Subject)
	verdict, err := w.VerifySubject(t.Context(), "7")
	require.NoError(t, err)
	assert.True(t, verdict.OK, "%+v", verdict)

	// A further spelling is found by later looks, and is not covered by the dismissal.
	w.PutPhoto("07/a.jpg")
	verdict, err = w.VerifySubject(t.Context(), "7")
	require.NoError(t, err)
	assert.False(t, verdict.OK)
	assert.Equal(t, "07", nearMissesOf(t, w, "7")[0].Found)
}

func TestARefThatErasedDataIsNotSecondGuessed(t *testing.T) {
	w := enginetest.New(t)
	w.PutPhoto("up/a.jpg")
	w.PutPhoto("up/A.jpg")
	grantWithPhotos(w, "W-1", "up/a.jpg")
	w.Withdraw("W-1", w.Ago(31))
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Empty(t, w.Sweep(sweeper.Recheck).Errors)
	assert.True(t, w.HasPhoto("up/A.jpg"))
}

func TestCheckWarnsOfMisspelledRefsAndPassesOnAdvice(t *testing.T) {
	w := enginetest.New(t)
	w.PutPhoto("up/a.jpg")
	grantWithPhotos(w, "W-1", "https://cdn.example/up/a.jpg")
	w.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "W-1", Purpose: enginetest.Purpose, Processor: "voices", Ref: "unseen"})
	findings, err := w.Check(t.Context())
	require.NoError(t, err)
	said := map[string]string{}
	for _, finding := range findings {
		assert.Empty(t, finding.Problem)
		said[finding.Key] = strings.Join(finding.Warnings, "\n")
	}
	assert.Contains(t, said["processors.photos"], "a whole URL")
	assert.Contains(t, said["processors.voices"], "service account")
}

func TestADialogueWaitsForTheHoldOnItsOtherSpeaker(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Collect("W-2", w.Ago(100))
	w.Account.AddDialogue(enginetest.Voice("W-1"), enginetest.Voice("W-2"))
	w.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "W-2", Hold: "suit", Basis: "legal_claims", Authority: "counsel"})

	assert.Zero(t, w.Sweep().Completed)
	assert.False(t, w.Account.HasVoice(enginetest.Voice("W-1")))
	require.Equal(t, 1, w.Account.Dialogues(enginetest.Voice("W-2")))

	w.Send(lifecycle.Event{Type: lifecycle.HoldReleased, Subject: "W-2", Hold: "suit", Authority: "counsel"})
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Zero(t, w.Account.Dialogues(enginetest.Voice("W-2")))
}

func TestANearMissFailsADataExportUntilItIsDismissed(t *testing.T) {
	w := enginetest.New(t)
	w.PutPhoto("007/a.jpg")
	grantWithPhotos(w, "7")
	archive := processortest.NewArchive()
	export := func() error {
		_, err := w.CollectData(t.Context(), "7", func(string) processors.Archive { return archive })
		return err
	}
	require.ErrorContains(t, export(), "near-miss list 7")

	_, err := w.DismissNearMisses(t.Context(), enginetest.Ops(), "ops-1", "another customer", "7", []string{nearMissesOf(t, w, "7")[0].ID})
	require.NoError(t, err)
	require.NoError(t, export())
	assert.Empty(t, archive.Files)
}

func TestASpellingThatAnotherConsentOfTheSubjectHoldsIsRetained(t *testing.T) {
	w := enginetest.New(t)
	w.PutPhoto("up/a b.jpg")
	grantWithPhotos(w, "W-1", "up/a%20b.jpg")
	w.Withdraw("W-1", w.Ago(31))
	w.Send(
		lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", Purpose: enginetest.Purpose, At: w.Ago(10)},
		lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "W-1", Purpose: enginetest.Purpose, Processor: "photos", Ref: "up/a b.jpg", At: w.Ago(9)},
	)
	require.Equal(t, 1, w.Sweep().Completed)
	assert.True(t, w.HasPhoto("up/a b.jpg"))
	for _, work := range w.Show("W-1").Cases[0].Work {
		assert.Zero(t, work.Gone, "%s is reported as erased", work.Processor)
	}
}
