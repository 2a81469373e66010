package lifecycle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

func TestFlagOpensOneCaseAtTheExpiry(t *testing.T) {
	until := granted("face", 0)
	until.RetentionUntil = day(10)
	for name, tt := range map[string]struct {
		events []lc.Event
		expiry int
	}{
		"from the grant":         {[]lc.Event{granted("face", 0)}, 365},
		"from the last activity": {[]lc.Event{granted("face", 0), active(20), active(10)}, 385},
		"from a renewal":         {[]lc.Event{granted("face", 0), active(10), granted("face", 30)}, 395},
		"at retention_until":     {[]lc.Event{until, active(9)}, 10},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, append(tt.events, granted("account", 0))...)
			f.env.Now = day(tt.expiry) - 1
			assert.Empty(t, f.flag())
			require.Equal(t, []int{1}, f.on(tt.expiry).flag())
			assert.Empty(t, f.on(5000).flag())
			assert.Equal(t, midnight(tt.expiry+30), f.no(1).DeadlineAt)
		})
	}
}

func TestACancelledWithdrawalJoinsTheConsentsAroundIt(t *testing.T) {
	f := newFixture(t, granted("face", 0), active(100), withdrawn("face", 101), granted("face", 102), active(103))
	f.cancel(1)
	assert.Empty(t, f.on(467).flag())
	assert.Len(t, f.on(468).flag(), 1)
}

func TestTheExpiryIsReadAgainBeforeTheErasure(t *testing.T) {
	for name, renew := range map[string]func(*fixture){
		"activity": func(f *fixture) { f.send(active(365)) },
		"a grant":  func(f *fixture) { f.send(granted("face", 365)) },
		"a longer retain": func(f *fixture) {
			f.env.Policy.Purposes["face"] = lc.Purpose{Retain: lc.Years(3), Processors: []string{"files", "voices"}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, granted("face", 0), granted("account", 0), voice("v", 0), withdrawn("account", 1))
			f.on(365).flag()
			f.approve(2)
			f.begin()
			leases := f.lease("voices")
			require.Len(t, leases, 1)
			renew(f)
			assert.Empty(t, f.act(leases))
			assert.Empty(t, f.act(f.lease("files")), "nor does another case take the directory")
			assert.Equal(t, lc.Decision{Action: lc.Cancel, Reason: lc.ReasonNotExpired}, f.decide(2))
			f.flag()
			assert.Equal(t, lc.StatusCancelled, f.no(2).Status)
		})
	}
}

func TestARenewalCancelsAFlaggedCase(t *testing.T) {
	f := newFixture(t, granted("face", 0))
	f.on(365).flag()
	f.send(active(366))
	opened, cancelled := f.Flag(f.env)
	assert.Empty(t, opened)
	assert.Equal(t, []int{1}, cancelled)
}

func TestAGrantDuringTheLastDeletionStands(t *testing.T) {
	f := newFixture(t, granted("face", 0))
	f.on(365).flag()
	f.approve(1)
	f.begin()
	attempts := f.act(f.lease("files"))
	f.send(granted("face", 366))
	f.settle(attempts)
	f.send(voice("new", 367))
	assert.Empty(t, f.Access(f.env.Policy, "face", day(367)))
	assert.Equal(t, lc.Cancel, f.on(800).decide(1).Action, "the next expiry needs its own case")
}

func TestAGrantAfterAnErasedExpiryIsANewConsent(t *testing.T) {
	f := newFixture(t, granted("face", 0), voice("old", 0))
	f.on(365).flag()
	f.approve(1)
	require.Contains(t, f.run(), "old")
	f.send(active(366))
	assert.Equal(t, "expired", f.Access(f.env.Policy, "face", day(366)))
	assert.Zero(t, f.send(granted("face", 367), voice("new", 368)).Case)
	assert.Len(t, f.Consents("face"), 2)
}

func TestACancelledExpiryIsNotFlaggedAgain(t *testing.T) {
	f := newFixture(t, granted("face", 0))
	f.on(365).flag()
	f.cancel(1)
	assert.Empty(t, f.on(366).flag())
	f.send(active(370))
	assert.Len(t, f.on(735).flag(), 1, "but a later one is")
}
