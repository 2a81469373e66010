package lifecycle_test

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

func TestPeriodClocks(t *testing.T) {
	for _, tt := range []struct{ name, zone, start, period, after, deadline string }{
		{"days", "UTC", "2026-01-01T10:00:00Z", "30d", "2026-01-31T10:00:00Z", "2026-02-01T00:00:00Z"},
		{"no days", "UTC", "2026-01-01T10:00:00Z", "0d", "2026-01-01T10:00:00Z", "2026-01-02T00:00:00Z"},
		{"a day's first instant", "UTC", "2026-01-01T00:00:00Z", "1d", "2026-01-02T00:00:00Z", "2026-01-03T00:00:00Z"},
		{"a day's last instant", "UTC", "2026-01-01T23:59:59.999999Z", "1d", "2026-01-02T23:59:59.999999Z", "2026-01-03T00:00:00Z"},
		{"hours are exact", "UTC", "2026-01-01T10:00:00Z", "48h", "2026-01-03T10:00:00Z", "2026-01-03T10:00:00Z"},
		{"minutes are exact", "UTC", "2026-01-01T10:00:00Z", "90min", "2026-01-01T11:30:00Z", "2026-01-01T11:30:00Z"},
		{"a short February", "UTC", "2026-01-31T10:00:00Z", "1mo", "2026-02-28T10:00:00Z", "2026-03-01T00:00:00Z"},
		{"a leap February", "UTC", "2028-01-31T10:00:00Z", "1mo", "2028-02-29T10:00:00Z", "2028-03-01T00:00:00Z"},
		{"past a short month", "UTC", "2026-01-31T10:00:00Z", "2mo", "2026-03-31T10:00:00Z", "2026-04-01T00:00:00Z"},
		{"into the next year", "UTC", "2026-12-31T10:00:00Z", "4mo", "2027-04-30T10:00:00Z", "2027-05-01T00:00:00Z"},
		{"from a leap day", "UTC", "2024-02-29T10:00:00Z", "3y", "2027-02-28T10:00:00Z", "2027-03-01T00:00:00Z"},
		{"the zone's date is ahead", "Pacific/Kiritimati", "2026-01-30T11:00:00Z", "1mo", "2026-02-28T01:00:00+14:00", "2026-03-01T00:00:00+14:00"},
		{"the zone's date is behind", "America/Chicago", "2026-02-01T03:00:00Z", "1mo", "2026-02-28T21:00:00-06:00", "2026-03-01T00:00:00-06:00"},
		{"an odd offset", "Asia/Kathmandu", "2026-01-01T23:50:00+05:45", "1d", "2026-01-02T23:50:00+05:45", "2026-01-03T00:00:00+05:45"},
		{"clocks go forward", "Europe/Zurich", "2026-03-28T10:00:00+01:00", "1d", "2026-03-29T10:00:00+02:00", "2026-03-30T00:00:00+02:00"},
		{"clocks go back", "Europe/Zurich", "2026-10-24T10:00:00+02:00", "1d", "2026-10-25T10:00:00+01:00", "2026-10-26T00:00:00+01:00"},
		{"hours ignore the change", "Europe/Zurich", "2026-03-28T10:00:00+01:00", "24h", "2026-03-29T11:00:00+02:00", "2026-03-29T11:00:00+02:00"},
		{"a skipped hour in the east", "Europe/Zurich", "2026-03-28T02:30:00+01:00", "1d", "2026-03-29T03:30:00+02:00", "2026-03-30T00:00:00+02:00"},
		{"a skipped hour in the west", "America/New_York", "2026-03-07T02:30:00-05:00", "1d", "2026-03-08T03:30:00-04:00", "2026-03-09T00:00:00-04:00"},
		{"no wait in a repeated hour", "America/New_York", "2026-11-01T01:30:00-05:00", "0d", "2026-11-01T01:30:00-05:00", "2026-11-02T00:00:00-05:00"},
		{"a skipped midnight", "America/Havana", "2026-03-06T10:00:00-05:00", "1d", "2026-03-07T10:00:00-05:00", "2026-03-08T01:00:00-04:00"},
		{"a repeated midnight", "America/Havana", "2026-10-30T10:00:00-04:00", "1d", "2026-10-31T10:00:00-04:00", "2026-11-01T00:00:00-04:00"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			at := func(text string) lc.Time {
				parsed, err := time.Parse(time.RFC3339, text)
				require.NoError(t, err)
				return lc.At(parsed)
			}
			zone, err := time.LoadLocation(tt.zone)
			require.NoError(t, err)
			period, err := lc.ParsePeriod(tt.period)
			require.NoError(t, err)
			assert.Equal(t, at(tt.after).String(), period.After(at(tt.start), zone).String())
			assert.Equal(t, at(tt.deadline).String(), period.Deadline(at(tt.start), zone).String())
		})
	}
}

func TestPeriodBefore(t *testing.T) {
	assert.Equal(t, day(3), lc.Days(7).Before(day(10), time.UTC))
	assert.Equal(t, day(0), lc.Years(1).Before(day(365), time.UTC))
}

func TestParsePeriodSaysWhatIsWrong(t *testing.T) {
	for text, want := range map[string]string{
		"3": "write 3d, 3mo or 3y", "3m": "write 3min or 3mo", "3M": "minutes or months",
		"": "not a period", "d": "not a period", "-1d": "not a period", "1.5d": "not a period", "1w": "not a period", "1d2h": "not a period",
		"201y": "too long", "99999999999999999999s": "too long", strings.Repeat("9", 1e5): "has no unit",
	} {
		_, err := lc.ParsePeriod(text)
		require.ErrorContains(t, err, want)
		assert.Less(t, len(err.Error()), 400)
	}
}

func FuzzParsePeriod(f *testing.F) {
	for _, seed := range []string{"0d", "30d", " 6 mo ", "200y", "73200d", "6324480000s", "15min", "3", "3m", "-1d", "٣d"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		period, err := lc.ParsePeriod(text)
		require.Equal(t, err != nil, period.IsZero())
		if err != nil {
			return
		}
		again, err := lc.ParsePeriod(period.String())
		require.NoError(t, err)
		require.Equal(t, period, again)
		after := period.After(day(30), time.UTC)
		require.GreaterOrEqual(t, after, day(30), "a period never runs backwards")
		require.LessOrEqual(t, after, day(30+200*366))
		require.GreaterOrEqual(t, period.Deadline(day(30), time.UTC), after)
	})
}
