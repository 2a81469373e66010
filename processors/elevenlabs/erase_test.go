package elevenlabs_test

import (
	"errors"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/elevenlabs/elevenlabstest"
	"sweeperd/processors/internal/remote/remotetest"
	"sweeperd/processors/processortest"
)

func (v *vendor) advise(t *testing.T, ids ...string) []string {
	_, err := v.Identify(t.Context())
	require.NoError(t, err)
	warnings, err := v.Processor.(processors.Adviser).Advise(t.Context(), remotetest.Items(ids...))
	require.NoError(t, err)
	return warnings
}

func TestADialogueGoesWithAnyOfItsSpeakers(t *testing.T) {
	v := start(t)
	v.AddDialogue("voiceA", "voiceB")
	v.AddDialogue("voiceA", "other")
	v.AddDialogue("other", "another")
	targets := remotetest.Items("voiceA", "voiceB")

	requireCounts(t, 1, v.Look(t.Context(), targets))
	requireCounts(t, 1, v.Erase(t.Context(), targets))
	requireCounts(t, 0, v.Look(t.Context(), targets))
	assert.Zero(t, v.Dialogues("voiceA"))
	assert.Equal(t, 1, v.Dialogues("other"))
}

func TestADialogueWithAHeldSpeakerWaitsForTheRelease(t *testing.T) {
	v := start(t)
	v.AddVoice("voiceA")
	v.AddHistory("voiceA", 1)
	v.AddDialogue("voiceA", "held", "free")
	v.AddDialogue("voiceA", "free")
	targets := remotetest.Items("voiceA")

	unknown := errors.New("the ledger cannot be read")
	targets[0].OnHold = func(string) (bool, error) { return false, unknown }
	require.ErrorIs(t, v.Erase(t.Context(), targets)[0].Err, unknown)
	require.Equal(t, 2, v.Dialogues("voiceA"))

	targets[0].OnHold = func(ref string) (bool, error) { return ref == "held", nil }
	assert.ErrorContains(t, v.Erase(t.Context(), targets)[0].Err, "on hold")
	assert.False(t, v.HasVoice("voiceA"))
	assert.Zero(t, v.History("voiceA"))
	assert.Equal(t, 1, v.Dialogues("voiceA"))
	assert.Equal(t, 1, v.Dialogues("held"))
	requireCounts(t, 1, v.Look(t.Context(), targets))

	targets[0].OnHold = nil
	requireCounts(t, 1, v.Erase(t.Context(), targets))
	assert.Zero(t, v.Dialogues("voiceA"))
}

func TestAVoiceThatIsNotOursIsNoErasure(t *testing.T) {
	for name, details := range map[string]elevenlabstest.Details{
		"premade":            {Category: "premade"},
		"famous":             {Category: "famous"},
		"another's":          {Category: "professional", IsOwner: new(false)},
		"saved from library": {Category: "professional", Sharing: "copied"},
	} {
		t.Run(name, func(t *testing.T) {
			v := start(t)
			v.AddVoice("stock", "ours")
			v.Describe("stock", details)
			v.AddHistory("stock", 2)
			warnings := v.advise(t, "stock", "ours")
			require.Len(t, warnings, 1)
			assert.Contains(t, warnings[0], "1 of a sample of 2 voices are premade or not owned")

			for _, batch := range [][]string{{"stock"}, {"stock", "ours"}} {
				assert.ErrorContains(t, v.Erase(t.Context(), remotetest.Items(batch...))[0].Err, "would erase nobody")
			}
			assert.Equal(t, []string{"stock"}, v.Voices())
			assert.Equal(t, 2, v.History("stock"), "that audio is other people's")
		})
	}
}

func TestASharedVoiceIsReportedAsShared(t *testing.T) {
	v := start(t)
	v.AddVoice("voiceA")
	assert.Empty(t, v.advise(t, "voiceA"))
	v.Describe("voiceA", elevenlabstest.Details{Category: "professional", IsOwner: new(true), Sharing: "enabled"})
	assert.Contains(t, v.advise(t, "voiceA")[0], "Voice Library")
	assert.Equal(t, []processors.Result{{Count: 1, Note: "shared_in_voice_library"}}, v.Erase(t.Context(), remotetest.Items("voiceA")))
}

func TestAKeyThatMayBeAServiceAccountsIsReported(t *testing.T) {
	v := start(t)
	assert.Contains(t, v.advise(t, "unseen")[0], "service account")
	requireCounts(t, 0, v.Erase(t.Context(), remotetest.Items("unseen")))

	v.Deny(elevenlabstest.UserRead)
	assert.Contains(t, v.advise(t)[0], "service account")
	assert.Equal(t, []processors.Result{{Note: "not_visible_to_this_key"}}, v.Erase(t.Context(), remotetest.Items("unseen")))
}

func TestAMixedCaseIDIsFoundOnALaterPage(t *testing.T) {
	v := start(t)
	v.addVoices(250)
	v.AddVoice("xYz21m00Tcm4")
	var nearMiss *processors.NearMissError
	require.ErrorAs(t, v.Look(t.Context(), remotetest.Items("xyz21m00tcm4"))[0].Err, &nearMiss)
	assert.Equal(t, []processors.NearMiss{{Ref: "xYz21m00Tcm4", How: "letter case"}}, nearMiss.Misses)
}

func TestExportHasTheVoicesRecordsAndNobodyElses(t *testing.T) {
	v := start(t)
	v.AddVoice("voiceA", "stock")
	v.Describe("voiceA", elevenlabstest.Details{Category: "cloned", Sharing: "enabled"})
	v.Describe("stock", elevenlabstest.Details{Category: "premade"})
	v.AddHistory("voiceA", 1)
	v.AddDialogue("voiceA", "other")
	v.AddHistory("stock", 1)
	archive := processortest.NewArchive()
	export := func(id string) error {
		return v.Processor.(processors.Exporter).Export(t.Context(), remotetest.Items(id)[0], archive)
	}

	for _, id := range []string{"voiceA", "stock", "gone"} {
		require.NoError(t, export(id))
	}
	assert.ElementsMatch(t, []string{"voiceA", "voiceA/history/audio000000000000001"}, slices.Collect(maps.Keys(archive.Records)))
	assert.JSONEq(t, `{"voice_id": "voiceA", "category": "cloned", "is_owner": null}`, archive.Records["voiceA"])
	assert.Contains(t, archive.LeftOut, "voiceA/history/audio000000000000002")
	assert.Contains(t, archive.LeftOut, "stock")
	assert.Len(t, archive.Gaps, 1)

	assert.ErrorContains(t, export("VOICEA"), "letter case")
	v.Deny(elevenlabstest.HistoryRead)
	assert.Error(t, export("voiceA"))
}
