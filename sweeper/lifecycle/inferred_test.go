package lifecycle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

func inferred(n int, until lc.Time) lc.Event {
	e := fromSource(granted("face", n))
	e.Inferred = true
	e.RetentionUntil = until
	return e
}

func TestAnInferredGrantNeverFollowsAnEnd(t *testing.T) {
	for name, end := range map[string]lc.Event{
		"withdrawal": withdrawn("face", 10), "request": requested("face", 10), "full request": requested("", 10), "soft delete": softDeleted(10),
	} {
		for order, events := range map[string][]lc.Event{
			"after a grant":    {granted("face", 0), end, inferred(20, 0)},
			"with no grant":    {end, inferred(20, 0)},
			"that comes later": {inferred(20, 0), end},
		} {
			t.Run(name+" "+order, func(t *testing.T) {
				f := newFixture(t, events...)
				assert.True(t, f.send(inferred(30, 0)).Duplicate)
				assert.Len(t, f.Consents("face"), 1)
				assert.NotEmpty(t, f.Access(f.env.Policy, "face", day(31)))
			})
		}
	}
}

func TestAnInferredGrantIsRecordedOnceAndBringsItsRetention(t *testing.T) {
	f := newFixture(t, inferred(1, 0))
	assert.True(t, f.send(inferred(2, 0)).Duplicate)
	f.send(inferred(3, day(90)))
	assert.Equal(t, day(90), f.LastConsent("face").RetentionUntil)

	stated := granted("face", 0)
	stated.RetentionUntil = day(900)
	f.send(stated)
	assert.True(t, f.send(inferred(4, 0)).Duplicate, "a row with no date leaves a stated one alone")
	require.Len(t, f.Facts, 1)
	assert.Equal(t, []lc.Time{day(0), day(900)}, []lc.Time{f.Facts[0].At, f.Facts[0].Until})

	f.send(withdrawn("face", 10), granted("face", 20))
	assert.True(t, f.send(inferred(10, day(15))).Duplicate, "the old consent's date does not end the new one")
	f.send(inferred(21, day(2000)))
	assert.Equal(t, day(2000), f.LastConsent("face").RetentionUntil)
}
