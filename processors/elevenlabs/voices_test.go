package elevenlabs_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote/remotetest"
)

func TestEachSpellingOfGone(t *testing.T) {
	v := start(t)
	targets := v.addVoices(1)
	for _, status := range []int{400, 404} {
		for _, field := range []string{"code", "status"} {
			for _, code := range []string{"voice_does_not_exist", "voice_not_found"} {
				body := fmt.Sprintf(`{"detail":{%q:%q}}`, field, code)
				v.answer("DELETE /v1/voices/voice00000", status, body)
				requireCounts(t, 0, v.Erase(t.Context(), targets))
				v.answer("GET /v1/voices/voice00000", status, body)
				requireCounts(t, 0, v.Look(t.Context(), targets))
			}
		}
	}
}

func TestVoiceIDs(t *testing.T) {
	v := start(t)
	for _, ref := range []string{"", "..", "My Voice", "https://voices.example/a", "a,b", `a\b`, "a\nb"} {
		_, err := v.CleanRef(ref)
		assert.ErrorContains(t, err, "is not a voice id", "%q", ref)
	}

	v.AddVoice("a", "a?b#c%41&d=é")
	requireCounts(t, 1, v.Erase(t.Context(), remotetest.Items(" a?b#c%41&d=é ")))
	assert.Equal(t, "/v1/voices/a%3Fb%23c%2541&d=%C3%A9", v.Calls()[1].Path)
	assert.Equal(t, []string{"a"}, v.Voices())
}

func TestLookAsksOneByOneIfTheListIsNoAnswer(t *testing.T) {
	v := start(t)
	targets := append(v.addVoices(1), remotetest.Items("gone")...)
	v.answer("GET /v2/voices", 200, `{"voices":[],"has_more":true}`)
	assert.Equal(t, []processors.Result{{Count: 1}, {}}, v.Look(t.Context(), targets))
}

// sweep makes the engine's calls for one batch.
func sweep(t testing.TB, p processors.Processor, batch []processors.Target) error {
	if _, err := p.Identify(t.Context()); err != nil {
		return err
	}
	erased := p.Erase(t.Context(), batch)
	for i := range batch {
		batch[i].Matched = erased[i].Count > 0
	}
	seen := p.Look(t.Context(), batch)
	for i := range batch {
		if erased[i].Count != 1 || seen[i].Count != 0 || seen[i].Err != nil {
			return fmt.Errorf("target %d: erased %+v, then saw %+v", i, erased[i], seen[i])
		}
	}
	_, err := p.Identify(t.Context())
	return err
}

func TestCallsForABatchOf500(t *testing.T) {
	for _, c := range []struct{ otherAudio, calls int }{
		{0, 500 + 2 + 2*5 + 2},
		{2500, 500 + 2 + 2*5 + 2*3},
		{12_000, 500 + 2 + 2*5 + 2*13},
	} {
		v := start(t)
		v.AddHistory("other", c.otherAudio)
		require.NoError(t, sweep(t, v, v.addVoices(500)))
		assert.Len(t, v.Calls(), c.calls, "beside %d pieces of other audio", c.otherAudio)
		assert.Equal(t, c.otherAudio, v.History("other"))
	}
}

func TestTwoBatchesShareOneLimit(t *testing.T) {
	v := start(t)
	v.SetLimit(4)
	v.SetLatency(time.Millisecond)
	var group sync.WaitGroup
	for batch := range slices.Chunk(v.addVoices(60), 30) {
		v.AddHistory(batch[0].Ref, 10)
		group.Go(func() { assert.NoError(t, sweep(t, v, batch)) })
	}
	group.Wait()
	assert.Zero(t, v.Refused())
	assert.Empty(t, v.Voices())
}

// BenchmarkVoices reports the rate as a share of one DELETE per voice with every slot always full.
func BenchmarkVoices(b *testing.B) {
	const voices, slots, latency = 2000, 8, 50 * time.Millisecond
	for _, otherAudio := range []int{0, 5000} {
		b.Run(fmt.Sprintf("other audio %d", otherAudio), func(b *testing.B) {
			v := start(b)
			v.SetLimit(slots)
			v.SetLatency(latency)
			v.AddHistory("other", otherAudio)
			s := settings(v.url)
			s.Concurrency = slots
			p := remotetest.Open(b, s)
			for b.Loop() {
				var group errgroup.Group
				group.SetLimit(2)
				for batch := range slices.Chunk(v.addVoices(voices), 500) {
					group.Go(func() error { return sweep(b, p, batch) })
				}
				require.NoError(b, group.Wait())
			}
			b.ReportMetric(100*float64(b.N)*float64(voices/slots*latency)/float64(b.Elapsed()), "%of-limit")
			b.ReportMetric(float64(len(v.Calls()))/float64(b.N*voices), "calls/voice")
			b.ReportMetric(float64(v.Refused()), "refused")
		})
	}
}
