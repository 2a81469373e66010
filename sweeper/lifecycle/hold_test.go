package lifecycle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

func TestAHoldLastsUntilItIsReleased(t *testing.T) {
	hold := held("h", "", 2)
	hold.ReviewAt = day(3)
	f := newFixture(t, granted("face", 0), voice("v", 0), withdrawn("face", 1), hold, held("second", "face", 2))
	assert.Empty(t, f.on(100).run())
	assert.Equal(t, lc.StatusExempt, f.no(1).Status)
	assert.False(t, f.no(1).Overdue(day(100)))
	f.send(released("h", 100))
	assert.Empty(t, f.run())
	f.send(released("second", 100))
	assert.Equal(t, []string{"files/*", "v"}, f.run())
}

func TestAHoldOnOnePurposeLetsTheRestGo(t *testing.T) {
	f := newFixture(t, voice("v", 0), file("account", "a", 0), held("h", "account", 0), softDeleted(1))
	assert.Equal(t, []string{"v"}, f.on(31).run())
	assert.Equal(t, lc.StatusExempt, f.no(1).Status)
	assert.Zero(t, f.ScrubbedAt)
	f.send(released("h", 40))
	assert.Equal(t, []string{"a", "files/*"}, f.run())
	assert.Equal(t, day(40), f.ScrubbedAt)
}

func TestAHoldKeepsASharedDirectoryFromEveryCase(t *testing.T) {
	f := newFixture(t, granted("face", 0), granted("account", 0), voice("v", 0), withdrawn("face", 1), softDeleted(1), held("h", "account", 1))
	f.on(31).begin()
	assert.Empty(t, f.lease("files"))
	assert.Equal(t, []string{"v"}, f.run())
	f.send(released("h", 32))
	assert.Equal(t, []string{"files/*"}, f.run())
}

func TestTheDeadlineAfterARelease(t *testing.T) {
	for _, tt := range []struct {
		name   string
		events []lc.Event
		want   lc.Time
	}{
		{"counts from the release", []lc.Event{held("h", "", 31), released("h", 50)}, midnight(80)},
		{"stays if it had passed", []lc.Event{held("h", "", 32), released("h", 50)}, midnight(31)},
		{"stays for another purpose's hold", []lc.Event{held("h", "account", 2), released("h", 50)}, midnight(31)},
		{"stays for it beside a late hold", []lc.Event{held("h", "account", 2), held("late", "face", 40), released("h", 50), released("late", 51)}, midnight(31)},
		{"follows holds that overlap", []lc.Event{held("h", "", 2), held("late", "face", 40), released("h", 50), released("late", 60)}, midnight(90)},
		{"follows a hold that was placed again", []lc.Event{held("h", "", 2), held("h", "", 40), released("h", 50)}, midnight(80)},
	} {
		t.Run(tt.name, func(t *testing.T) {
			f := newFixture(t, granted("face", 0), granted("account", 0), voice("v", 0), withdrawn("face", 1))
			f.send(tt.events...)
			assert.Equal(t, tt.want, f.no(1).DeadlineAt)
			assert.Equal(t, lc.StatusPending, f.no(1).Status)
			assert.Equal(t, tt.want != midnight(31), f.Journal[len(f.Journal)-1].PreviousDeadline != 0, "the trail keeps both")
		})
	}
}

func TestALateReleaseDoesNotFreeALaterHold(t *testing.T) {
	eachOrder([]lc.Event{held("h", "", 2), held("h", "", 6)}, 0, func(order []lc.Event) {
		f := newFixture(t, voice("v", 0), withdrawn("face", 1))
		f.send(order...)
		f.send(released("h", 4))
		require.Empty(t, f.on(40).run())
		f.send(released("h", 40))
		require.Contains(t, f.run(), "v")
	})
}

func TestAHoldAnswersWithWhatItCameTooLateFor(t *testing.T) {
	f := newFixture(t, granted("face", 0), voice("v", 0), withdrawn("face", 1))
	f.on(31).begin()
	f.settle(f.act(f.lease("voices")))
	f.lease("files")
	assert.Empty(t, f.send(held("other", "account", 31)).Damage.Gone)
	assert.Equal(t, lc.Damage{Gone: map[string]int{"voices": 1}, InFlight: map[string]int{"files": 1}}, f.send(held("h", "face", 31)).Damage)
}
