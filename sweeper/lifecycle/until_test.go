package lifecycle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	lc "sweeperd/sweeper/lifecycle"
)

// keptUntil is the grant of day 0 with a retention_until, from an origin. Day 0 stands for an empty value.
func keptUntil(origin string, n int) lc.Event {
	e := granted("face", 0)
	e.Origin = origin
	e.ClearsUntil = n == 0
	if n != 0 {
		e.RetentionUntil = day(n)
	}
	return e
}

func TestTheRetentionDateThatKeepsLongestCounts(t *testing.T) {
	const a, b, event, csv = "source:a", "source:b", "", "import"
	undated := func(n int) lc.Event {
		e := keptUntil(a, n)
		e.At = 0
		e.Inferred = true
		return e
	}
	for name, test := range map[string]struct {
		said []lc.Event
		want int // the day on which the consent expires; retain gives 365
	}{
		"one source shortens its own date":         {[]lc.Event{keptUntil(a, 900), keptUntil(a, 10)}, 10},
		"one source clears its own date":           {[]lc.Event{keptUntil(a, 900), keptUntil(a, 0)}, 365},
		"the longer source is read first":          {[]lc.Event{keptUntil(a, 900), keptUntil(b, 10)}, 900},
		"the longer source is read last":           {[]lc.Event{keptUntil(a, 10), keptUntil(b, 900), keptUntil(a, 10)}, 900},
		"an empty value clears no longer date":     {[]lc.Event{keptUntil(a, 900), keptUntil(b, 0)}, 900},
		"an empty value outlasts a shorter date":   {[]lc.Event{keptUntil(a, 0), keptUntil(b, 10)}, 365},
		"the longer source falls below the other":  {[]lc.Event{keptUntil(a, 500), keptUntil(b, 900), keptUntil(b, 10)}, 500},
		"both sources shorten":                     {[]lc.Event{keptUntil(a, 900), keptUntil(b, 900), keptUntil(a, 10), keptUntil(b, 10)}, 10},
		"an unchanged row undoes no event":         {[]lc.Event{keptUntil(a, 10), keptUntil(event, 900), keptUntil(a, 10), keptUntil(a, 10)}, 900},
		"a changed row replaces an event's date":   {[]lc.Event{keptUntil(event, 900), keptUntil(a, 10), keptUntil(a, 20)}, 20},
		"a source dates a grant that had none":     {[]lc.Event{granted("face", 0), keptUntil(a, 10)}, 10},
		"an event forgets a removed source":        {[]lc.Event{keptUntil(a, 900), keptUntil(event, 10), keptUntil(b, 10)}, 10},
		"so does a file":                           {[]lc.Event{keptUntil(a, 900), keptUntil(csv, 10)}, 10},
		"a row without granted_at undoes no event": {[]lc.Event{keptUntil(event, 900), undated(10)}, 900},
		"nor another row of its source":            {[]lc.Event{keptUntil(a, 900), undated(10), keptUntil(a, 900), undated(10)}, 900},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, test.said...)
			assert.Equal(t, day(test.want), f.LastConsent("face").Expiry(f.env.Policy))
		})
	}
}

func TestSourcesThatDisagreeAreWarnedOfAndAddNoRows(t *testing.T) {
	f := newFixture(t, keptUntil("source:a", 10), keptUntil("source:b", 900))
	f.rows()
	assert.Contains(t, f.send(keptUntil("source:a", 10)).Warning, "the source b keeps the data longer")
	assert.Empty(t, f.send(keptUntil("source:b", 900)).Warning)
	assert.Empty(t, f.rows())
}
