package dates

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func parserIn(t *testing.T, name string) *Parser {
	zone, err := time.LoadLocation(name)
	require.NoError(t, err)
	return &Parser{Zone: zone}
}

func assertReads(t *testing.T, p *Parser, text string, endOfDay bool, want string) {
	t.Helper()
	got, err := p.Parse(text, endOfDay)
	if assert.NoError(t, err) {
		assert.Equal(t, want, got.String(), text)
	}
}

func TestSpellings(t *testing.T) {
	for want, texts := range map[string][]string{
		"2025-03-13T23:00:00Z": {
			"2025-03-14", "2025/3/14", "20250314", "14.03.2025", "14. 3. 2025", "3/14/2025", "14-Mar-25", "14MAR2025",
			"Friday, March 14th, 2025", "3/14/2025 12:00 AM",
		},
		"2025-03-14T11:30:00Z": {
			"2025-03-14T11:30:00Z", "2025-03-14t11:30z", "2025-03-14T12:30:00", "2025-03-14 12:30:00", "2025-03-14 11:30:00+00",
			"2025-03-14 17:00:00+0530", "2025-03-14T06:30:00-05:00", "2025-03-14 12:30 CET", "20250314T113000Z",
			"3/14/2025 12:30\u202fPM", "Fri, 14 Mar 2025 11:30:00 GMT", "Fri Mar 14 2025 12:30:00 GMT+0100 (Central European Time)",
			"2025-03-14 11:30:00 +0000 UTC m=+0.01", "1741951800", "1741951800000", "1741951800000000",
		},
		"2025-03-14T11:30:00.25Z": {"2025-03-14 12:30:00.25", "14.03.2025 12:30:00,250", "1741951800.25"},
		"2025-04-03T22:00:00Z":    {"04/04/2025"},
	} {
		for _, text := range texts {
			assertReads(t, parserIn(t, "Europe/Zurich"), text, false, want)
		}
	}
}

func TestWhatCannotBeKnownIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"01/02/2025": "day or the month first", "14/03/25": "year first or last", "45730": "count of days",
		"2025-02-29": "not a day of the calendar", "13/13/2025": "not a day of the calendar",
		"2025-03-14 24:00": "no such time of day", "2025-03-14 13:00 PM": "no such time of day",
		"2025-03-14 09:30 CST": "names a zone by its letters", "2025031409": "not a time", "2025": "not a time",
		"1970-01-01T00:00:00Z": "placeholder", "0001-01-01T00:00:00Z": "placeholder", "1900-01-01": "placeholder",
	} {
		_, err := parserIn(t, "Europe/Zurich").Parse(text, false)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestDaysAndTheirEnds(t *testing.T) {
	zurich := parserIn(t, "Europe/Zurich")
	assertReads(t, zurich, "2025-03-30", true, "2025-03-30T22:00:00Z") // a day of 23 hours
	assertReads(t, zurich, "2025-03-14 00:00", true, "2025-03-13T23:00:00Z")
	assertReads(t, parserIn(t, "America/New_York"), "9999-12-31", true, "9999-12-31T23:59:59Z")
}

func TestASkippedHourMovesForward(t *testing.T) {
	assertReads(t, parserIn(t, "Europe/Zurich"), "2025-03-30 02:30", false, "2025-03-30T01:30:00Z")
	assertReads(t, parserIn(t, "America/New_York"), "2025-03-09 02:30", false, "2025-03-09T07:30:00Z")
	assertReads(t, parserIn(t, "America/Santiago"), "2025-09-07", false, "2025-09-07T04:00:00Z")
}

func TestOrderIsLearnedOnlyWhenAllowed(t *testing.T) {
	p := &Parser{Zone: time.UTC}
	assertReads(t, p, "13/02/2025", false, "2025-02-13T00:00:00Z")
	_, err := p.Parse("01/02/2025", false)
	require.ErrorIs(t, err, ErrAmbiguous)

	p.Learn = true
	assertReads(t, p, "13/02/2025", false, "2025-02-13T00:00:00Z")
	assertReads(t, p, "01/02/2025", false, "2025-02-01T00:00:00Z")
	assertReads(t, &Parser{Zone: time.UTC, Order: MonthFirst}, "01/02/25", false, "2025-01-02T00:00:00Z")
}
