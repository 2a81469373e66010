package schedule

import (
	"testing"
	"time"

	"github.com/robfig/cron/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestADailyScheduleFiresOnceOnEveryDayOfTheYear(t *testing.T) {
	// Santiago and Havana change at midnight, and Lord Howe by half an hour.
	for _, name := range []string{"America/New_York", "Europe/Berlin", "America/Santiago", "America/Havana", "Australia/Lord_Howe", "UTC"} {
		zone, err := time.LoadLocation(name)
		require.NoError(t, err)
		for _, text := range []string{"0 0 * * *", "30 0 * * *", "30 1 * * *", "0 2 * * *", "15 2 * * *", "0 3 * * *", "30 23 * * *"} {
			schedule, err := cron.ParseStandard("CRON_TZ=" + name + " " + text)
			require.NoError(t, err)
			at := time.Date(2025, time.December, 31, 23, 59, 0, 0, zone)
			for day := 1; day <= 365; day++ {
				at = next(schedule, at.Add(time.Second))
				require.Equal(t, day, at.In(zone).YearDay(), "%s in %s fired at %s", text, name, at.In(zone))
			}
		}
	}
}

func TestTimesAroundAChangeOfTheClocks(t *testing.T) {
	for _, c := range []struct{ schedule, after, want string }{
		{"0 2 * * *", "2026-03-07T02:00:00-05:00", "2026-03-08T03:00:00-04:00"},
		{"0 2,3 * * *", "2026-03-08T03:00:00-04:00", "2026-03-09T02:00:00-04:00"},
		{"0 1 * * *", "2026-11-01T01:00:00-04:00", "2026-11-02T01:00:00-05:00"},
		{"@every 1h", "2026-11-01T01:00:00-04:00", "2026-11-01T01:00:00-05:00"},
	} {
		schedule, err := cron.ParseStandard("CRON_TZ=America/New_York " + c.schedule)
		require.NoError(t, err)
		after, err := time.Parse(time.RFC3339, c.after)
		require.NoError(t, err)
		want, err := time.Parse(time.RFC3339, c.want)
		require.NoError(t, err)
		assert.Equal(t, want.UTC(), next(schedule, after).UTC(), "%s after %s", c.schedule, c.after)
	}
}
