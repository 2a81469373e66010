package elevenlabs_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/internal/remote/remotetest"
)

func TestHistoryOfManyPagesGoesAndOtherAudioStays(t *testing.T) {
	for name, intercept := range map[string]func(*http.Request) http.HandlerFunc{
		"by voice": func(*http.Request) http.HandlerFunc { return nil },
		"the filter is ignored": func(r *http.Request) http.HandlerFunc {
			r.URL.RawQuery = strings.Replace(r.URL.RawQuery, "voice_id=", "ignored=", 1)
			return nil
		},
		"the filter is refused": func(r *http.Request) http.HandlerFunc {
			if !r.URL.Query().Has("voice_id") {
				return nil
			}
			return remotetest.Fixed(400, `{"detail":{"status":"voice_not_found"}}`)
		},
	} {
		t.Run(name, func(t *testing.T) {
			v := start(t)
			v.intercept = intercept
			v.AddHistory("other", 30)
			v.AddHistory("voiceA", 220)
			targets := remotetest.Items("voiceA")

			requireCounts(t, 1, v.Look(t.Context(), targets)) // the voice is gone, but its audio is not
			requireCounts(t, 1, v.Erase(t.Context(), targets))
			requireCounts(t, 0, v.Look(t.Context(), targets))
			assert.Zero(t, v.History("voiceA"))
			assert.Equal(t, 30, v.History("other"))
		})
	}
}

func TestVoiceStaysWhileItsHistoryCannotGo(t *testing.T) {
	for name, c := range map[string]struct {
		route  string
		status int
		body   string
	}{
		"a delete fails":        {"DELETE /v1/history/audio000000000000001", 500, ""},
		"a delete meets a page": {"DELETE /v1/history/audio000000000000001", 200, "<form>"},
		"the list is a 404":     {"GET /v1/history", 404, "Not Found"},
		"the list is no list":   {"GET /v1/history", 200, `{"has_more":false}`},
		"the list has no end":   {"GET /v1/history", 200, `{"history":[],"has_more":true,"last_history_item_id":"a"}`},
		"an entry has no id":    {"GET /v1/history", 200, `{"history":[{"voice_id":"voice00000"}],"has_more":false}`},
	} {
		t.Run(name, func(t *testing.T) {
			v := start(t)
			targets := v.addVoices(3)
			v.AddHistory("voice00000", 1)
			v.answer(c.route, c.status, c.body)
			assert.ErrorContains(t, v.Erase(t.Context(), targets)[0].Err, "generated audio")
			assert.True(t, v.HasVoice("voice00000"))
			for _, call := range v.Calls() {
				assert.NotEqual(t, "/v1/history/", call.Path)
			}
		})
	}
}

func TestAudioThatSomeoneElseJustDeleted(t *testing.T) {
	v := start(t)
	targets := v.addVoices(1)
	v.AddHistory(targets[0].Ref, 2)
	v.intercept = func(r *http.Request) http.HandlerFunc {
		if strings.HasPrefix(r.URL.Path, "/v1/history/") {
			v.ServeHTTP(httptest.NewRecorder(), r)
		}
		return nil
	}
	requireCounts(t, 1, v.Erase(t.Context(), targets))
	assert.Empty(t, v.Voices())
}

func TestLookFindsAudioGeneratedDuringTheErasure(t *testing.T) {
	v := start(t)
	targets := v.addVoices(3)
	v.OnRequest(func(r *http.Request) {
		if id, ok := strings.CutPrefix(r.URL.Path, "/v1/voices/"); ok && r.Method == http.MethodDelete {
			v.AddHistory(id, 1)
		}
	})
	requireCounts(t, 1, v.Erase(t.Context(), targets))
	require.Empty(t, v.Voices())
	requireCounts(t, 1, v.Look(t.Context(), targets))
}

func TestHistoryThatShiftsBetweenPagesIsNotTakenAsRead(t *testing.T) {
	v := start(t)
	v.AddHistory("other", 1000)
	targets := v.addVoices(50)
	v.AddHistory(targets[0].Ref, 1)
	v.intercept = func(r *http.Request) http.HandlerFunc {
		if !r.URL.Query().Has("start_after_history_item_id") {
			return nil
		}
		return remotetest.Fixed(200, `{"history":[],"has_more":false}`)
	}
	assert.ErrorContains(t, v.Erase(t.Context(), targets)[0].Err, "changed between two pages")
	assert.True(t, v.HasVoice(targets[0].Ref))

	v.intercept = func(*http.Request) http.HandlerFunc { return nil }
	requireCounts(t, 1, v.Erase(t.Context(), targets))
	assert.Zero(t, v.History(targets[0].Ref))
}

func TestLargePagesThatNeverArriveStopNothing(t *testing.T) {
	v := start(t)
	v.intercept = func(r *http.Request) http.HandlerFunc {
		if r.URL.Query().Get("page_size") == "1000" {
			panic(http.ErrAbortHandler)
		}
		return nil
	}
	require.NoError(t, sweep(t, v, v.addVoices(3)))
}
