// Package dates reads times as people and programs spell them, and refuses to guess. It is pure.
package dates

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"sweeperd/sweeper/internal/wallclock"

	"sweeperd/sweeper/lifecycle"
)

// The orders of day and month.
const (
	DayFirst   = "dmy"
	MonthFirst = "mdy"
)

// ErrAmbiguous is a date whose day and month could be swapped.
var ErrAmbiguous = errors.New("could have the day or the month first")

var errUnknown = errors.New("is not a time; write it as 2026-03-14 or 2026-03-14T09:30:00Z")

// firstUnixTime is the least number that is read as seconds since 1970. Smaller ones are more often
// seconds since 2001, as Apple's programs write them, and would read as decades ago.
const firstUnixTime = 1_000_000_000

// Parser reads the times of one input.
type Parser struct {
	Zone  *time.Location // of a time that names none
	Order string         // as the user gave it, or empty
	Learn bool           // a date that can be read only one way settles the order for the others

	learned, example string
}

// Parse reads a time. A date alone is the start of that day, or with endOfDay the midnight that ends it.
func (p *Parser) Parse(text string, endOfDay bool) (lifecycle.Time, error) {
	t, err := p.parse(text, endOfDay)
	if err == nil && (t.UTC().Year() <= 1970 || t.UTC().Year() > 9999) {
		err = errors.New("looks like a placeholder; write the real time or leave it out")
	}
	if err != nil {
		return 0, fmt.Errorf("%.64q %w", text, err)
	}
	return lifecycle.At(t), nil
}

const (
	weekday = `^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?`
	ordinal = `(\d\d?)(?:st|nd|rd|th)?`
	rest    = `(\D.*)?$`
)

var (
	yearFirst    = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)` + rest)
	compact      = regexp.MustCompile(`^((?:19|2\d|99)\d\d)(\d\d)(\d\d)(?:t?(\d\d)(\d\d)(\d\d)` + rest + `|$)`)
	yearLast     = regexp.MustCompile(weekday + `(\d\d?)(?:[-/]|\. ?)(\d\d?)(?:[-/]|\. ?)(\d{4}|\d\d)` + rest)
	dayThenName  = regexp.MustCompile(weekday + ordinal + `\.?[-/ ]?([a-z]{3,9})[.,]?[-/ ]?(\d{4}|\d\d)` + rest)
	nameThenDay  = regexp.MustCompile(weekday + `([a-z]{3,9})\.?[-/ ]` + ordinal + `,?[-/ ](\d{4})` + rest)
	clockAndZone = regexp.MustCompile(`^(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?` +
		`(?:(?:utc|gmt)?([-+])(\d\d?)(?::?(\d\d))?(?: [a-z]+| [-+]\d+| \(.*\))?|([a-z]{1,5}))?$`)
	epoch  = regexp.MustCompile(`^(?:(\d{9,10})(?:\.(\d+))?|(\d{10})(\d{3}|\d{6}|\d{9}))$`)
	serial = regexp.MustCompile(`^\d{5}(?:[.,]\d+)?$`)
)

func (p *Parser) parse(text string, endOfDay bool) (time.Time, error) {
	// The spellings of programs come first, as they fill the large files.
	switch {
	case len(text) == len(time.DateOnly):
		if wall, err := time.Parse(time.DateOnly, text); err == nil {
			return p.day(wall, endOfDay), nil
		}
	case len(text) > len(time.DateTime) && text[10] == 'T':
		if t, err := time.Parse(time.RFC3339, text); err == nil {
			return t, nil
		}
	case len(text) >= len(time.DateTime) && text[10] == ' ':
		if wall, err := time.Parse(time.DateTime, text); err == nil {
			return wallclock.Place(wall, p.Zone), nil
		}
	}
	if len(text) > 100 {
		return time.Time{}, errUnknown
	}
	text = strings.ToLower(strings.Join(strings.Fields(text), " "))
	text, _, _ = strings.Cut(text, " m=+") // Go programs store their monotonic clock in SQLite
	if m := epoch.FindStringSubmatch(text); m != nil {
		// 2026031409 is more likely a date and an hour than a second in 2034.
		if _, err := time.Parse("2006010215", text); err == nil && strings.HasPrefix(text, "20") {
			return time.Time{}, errUnknown
		}
		seconds, err := strconv.ParseInt(m[1]+m[3], 10, 64)
		if err == nil && seconds < firstUnixTime {
			return time.Time{}, errors.New("would be a Unix time before September 2001, so it may count from another year; write it as 2026-03-14T09:30:00Z")
		}
		return time.Unix(seconds, int64(nanoseconds(m[2]+m[4]))), err
	}
	year, month, day, clock, err := p.split(text)
	if err != nil {
		return time.Time{}, err
	}
	wall := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if wall.Day() != day || int(wall.Month()) != month {
		return time.Time{}, errors.New("is not a day of the calendar")
	}
	if clock == "" {
		return p.day(wall, endOfDay), nil
	}
	return p.withClock(wall, clock)
}

// split takes the date from the start of the text, and returns what follows it.
func (p *Parser) split(text string) (year, month, day int, clock string, err error) {
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		return number(m[1]), number(m[2]), number(m[3]), m[4], nil
	}
	if m := compact.FindStringSubmatch(text); m != nil {
		if m[4] != "" {
			clock = "t" + m[4] + ":" + m[5] + ":" + m[6] + m[7]
		}
		return number(m[1]), number(m[2]), number(m[3]), clock, nil
	}
	if m := yearLast.FindStringSubmatch(text); m != nil {
		if len(m[3]) == 2 && p.Order == "" {
			return 0, 0, 0, "", errors.New("could have the year first or last; write four digits for the year, or pass --date-order dmy or --date-order mdy")
		}
		month, day, err = p.order(number(m[1]), number(m[2]), text)
		return fullYear(m[3]), month, day, m[4], err
	}
	if m := dayThenName.FindStringSubmatch(text); m != nil && monthNumber(m[2]) != 0 {
		return fullYear(m[3]), monthNumber(m[2]), number(m[1]), m[4], nil
	}
	if m := nameThenDay.FindStringSubmatch(text); m != nil && monthNumber(m[1]) != 0 {
		return number(m[3]), monthNumber(m[1]), number(m[2]), m[4], nil
	}
	if serial.MatchString(text) {
		return 0, 0, 0, "", errors.New("looks like a spreadsheet's count of days, whose start differs between programs; format the column as a date and save it again")
	}
	return 0, 0, 0, "", errUnknown
}

func (p *Parser) order(first, second int, text string) (month, day int, err error) {
	order := cmp.Or(p.Order, p.learned)
	var shown string
	switch {
	case first == second || min(first, second) > 12 || min(first, second) == 0:
		return first, second, nil // the same, or no date, in either order
	case first > 12:
		shown = DayFirst
	case second > 12:
		shown = MonthFirst
	case order == "":
		return 0, 0, ErrAmbiguous
	}
	switch {
	case shown == "" || shown == order:
	case p.Order != "":
		return 0, 0, fmt.Errorf("does not fit --date-order %s", p.Order)
	case order != "":
		return 0, 0, fmt.Errorf("has day and month the other way round than %q earlier in the file; write all dates as 2026-03-14", p.example)
	case p.Learn:
		p.learned = shown
		p.example = text
	}
	if cmp.Or(shown, order) == DayFirst {
		return second, first, nil
	}
	return first, second, nil
}

func (p *Parser) withClock(date time.Time, clock string) (time.Time, error) {
	m := clockAndZone.FindStringSubmatch(clock)
	if m == nil {
		return time.Time{}, errUnknown
	}
	hour := number(m[1])
	minute := number(m[2])
	second := number(m[3])
	half := m[5]
	if hour > 23 || minute > 59 || second > 59 || half != "" && hour > 12 || number(m[7]) > 23 || number(m[8]) > 59 {
		return time.Time{}, errors.New("has no such time of day")
	}
	switch half {
	case "a":
		hour %= 12
	case "p":
		hour = hour%12 + 12
	}
	wall := time.Date(date.Year(), date.Month(), date.Day(), hour, minute, second, nanoseconds(m[4]), time.UTC)
	offset := time.Duration(number(m[7]))*time.Hour + time.Duration(number(m[8]))*time.Minute
	switch name := m[9]; {
	case m[6] == "-":
		return wall.Add(offset), nil
	case m[6] == "+" || name == "z" || name == "utc" || name == "gmt":
		return wall.Add(-offset), nil
	case name != "":
		// Names such as CST stand for several zones, so only the configured zone's own is trusted.
		if own, _ := wallclock.Place(wall, p.Zone).Zone(); !strings.EqualFold(own, name) {
			return time.Time{}, errors.New("names a zone by its letters; write an offset such as +01:00")
		}
	}
	return wallclock.Place(wall, p.Zone), nil
}

func (p *Parser) day(wall time.Time, endOfDay bool) time.Time {
	if !endOfDay {
		return wallclock.Place(wall, p.Zone)
	}
	// 9999-12-31 is how many databases say "for ever", and its end would be out of range.
	end := wallclock.Place(wall.AddDate(0, 0, 1), p.Zone)
	last := time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)
	if end.After(last) {
		return last
	}
	return end
}

// number reads a few digits that a pattern has matched. None give zero.
func number(digits string) (n int) {
	for _, digit := range digits {
		n = n*10 + int(digit-'0')
	}
	return n
}

func nanoseconds(fraction string) int { return number((fraction + "000000000")[:9]) }

func fullYear(digits string) int {
	switch year := number(digits); {
	case len(digits) == 4:
		return year
	case year < 70:
		return 2000 + year
	default:
		return 1900 + year
	}
}

func monthNumber(name string) int {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), name) {
			return int(month)
		}
	}
	return 0
}
