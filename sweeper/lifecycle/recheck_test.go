package lifecycle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

// findAll is a recheck of the first case that finds all its data back.
func (f *fixture) findAll() *lc.Case {
	var sightings []lc.Sighting
	for _, target := range f.Erased(f.env.Policy, f.no(1)) {
		sightings = append(sightings, lc.Sighting{Target: target, Ref: "back"})
	}
	c := f.Reappear(f.env, f.no(1), sightings)
	f.store()
	return c
}

func erasedFile(t *testing.T) *fixture {
	f := newFixture(t, granted("face", 0), file("face", "f", 0), withdrawn("face", 1))
	require.Equal(t, []string{"f", "files/*"}, f.on(31).run())
	return f.on(35)
}

func TestWhatCameBackIsErasedAgain(t *testing.T) {
	f := erasedFile(t)
	c := f.findAll()
	require.NotNil(t, c)
	assert.Equal(t, midnight(42), c.DeadlineAt)
	assert.Nil(t, f.findAll(), "one case is enough")
	assert.Equal(t, []string{"f", "files/*"}, f.run())
	assert.Equal(t, lc.StatusComplete, f.no(2).Status)
}

func TestDataThatIsWantedHasNotReappeared(t *testing.T) {
	f := erasedFile(t)
	f.send(granted("face", 35), file("face", "f", 35))
	assert.Nil(t, f.findAll(), "a later consent holds it")

	f = erasedFile(t)
	f.findAll()
	f.cancel(2)
	assert.Nil(t, f.findAll(), "an operator chose to keep it")
}

func TestAHoldOnAnyOfItsPurposesKeepsARefThatCameBack(t *testing.T) {
	f := newFixture(t, file("face", "both", 0), file("account", "both", 0), softDeleted(1))
	f.on(31).run()
	f.send(held("h", "account", 32))
	require.NotNil(t, f.findAll())
	assert.Empty(t, f.run())
}

func TestRetainedDataIsNotLookedAt(t *testing.T) {
	f := newFixture(t, granted("account", 0), voice("v", 0), voice("shared", 0), withdrawn("face", 1))
	f.elsewhere = []string{"shared"}
	f.on(31).run()
	assert.Equal(t, []lc.Target{{Processor: "voices", Item: 1}}, f.Erased(f.env.Policy, f.no(1)))
}

func TestRefsLeaveWithTheLastWindow(t *testing.T) {
	f := newFixture(t, voice("v", 0), file("account", "a", 0), withdrawn("face", 1), withdrawn("face", 0))
	f.on(31).run()
	assert.Equal(t, day(61), f.no(1).WindowEndsAt)
	f.Forget(f.no(1))
	assert.False(t, f.Items[0].Ref.Cleared, "the other case still looks at it")
	f.Forget(f.no(2))
	assert.True(t, f.Items[0].Ref.Cleared)
	assert.False(t, f.Items[1].Ref.Cleared, "a live item keeps its ref")
	assert.Empty(t, f.Erased(f.env.Policy, f.no(2)))
}
