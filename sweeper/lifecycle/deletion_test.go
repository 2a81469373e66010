package lifecycle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

func TestAReversalStopsWhatRemains(t *testing.T) {
	f := newFixture(t, voice("v", 0), file("face", "f", 0), softDeleted(1))
	f.on(31).begin()
	f.settle(f.act(f.lease("voices")))
	assert.Equal(t, map[string]int{"voices": 1}, f.send(reversed(31)).Damage.Gone)
	assert.Empty(t, f.run())
	assert.Zero(t, f.DeletedAt)
	assert.Equal(t, lc.ItemLive, f.Items[1].State)
}

func TestAReversalNamesWhatAnotherCaseTookInItsName(t *testing.T) {
	f := newFixture(t, granted("face", 0), granted("account", 0), voice("v", 0), withdrawn("account", 1), softDeleted(1))
	f.on(31).begin()
	f.settle(f.act(f.lease("files")))
	assert.Equal(t, map[string]int{"files": 1}, f.send(reversed(31)).Damage.Gone)
}

func TestADeletionThatOutranItsCancellationHasARow(t *testing.T) {
	f := due(t)
	attempts := f.act(f.lease("voices"))
	assert.Equal(t, map[string]int{"voices": 1}, f.cancel(1).InFlight)
	f.rows()
	f.settle(attempts)
	assert.Equal(t, []string{lc.KindStopped}, f.rows())
	_, err := f.Cancel(f.env, f.no(1), "ops-1", "again")
	requireRefusal(t, lc.CodeCaseClosed, err)
}

func TestASourceReversesOnlyItsOwnSoftDelete(t *testing.T) {
	f := newFixture(t, softDeleted(5))
	assert.True(t, f.send(fromSource(reversed(6))).Duplicate)
	assert.Equal(t, day(5), f.DeletedAt)

	f = newFixture(t, fromSource(softDeleted(5)), reversed(1), fromSource(reversed(6)))
	assert.Zero(t, f.DeletedAt, "an older reversal does not take the soft delete from its source")
	f.on(50).send(fromSource(softDeleted(5)))
	assert.Equal(t, day(80), f.no(2).EraseAfter, "an old date that comes back gets a new wait")
}

func TestAFullErasureClearsTheNotes(t *testing.T) {
	withdrawal := withdrawn("face", 1)
	withdrawal.IP = "192.0.2.1"
	f := newFixture(t, withdrawal, softDeleted(5))
	f.on(31).run()
	assert.False(t, f.Notes[0].Text.Cleared)
	f.on(35).run()
	f.send(withdrawal)
	require.Len(t, f.Notes, 1)
	assert.True(t, f.Notes[0].Text.Cleared)
}

func TestARepeatedRequestCoversAGrantThatArrivesLate(t *testing.T) {
	f := newFixture(t, granted("face", 0), requested("face", 1))
	assert.Equal(t, 1, f.send(requested("face", 5)).Case)
	f.send(granted("face", 2), voice("v", 3))
	f.approve(1)
	assert.Contains(t, f.run(), "v")
}

func (f *fixture) order(purpose string) *lc.Case {
	c, err := f.Order(f.env, lc.Order{Purpose: purpose, Trigger: lc.TriggerRTBF, Operator: "ops-1", Witness: "ops-2"})
	require.NoError(f.t, err)
	f.store()
	return c
}

func TestAnOrderTakesOverAndErasesNow(t *testing.T) {
	f := newFixture(t, granted("face", 0), voice("v", 0), file("account", "a", 0), withdrawn("face", 1))
	assert.Equal(t, 1, f.order("face").No)
	assert.Equal(t, []string{"v"}, f.run())
	assert.Nil(t, f.order("face"))
	assert.Equal(t, lc.ResultAlreadyErased, f.Journal[len(f.Journal)-1].Result)

	f.send(held("h", "", 2))
	f.order("")
	assert.Empty(t, f.run())
	f.send(released("h", 3))
	assert.Equal(t, []string{"a", "files/*", "v"}, f.run(), "the new demand looks at v again")
	assert.Nil(t, f.order(""))
}

func TestAnOrderErasesADirectoryThatWasUsedAgain(t *testing.T) {
	f := due(t)
	f.settle(f.act(f.lease("files")))
	f.send(granted("face", 32))
	f.order("face")
	assert.Equal(t, []string{"files/*", "v"}, f.run())
}

func TestADeletedAtThatMovesLaterRestartsTheWait(t *testing.T) {
	f := newFixture(t, voice("v", 0), fromSource(softDeleted(1)))
	id := f.ask(lc.ErasureRequest)
	assert.Equal(t, 2, f.send(fromSource(softDeleted(20))).Case)
	assert.Equal(t, day(20), f.DeletedAt)
	assert.Equal(t, 2, f.Request(id).Case)
	assert.True(t, f.send(fromSource(softDeleted(20))).Duplicate)
	assert.True(t, f.send(fromSource(softDeleted(1))).Duplicate, "an earlier date does not shorten it")
	assert.Empty(t, f.on(49).run())
	assert.Contains(t, f.on(50).run(), "v")
}

func TestADeletedAtThatMovesLaterRestartsTheWaitOfAnIDsNewOwner(t *testing.T) {
	f := newFixture(t, granted("face", 0), fromSource(softDeleted(1)))
	f.on(40).run()
	f.send(file("face", "new", 50), fromSource(softDeleted(60)), fromSource(softDeleted(70)))
	f.Reconsider(f.env)
	assert.Equal(t, lc.StatusCancelled, f.no(3).Status)
	assert.Equal(t, lc.ReasonWaiting, f.on(95).decide(4).Reason)
	assert.Equal(t, lc.Erase, f.on(100).decide(4).Action)
}

func TestASourceThatRestatesASoftDeleteCanReverseIt(t *testing.T) {
	inFile := softDeleted(1)
	inFile.Origin = "file"
	f := newFixture(t, voice("v", 0), inFile, fromSource(softDeleted(2)))
	before := f.Clone()
	f.send(inFile, fromSource(softDeleted(2)), inFile)
	assert.Equal(t, []any{before.Facts, before.Cases, before.DeletedOrigin}, []any{f.Facts, f.Cases, f.DeletedOrigin}, "two origins do not take turns")
	f.send(fromSource(reversed(3)), inFile)
	assert.Empty(t, f.on(40).run())
}

func undated(e lc.Event) lc.Event {
	e.At = 0
	return e
}

// sendAhead applies an event whose sender's clock is a day fast.
func (f *fixture) sendAhead(e lc.Event) {
	now := f.env.Now
	f.send(e)
	f.env.Now = now
}

func TestAnUndatedEventFollowsOneDatedAhead(t *testing.T) {
	f := newFixture(t, voice("v", 0))
	f.sendAhead(softDeleted(1))
	f.send(undated(reversed(0)))
	assert.Zero(t, f.DeletedAt)
	assert.Equal(t, 2, f.send(undated(softDeleted(0))).Case)

	f = newFixture(t)
	f.sendAhead(granted("face", 1))
	f.send(undated(withdrawn("face", 0)))
	assert.Equal(t, "consent_withdrawn", f.Access(f.env.Policy, "face", day(2)))

	f = newFixture(t, granted("face", 0), voice("old", 0))
	f.sendAhead(withdrawn("face", 1))
	f.send(undated(granted("face", 0)), undated(voice("new", 0)))
	assert.Equal(t, []string{"old"}, f.on(40).run())

	f = newFixture(t, voice("v", 0), softDeleted(0), held("h", "", 0))
	f.sendAhead(held("h", "", 1))
	f.send(undated(released("h", 0)))
	assert.Contains(t, f.on(40).run(), "v")
}

func TestAReversalBeforeTheSoftDeleteNamesTheCaseThatStands(t *testing.T) {
	f := newFixture(t, softDeleted(5))
	assert.Equal(t, 1, f.send(reversed(4)).Case)
	assert.Zero(t, f.send(reversed(6)).Case)
}
