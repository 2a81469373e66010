package sweeper_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// changeOfMind has W-1 grant, store a photo and withdraw, many times over. All of the cases are due.
func changeOfMind(w *enginetest.World, times int) {
	var events []lifecycle.Event
	for n := range times {
		at := w.Ago(90).Add(time.Duration(n) * 3 * time.Hour)
		ref := fmt.Sprintf("W-1/%d.jpg", n)
		w.PutPhoto(ref)
		events = append(events,
			lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", At: at, Purpose: enginetest.Purpose},
			lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "W-1", At: at, Purpose: enginetest.Purpose, Processor: "photos", Ref: ref},
			lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: "W-1", At: at.Add(time.Minute), Purpose: enginetest.Purpose})
	}
	w.Send(events...)
	w.PutPhoto("W-1/unlisted.jpg")
}

func TestManyWithdrawalsOfOneSubjectShareOneErasureOfItsDirectory(t *testing.T) {
	w := enginetest.New(t)
	changeOfMind(w, 20)
	failing := true
	erasures := 0
	interceptErase(w, "photos", func(inner eraseFunc) eraseFunc {
		return func(ctx context.Context, targets []processors.Target) []processors.Result {
			if targets[0].Ref != "" {
				return inner(ctx, targets)
			}
			erasures += len(targets)
			if failing {
				return []processors.Result{{Err: errors.New("the disk is read-only")}}
			}
			return inner(ctx, targets)
		}
	})

	report := w.Sweep()
	assert.Zero(t, report.Completed)
	assert.Equal(t, 20, report.Failed)
	assert.True(t, w.HasPhoto("W-1/unlisted.jpg"))

	failing = false
	assert.Equal(t, 20, w.Sweep().Completed)
	assert.False(t, w.HasPhoto("W-1/unlisted.jpg"))
	assert.Equal(t, 2, erasures)
	records := 0
	for _, row := range w.Rows("W-1") {
		if row.Result == lifecycle.ResultErased {
			records += row.Meta.CascadeSummary["photos"]
		}
	}
	assert.Equal(t, 21, records)
}

func TestManyWithdrawalsLeaveTheDirectoryOfALaterConsent(t *testing.T) {
	w := enginetest.New(t)
	changeOfMind(w, 20)
	w.Collect("W-1", w.Ago(5))
	require.Equal(t, 20, w.Sweep().Completed)
	assert.False(t, w.HasPhoto("W-1/7.jpg"))
	assert.True(t, w.HasPhoto("W-1/unlisted.jpg"))
	assert.Equal(t, 2, w.Kept("W-1"))
}
