package sweeper

import (
	"context"

	"sweeperd/store"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/lifecycle"
)

// RunRecord is a run as the ledger keeps it.
type RunRecord struct {
	ID         string         `json:"id"`
	Jobs       []Job          `json:"jobs"`
	Caller     string         `json:"caller"`
	StartedAt  lifecycle.Time `json:"started_at"`
	FinishedAt lifecycle.Time `json:"finished_at"` // null while it runs, or if its process died
	Flagged    int            `json:"flagged"`     // every case that the run opened, also for data that came back
	Completed  int            `json:"completed"`
	Failed     int            `json:"failed"`
	Stopped    string         `json:"stopped,omitempty"` // a safeguard, or "interrupted"
}

// Runs lists runs, the newest first, and returns the cursor of the next page.
func (e *Engine) Runs(ctx context.Context, page Page) ([]RunRecord, string, error) {
	return paged(ctx, e, page, func(tx *store.Tx, after store.Position, limit int) (records []RunRecord, err error) {
		runs, err := tx.Runs(after, limit)
		for _, r := range runs {
			records = append(records, RunRecord{r.ID, runner.SplitJobs(r.Jobs), r.Caller, r.StartedAt, r.FinishedAt, r.Flagged, r.Completed, r.Failed, r.Stopped})
		}
		return records, err
	}, func(last RunRecord) store.Position { return store.Position{Due: last.StartedAt, ID: last.ID} })
}
