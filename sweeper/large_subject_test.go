package sweeper_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func numberedPhoto(w *enginetest.World, n int) lifecycle.Event {
	return lifecycle.Event{
		Type: lifecycle.ItemAdded, Subject: "W-1", At: w.Ago(99), Purpose: enginetest.Purpose, Processor: "photos", Ref: fmt.Sprintf("W-1/%d.jpg", n),
	}
}

func worldWithPhotos(t testing.TB, photos int) *enginetest.World {
	w := enginetest.New(t)
	events := []lifecycle.Event{{Type: lifecycle.ConsentGranted, Subject: "W-1", At: w.Ago(100), Purpose: enginetest.Purpose}}
	for n := range photos {
		events = append(events, numberedPhoto(w, n))
	}
	w.Send(events...)
	return w
}

func TestAnEventForALargeSubjectSeesWhatAnotherProcessHasChanged(t *testing.T) {
	w := worldWithPhotos(t, 1000)
	other, err := sweeper.Open(t.Context(), w.Options)
	require.NoError(t, err)
	defer other.Close()
	withdrawal := lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: "W-1", At: w.Ago(1), Purpose: enginetest.Purpose}
	opened, err := other.Record(t.Context(), enginetest.Ops(), []lifecycle.Event{withdrawal})
	require.NoError(t, err)
	for n := 1000; n < 1002; n++ {
		assert.Equal(t, opened[0].Case, w.Send(numberedPhoto(w, n))[0].Case)
	}
	assert.Len(t, w.Rows("W-1"), 1004)
}

// BenchmarkOneMoreItem records single events in a running engine, as the daemon does.
func BenchmarkOneMoreItem(b *testing.B) {
	for _, photos := range []int{1, 10_000, 100_000} {
		b.Run(fmt.Sprint(photos), func(b *testing.B) {
			w := worldWithPhotos(b, photos)
			for n := photos; b.Loop(); n++ {
				w.Send(numberedPhoto(w, n))
			}
		})
	}
}
