package report

import (
	"context"
	"io"
	"time"

	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// Monthly is the report of one month. It names no subject and no case.
type Monthly struct {
	Month       string         `json:"month"`
	Zone        string         `json:"timezone"`
	GeneratedAt lifecycle.Time `json:"generated_at"`
	sweeper.History
	// Coverage has the month's last check of each processor that has coverage turned on.
	Coverage   []sweeper.CoverageRecord `json:"coverage"`
	Checkpoint *audit.Checkpoint        `json:"checkpoint"`
}

// NewMonthly reports on a month, written YYYY-MM, in the configured zone. It seals the log, so a
// ledger that contradicts its last checkpoint is a *lifecycle.Refusal.
func NewMonthly(ctx context.Context, engine *sweeper.Engine, month string) (*Monthly, error) {
	m, err := unsealedMonthly(ctx, engine, month)
	if err == nil {
		m.Checkpoint, err = engine.Seal(ctx)
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

func unsealedMonthly(ctx context.Context, engine *sweeper.Engine, month string) (*Monthly, error) {
	history, err := engine.History(ctx, month)
	if err != nil {
		return nil, err
	}
	coverage, err := engine.RecordedCoverage(ctx, month)
	if err != nil {
		return nil, err
	}
	return &Monthly{Month: month, Zone: engine.Policy().Zone.String(), GeneratedAt: engine.Now(), History: *history, Coverage: coverage}, nil
}

// WriteMarkdown writes the report as text.
func (m *Monthly) WriteMarkdown(w io.Writer) error { return writeMarkdown(w, "period.md", m.page()) }

// WriteJSON writes the report for programs.
func (m *Monthly) WriteJSON(w io.Writer) error { return writeJSON(w, m) }

// WriteHTML writes a page with a chart. It needs nothing but the style that StyleHash names.
func (m *Monthly) WriteHTML(w io.Writer) error { return writePage(w, "period.html", m.page()) }

func (m *Monthly) page() periodPage {
	title := m.Month
	if first, err := time.Parse("2006-01", m.Month); err == nil {
		title = first.Format("January 2006")
	}
	return periodPage{
		Title: title, Label: m.Month, Unit: "month", Step: "day", Zone: m.Zone, GeneratedAt: m.GeneratedAt, History: m.History, Checkpoint: m.Checkpoint,
		Coverage: m.Coverage,
	}
}
