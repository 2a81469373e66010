package lifecycle_test

import (
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	lc "sweeperd/sweeper/lifecycle"
)

// drawEvents draws events that are mostly in order, with ties, late ones and undated ones among them.
func drawEvents(t *rapid.T, kinds []string, today *int) (events []lc.Event) {
	for range rapid.IntRange(0, 25).Draw(t, "events") {
		*today += rapid.IntRange(0, 2).Draw(t, "days")
		n := *today - rapid.SampledFrom([]int{0, 0, 0, 0, 1, 3, 20}).Draw(t, "late")
		purpose := rapid.SampledFrom([]string{"face", "face", "account"}).Draw(t, "purpose")
		expiring := granted(purpose, n)
		expiring.RetentionUntil = day(n + 3)
		shown := fromSource(expiring)
		shown.RetentionUntil = day(*today)
		inferred := fromSource(granted(purpose, n))
		inferred.Inferred = true
		event := map[string]lc.Event{
			"grant": granted(purpose, n), "expiring": expiring, "shown": shown, "inferred": inferred, "withdrawal": withdrawn(purpose, n),
			"row": fromSource(withdrawn(purpose, n)), "item": file(purpose, strconv.Itoa(n%5), n), "activity": active(n),
			"request": requested(purpose, n), "deletion": softDeleted(n), "reversal": reversed(n),
		}[rapid.SampledFrom(kinds).Draw(t, "kind")]
		if rapid.IntRange(0, 9).Draw(t, "undated") == 9 {
			event.At = 0
		}
		events = append(events, event)
	}
	return events
}

type answer struct {
	Receipt lc.Receipt
	Err     error
}

// applyAll applies events as one transaction does.
func (f *fixture) applyAll(events []lc.Event) (answers []answer) {
	for _, e := range events {
		in := lc.Input{Event: e, Digest: e.Ref}
		f.Witness(&in.Event, f.env.Now)
		receipt, err := f.Apply(f.env, in)
		answers = append(answers, answer{receipt, err})
	}
	return answers
}

func TestASeriesOfEventsEndsTheSameWhenTheSubjectIsPreparedForIt(t *testing.T) {
	kinds := []string{
		"grant", "grant", "grant", "grant", "withdrawal", "withdrawal", "withdrawal", "item", "item",
		"expiring", "row", "shown", "inferred", "activity", "request", "deletion", "reversal",
	}
	rapid.Check(t, func(rt *rapid.T) {
		plain := newFixture(t)
		prepared := newFixture(t)
		face := plain.env.Policy.Purposes["face"]
		face.FullErasureWhenLast = rapid.Bool().Draw(rt, "full erasure")
		plain.env.Policy.Purposes["face"] = face
		prepared.env.Policy = plain.env.Policy
		today := 30
		for range 4 {
			events := drawEvents(rt, kinds[:rapid.IntRange(7, len(kinds)).Draw(rt, "kinds")], &today)
			want := plain.on(today).applyAll(events)
			prepared.BeginEvents()
			got := prepared.on(today).applyAll(events)
			prepared.EndEvents()
			require.Equal(rt, want, got)
			require.Equal(rt, plain.Clone(), prepared.Clone())

			next := rapid.SampledFrom([]string{"nothing", "run", "cancel", "vanish"}).Draw(rt, "next")
			for _, f := range []*fixture{plain, prepared} {
				f.Reconsider(f.env)
				f.store()
				f.do(next)
			}
		}
	})
}

func TestAPreparedSubjectSeesAChangeToAnEarlierGrant(t *testing.T) {
	inferred := fromSource(granted("face", 10))
	inferred.Inferred = true
	for name, events := range map[string][]lc.Event{
		"a repeat with another date":  {granted("face", 0), keptUntil("", 9)},
		"a withdrawal before a guess": {inferred, withdrawn("face", 5)},
		"a real grant at a guess":     {inferred, granted("face", 5)},
	} {
		plain := newFixture(t)
		plain.on(20).applyAll(events)
		prepared := newFixture(t)
		prepared.BeginEvents()
		prepared.on(20).applyAll(events)
		require.Equal(t, plain.Consents("face"), prepared.Consents("face"), name)
	}
}

func TestActivityThatMovesTheStartOfAConsentNeedsTheItems(t *testing.T) {
	f := newFixture(t, voice("early", 0), active(1), granted("face", 5))
	require.False(t, f.Items[0].Unclocked)
	require.True(t, f.NeedsItems(f.env.Policy, new(active(6))))
	f.send(active(6))
	require.True(t, f.Items[0].Unclocked)
}

// do changes a subject in a way that no event does.
func (f *fixture) do(what string) {
	open := slices.IndexFunc(f.Cases, func(c lc.Case) bool { return c.Open() })
	switch {
	case what == "run":
		f.flag()
		f.run()
	case what == "cancel" && open >= 0:
		f.cancel(open + 1)
	case what == "vanish":
		f.Observe(f.env.Now, lc.Reading{Origin: "source:app", MissingIsDoubt: true}, nil)
	}
}

func TestEventsThatNeedNoItemsEndTheSameWithOnlyTheLastItem(t *testing.T) {
	kinds := []string{"item", "item", "activity", "grant", "expiring", "withdrawal"}
	compared := 0
	rapid.Check(t, func(rt *rapid.T) {
		whole := newFixture(t)
		today := 30
		whole.on(today).applyAll(drawEvents(rt, kinds[:rapid.IntRange(2, len(kinds)).Draw(rt, "kinds")], &today))
		whole.store()
		if len(whole.Items) == 0 {
			return
		}
		earlier := slices.Clone(whole.Items[:len(whole.Items)-1])
		lean := newFixture(t)
		lean.Subject = whole.Clone()
		lean.Items = lean.Items[len(earlier):]

		today = rapid.IntRange(0, today).Draw(rt, "first day")
		events := slices.DeleteFunc(drawEvents(rt, kinds, &today), func(e lc.Event) bool { return lean.NeedsItems(lean.env.Policy, &e) })
		compared += len(events)
		require.Equal(rt, whole.on(100).applyAll(events), lean.on(100).applyAll(events))
		whole.store()
		lean.store()
		lean.Items = append(earlier, lean.Items...)
		require.Equal(rt, whole.Clone(), lean.Clone())
	})
	require.NotZero(t, compared)
}
