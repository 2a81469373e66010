package sweeper

import (
	"context"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/expire"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// History is the figures of one month. It names no subject and no case.
type History struct {
	From lifecycle.Time `json:"from"`
	// To is the first instant that is not counted: the start of the next month, or now.
	To      lifecycle.Time `json:"to"`
	Ongoing bool           `json:"ongoing"`
	Timing
	ByTrigger map[string]int    `json:"by_trigger"`
	Triggers  map[string]Timing `json:"timing_by_trigger"`
	Days      []DayFigures      `json:"days"`
	// Failures counts deletions that began to fail, or failed for a new reason. A retry does not count.
	Failures     int            `json:"failures"`
	Cancelled    int            `json:"cancelled"`
	OverdueAtEnd int            `json:"overdue_at_end"`
	Holds        HoldFigures    `json:"holds"`
	Requests     RequestFigures `json:"requests"`
	// RequestsLoggedLate counts the requests that were recorded in this period but received in an earlier one,
	// whose report may have been made without them.
	RequestsLoggedLate int `json:"requests_logged_late"`
	// Expired adds up the runs of each expire rule.
	Expired map[string]ExpiryFigures `json:"expired,omitempty"`
}

// Timing counts complete cases, and the time from their trigger to their completion.
type Timing struct {
	Total         int   `json:"total"`
	OnTime        int   `json:"on_time"`
	Late          int   `json:"late"`
	MedianSeconds int64 `json:"median_seconds"`
	WorstSeconds  int64 `json:"worst_seconds"`
}

// DayFigures counts the cases that completed on one day.
type DayFigures struct {
	Day    int `json:"day"`
	OnTime int `json:"on_time"`
	Late   int `json:"late"`
}

// HoldFigures counts a month's holds.
type HoldFigures struct {
	Placed        int `json:"placed"`
	Released      int `json:"released"`
	StandingAtEnd int `json:"standing_at_end"`
}

// RequestFigures counts a month's requests.
type RequestFigures struct {
	Received     int `json:"received"`
	Answered     int `json:"answered"`
	AnsweredLate int `json:"answered_late"`
	Cancelled    int `json:"cancelled"`
	PendingAtEnd int `json:"pending_at_end"`
}

const monthLayout = "2006-01"

// History reads the figures of a month, written YYYY-MM, in the configured zone. Once the month is over,
// the first reading fixes its figures.
func (e *Engine) History(ctx context.Context, month string) (*History, error) {
	first, err := time.Parse(monthLayout, month)
	if err != nil || first.Year() <= 1970 {
		return nil, ledger.Invalid("month: %.32q is not a month; write YYYY-MM, such as 2026-05", month)
	}
	var days []DayFigures
	for day := range first.AddDate(0, 1, -1).Day() {
		days = append(days, DayFigures{Day: day + 1})
	}
	h, err := e.history(ctx, first, 1, func(completed time.Time, late bool) {
		day := &days[min(completed.Day(), len(days))-1]
		if late {
			day.Late++
		} else {
			day.OnTime++
		}
	})
	if err != nil {
		return nil, err
	}
	h.Days = days
	return h, nil
}

// YearHistory is the figures of one calendar year. It counts completions by month instead of by day.
type YearHistory struct {
	History
	Months []MonthFigures `json:"months"`
}

// MonthFigures counts the cases that completed in one month.
type MonthFigures struct {
	Month  string `json:"month"`
	OnTime int    `json:"on_time"`
	Late   int    `json:"late"`
}

// YearHistory reads the figures of a year, written YYYY, in the configured zone.
func (e *Engine) YearHistory(ctx context.Context, year string) (*YearHistory, error) {
	first, err := time.Parse("2006", year)
	if err != nil || first.Year() <= 1970 {
		return nil, ledger.Invalid("year: %.32q is not a year; write YYYY, such as 2026", year)
	}
	months := make([]MonthFigures, 12)
	for i := range months {
		months[i].Month = first.AddDate(0, i, 0).Format(monthLayout)
	}
	h, err := e.history(ctx, first, len(months), func(completed time.Time, late bool) {
		month := &months[completed.Month()-1]
		if late {
			month.Late++
		} else {
			month.OnTime++
		}
	})
	if err != nil {
		return nil, err
	}
	h.Days = []DayFigures{}
	return &YearHistory{History: *h, Months: months}, nil
}

// history reads the figures of some months. It calls tally for each completion, with its local time.
func (e *Engine) history(ctx context.Context, first time.Time, months int, tally func(completed time.Time, late bool)) (*History, error) {
	end := e.startOfMonth(first.AddDate(0, months, 0))
	h := &History{From: e.startOfMonth(first), ByTrigger: map[string]int{}, Triggers: map[string]Timing{}}
	h.To = max(h.From, min(end, e.Now()+1))
	h.Ongoing = h.To < end
	took := map[string][]time.Duration{}
	late := map[string]int{}
	a, err := ledger.Read(ctx, e.ledger, func(tx *store.Tx) (store.Activity, error) {
		err := tx.Completions(h.From, h.To, func(c store.Completion) {
			took[c.Trigger] = append(took[c.Trigger], max(0, c.ClosedAt.Sub(c.StartedAt)))
			missed := c.ClosedAt > c.DeadlineAt
			if missed {
				late[c.Trigger]++
			}
			tally(c.ClosedAt.Std().In(e.policy.Zone), missed)
		})
		if err != nil || h.To == h.From { // a period that has not begun has no figures for its end
			return store.Activity{}, err
		}
		h.Expired, err = expire.Figures(tx, h.From, h.To)
		if err != nil {
			return store.Activity{}, err
		}
		return tx.Activity(h.From, h.To)
	})
	if err != nil {
		return nil, err
	}
	if !h.Ongoing {
		a, err = e.fixActivity(ctx, h.From, h.To, a)
		if err != nil {
			return nil, err
		}
	}
	var all []time.Duration
	for trigger, times := range took {
		h.ByTrigger[trigger] = len(times)
		h.Triggers[trigger] = newTiming(times, late[trigger])
		all = append(all, times...)
		h.Late += late[trigger]
	}
	h.Timing = newTiming(all, h.Late)
	h.Failures = a.Failures
	h.RequestsLoggedLate = a.RequestsLoggedLate
	h.Cancelled = a.Cancelled
	h.OverdueAtEnd = a.Overdue
	h.Holds = HoldFigures{a.HoldsPlaced, a.HoldsReleased, a.HoldsStanding}
	h.Requests = RequestFigures{a.RequestsReceived, a.RequestsAnswered, a.RequestsLate, a.RequestsCancelled, a.RequestsOpen}
	return h, nil
}

// startOfMonth returns the first instant of a month, also in a zone where daylight saving skips that midnight.
func (e *Engine) startOfMonth(first time.Time) lifecycle.Time {
	noonBefore := time.Date(first.Year(), first.Month(), 0, 12, 0, 0, 0, e.policy.Zone)
	return lifecycle.Days(0).Deadline(lifecycle.At(noonBefore), e.policy.Zone)
}

func newTiming(took []time.Duration, late int) Timing {
	n := len(took)
	if n == 0 {
		return Timing{}
	}
	slices.Sort(took)
	median := took[(n-1)/2] + (took[n/2]-took[(n-1)/2])/2
	return Timing{Total: n, OnTime: n - late, Late: late, MedianSeconds: int64(median / time.Second), WorstSeconds: int64(took[n-1] / time.Second)}
}

// Months lists the months from that of the first audit row to the present one, as YYYY-MM.
func (e *Engine) Months(ctx context.Context) (months []string, err error) {
	body, err := ledger.Read(ctx, e.ledger, (*store.Tx).FirstRow)
	if err != nil {
		return nil, err
	}
	start := e.Now().Std()
	row, _ := audit.Link{Body: body}.Row() // with no readable row, there is only the present month
	if at := audit.ParseTimestamp(row.TS); at.Before(start) && at.Year() > 1970 {
		start = at
	}
	year, month, _ := start.In(e.policy.Zone).Date()
	for first := time.Date(year, month, 1, 0, 0, 0, 0, time.UTC); e.startOfMonth(first) <= e.Now(); first = first.AddDate(0, 1, 0) {
		months = append(months, first.Format(monthLayout))
	}
	return months, nil
}
