// Package wallclock converts between instants and what a clock on the wall shows, across changes of
// daylight saving time.
package wallclock

import "time"

// Read returns what a clock in the zone shows at an instant. The reading is a UTC time, so that
// arithmetic on it meets no change of offset.
func Read(t time.Time, zone *time.Location) time.Time {
	_, offset := t.In(zone).Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// Place returns the instant at which a clock in the zone shows a reading. A reading that the zone
// skips moves forward, so that no wait is cut short.
func Place(wall time.Time, zone *time.Location) time.Time {
	t := time.Date(wall.Year(), wall.Month(), wall.Day(), wall.Hour(), wall.Minute(), wall.Second(), wall.Nanosecond(), zone)
	skipped := wall.Sub(Read(t, zone))
	return t.Add(max(0, skipped))
}
