package lifecycle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

func TestEitherSideOfEachCutOff(t *testing.T) {
	f := newFixture(t, granted("face", 0))
	f.on(20).send(withdrawn("face", 1))
	f.env.Policy.Triggers[lc.TriggerWithdrawal] = lc.Trigger{Wait: lc.Days(0), Deadline: lc.Days(1)} // too late to count
	for _, tt := range []struct {
		now     lc.Time
		action  lc.Action
		overdue bool
	}{
		{day(31) - 1, lc.Skip, false},
		{day(31), lc.Erase, false},
		{midnight(31), lc.Erase, false},
		{midnight(31) + 1, lc.Erase, true},
	} {
		f.env.Now = tt.now
		f.store()
		assert.Equal(t, tt.action, f.decide(1).Action, tt.now)
		assert.Equal(t, tt.overdue, f.no(1).Overdue(tt.now), tt.now)
	}
}

func TestAGivenDeadlineNeverShortensTheWait(t *testing.T) {
	for given, want := range map[lc.Time]lc.Time{day(2): day(7), day(9): day(9), 0: midnight(30)} {
		f := newFixture(t)
		f.env.Policy.Triggers[lc.TriggerRTBF] = lc.Trigger{Wait: lc.Days(7), Deadline: lc.Days(30)}
		f.send(lc.Event{Type: lc.ErasureRequested, Trigger: "regulator", At: day(0), DeadlineAt: given})
		assert.Equal(t, day(7), f.no(1).EraseAfter, "an unnamed trigger follows rtbf")
		assert.Equal(t, want, f.no(1).DeadlineAt)
	}
}

func TestEverySafeguardIsAVeto(t *testing.T) {
	for reason, arrange := range map[string]func(*fixture, *lc.Conditions){
		lc.ReasonWaiting:        func(_ *fixture, when *lc.Conditions) { when.Now = day(30) },
		lc.ReasonPaused:         func(_ *fixture, when *lc.Conditions) { when.Paused = true },
		lc.ReasonStaleSource:    func(_ *fixture, when *lc.Conditions) { when.StaleSource = true },
		lc.ReasonOverCap:        func(_ *fixture, when *lc.Conditions) { when.OverCap = true },
		lc.ReasonOnHold:         func(f *fixture, _ *lc.Conditions) { f.send(held("h", "", 31)) },
		lc.ReasonChainBroken:    func(f *fixture, _ *lc.Conditions) { f.ChainBroken = true },
		lc.ReasonNeedsApproval:  func(f *fixture, _ *lc.Conditions) { f.no(1).ApprovalsNeeded = 1 },
		lc.ReasonUnknownPurpose: func(f *fixture, _ *lc.Conditions) { delete(f.env.Policy.Purposes, "face") },
	} {
		t.Run(reason, func(t *testing.T) {
			f := newFixture(t, granted("face", 0), voice("v", 0), withdrawn("face", 1))
			f.on(31).begin()
			leases := f.lease("voices")
			when := lc.Conditions{Now: day(31)}
			require.Len(t, f.Permitted(f.env.Policy, leases, when), 1)
			arrange(f, &when)
			assert.Equal(t, lc.Decision{Action: lc.Skip, Reason: reason}, lc.Decide(f.env.Policy, f.Subject, f.no(1), when))
			assert.Empty(t, f.Permitted(f.env.Policy, leases, when), "it is read again before the deletion")
		})
	}
}

func TestAnAcceptedBreakLetsTheCaseGoOn(t *testing.T) {
	f := newFixture(t, voice("v", 0), withdrawn("face", 1))
	f.ChainBroken = true
	assert.Empty(t, f.on(31).run())
	f.rows()
	f.AcceptBreak(f.env, "ops-1", "restored from a backup")
	assert.Equal(t, []string{lc.KindChainAccepted}, f.rows())
	assert.Contains(t, f.run(), "v")
}

func TestARemovedPurposeDoesNotCompleteItsCase(t *testing.T) {
	f := newFixture(t, granted("face", 0), withdrawn("face", 1))
	f.on(31).begin()
	delete(f.env.Policy.Purposes, "face")
	assert.Empty(t, f.Complete(f.env))
}

func TestOnlyUnapprovedStartsCountTowardTheCap(t *testing.T) {
	f := newFixture(t, withdrawn("face", 1), requested("account", 1))
	assert.True(t, f.no(1).Capped())
	assert.False(t, f.no(2).Capped())
	f.on(31).begin()
	assert.False(t, f.no(1).Capped())
}
