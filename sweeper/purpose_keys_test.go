package sweeper_test

import (
	"context"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

const (
	keptPurpose = "contracts"
	keptFile    = "W-1/contract.pdf"
)

func setPurpose(w *enginetest.World, name string, change func(*lifecycle.Purpose)) {
	purpose := w.Options.Policy.Purposes[name]
	change(&purpose)
	w.Options.Policy.Purposes[name] = purpose
}

// keepingWorld has W-1 with a photo and a voice, and a contract in the same directory that must be kept for
// 265 more days.
func keepingWorld(t *testing.T) *enginetest.World {
	w := enginetest.New(t, func(w *enginetest.World) {
		w.Options.Policy.Purposes[keptPurpose] = lifecycle.Purpose{Retain: lifecycle.Days(365), MustKeep: "legal_obligation", Processors: []string{"photos"}}
	})
	w.Collect("W-1", w.Ago(100))
	w.PutPhoto(keptFile)
	w.PutPhoto("W-1/unreported.pdf")
	w.Send(
		lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", At: w.Ago(100), Purpose: keptPurpose},
		lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "W-1", At: w.Ago(100), Purpose: keptPurpose, Processor: "photos", Ref: keptFile},
	)
	return w
}

func softDeleteKeeper(w *enginetest.World) string {
	return w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1", At: w.Ago(31)})[0].Case
}

func TestAFullErasureLeavesWhatMustBeKeptUntilItExpires(t *testing.T) {
	w := keepingWorld(t)
	until := w.Ago(-265)
	caseID := softDeleteKeeper(w)
	plan, err := w.Plan(t.Context(), sweeper.RunOptions{}, 0)
	require.NoError(t, err)
	assert.Equal(t, 2, plan.Erase[0].Items, "the plan does not count the contract")

	run := w.Sweep()
	require.Empty(t, run.Errors)
	assert.Equal(t, 1, run.Scrubbed)
	assert.Zero(t, w.Kept("W-1"))
	assert.True(t, w.HasPhoto(keptFile) && w.HasPhoto("W-1/unreported.pdf"))
	certificate, err := report.NewCertificate(t.Context(), w.Engine, caseID)
	require.NoError(t, err)
	assert.Equal(t, []lifecycle.Kept{{What: keptPurpose, Basis: "legal_obligation", Until: until}}, certificate.Kept)
	verdict, err := w.VerifySubject(t.Context(), "W-1")
	require.NoError(t, err)
	assert.True(t, verdict.OK, verdict.Checks)

	w.Advance(264 * enginetest.Day)
	run = w.Sweep(sweeper.Retention, sweeper.Cleanup, sweeper.Recheck)
	assert.Zero(t, run.Flagged+run.Reappeared)
	assert.True(t, w.HasPhoto(keptFile))

	w.Advance(enginetest.Day)
	run = w.Sweep()
	assert.Equal(t, []int{1, 1}, []int{run.Flagged, run.Completed})
	assert.False(t, w.HasPhoto("W-1"))
	assert.Zero(t, w.Sweep().Flagged)
	w.Show("W-1")
}

func TestAWithdrawalLeavesWhatMustBeKept(t *testing.T) {
	w := keepingWorld(t)
	w.Send(lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: "W-1", At: w.Ago(40), Purpose: keptPurpose})
	require.Equal(t, 1, w.Sweep().Completed)

	// The other purpose's erasure would otherwise take the whole directory, which no live consent uses now.
	w.Withdraw("W-1", w.Ago(31))
	require.Equal(t, 1, w.Sweep().Completed)
	assert.Zero(t, w.Kept("W-1"))
	assert.True(t, w.HasPhoto(keptFile) && w.HasPhoto("W-1/unreported.pdf"))

	w.Advance(265 * enginetest.Day)
	require.Empty(t, w.Sweep().Errors)
	assert.False(t, w.HasPhoto("W-1"))
}

func TestTheEndOfADutySparesALaterConsent(t *testing.T) {
	w := keepingWorld(t)
	w.Send(lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: "W-1", At: w.Ago(40), Purpose: keptPurpose})
	require.Equal(t, 1, w.Sweep().Completed)
	w.PutPhoto("W-1/second.pdf")
	w.Send(
		lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", At: w.Ago(1), Purpose: keptPurpose},
		lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "W-1", At: w.Ago(1), Purpose: keptPurpose, Processor: "photos", Ref: "W-1/second.pdf"},
	)
	w.Advance(265 * enginetest.Day)
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.False(t, w.HasPhoto(keptFile))
	assert.True(t, w.HasPhoto("W-1/second.pdf"))
	assert.Equal(t, 2, w.Kept("W-1"))
	assert.Zero(t, w.Sweep().Flagged)
}

func TestLooseningAPurposesDutyNeedsAcceptance(t *testing.T) {
	for name, loosen := range map[string]func(*lifecycle.Purpose){
		"removed": func(p *lifecycle.Purpose) { p.MustKeep = "" },
		"shorter": func(p *lifecycle.Purpose) { p.Retain = lifecycle.Days(90) },
	} {
		t.Run(name, func(t *testing.T) {
			w := keepingWorld(t)
			setPurpose(w, keptPurpose, loosen)
			w.Reopen()
			softDeleteKeeper(w)
			require.Equal(t, 1, w.Sweep().Scrubbed)
			w.Sweep()
			require.True(t, w.HasPhoto(keptFile))

			shown, err := w.CountRules(t.Context())
			require.NoError(t, err)
			require.Len(t, shown, 1)
			assert.True(t, shown[0].Loosens)
			_, err = w.AcceptRules(t.Context(), enginetest.Ops(), "ops-1", shown)
			require.NoError(t, err)
			require.Empty(t, w.Sweep().Errors)
			assert.False(t, w.HasPhoto("W-1"))
			shown, err = w.CountRules(t.Context())
			require.NoError(t, err)
			assert.Empty(t, shown)
		})
	}
}

func TestARenamingDoesNotEscapeADuty(t *testing.T) {
	w := keepingWorld(t)
	delete(w.Options.Policy.Purposes, keptPurpose)
	w.Options.Policy.Purposes["papers"] = lifecycle.Purpose{Processors: []string{"photos"}, RenamedFrom: []string{keptPurpose}}
	w.Reopen()
	softDeleteKeeper(w)
	require.Equal(t, 1, w.Sweep().Scrubbed)
	require.True(t, w.HasPhoto(keptFile))

	shown, err := w.CountRules(t.Context(), "papers")
	require.NoError(t, err)
	_, err = w.AcceptRules(t.Context(), enginetest.Ops(), "ops-1", shown)
	require.NoError(t, err)
	w.Sweep()
	assert.False(t, w.HasPhoto(keptFile))
}

func TestALongerDutyNeedsNoAcceptanceButTakingItBackDoes(t *testing.T) {
	w := keepingWorld(t)
	for _, step := range []struct{ days, waiting int }{{730, 0}, {365, 1}} {
		setPurpose(w, keptPurpose, func(p *lifecycle.Purpose) { p.Retain = lifecycle.Days(step.days) })
		w.Reopen()
		w.Sweep()
		shown, err := w.CountRules(t.Context())
		require.NoError(t, err)
		assert.Len(t, shown, step.waiting)
	}
}

// warning is the data of a notification expiry_upcoming.
type warning struct {
	Purpose   string         `json:"purpose"`
	ExpiresAt lifecycle.Time `json:"expires_at"`
	ErasesAt  lifecycle.Time `json:"scheduled_deletion_at"`
}

// noticeWorld expires a consent after 100 idle days, with 30 days of notice and no approval. Its function runs
// the daily jobs and returns the warnings that they sent.
func noticeWorld(t *testing.T) (w *enginetest.World, day func() []warning) {
	var sent []warning
	w = enginetest.New(t, func(w *enginetest.World) {
		setPurpose(w, enginetest.Purpose, func(p *lifecycle.Purpose) {
			p.Retain = lifecycle.Days(100)
			p.Notice = lifecycle.Days(30)
			p.FullErasureOnExpiry = true
		})
		w.Options.Policy.Triggers[lifecycle.TriggerRetention] = lifecycle.Trigger{Wait: lifecycle.Days(0), Deadline: lifecycle.Days(10)}
		w.Options.Receivers = []sweeper.Receiver{{Name: "app", Send: func(_ context.Context, _ string, payload []byte) error {
			var message struct {
				Type string
				Data warning
			}
			require.NoError(t, json.Unmarshal(payload, &message))
			if message.Type == "expiry_upcoming" {
				sent = append(sent, message.Data)
			}
			return nil
		}}}
	})
	return w, func() []warning {
		sent = nil
		require.Empty(t, w.Sweep().Errors)
		require.NoError(t, w.Notify(t.Context()))
		return sent
	}
}

func TestAnExpiryIsAnnouncedOnceAndThenErasesTheSubject(t *testing.T) {
	w, day := noticeWorld(t)
	w.Collect("W-1", w.Ago(69))
	assert.Empty(t, day())
	w.Advance(enginetest.Day)
	assert.Equal(t, []warning{{enginetest.Purpose, w.Ago(-30), w.Ago(-30)}}, day())
	w.Advance(29 * enginetest.Day)
	assert.Empty(t, day())
	assert.Equal(t, 2, w.Kept("W-1"))

	w.Advance(enginetest.Day)
	assert.Equal(t, 1, w.Sweep().Scrubbed)
	assert.Zero(t, w.Kept("W-1"))
	w.Show("W-1")
}

func TestALateNoticeMovesTheErasureAndItsDeadline(t *testing.T) {
	for _, flaggedBefore := range []bool{false, true} {
		w, day := noticeWorld(t)
		w.Collect("W-1", w.Ago(300))
		if flaggedBefore {
			setPurpose(w, enginetest.Purpose, func(p *lifecycle.Purpose) { p.Notice = lifecycle.Period{} })
			require.Equal(t, 1, w.Sweep(sweeper.Retention).Flagged)
			setPurpose(w, enginetest.Purpose, func(p *lifecycle.Purpose) { p.Notice = lifecycle.Days(30) })
			assert.Zero(t, w.Sweep(sweeper.Cleanup).Completed)
		}
		assert.Equal(t, []warning{{enginetest.Purpose, w.Ago(200), w.Ago(-30)}}, day())
		w.Advance(29 * enginetest.Day)
		assert.Empty(t, day())
		assert.Equal(t, 2, w.Kept("W-1"))
		status, err := w.Status(t.Context())
		require.NoError(t, err)
		for _, trigger := range status.Triggers {
			assert.Zero(t, trigger.Overdue)
			assert.LessOrEqual(t, trigger.Cases[lifecycle.StatusPending], 1)
		}

		w.Advance(enginetest.Day)
		assert.Equal(t, 1, w.Sweep().Scrubbed)
		w.Show("W-1")
	}
}

func TestActivityAfterTheNoticeCancelsTheExpiry(t *testing.T) {
	w, day := noticeWorld(t)
	w.Collect("W-1", w.Ago(300))
	require.Len(t, day(), 1)
	w.Send(lifecycle.Event{Type: lifecycle.Activity, Subject: "W-1", At: w.Now(), Purpose: enginetest.Purpose})
	w.Advance(31 * enginetest.Day)
	assert.Empty(t, day())
	assert.Equal(t, 2, w.Kept("W-1"))

	w.Advance(39 * enginetest.Day)
	assert.Len(t, day(), 1, "the new expiry date gets a notice of its own")
}

func TestANewGrantAfterTheNoticeCancelsAFullExpiry(t *testing.T) {
	w, day := noticeWorld(t)
	w.Collect("W-1", w.Ago(300))
	require.Len(t, day(), 1)
	w.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", At: w.Now(), Purpose: enginetest.Purpose})
	w.Advance(31 * enginetest.Day)
	assert.Equal(t, 1, w.Sweep().Cancelled)
	assert.Equal(t, 2, w.Kept("W-1"))
	w.Show("W-1")
}

func TestAnExpiryIsFullOnlyWhileItsConsentIsTheLast(t *testing.T) {
	for _, grantedAfterTheFlag := range []bool{false, true} {
		w, day := noticeWorld(t)
		w.Collect("W-1", w.Ago(300))
		if grantedAfterTheFlag {
			day()
		}
		w.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", At: w.Now(), Purpose: "account"})
		day()
		w.Advance(30 * enginetest.Day)
		run := w.Sweep()
		assert.Equal(t, []int{1, 0}, []int{run.Completed, run.Scrubbed})
		assert.Zero(t, w.Kept("W-1"))
	}
}
