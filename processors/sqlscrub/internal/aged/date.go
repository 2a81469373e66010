package aged

import (
	"database/sql/driver"
	"math"
	"strconv"
	"strings"
	"time"

	"modernc.org/sqlite"
)

// A date outside these years is a placeholder, such as 1970-01-01 for "none" or 9999-12-31 for
// "never". A number in the wrong unit falls outside them too.
const (
	firstYear = 1971
	endYear   = 9000
)

func startOf(year int) time.Time { return time.Date(year, time.January, 1, 0, 0, 0, 0, time.UTC) }

// UnitLength returns the length of a rule's unit, or zero if there is no such unit.
func UnitLength(unit string) time.Duration {
	switch unit {
	case "seconds":
		return time.Second
	case "milliseconds":
		return time.Millisecond
	case "microseconds":
		return time.Microsecond
	}
	return 0
}

// form says how much a stored date tells.
type form int

const (
	instantForm form = iota // a moment, the same everywhere
	wallForm                // a time of day in no stated zone
	dayForm                 // a day with no time
)

// date is a stored date. Unless it is an instant, its fields are those of a wall clock, kept in UTC.
type date struct {
	time.Time
	form form
}

// readDate reads an ISO 8601 date or, if unit is not zero, a number of units since 1970. It returns
// false for anything else, and for a placeholder.
func readDate(text string, unit time.Duration) (date, bool) {
	text = strings.TrimSpace(text)
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		return readNumber(number, unit)
	}
	// Go programs that store a time.Time without formatting it leave this suffix.
	text, _, _ = strings.Cut(text, " m=")
	text = strings.ToUpper(text)
	if len(text) > len(time.DateOnly) && text[len(time.DateOnly)] == ' ' {
		text = strings.Replace(text, " ", "T", 1)
	}
	for _, spelling := range [...]struct {
		layout string
		form   form
	}{
		{"2006-01-02T15:04:05", wallForm},
		{"2006-01-02T15:04:05Z07:00", instantForm},
		{"2006-01-02", dayForm},
		{"2006-01-02T15:04:05Z0700", instantForm},
		{"2006-01-02T15:04:05Z07", instantForm},
		{"2006-01-02T15:04:05 Z07:00", instantForm},
		{"2006-01-02T15:04:05 Z0700", instantForm},
		{"2006-01-02T15:04:05 -0700 MST", instantForm},
		{"2006-01-02T15:04:05 UTC", instantForm},
		{"2006-01-02T15:04", wallForm},
		{"2006-01-02T15:04Z07:00", instantForm},
		{"2006-01-02T15:04Z0700", instantForm},
		{"20060102T150405Z0700", instantForm},
		{"20060102T150405", wallForm},
	} {
		if t, err := time.ParseInLocation(spelling.layout, text, time.UTC); err == nil {
			return date{t, spelling.form}, t.Year() >= firstYear && t.Year() < endYear
		}
	}
	return date{}, false
}

func readNumber(number float64, unit time.Duration) (date, bool) {
	micros := math.Ceil(number * float64(unit.Microseconds()))
	inRange := micros >= float64(startOf(firstYear).UnixMicro()) && micros < float64(startOf(endYear).UnixMicro())
	if !inRange {
		return date{}, false
	}
	return date{time.UnixMicro(int64(micros)), instantForm}, true
}

// latest returns the last moment that the date can mean.
func (d date) latest(zone *time.Location) time.Time {
	switch d.form {
	case wallForm:
		return time.Date(d.Year(), d.Month(), d.Day(), d.Hour(), d.Minute(), d.Second(), d.Nanosecond(), zone)
	case dayForm:
		return time.Date(d.Year(), d.Month(), d.Day()+1, 0, 0, 0, 0, zone).Add(-time.Microsecond)
	}
	return d.Time
}

// cutoff is the moment before which rows have expired.
type cutoff struct {
	instant time.Time
	// wall is what a clock in the configured zone shows at that moment, kept in UTC.
	wall time.Time
}

func newCutoff(instant time.Time, zone *time.Location) cutoff {
	// An hour that daylight saving repeats is read as the later of the two, so no row goes early.
	_, offset := instant.In(zone).Zone()
	_, nextOffset := instant.Add(time.Hour).In(zone).Zone()
	shift := time.Duration(min(offset, nextOffset)) * time.Second
	return cutoff{instant: instant.UTC(), wall: instant.UTC().Add(shift)}
}

// in returns the cutoff for dates of one form. A day has expired only once all of it has.
func (c cutoff) in(f form) time.Time {
	switch f {
	case wallForm:
		return c.wall
	case dayForm:
		return c.wall.Truncate(24 * time.Hour)
	}
	return c.instant
}

// sqliteFunction is the name of the SQL function that sqliteExpired implements. SQLite's own date
// functions would not do: they read 30 February, and any number, as a date.
const sqliteFunction = "sweeperd_expired"

// errNoSQLiteFunction is nil once the driver knows the function. The driver must learn of it before
// any connection is opened, which is why this happens when the program starts.
var errNoSQLiteFunction = sqlite.RegisterDeterministicScalarFunction(sqliteFunction, 4, sqliteExpired)

// sqliteExpired takes a stored value, and then the unit and the two times of a cutoff in
// microseconds. It returns whether the value has expired, or NULL if it is no date.
func sqliteExpired(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
	unitMicros, _ := args[1].(int64)
	instant, _ := args[2].(int64)
	wall, _ := args[3].(int64)
	unit := time.Duration(unitMicros) * time.Microsecond

	var stored date
	var ok bool
	switch value := args[0].(type) {
	case string:
		stored, ok = readDate(value, unit)
	case int64:
		stored, ok = readNumber(float64(value), unit)
	case float64:
		stored, ok = readNumber(value, unit)
	}
	if !ok {
		return nil, nil
	}
	limit := cutoff{instant: time.UnixMicro(instant), wall: time.UnixMicro(wall)}
	return stored.Before(limit.in(stored.form)), nil
}
