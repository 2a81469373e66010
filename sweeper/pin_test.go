package sweeper_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/elevenlabs"
	"sweeperd/processors/files"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// unmountPhotos leaves an empty directory in place of the volume.
func unmountPhotos(w *enginetest.World) (mount func()) {
	require.NoError(w.T, os.Rename(w.Photos, w.Photos+".away"))
	require.NoError(w.T, os.Mkdir(w.Photos, 0o700))
	return func() {
		require.NoError(w.T, os.RemoveAll(w.Photos))
		require.NoError(w.T, os.Rename(w.Photos+".away", w.Photos))
	}
}

func voicesBehindAPage(w *enginetest.World, status int) {
	server := httptest.NewServer(http.HandlerFunc(func(page http.ResponseWriter, _ *http.Request) {
		page.WriteHeader(status)
		_, _ = page.Write([]byte("<html>Sign in</html>"))
	}))
	w.T.Cleanup(server.Close)
	voices := elevenlabs.Defaults().(*elevenlabs.Settings)
	voices.APIKey = processors.FixedSecret(enginetest.APIKey)
	voices.BaseURL = server.URL
	w.AddProcessor("voices", voices)
}

func TestTheWrongPlaceNeverCompletesATask(t *testing.T) {
	otherAccount := func(w *enginetest.World) { w.Vendor.AddAccount(enginetest.APIKey, "user-2") }
	for name, c := range map[string]struct {
		processor string
		mistake   func(*enginetest.World)
	}{
		"an unmounted volume":   {"photos", func(w *enginetest.World) { unmountPhotos(w) }},
		"another account's key": {"voices", otherAccount},
		"a proxy's 404":         {"voices", func(w *enginetest.World) { voicesBehindAPage(w, http.StatusNotFound) }},
		"a login page":          {"voices", func(w *enginetest.World) { voicesBehindAPage(w, http.StatusOK) }},
		"no pin": {"voices", func(w *enginetest.World) {
			execInFile(w.T, w.Options.Ledger, "DELETE FROM pins WHERE processor = 'voices'")
		}},
		"a key that moves in mid-batch": {"voices", func(w *enginetest.World) {
			w.Vendor.OnRequest(func(r *http.Request) {
				if r.Method == http.MethodDelete {
					otherAccount(w)
				}
			})
		}},
	} {
		t.Run(name, func(t *testing.T) {
			w := enginetest.New(t)
			w.Due("W-1")
			c.mistake(w)
			report := w.Sweep()
			assert.Zero(t, report.Completed)
			require.Len(t, report.Errors, 1)
			assert.Equal(t, c.processor+"_delete_failed", report.Errors[0].Reason)
			assert.Equal(t, c.processor == "voices", w.Account.HasVoice("voice-W-1"))
			assert.Equal(t, &sweeper.DeletionLog{Processors: map[string]bool{"photos": c.processor != "photos", "voices": c.processor != "voices"}},
				biometricConsentOf(w, "W-1").DeletionLog)
		})
	}
}

func TestNothingIsDeletedFromAnotherAccount(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	other := w.Vendor.AddAccount(enginetest.APIKey, "user-2")
	other.AddVoice("voice-W-1")
	_, err := w.Pin(t.Context(), nil)
	require.NoError(t, err)
	assert.Contains(t, w.Sweep().Errors[0].Detail, "--repin voices")
	assert.True(t, other.HasVoice("voice-W-1"))

	_, err = w.Pin(t.Context(), []string{"voices"})
	require.NoError(t, err)
	assert.Equal(t, 1, w.Sweep().Completed)
}

func TestAnEmptyPlaceCannotBePinned(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	mount := unmountPhotos(w)
	w.AddProcessor("photos", &files.Settings{Root: processors.Path(w.Photos), SubjectDir: "{subject}"}) // as in a new process
	for _, when := range []string{"before the intent", "once its only item is being erased"} {
		pinnings, err := w.Pin(t.Context(), []string{"photos"})
		require.NoError(t, err)
		assert.Contains(t, pinnings[0].Problem, "none of a sample", when)
		assert.Zero(t, w.Sweep().Completed, when)
	}
	mount()
	assert.Equal(t, []int{1, 0}, []int{w.Sweep().Completed, w.Kept("W-1")})
}

func TestAProcessorWithItemsCannotBeDropped(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	voices := w.Options.Policy.Processors["voices"]
	delete(w.Options.Policy.Processors, "voices")
	_, err := sweeper.Open(t.Context(), w.Options)
	require.ErrorContains(t, err, "processors.voices: is not in the configuration")

	w.Options.Policy.Processors["voices"] = voices
	w.Sweep()
	delete(w.Options.Policy.Processors, "voices")
	w.Reopen()
}

func TestAScrubThatHasBegunOutlivesItsProcessor(t *testing.T) {
	w := enginetest.New(t, withShopLogins(1))
	w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1", At: w.Ago(31)})
	execInFile(t, filepath.Join(w.Dir, "shop.db"), "ALTER TABLE logins RENAME TO sessions")
	require.Equal(t, 1, w.Sweep().Failed)

	delete(w.Options.Policy.Processors, "shop")
	w.Reopen()
	report := w.Sweep()
	require.Len(t, report.Errors, 1)
	assert.Contains(t, report.Errors[0].Detail, "no longer configured")
	assert.Zero(t, w.Show("W-1").Manifest.ScrubbedAt)
}

func TestLostKeysAreNotMadeAnew(t *testing.T) {
	w := enginetest.New(t)
	require.NoError(t, os.RemoveAll(w.Options.Keys))
	_, err := sweeper.Open(t.Context(), w.Options)
	require.ErrorAs(t, err, new(*sweeper.SetupError))
	_, _, err = sweeper.Init(t.Context(), w.Options)
	require.ErrorAs(t, err, new(*sweeper.SetupError))
	assert.NoDirExists(t, w.Options.Keys)
}
