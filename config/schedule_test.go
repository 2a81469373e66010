package config_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestSchedulesCountInTheConfiguredZone(t *testing.T) {
	c := mustLoad(t, minimal+`timezone: Asia/Tokyo
schedule: {retention: "CRON_TZ=UTC 0 1 * * *", finalize: "@every 90m", recheck: OFF}
`)
	now := time.Date(2026, time.May, 5, 0, 0, 0, 0, time.UTC)
	for job, wait := range map[string]time.Duration{"retention": time.Hour, "cleanup": 17 * time.Hour, "finalize": 90 * time.Minute} {
		assert.Equal(t, wait, c.Schedules[job].Next(now).Sub(now), job)
	}
	assert.NotContains(t, c.Schedules, "recheck")
}

func TestBadSchedules(t *testing.T) {
	var refusals []refusal
	for schedule, text := range map[string]string{
		"0 0 2 * * *": "expected exactly 5 fields",
		"false":       "or off",
		"0 0 31 2 *":  "that date never comes",
		"CRON_TZ=UTC": "only a zone",
		"@every 0s":   "a second or more",
		"@every 1d":   "in s, m or h",
	} {
		refusals = append(refusals, refusal{minimal + "schedule: {cleanup: '" + schedule + "'}", "schedule.cleanup", 3, text})
	}
	testRefusals(t, refusals)
}
