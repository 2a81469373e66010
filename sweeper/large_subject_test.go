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

func TestALargeSubjectLosesNoItemWhenItsEventsComeOneByOne(t *testing.T) {
	w := worldWithPhotos(t, 1000)
	// These are enough for the subject to be kept in memory, if it were whole.
	var more []lifecycle.Event
	for n := 1000; n < 2100; n++ {
		more = append(more, numberedPhoto(w, n))
	}
	w.Send(more...)
	w.Send(lifecycle.Event{Type: lifecycle.Activity, Subject: "W-1", At: w.Ago(50), Purpose: enginetest.Purpose})
	w.Send(numberedPhoto(w, 2100))
	assert.True(t, w.Send(numberedPhoto(w, 7))[0].Duplicate)
	w.PutPhoto("W-1/0.jpg")
	w.PutPhoto("W-1/2100.jpg")

	w.Send(lifecycle.Event{Type: lifecycle.ItemRetracted, Subject: "W-1", Purpose: enginetest.Purpose, Processor: "photos", Ref: "W-1/1.jpg"})
	w.Withdraw("W-1", w.Ago(40))
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.False(t, w.HasPhoto("W-1/0.jpg"))
	assert.False(t, w.HasPhoto("W-1/2100.jpg"))
	assert.True(t, w.Show("W-1").ChainVerified)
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
