package lifecycle_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

// due is a withdrawal of one voice whose intent has committed.
func due(t *testing.T) *fixture {
	f := newFixture(t, granted("face", 0), voice("v", 0), withdrawn("face", 1))
	f.on(31).begin()
	return f
}

func TestAFailureIsRetriedAndWritesOneRow(t *testing.T) {
	f := due(t)
	assert.Equal(t, []string{"consent_granted", "item_added", "consent_withdrawn", lc.KindIntent}, f.rows())
	f.broken = "voices"
	assert.Equal(t, []string{"files/*"}, f.run(), "it holds up no other processor")
	f.run()
	assert.Equal(t, []string{"face_erasure"}, f.rows())
	assert.Equal(t, lc.ReasonFailing, f.no(1).Blocker)
	var failing []string
	f.Failing(func(processor string) { failing = append(failing, processor) })
	assert.Equal(t, []string{"voices"}, failing)

	f.broken = ""
	assert.Equal(t, []string{"v"}, f.run())
	require.Len(t, f.Journal, 1)
	assert.Equal(t, lc.ResultErased, f.Journal[0].Result)
	assert.Equal(t, []string{"v"}, f.Journal[0].Summary.Digests)
}

func TestARetryWaitsForBackoffAndRetryAfter(t *testing.T) {
	for retryAfter, pause := range map[time.Duration]time.Duration{0: 30 * time.Second, time.Hour: time.Hour} {
		f := due(t)
		f.settle([]lc.Attempt{{Lease: f.lease("voices")[0], Failure: "rate_limited", RetryAfter: retryAfter, Jitter: 0.5}})
		claim := f.claim("voices")
		claim.RetryNow = false
		f.env.Now = day(31).Add(pause) - 1
		assert.Empty(t, f.leaseAs(claim))
		f.env.Now++
		assert.Len(t, f.leaseAs(claim), 1)
	}
	assert.Equal(t, 45*time.Second, lc.Backoff(2, 0))
	assert.Equal(t, 75*time.Minute, lc.Backoff(1000, 1))
}

func TestALeaseBelongsToOneWorker(t *testing.T) {
	f := due(t)
	first := f.lease("voices")
	inFlight := f.act(first)
	other := f.claim("voices")
	other.Worker = "other"
	other.Alive = func(string) bool { return true }
	assert.Empty(t, f.leaseAs(other))

	other.Alive = func(string) bool { return false }
	second := f.leaseAs(other)
	assert.Empty(t, f.act(first))
	f.settle(inFlight)
	assert.Equal(t, lc.ItemErasing, f.Items[0].State, "the dead worker's word is dropped")
	f.settle(f.act(second))
	assert.Equal(t, lc.ItemErased, f.Items[0].State)
}

func TestAProcessorWaitsForThoseBeforeIt(t *testing.T) {
	f := due(t)
	f.env.Policy.Processors["files"] = lc.Processor{Items: true, BySubject: true, After: []string{"voices"}}
	f.broken = "voices"
	assert.Empty(t, f.run())
	f.broken = ""
	assert.Equal(t, []string{"files/*", "v"}, f.run())
}

func TestAnItemInTwoCasesIsErasedOnceAndCountsForBoth(t *testing.T) {
	f := newFixture(t, granted("face", 0), voice("v", 0), withdrawn("face", 1), requested("", 2))
	f.approve(2)
	assert.Equal(t, []string{"files/*", "v"}, f.run())
	for no := 1; no <= 2; no++ {
		assert.Equal(t, day(2), f.no(no).CompletedAt())
		assert.Equal(t, []string{"v"}, f.Summarize(f.no(no)).Digests)
	}
}

func TestSharedDataGoesWithItsLastHolder(t *testing.T) {
	both := []lc.Event{granted("face", 0), granted("account", 0), file("face", "both", 0), file("account", "both", 0), withdrawn("face", 1)}

	f := newFixture(t, append(both, withdrawn("account", 5))...)
	assert.Empty(t, f.on(31).run())
	assert.Equal(t, lc.StatusComplete, f.no(1).Status)
	assert.Equal(t, map[string]int{"files": 2}, f.Summarize(f.no(1)).Retained)
	assert.Empty(t, f.Summarize(f.no(1)).Digests)
	assert.Equal(t, []string{"both", "files/*"}, f.on(35).run())

	f = newFixture(t, append(both, withdrawn("account", 1))...)
	assert.Subset(t, f.on(31).run(), []string{"both", "files/*"}, "two holders in one run do not keep it for each other")
}

func TestTwoCasesDoNotLeaveADirectoryToEachOther(t *testing.T) {
	f := newFixture(t, granted("face", 0), granted("account", 0), voice("v", 0), requested("face", 1), withdrawn("account", 1))
	f.approve(1)
	f.broken = "voices"
	require.Empty(t, f.run(), "face leaves it to account")
	f.send(voice("late", 0))
	require.Empty(t, f.on(31).run(), "account leaves it to face, which needs approval again")
	f.broken = ""
	f.approve(1)
	assert.Equal(t, []string{"files/*", "late", "v"}, f.run())
}

func TestACaseDoesNotRetainItsDirectoryForItsOwnLateItem(t *testing.T) {
	f := newFixture(t, softDeleted(1))
	f.on(31).begin()
	f.send(file("face", "late", 0))
	assert.Len(t, f.lease("files"), 1)
}

func TestAStoppedCaseGoesOnHoldingASharedRef(t *testing.T) {
	for name, settleFirst := range map[string]bool{"stopped after the outcome": true, "stopped before it": false} {
		f := newFixture(t, voice("v", 0), softDeleted(1))
		f.elsewhere = []string{"v"}
		f.on(31).begin()
		attempts := f.act(f.lease("voices"))
		if settleFirst {
			f.settle(attempts)
			require.Equal(t, lc.ItemRetained, f.Items[0].State)
		}
		f.send(reversed(31))
		f.settle(attempts)
		assert.Equal(t, lc.ItemLive, f.Items[0].State, name)
	}
}

func TestAManualTaskWaitsForAPerson(t *testing.T) {
	f := due(t)
	unshared := func(*lc.Item) bool { return false }
	requireRefusal(t, lc.CodeNothingToDo, f.Confirm(f.env, f.no(1), "files", "ops-1", unshared))

	f.env.Policy.Processors["files"] = lc.Processor{BySubject: true, Manual: true, After: []string{"voices"}}
	requireRefusal(t, lc.ReasonWaiting, f.Confirm(f.env, f.no(1), "files", "ops-1", unshared))
	assert.Equal(t, []string{"v"}, f.run())
	assert.Equal(t, lc.ReasonManual, f.no(1).Blocker)
	assert.True(t, f.no(1).Overdue(day(32)))

	f.send(held("h", "face", 31))
	requireRefusal(t, lc.ReasonOnHold, f.Confirm(f.env, f.no(1), "files", "ops-1", unshared))
	f.send(released("h", 31))
	require.NoError(t, f.Confirm(f.env, f.no(1), "files", "ops-1", unshared))
	assert.Equal(t, []int{1}, f.Complete(f.env))
}

func TestACaseNeedsConfirmationOnlyWhenNothingElseIsReady(t *testing.T) {
	for _, after := range [][]string{nil, {"files"}} {
		f := newFixture(t, voice("v", 0), softDeleted(0))
		f.env.Policy.Processors = map[string]lc.Processor{"files": {BySubject: true, Manual: true}, "voices": {Items: true, After: after}}
		f.on(30).begin()
		assert.Equal(t, after != nil, f.no(1).Blocker == lc.ReasonManual)
		f.run()
		assert.Equal(t, lc.ReasonManual, f.no(1).Blocker)
	}
}
