package lifecycle

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"sweeperd/sweeper/internal/wallclock"
)

// Period is a length of time as a configuration spells it: 90s, 15min, 12h, 30d, 6mo or 3y.
// The zero Period is one that was not given, which differs from 0d.
type Period struct {
	n    int
	unit string
}

const (
	day       = 24 * time.Hour
	maxPeriod = 200 * 366 * day
)

// unitLength is exact below a day. For calendar units it is the longest usual length.
func unitLength(unit string) time.Duration {
	switch unit {
	case "s":
		return time.Second
	case "min":
		return time.Minute
	case "h":
		return time.Hour
	case "d":
		return day
	case "mo":
		return 31 * day
	case "y":
		return 366 * day
	}
	return 0
}

// ParsePeriod reads a whole number and a unit.
func ParsePeriod(text string) (Period, error) {
	trimmed := strings.TrimSpace(text)
	rest := strings.TrimLeft(trimmed, "0123456789")
	digits := trimmed[:len(trimmed)-len(rest)]
	unit := strings.TrimSpace(rest)
	text = clip(text)
	switch {
	case digits != "" && unit == "":
		return Period{}, fmt.Errorf("%q has no unit; write %[2]sd, %[2]smo or %[2]sy", text, clip(digits))
	case digits != "" && strings.EqualFold(unit, "m"):
		return Period{}, fmt.Errorf("%q could mean minutes or months; write %[2]smin or %[2]smo", text, clip(digits))
	case digits == "" || unitLength(unit) == 0:
		return Period{}, fmt.Errorf("%q is not a period; write a whole number and s, min, h, d, mo or y, such as 30d", text)
	}
	n, err := strconv.Atoi(digits)
	if err != nil || int64(n) > int64(maxPeriod/unitLength(unit)) {
		return Period{}, fmt.Errorf("%q is too long; write at most 200y", text)
	}
	return Period{n, unit}, nil
}

// Days is a period of n calendar days.
func Days(n int) Period { return Period{n, "d"} }

// Years is a period of n calendar years.
func Years(n int) Period { return Period{n, "y"} }

// IsZero reports whether the period was not given.
func (p Period) IsZero() bool { return p.unit == "" }

func (p Period) String() string {
	if p.IsZero() {
		return ""
	}
	return strconv.Itoa(p.n) + p.unit
}

// MarshalText writes the period as a configuration spells it.
func (p Period) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText is ParsePeriod.
func (p *Period) UnmarshalText(text []byte) (err error) {
	*p, err = ParsePeriod(string(text))
	return err
}

func (p Period) calendar() bool { return unitLength(p.unit) >= day }

// After is the start plus the period, at the same time of day in the zone. A day that the
// month lacks becomes its last.
func (p Period) After(start Time, zone *time.Location) Time { return p.shift(start, p.n, zone) }

// Before is After, backwards.
func (p Period) Before(end Time, zone *time.Location) Time { return p.shift(end, -p.n, zone) }

func (p Period) shift(from Time, n int, zone *time.Location) Time {
	if !p.calendar() || n == 0 {
		return from.Add(time.Duration(n) * unitLength(p.unit))
	}
	wall := p.shiftWall(wallclock.Read(from.Std(), zone), n)
	return At(wallclock.Place(wall, zone))
}

// Deadline is the end of a legal period: for days, months and years the midnight that ends
// the last day. Shorter units are exact.
func (p Period) Deadline(start Time, zone *time.Location) Time {
	if !p.calendar() {
		return p.After(start, zone)
	}
	lastDay := p.shiftWall(wallclock.Read(start.Std(), zone), p.n).Truncate(day)
	return At(wallclock.Place(lastDay.Add(day), zone))
}

func (p Period) shiftWall(wall time.Time, n int) time.Time {
	if p.unit == "d" {
		return wall.AddDate(0, 0, n)
	}
	if p.unit == "y" {
		n *= 12
	}
	first := wall.AddDate(0, 0, 1-wall.Day()).AddDate(0, n, 0)
	return first.AddDate(0, 0, min(wall.Day(), first.AddDate(0, 1, -1).Day())-1)
}
