package cli

import (
	"time"

	"sweeperd/sweeper/lifecycle"
)

// parseTime reads the time given to a flag. A time without a zone is in the configured zone. An
// empty text gives the zero time.
func parseTime(flag, text string, zone *time.Location) (lifecycle.Time, error) {
	if text == "" {
		return 0, nil
	}
	for _, layout := range []string{time.RFC3339Nano, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateTime, "2006-01-02 15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, text, zone); err == nil && t.Year() > 1970 {
			return lifecycle.At(t), nil
		}
	}
	return 0, usagef("--%s: %.64q is not a time; write 2027-01-31 or 2027-01-31T09:00:00Z", flag, text)
}
