package report

import (
	"context"
	"io"

	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// Yearly is the report of one calendar year. It names no subject and no case.
type Yearly struct {
	Year        string         `json:"year"`
	Zone        string         `json:"timezone"`
	GeneratedAt lifecycle.Time `json:"generated_at"`
	sweeper.YearHistory
	Checkpoint *audit.Checkpoint `json:"checkpoint"`
}

// NewYearly reports on a year, written YYYY, in the configured zone. It seals the log, as NewMonthly does.
func NewYearly(ctx context.Context, engine *sweeper.Engine, year string) (*Yearly, error) {
	history, err := engine.YearHistory(ctx, year)
	if err != nil {
		return nil, err
	}
	checkpoint, err := engine.Seal(ctx)
	if err != nil {
		return nil, err
	}
	return &Yearly{Year: year, Zone: engine.Policy().Zone.String(), GeneratedAt: engine.Now(), YearHistory: *history, Checkpoint: checkpoint}, nil
}

// WriteMarkdown writes the report as text.
func (y *Yearly) WriteMarkdown(w io.Writer) error { return writeMarkdown(w, "period.md", y.page()) }

// WriteJSON writes the report for programs.
func (y *Yearly) WriteJSON(w io.Writer) error { return writeJSON(w, y) }

// WriteHTML writes a page with a chart. It needs nothing but the style that StyleHash names.
func (y *Yearly) WriteHTML(w io.Writer) error { return writePage(w, "period.html", y.page()) }

func (y *Yearly) page() periodPage {
	page := periodPage{
		Title: y.Year, Label: y.Year, Unit: "year", Step: "month", Zone: y.Zone, GeneratedAt: y.GeneratedAt,
		History: y.History, Months: y.Months, Checkpoint: y.Checkpoint,
	}
	for i, month := range y.Months {
		page.Days = append(page.Days, sweeper.DayFigures{Day: i + 1, OnTime: month.OnTime, Late: month.Late})
	}
	return page
}

// periodPage is what the templates of a month's and a year's report show.
type periodPage struct {
	// Title is the period in words, and Label is how the command spells it.
	Title, Label string
	// Unit is "month" or "year". Step is what one bar of the chart covers: "day" or "month".
	Unit, Step  string
	Zone        string
	GeneratedAt lifecycle.Time
	// The chart is drawn from History.Days, which for a year has one entry for each month.
	sweeper.History
	Months     []sweeper.MonthFigures
	Coverage   []sweeper.CoverageRecord
	Checkpoint *audit.Checkpoint
}
