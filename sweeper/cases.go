package sweeper

import (
	"cmp"
	"context"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/lifecycle"
)

// maxTasks is the most tasks that one case lists. The counts in Work still include all of them.
const maxTasks = 1000

// Case is one duty to erase, as it stands.
type Case struct {
	ID      string           `json:"id"`
	Subject string           `json:"subject"`
	Purpose *string          `json:"purpose"` // null for a full erasure
	Trigger string           `json:"trigger"`
	Status  lifecycle.Status `json:"status"`
	// Reason says why an open case is not being erased. It is null if the next run will erase it.
	Reason *string `json:"reason"`

	StartedAt             lifecycle.Time `json:"started_at"`
	EraseAfter            lifecycle.Time `json:"erase_after"`
	DeadlineAt            lifecycle.Time `json:"deadline_at"`
	CompletedAt           lifecycle.Time `json:"completed_at"`
	CancelledAt           lifecycle.Time `json:"cancelled_at,omitzero"`
	BackupWindowExpiresAt lifecycle.Time `json:"backup_window_expires_at"`
	Overdue               bool           `json:"overdue"`

	ApprovalsNeeded int      `json:"approvals_needed"`
	Approvers       []string `json:"approvers"`
	// Listing is a digest of what the case covers. An approval can name it, to make sure that nothing was added.
	Listing string `json:"listing"`

	Items int    `json:"items"`
	Work  []Work `json:"work"`
	Tasks []Task `json:"tasks"`

	closedAt lifecycle.Time
	no       int
}

// Task is a case's work on one item, or on one processor by subject id.
type Task struct {
	Processor string         `json:"processor"`
	BySubject bool           `json:"by_subject"`
	Outcome   *string        `json:"outcome"` // null while it is open
	Attempts  int            `json:"attempts"`
	Records   int            `json:"records"`
	DoneAt    lifecycle.Time `json:"done_at,omitzero"`
	Held      bool           `json:"held,omitempty"`
	Note      string         `json:"note,omitempty"`
	Error     string         `json:"error,omitempty"`
	RetryAt   lifecycle.Time `json:"retry_at,omitzero"`
	// SettlesBy is set while the processor has accepted the erasure and has yet to finish it.
	SettlesBy lifecycle.Time `json:"settles_by,omitzero"`
}

func (e *Engine) viewCase(s *lifecycle.Subject, c *lifecycle.Case, when runner.Situation) Case {
	steps := s.Steps(e.policy, c)
	view := Case{
		ID: c.ID, Subject: s.ID, Purpose: ledger.Nullable(c.Scope()), Trigger: c.Trigger, Status: c.Status, closedAt: c.ClosedAt, no: c.No,
		StartedAt: c.StartedAt, EraseAfter: c.EraseAfter, DeadlineAt: c.DeadlineAt, CompletedAt: c.CompletedAt(),
		BackupWindowExpiresAt: e.listedWindowEnd(c, when.Now), Overdue: c.Overdue(when.Now), ApprovalsNeeded: c.ApprovalsNeeded,
		Approvers: append([]string{}, s.Approvers(e.policy, c)...), Listing: s.Listing(e.policy, c), Work: e.runner.Work(steps), Tasks: []Task{},
	}
	if c.Status == lifecycle.StatusCancelled {
		view.CancelledAt = c.ClosedAt
	}
	if c.Open() {
		when.OverCap = when.JobOverCap[runner.JobOf(c.Trigger)]
		when.StaleSource = when.StaleSource || s.UnsureIn != ""
		decision := lifecycle.Decide(e.policy, s, c, when.Conditions)
		if decision.Action == lifecycle.Erase && (c.Blocker == lifecycle.ReasonFailing || c.Blocker == lifecycle.ReasonManual) {
			decision.Reason = c.Blocker
		}
		view.Reason = ledger.Nullable(ledger.PreciseReason(when.Pause, decision.Reason))
	}
	for _, work := range view.Work {
		view.Items += work.Items
	}
	if len(steps) > maxTasks { // show those that failed, and then those with a caveat
		slices.SortStableFunc(steps, func(a, b lifecycle.Step) int {
			return cmp.Or(cmp.Compare(b.Task.Failure, a.Task.Failure), cmp.Compare(b.Task.Note, a.Task.Note))
		})
	}
	for _, step := range steps[:min(len(steps), maxTasks)] {
		t := step.Task
		view.Tasks = append(view.Tasks, Task{
			Processor: step.Processor, BySubject: step.Item == 0, Outcome: ledger.Nullable(string(t.Outcome)), Attempts: t.Attempts,
			Records: t.Count, DoneAt: t.DoneAt, Held: step.Held, Note: t.Note, Error: t.Detail, RetryAt: t.RetryAt,
			SettlesBy: t.SettlingUntil(),
		})
	}
	return view
}

// Case reads one case.
func (e *Engine) Case(ctx context.Context, id string) (*Case, error) {
	return ledger.Read(ctx, e.ledger, func(tx *store.Tx) (*Case, error) {
		s, c, err := ledger.LoadCase(tx, id)
		if err != nil {
			return nil, err
		}
		when, err := e.runner.Situation(tx)
		return new(e.viewCase(s, c, when)), err
	})
}

// warnUntil returns the end of the warning period. A deadline before that time counts as near.
func (e *Engine) warnUntil(now lifecycle.Time) lifecycle.Time {
	return e.policy.WarnBefore.After(now, e.policy.Zone)
}

// listedWindowEnd is the end of a case's backup window as lists show it. For an open case whose wait has ended,
// it counts from the start of today instead of from now, so that the case reads the same throughout a day.
func (e *Engine) listedWindowEnd(c *lifecycle.Case, now lifecycle.Time) lifecycle.Time {
	if !c.Open() {
		return c.WindowEndsAt
	}
	zone := e.policy.Zone
	today := lifecycle.Days(0).Deadline(lifecycle.Days(1).Before(now, zone), zone)
	return e.policy.BackupWindow.After(max(c.EraseAfter, today), zone)
}

// CancelReasons maps the ids of a subject's cancelled cases to the reason that the operator wrote. A full
// erasure clears these texts.
func (e *Engine) CancelReasons(ctx context.Context, subject string) (map[string]string, error) {
	return ledger.Read(ctx, e.ledger, func(tx *store.Tx) (map[string]string, error) {
		s, err := ledger.LoadSubject(tx, subject)
		if err != nil {
			return nil, err
		}
		var cases []string
		var ids []int64
		for _, c := range s.Cases {
			for _, note := range s.Notes {
				if c.Status == lifecycle.StatusCancelled && !note.Text.Cleared && explainsCancellation(note, &c) {
					cases = append(cases, c.ID)
					ids = append(ids, note.Text.ID)
				}
			}
		}
		texts, err := tx.Texts(ids)
		reasons := map[string]string{}
		for i, id := range cases {
			reasons[id] = cmp.Or(reasons[id], texts[ids[i]])
		}
		return reasons, err
	})
}

// explainsCancellation reports whether the note says why the case was cancelled. The note of an upheld doubt
// names no case, so it is recognised by its time.
func explainsCancellation(note lifecycle.Note, c *lifecycle.Case) bool {
	if note.Kind == "doubt" {
		return c.CancelledBy != "" && note.At == c.ClosedAt
	}
	return note.Kind == "cancellation" && note.Case == c.No
}
