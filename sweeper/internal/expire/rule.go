package expire

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"time"

	"sweeperd/processors"
	"sweeperd/sweeper/lifecycle"
)

// ExpireRule is an age after which rows or files go, whoever they belong to.
type ExpireRule struct {
	processors.ExpireRule
	// Processor names the place of the data. It must be a processors.Expirer.
	Processor string           `json:"processor"`
	Keep      lifecycle.Period `json:"keep"`
	// FromEndOfYear makes Keep count from the end of the year of each date.
	FromEndOfYear bool `json:"from_end_of_year,omitempty"`
	// Pause is the rest between two batches.
	Pause time.Duration `json:"-"`
}

// cutoff is the moment before which the rule's data has expired by now.
func (r *ExpireRule) cutoff(now lifecycle.Time, zone *time.Location) lifecycle.Time {
	limit := r.Keep.Before(now, zone)
	if r.FromEndOfYear {
		limit = endOfYear(limit.Std().In(zone).Year()-1, zone)
	}
	return limit
}

// until is when data of the given date expires.
func (r *ExpireRule) until(date time.Time, zone *time.Location) lifecycle.Time {
	start := lifecycle.At(date)
	if r.FromEndOfYear {
		start = endOfYear(date.In(zone).Year(), zone)
	}
	return r.Keep.After(start, zone)
}

func endOfYear(year int, zone *time.Location) lifecycle.Time {
	lastNoon := time.Date(year, time.December, 31, 12, 0, 0, 0, zone)
	return lifecycle.Days(0).Deadline(lifecycle.At(lastNoon), zone)
}

// terms is the part of a rule that an operator accepts, as the ledger's own chain records it.
type terms struct {
	ExpireRule
	// Changes is the rule's set and json as text, because an audit row cannot hold a fraction.
	Changes string `json:"changes,omitempty"`
}

func termsOf(rule ExpireRule) terms {
	t := terms{ExpireRule: rule}
	if len(rule.Set)+len(rule.JSON) > 0 {
		t.Changes = toJSON([]any{rule.Set, rule.JSON})
	}
	t.Set = nil
	t.JSON = nil
	t.Batch = 0
	t.Pause = 0
	return t
}

func toJSON(value any) string {
	text, _ := json.Marshal(value) // A rule that passed ValidateRule holds only what JSON can.
	return string(text)
}

// digest changes whenever the terms do.
func (t terms) digest() string {
	sum := sha256.Sum256([]byte(toJSON(t)))
	return hex.EncodeToString(sum[:8])
}

// extends reports whether t is the same as earlier, apart from a keep that is at least as long.
func (t terms) extends(earlier terms) bool {
	keep := t.Keep
	t.Keep = earlier.Keep
	if toJSON(t) != toJSON(earlier) {
		return false
	}
	// Months and years vary in length, so the periods are compared from each month of a leap cycle.
	for month := range time.Month(48) {
		end := lifecycle.At(time.Date(2024, month+1, 1, 0, 0, 0, 0, time.UTC))
		if keep.Before(end, time.UTC) > earlier.Keep.Before(end, time.UTC) {
			return false
		}
	}
	return true
}
