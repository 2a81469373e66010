package sweeper_test

import (
	"context"
	"errors"
	"net/http"
	"slices"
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

func TestAStopInMidBatchSparesTheNextAndNamesWhatWasInFlight(t *testing.T) {
	for _, stop := range []string{"hold", "pause", "cancel"} {
		t.Run(stop, func(t *testing.T) {
			w := enginetest.New(t)
			subjects, cases := manyDueCases(w, 80) // more than one batch
			var holds, releases []lifecycle.Event
			for _, id := range subjects {
				holds = append(holds, claimsHold(id, ""))
				releases = append(releases, claimsRelease(id))
			}
			inFlight := map[string]int{}
			var once sync.Once
			w.Vendor.OnRequest(func(r *http.Request) {
				if r.Method != http.MethodDelete {
					return
				}
				once.Do(func() {
					switch stop {
					case "hold":
						for i, receipt := range w.Send(holds...) {
							inFlight[subjects[i]] = receipt.InFlight["voices"]
						}
					case "cancel":
						for _, c := range cancelByOperator(w, cases...) {
							inFlight[c.Subject] = c.InFlight["voices"]
						}
					default:
						pauseByOperator(w)
					}
				})
			})

			report := w.Sweep()
			assert.Empty(t, report.Errors)
			assert.Equal(t, stop == "pause", report.Stopped == "paused")
			left := w.Account.Voices()
			require.NotEmpty(t, left, "the second batch went ahead")
			for _, id := range subjects {
				if gone := !w.Account.HasVoice(enginetest.Voice(id)); gone && stop != "pause" {
					assert.Equal(t, 1, inFlight[id], id)
					assert.Equal(t, stop == "cancel", slices.Contains(w.Kinds(id), "erasure_stopped"), id)
				} else if !gone {
					assert.Empty(t, completionRowsOf(w, id), id)
				}
			}
			w.Sweep()
			require.Equal(t, left, w.Account.Voices())
			if stop == "cancel" {
				return
			}

			resumeByOperator(w)
			if stop == "hold" {
				w.Send(releases...)
			}
			w.Sweep()
			for _, id := range subjects {
				assert.Zero(t, w.Kept(id), id)
				assert.Len(t, completionRowsOf(w, id), 1, id)
			}
		})
	}
}

func TestSafeguardsAreReadAgainBeforeEachDeletion(t *testing.T) {
	for name, stop := range map[string]func(*enginetest.World, string){
		"nothing":         nil,
		"hold":            func(w *enginetest.World, _ string) { w.Send(claimsHold("W-1", "")) },
		"hold on purpose": func(w *enginetest.World, _ string) { w.Send(claimsHold("W-1", enginetest.Purpose)) },
		"pause":           func(w *enginetest.World, _ string) { pauseByOperator(w) },
		"cancel":          func(w *enginetest.World, id string) { cancelByOperator(w, id) },
		"reversal": func(w *enginetest.World, _ string) {
			w.Send(lifecycle.Event{Type: lifecycle.SoftDeleteReversed, Subject: "W-1"})
		},
		"access request": func(w *enginetest.World, _ string) {
			_, err := w.OpenRequest(w.T.Context(), enginetest.Ops(), sweeper.NewRequest{Subject: "W-1", Kind: "access_request"})
			assert.NoError(w.T, err)
		},
		"unreadable pause": func(w *enginetest.World, _ string) {
			execInFile(w.T, w.Options.Ledger, "INSERT INTO settings VALUES ('pause', '{')")
		},
		"lease taken over": func(w *enginetest.World, _ string) {
			execInFile(w.T, w.Options.Ledger, "UPDATE tasks SET fence = fence + 100; UPDATE subjects SET revision = revision + 1")
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := enginetest.New(t)
			w.PutPhoto("W-1/listed.jpg")
			w.PutPhoto("W-1/unlisted.jpg")
			w.Send(biometricGrant("W-1", w.Ago(90)), biometricItem("W-1", "photos", "W-1/listed.jpg", w.Ago(90)))
			id := w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1", At: w.Ago(31)})[0].Case
			if stop != nil {
				afterFirstErase(w, "photos", func() { stop(w, id) })
			}
			report, err := w.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{})
			assert.Equal(t, name == "unreadable pause", err != nil, err)
			assert.False(t, w.HasPhoto("W-1/listed.jpg"))
			assert.Equal(t, stop != nil, w.HasPhoto("W-1/unlisted.jpg"))
			assert.Equal(t, stop != nil, report.Completed == 0)
		})
	}
}

func TestAConsentGrantedInMidRunKeepsItsDirectory(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	afterFirstErase(w, "photos", func() {
		w.Send(biometricGrant("W-1", 0))
		w.PutPhoto("W-1/new.jpg")
	})
	w.Sweep()
	w.Sweep()
	assert.True(t, w.HasPhoto("W-1/new.jpg"))
	assert.Zero(t, w.Kept("W-1"))
	assert.Equal(t, map[string]int{"photos": 1}, completionRowsOf(w, "W-1")[0].Meta.Retained)
}

func TestAHoldStopsTheRetryOfABusyProcessor(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Vendor.Fail("voice-W-1", http.StatusTooManyRequests)
	afterFirstErase(w, "voices", func() {
		w.Vendor.Fail("voice-W-1", 0)
		w.Send(claimsHold("W-1", ""))
	})
	assert.Zero(t, w.Sweep().Completed)
	assert.True(t, w.Account.HasVoice("voice-W-1"))
}

func TestOnlyALookCompletesATask(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	undo := interceptErase(w, "voices", func(eraseFunc) eraseFunc {
		return func(context.Context, []processors.Target) []processors.Result { return []processors.Result{{Count: 1}} }
	})
	report := w.Sweep()
	require.Len(t, report.Errors, 1)
	assert.Contains(t, report.Errors[0].Detail, "still there")
	assert.Zero(t, report.Completed)
	assert.Equal(t, &sweeper.DeletionLog{Processors: map[string]bool{"photos": true, "voices": false}}, biometricConsentOf(w, "W-1").DeletionLog)

	undo()
	w.Sweep()
	assert.Equal(t, map[string]int{"photos": 1, "voices": 1}, completionRowsOf(w, "W-1")[0].Meta.CascadeSummary)
}

func TestALookThatFailsCompletesNothing(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	afterFirstErase(w, "voices", func() { w.Vendor.Fail("voice-W-1", http.StatusBadGateway) })
	assert.Equal(t, 1, w.Sweep().Failed)
	assert.Empty(t, completionRowsOf(w, "W-1"))

	w.Vendor.Fail("voice-W-1", 0)
	w.Sweep()
	assert.Equal(t, 2, *completionRowsOf(w, "W-1")[0].Meta.RecordsErased)
}

func TestARefThatWasChangedInTheLedgerIsNotFollowed(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Collect("W-2", w.Ago(1))
	execInFile(t, w.Options.Ledger, "UPDATE personal SET content = CAST('voice-W-2' AS BLOB) WHERE content = CAST('voice-W-1' AS BLOB)")
	assert.Zero(t, w.Sweep().Completed)
	assert.Equal(t, []string{"voice-W-1", "voice-W-2"}, w.Account.Voices())
}

func TestARefOutsideItsProcessorIsRefused(t *testing.T) {
	w := enginetest.New(t)
	for _, ref := range []string{"../keys", "/etc/hostname", ".", ".sweeperd-root", ""} {
		_, err := w.Record(t.Context(), enginetest.Ops(), []lifecycle.Event{biometricItem("W-1", "photos", ref, 0)})
		assert.ErrorAs(t, err, new(*sweeper.InputError), ref)
	}
	// Two spellings of one ref must be known as one, or neither would keep it for the other.
	w.Due("W-1")
	w.Send(biometricItem("W-2", "photos", "W-1//./face.jpg", 0))
	w.Sweep()
	assert.True(t, w.HasPhoto("W-1/face.jpg"))
}

func TestBusyAnswersLoseNothing(t *testing.T) {
	w := enginetest.New(t)
	manyDueCases(w, 12)
	w.Vendor.SetLimit(1)
	// The first deletion lasts until another has been turned away.
	refused := make(chan struct{})
	turnAway := sync.OnceFunc(func() { close(refused) })
	w.Vendor.OnRequest(func(r *http.Request) {
		if w.Vendor.Refused() > 0 {
			turnAway()
		} else if r.Method == http.MethodDelete {
			<-refused
		}
	})
	report := w.Sweep()
	assert.Empty(t, report.Errors)
	assert.Equal(t, 12, report.Completed)
	assert.Empty(t, w.Account.Voices())
	assert.Positive(t, w.Vendor.Refused())
}

func TestALongRetryAfterIsStoredWithTheTask(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	interceptErase(w, "voices", func(eraseFunc) eraseFunc {
		return func(context.Context, []processors.Target) []processors.Result {
			return processors.FailAll(1, &processors.BusyError{RetryAfter: 2 * time.Hour, Err: errors.New("busy")})
		}
	})
	assert.Equal(t, 1, w.Sweep().Failed)
	w.Reopen()
	var retries []lifecycle.Time
	for _, task := range w.Show("W-1").Cases[0].Tasks {
		if task.Outcome == nil {
			retries = append(retries, task.RetryAt)
		}
	}
	assert.Equal(t, []lifecycle.Time{w.Now().Add(2 * time.Hour)}, retries)
}

func TestASharedRefGoesWithItsLastHolder(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.PutPhoto("W-1/group.jpg") // in the directory that goes, and reported only for another subject
	w.PutPhoto("W-1/unlisted.jpg")
	w.Send(biometricGrant("W-2", w.Ago(90)), biometricItem("W-2", "voices", "voice-W-1", w.Ago(90)), biometricItem("W-2", "photos", "W-1/group.jpg", w.Ago(90)))

	require.Equal(t, 1, w.Sweep().Completed)
	assert.Equal(t, []bool{true, true, false, false},
		[]bool{w.Account.HasVoice("voice-W-1"), w.HasPhoto("W-1/group.jpg"), w.HasPhoto("W-1/face.jpg"), w.HasPhoto("W-1/unlisted.jpg")})
	meta := completionRowsOf(w, "W-1")[0].Meta
	assert.Equal(t, map[string]int{"photos": 1, "voices": 1}, meta.Retained)
	assert.Equal(t, map[string]int{"photos": 2}, meta.CascadeSummary)
	assert.Zero(t, w.Sweep(sweeper.Recheck).Reappeared)

	w.Withdraw("W-2", w.Ago(31))
	require.Equal(t, 1, w.Sweep().Completed)
	assert.False(t, w.Account.HasVoice("voice-W-1") || w.HasPhoto("W-1/group.jpg"))
}

func TestTwoDueHoldersKeepARefOnlyUnderAHold(t *testing.T) {
	for _, held := range []bool{false, true} {
		w := enginetest.New(t)
		w.Due("W-1")
		w.Due("W-2")
		w.Send(biometricItem("W-2", "voices", "voice-W-1", w.Ago(90)))
		if held {
			w.Send(claimsHold("W-2", ""))
		}
		w.Sweep()
		assert.Equal(t, held, w.Account.HasVoice("voice-W-1"))
	}
}
