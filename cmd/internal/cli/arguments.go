package cli

import (
	"time"

	"sweeperd/sweeper"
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

// collect reads the pages of a list until it has limit entries, and reports whether there are more.
// A limit of zero reads the whole list.
func collect[T any](limit int, list func(sweeper.Page) ([]T, string, error)) (all []T, more bool, err error) {
	if limit < 0 {
		return nil, false, usagef("--limit: cannot be negative")
	}
	all = []T{}
	page := sweeper.Page{Limit: 500}
	for {
		if limit > 0 {
			page.Limit = min(page.Limit, limit-len(all))
		}
		part, next, err := list(page)
		all = append(all, part...)
		page.After = next
		if err != nil || next == "" || len(all) == limit {
			return all, next != "", err
		}
	}
}
