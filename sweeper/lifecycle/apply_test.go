package lifecycle_test

import (
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

func eachOrder(events []lc.Event, from int, visit func([]lc.Event)) {
	if from == len(events) {
		visit(events)
	}
	for i := from; i < len(events); i++ {
		events[from], events[i] = events[i], events[from]
		eachOrder(events, from+1, visit)
		events[from], events[i] = events[i], events[from]
	}
}

func TestEventsInAnyOrderEraseTheSame(t *testing.T) {
	for _, tt := range []struct {
		name   string
		events []lc.Event
		erased map[int][]string // by the day of the run
		access string
	}{
		{"a new consent in the old one's wait",
			[]lc.Event{granted("face", 0), voice("old", 1), withdrawn("face", 2), granted("face", 3), voice("new", 4)},
			map[int][]string{32: {"old"}}, ""},
		{"two consents, both withdrawn",
			[]lc.Event{granted("face", 0), voice("old", 1), withdrawn("face", 2), granted("face", 3), voice("new", 4), withdrawn("face", 5)},
			map[int][]string{32: {"old"}, 35: {"files/*", "new"}}, "consent_withdrawn"},
		{"a repeated withdrawal",
			[]lc.Event{granted("face", 0), voice("v", 1), withdrawn("face", 2), withdrawn("face", 5)},
			map[int][]string{32: {"files/*", "v"}}, "consent_withdrawn"},
		{"one ref in two consents",
			[]lc.Event{granted("face", 0), voice("v", 1), withdrawn("face", 2), granted("face", 3), voice("v", 4)}, nil, ""},
		{"a tie goes grant, item, withdrawal",
			[]lc.Event{granted("face", 2), voice("v", 2), withdrawn("face", 2)},
			map[int][]string{32: {"files/*", "v"}}, "consent_withdrawn"},
		{"an item with no consent",
			[]lc.Event{voice("v", 0), granted("face", 1), withdrawn("face", 2)},
			map[int][]string{32: {"files/*", "v"}}, "consent_withdrawn"},
		{"another purpose",
			[]lc.Event{granted("face", 0), granted("account", 0), file("face", "f", 1), file("account", "a", 1), withdrawn("face", 2)},
			map[int][]string{32: {"f"}}, "consent_withdrawn"},
		{"a reversed soft delete", []lc.Event{granted("face", 0), voice("v", 1), softDeleted(2), reversed(3)}, nil, ""},
		{"a soft delete after a reversal",
			[]lc.Event{voice("v", 1), softDeleted(2), reversed(3), softDeleted(5)},
			map[int][]string{35: {"files/*", "v"}}, "erased"},
		{"a repeated soft delete",
			[]lc.Event{voice("v", 1), softDeleted(2), softDeleted(5), softDeleted(7)},
			map[int][]string{32: {"files/*", "v"}}, "erased"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			eachOrder(tt.events, 0, func(order []lc.Event) {
				f := newFixture(t, order...)
				for _, n := range []int{31, 32, 34, 35, 60} {
					require.Equal(t, tt.erased[n], f.on(n).run(), "day %d of %+v", n, order)
				}
				require.Equal(t, tt.access, f.Access(f.env.Policy, "face", day(60)))
				require.False(t, slices.ContainsFunc(f.Cases, func(c lc.Case) bool { return c.Open() }))
			})
		})
	}
}

func TestARefusedEventChangesNothing(t *testing.T) {
	for _, tt := range []struct {
		name, code string
		before     []lc.Event
		arrange    func(*fixture)
		event      lc.Event
	}{
		{"a grant after a soft delete", lc.CodeSubjectDeleted, []lc.Event{softDeleted(1)}, nil, granted("face", 2)},
		{"a grant after a full request", lc.CodeSubjectDeleted, []lc.Event{requested("", 1)}, nil, granted("face", 2)},
		{"a grant after the tombstone", lc.CodeSubjectDeleted, []lc.Event{softDeleted(1)}, func(f *fixture) { f.on(31).run() }, granted("face", 40)},
		{"a soft delete before a grant", lc.CodeLaterConsent, []lc.Event{granted("face", 2)}, nil, softDeleted(1)},
		{"a full request before a grant", lc.CodeLaterConsent, []lc.Event{granted("face", 2)}, nil, requested("", 1)},
		{"a reversal after the tombstone", lc.CodeAlreadyErased, []lc.Event{softDeleted(1)}, func(f *fixture) { f.on(31).run() }, reversed(2)},
		{"a release with no hold", lc.CodeUnknownHold, []lc.Event{held("other", "", 1)}, nil, released("h", 2)},
		{"a release before its hold", lc.CodeUnknownHold, []lc.Event{held("h", "", 2)}, nil, released("h", 1)},
		{"a second release", lc.CodeUnknownHold, []lc.Event{held("h", "", 1), released("h", 2)}, nil, released("h", 3)},
		{"a soft delete with a request pending", lc.CodeRequestPending, nil,
			func(f *fixture) { f.OpenRequest(f.env, lc.Request{Kind: lc.PortabilityRequest, RequestedAt: day(0)}) }, softDeleted(1)},
		{"one item too many", "face_already_collected", []lc.Event{granted("face", 0), voice("v", 1)}, (*fixture).allowOneItem, voice("w", 2)},
	} {
		t.Run(tt.name, func(t *testing.T) {
			f := newFixture(t, tt.before...)
			if tt.arrange != nil {
				tt.arrange(f)
			}
			before := f.Clone()
			_, err := f.try(tt.event)
			requireRefusal(t, tt.code, err)
			assert.Equal(t, before, f.Clone())
		})
	}
}

func (f *fixture) allowOneItem() {
	f.env.Policy.Purposes["face"] = lc.Purpose{Processors: []string{"files", "voices"}, MaxItems: 1}
}

func TestMaxItemsCountsByConsentAndProcessor(t *testing.T) {
	f := newFixture(t)
	f.allowOneItem()
	f.send(granted("face", 0), voice("v", 1), voice("v", 2), file("face", "f", 2), fromSource(voice("imported", 2)))
	f.send(withdrawn("face", 3), voice("late", 2), granted("face", 4), voice("next", 5))
	assert.Len(t, f.Items, 6)
}

func TestAStateRowThatStandsChangesNothing(t *testing.T) {
	rows := []lc.Event{granted("face", 0), active(2), softDeleted(3)}
	for i := range 40 { // enough for the index of digests
		rows = append(rows, voice(strconv.Itoa(i), 1))
	}
	f := newFixture(t)
	for _, row := range rows {
		require.False(t, f.send(fromSource(row)).Duplicate)
	}
	f.rows()
	for _, row := range rows {
		assert.True(t, f.on(9).send(fromSource(row)).Duplicate, row)
	}
	assert.Empty(t, f.rows())
	assert.Equal(t, day(33), f.no(1).EraseAfter)
	assert.Equal(t, "migration", f.CreatedByKind)
}

func TestALateItemIsErasedToo(t *testing.T) {
	for name, end := range map[string]lc.Event{lc.TriggerWithdrawal: withdrawn("face", 2), lc.TriggerSoftDelete: softDeleted(2)} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, granted("face", 0), end)
			assert.Equal(t, 1, f.on(5).send(voice("in the wait", 4)).Case)
			assert.Contains(t, f.on(32).run(), "in the wait")

			require.Equal(t, 2, f.on(40).send(voice("late", 1), voice("later", 39)).Case)
			assert.Equal(t, name, f.no(2).Trigger)
			assert.Equal(t, day(40), f.no(2).EraseAfter)
			assert.Equal(t, midnight(70), f.no(2).DeadlineAt)
			assert.Equal(t, []string{"files/*", "late", "later"}, f.run())
			assert.Equal(t, lc.StatusComplete, f.no(2).Status)
		})
	}
}

func TestAnItemThatMovesIntoAnErasedConsentIsErased(t *testing.T) {
	t.Run("by a late grant", func(t *testing.T) {
		f := newFixture(t, granted("face", 5), withdrawn("face", 6))
		f.on(36).run()
		f.send(voice("v", 2))
		require.Empty(t, f.run(), "with no consent it is kept")
		f.send(granted("face", 1))
		assert.Contains(t, f.run(), "v")
	})
	t.Run("by a cancelled request", func(t *testing.T) {
		f := newFixture(t, granted("face", 0), voice("v", 1), requested("face", 2), granted("face", 3), withdrawn("face", 4))
		require.Empty(t, f.on(34).run())
		f.cancel(1)
		assert.Contains(t, f.run(), "v")
	})
}

func TestTheLastWithdrawalErasesTheSubject(t *testing.T) {
	start := func(events ...lc.Event) *fixture {
		f := newFixture(t, granted("face", 0), granted("account", 0), file("account", "a", 0))
		f.env.Policy.Purposes["face"] = lc.Purpose{Processors: []string{"voices"}, FullErasureWhenLast: true}
		f.send(events...)
		return f
	}
	for _, tt := range []struct {
		name   string
		events []lc.Event
		full   bool
	}{
		{"another consent lives", []lc.Event{withdrawn("face", 2)}, false},
		{"the other was withdrawn", []lc.Event{withdrawn("account", 1), withdrawn("face", 2)}, true},
		{"the other's withdrawal arrives late", []lc.Event{withdrawn("face", 2), withdrawn("account", 1)}, true},
		{"the other's request arrives late", []lc.Event{withdrawn("face", 2), requested("account", 1)}, true},
		{"the other is withdrawn later", []lc.Event{withdrawn("face", 2), withdrawn("account", 3)}, false},
		{"a new grant in the wait", []lc.Event{withdrawn("account", 1), withdrawn("face", 2), granted("account", 3)}, false},
	} {
		f := start(tt.events...)
		f.on(40).run()
		f.run() // two cases take turns at one directory
		assert.Equal(t, tt.full, f.ScrubbedAt != 0, tt.name)
	}

	f := start(requested("account", 1), withdrawn("face", 2))
	f.cancel(1)
	assert.Empty(t, f.on(40).run(), "the cancelled request left the other consent alive")
}

func TestAccess(t *testing.T) {
	for _, tt := range []struct {
		events []lc.Event
		now    lc.Time
		want   string
	}{
		{nil, day(1), "no_consent"},
		{[]lc.Event{granted("account", 0), voice("v", 0), active(0)}, day(1), "no_consent"},
		{[]lc.Event{granted("face", 0)}, day(365) - 1, ""},
		{[]lc.Event{granted("face", 0)}, day(365), "expired"},
		{[]lc.Event{granted("face", 0), active(10)}, day(365), ""},
		{[]lc.Event{withdrawn("face", 1)}, day(1), "consent_withdrawn"},
		{[]lc.Event{granted("face", 0), withdrawn("face", 1)}, day(1), "consent_withdrawn"},
		{[]lc.Event{granted("face", 0), withdrawn("account", 1)}, day(1), ""},
		{[]lc.Event{withdrawn("face", 1), granted("face", 2)}, day(2), ""},
		{[]lc.Event{granted("face", 0), softDeleted(1)}, day(1), "soft_deleted"},
		{[]lc.Event{granted("face", 0), softDeleted(1), reversed(2)}, day(2), ""},
		{[]lc.Event{granted("face", 0), requested("", 1)}, day(1), "erasure_requested"},
		{[]lc.Event{granted("face", 0), requested("face", 1), held("h", "", 1)}, day(1), "erasure_requested"},
		{[]lc.Event{granted("face", 0), requested("face", 1), granted("face", 2)}, day(2), ""},
	} {
		f := newFixture(t, tt.events...)
		assert.Equal(t, tt.want, f.Access(f.env.Policy, "face", tt.now), "%+v", tt.events)
	}

	f := newFixture(t, granted("face", 0), requested("face", 1))
	f.approve(1)
	f.run()
	assert.Equal(t, "erased", f.Access(f.env.Policy, "face", day(1)))
}

func whenFaceIsLast(t *testing.T, events ...lc.Event) *fixture {
	f := newFixture(t)
	f.env.Policy.Purposes["face"] = lc.Purpose{Processors: []string{"voices"}, FullErasureWhenLast: true}
	f.send(events...)
	return f
}

func TestAWithdrawalIsNotTheLastWhileAGrantIsUnknown(t *testing.T) {
	paper := file("account", "a", 0)
	for name, events := range map[string][]lc.Event{
		"another purpose has an item": {granted("face", 0), paper, withdrawn("face", 1)},
		"that item arrives late":      {granted("face", 0), withdrawn("face", 1), paper},
		"its purpose ends later":      {granted("face", 0), paper, withdrawn("face", 1), withdrawn("account", 20)},
		"it was never granted":        {withdrawn("face", 1)},
	} {
		f := whenFaceIsLast(t, append(events, voice("v", 0))...)
		assert.Equal(t, []string{"v"}, f.on(40).run(), name)
		assert.Zero(t, f.ScrubbedAt, name)
	}
	f := whenFaceIsLast(t, paper, withdrawn("account", 0), withdrawn("face", 1), granted("face", 0))
	assert.True(t, f.no(2).Full, "the other purpose had ended, and the grant arrives late")
}
