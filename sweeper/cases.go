package sweeper

import (
	"cmp"
	"context"
	"errors"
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
	if len(steps) > maxTasks { // show those that failed
		slices.SortStableFunc(steps, func(a, b lifecycle.Step) int { return cmp.Compare(b.Task.Failure, a.Task.Failure) })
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

// CaseFilter picks cases. Its zero value picks all.
type CaseFilter struct {
	Subject string
	Status  lifecycle.Status
	Trigger string
	// Blocker picks open cases by what blocks them, such as needs_approval. The waiting period is not a blocker.
	Blocker string
	Open    bool
	Overdue bool
	AtRisk  bool
}

// Cases lists cases by status, open ones by deadline and closed ones with the newest first. It
// returns the cursor of the next page.
func (e *Engine) Cases(ctx context.Context, filter CaseFilter, page Page) ([]Case, string, error) {
	err := errors.Join(checkFilter("subject", filter.Subject), checkFilter("trigger", filter.Trigger), checkFilter("blocker", filter.Blocker),
		checkChoice("status", filter.Status, lifecycle.Statuses()...))
	if err != nil {
		return nil, "", err
	}
	return paged(ctx, e, page, func(tx *store.Tx, after store.Position, limit int) ([]Case, error) {
		when, err := e.runner.Situation(tx)
		if err != nil {
			return nil, err
		}
		found, err := e.findCases(tx, filter, when, after, limit)
		if err != nil {
			return nil, err
		}
		ids := make([]string, len(found))
		for i, owned := range found {
			ids[i] = owned.Subject
		}
		ids = ledger.Union(ids)
		subjects, err := tx.Load(ids)
		if err != nil {
			return nil, err
		}
		views := make([]Case, len(found))
		for i, owned := range found {
			at, _ := slices.BinarySearch(ids, owned.Subject)
			views[i] = e.viewCase(subjects[at], &owned.Record, when)
		}
		return views, nil
	}, func(last Case) store.Position {
		return store.Position{Status: string(last.Status), Closed: last.closedAt, Due: last.DeadlineAt, ID: last.Subject, Ordinal: last.no}
	})
}

func (e *Engine) findCases(tx *store.Tx, filter CaseFilter, when runner.Situation, after store.Position, limit int) (found []store.Owned[lifecycle.Case], err error) {
	by := store.CaseFilter{Subject: filter.Subject, Trigger: filter.Trigger, Blocker: filter.Blocker}
	statuses := lifecycle.Statuses() // in progress, pending, exempt, then the closed ones
	switch {
	case filter.Overdue:
		statuses = statuses[:2]
		by.DeadlineBefore = when.Now
	case filter.AtRisk:
		statuses = statuses[:2]
		by.DeadlineFrom = when.Now
		by.DeadlineBefore = e.warnUntil(when.Now)
		by.Blocked = !when.Paused && !when.StaleSource && !when.JobOverCap[Cleanup] && !when.JobOverCap[Finalize]
	case filter.Open || filter.Blocker != "":
		statuses = statuses[:3]
	}
	for _, status := range statuses[max(0, slices.Index(statuses, lifecycle.Status(after.Status))):] {
		by.Status = status
		if len(found) < limit && cmp.Or(filter.Status, status) == status {
			more, err := tx.Cases(by, after, limit-len(found))
			if err != nil {
				return nil, err
			}
			found = append(found, more...)
		}
		after = store.Position{}
	}
	return found, nil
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
