package sweeper_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// noticeInbox is a receiver that notes every try, and fails while err is set.
type noticeInbox struct {
	mu            sync.Mutex
	err           error
	ids, payloads []string
}

func (in *noticeInbox) as(name string) func(*enginetest.World) {
	return func(w *enginetest.World) {
		w.Options.Receivers = append(w.Options.Receivers, sweeper.Receiver{Name: name, Send: func(_ context.Context, id string, payload []byte) error {
			in.mu.Lock()
			defer in.mu.Unlock()
			in.ids = append(in.ids, id)
			in.payloads = append(in.payloads, string(payload))
			return in.err
		}})
	}
}

// notifyAndCount delivers what is ready, and counts what is left.
func notifyAndCount(w *enginetest.World) int {
	w.T.Helper()
	require.NoError(w.T, w.Notify(w.T.Context()))
	status, err := w.Status(w.T.Context())
	require.NoError(w.T, err)
	return status.NotificationsPending
}

func TestNotifyTellsOfEachStepInOrder(t *testing.T) {
	var inbox noticeInbox
	w := enginetest.New(t, inbox.as("app"))
	id := w.Due("W-1")
	w.Sweep()
	w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1", At: w.Ago(1)})
	w.Send(lifecycle.Event{Type: lifecycle.SoftDeleteReversed, Subject: "W-1"})
	w.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: "W-1", Trigger: "rtbf", Evidence: "private words"})
	assert.Zero(t, notifyAndCount(w))

	var types []string
	var sequences []int
	for _, payload := range inbox.payloads {
		var notice struct {
			Type string
			Data struct {
				Sequence int
				Case     string
			}
		}
		require.NoError(t, json.Unmarshal([]byte(payload), &notice))
		types = append(types, notice.Type)
		sequences = append(sequences, notice.Data.Sequence)
		assert.NotEmpty(t, notice.Data.Case, payload)
		assert.NotRegexp(t, "private|face.jpg|voice-W", payload)
	}
	require.Equal(t, []string{"consent_withdrawn", "erasure_completed", "soft_deleted", "soft_delete_reversed", "erasure_requested"}, types)
	assert.IsIncreasing(t, sequences)
	assert.Contains(t, inbox.payloads[0], `"scheduled_deletion_at":"2026-05-04T10:00:00Z","backup_window_expires_at":"2026-06-04T10:00:00Z"`)
	assert.JSONEq(t, fmt.Sprintf(`{"type":"erasure_completed","timestamp":"2026-05-05T10:00:00Z","data":{"subject":"W-1","sequence":%d,
		"at":"2026-05-05T10:00:00Z","purpose":"biometric","case":%q,"trigger":"consent_withdrawal","scheduled_deletion_at":"2026-05-04T10:00:00Z",
		"completed_at":"2026-05-05T10:00:00Z","backup_window_expires_at":"2026-06-04T10:00:00Z","cascade_summary":{"photos":1,"voices":1}}}`,
		sequences[1], id), inbox.payloads[1])
}

func TestNotifyRetriesAcrossRestartsWithoutHoldingUpOthers(t *testing.T) {
	var up noticeInbox
	down := noticeInbox{err: &processors.BusyError{RetryAfter: 12 * time.Hour, Err: errors.New("busy")}}
	w := enginetest.New(t, down.as("down"), up.as("up"))
	w.Due("W-1")
	assert.Equal(t, 1, notifyAndCount(w))

	w.Reopen()
	down.err = nil
	w.Advance(11 * time.Hour)
	assert.Equal(t, 1, notifyAndCount(w), "it honours Retry-After")
	w.Advance(time.Hour)
	assert.Zero(t, notifyAndCount(w))
	require.Len(t, up.ids, 1)
	assert.Equal(t, []string{up.ids[0], up.ids[0]}, down.ids)
	assert.Equal(t, up.payloads[0], down.payloads[1])
}

func TestNotifySparesAReceiverThatIsDownAndLosesNothing(t *testing.T) {
	inbox := noticeInbox{err: errors.New("down")}
	w := enginetest.New(t, inbox.as("app"))
	var events []lifecycle.Event
	for i := range 120 {
		events = append(events, lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: fmt.Sprint("W-", i)})
	}
	w.Send(events...)
	assert.Equal(t, 120, notifyAndCount(w))
	assert.Len(t, inbox.ids, 3)

	inbox.err = nil
	inbox.ids = nil
	w.Advance(enginetest.Day)
	var rounds sync.WaitGroup
	for range 2 {
		rounds.Go(func() { assert.NoError(t, w.Notify(t.Context())) })
	}
	rounds.Wait()
	assert.Zero(t, notifyAndCount(w))
	assert.Len(t, inbox.ids, 120, "two senders share the outbox")
}

func TestNotifyTellsOfNothingThatDidNotHappen(t *testing.T) {
	var inbox noticeInbox
	w := enginetest.New(t, inbox.as("app"))
	w.Due("W-1")
	w.Withdraw("W-1", w.Ago(31)) // a duplicate
	_, err := w.Record(t.Context(), enginetest.Ops(), []lifecycle.Event{
		{Type: lifecycle.SoftDeleted, Subject: "W-2", At: w.Ago(2)}, {Type: lifecycle.ConsentGranted, Subject: "W-2", Purpose: "account"},
	})
	require.Error(t, err)
	w.Vendor.Fail(enginetest.Voice("W-1"), 500)
	require.Equal(t, 1, w.Sweep().Failed)
	assert.Zero(t, notifyAndCount(w))
	assert.Len(t, inbox.ids, 1)
}

func TestOnlyAReversalThatTakesEffectIsAnnounced(t *testing.T) {
	var inbox noticeInbox
	w := enginetest.New(t, inbox.as("app"))
	deletion := lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1", At: w.Now().Add(time.Minute)}
	reversal := lifecycle.Event{Type: lifecycle.SoftDeleteReversed, Subject: "W-1", At: w.Now()}
	opened := w.Send(deletion)[0].Case
	assert.Equal(t, opened, w.Send(reversal)[0].Case)
	notifyAndCount(w)
	assert.Len(t, inbox.payloads, 1)

	deletion.Subject = "W-2"
	reversal.Subject = "W-2"
	reversal.At = 0
	assert.Equal(t, lifecycle.StatusCancelled, w.Send(deletion, reversal)[0].Status)
	notifyAndCount(w)
	assert.Len(t, inbox.payloads, 3)
}
