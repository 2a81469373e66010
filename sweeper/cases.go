package sweeper

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// maxTasks bounds the tasks that one case shows. Work counts them all.
const maxTasks = 1000

// Case is one duty to erase, as it stands.
type Case struct {
	ID      string           `json:"id"`
	Subject string           `json:"subject"`
	Purpose *string          `json:"purpose"` // null for a full erasure
	Trigger string           `json:"trigger"`
	Status  lifecycle.Status `json:"status"`
	// Reason is why an open case is not being erased, or null if the next run does that.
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
	// Listing changes when the case comes to cover anything else.
	Listing string `json:"listing"`

	Items int    `json:"items"`
	Work  []Work `json:"work"`
	Tasks []Task `json:"tasks"`

	closedAt lifecycle.Time
	no       int
}

// Work is a case's tasks in one processor.
type Work struct {
	Processor string `json:"processor"`
	Items     int    `json:"items"`
	// BySubject is true if the processor also erases whatever it has under the subject's id.
	BySubject bool `json:"by_subject"`
	// These count tasks.
	Open     int `json:"open"`
	Held     int `json:"held,omitempty"`
	Gone     int `json:"gone,omitempty"`
	Retained int `json:"retained,omitempty"`
	// Instructions are set for a processor that a person must clear.
	Instructions string `json:"instructions,omitempty"`
	// Records and Steps are set in a plan, for a processor that has no items.
	Records *int           `json:"records,omitempty"`
	Steps   map[string]int `json:"steps,omitempty"`

	openItems int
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
}

// situation is what holds for all cases at one moment.
type situation struct {
	lifecycle.Conditions
	overCap map[Job]bool
}

func (e *Engine) conditions(tx *store.Tx) (situation, error) {
	when := situation{Conditions: lifecycle.Conditions{Now: e.Now()}, overCap: map[Job]bool{}}
	pause, pauseErr := readPause(tx)
	jobs, jobsErr := tx.Jobs()
	sources, err := tx.Sources()
	when.Paused = pause != nil
	for name, job := range jobs {
		when.overCap[Job(name)] = job.OverCap
	}
	for _, source := range e.options.Sources {
		when.StaleSource = when.StaleSource || sources[source.Name].Problem != ""
	}
	return when, errors.Join(pauseErr, jobsErr, err)
}

func (e *Engine) viewCase(s *lifecycle.Subject, c *lifecycle.Case, when situation) Case {
	steps := s.Steps(e.policy, c)
	view := Case{
		ID: c.ID, Subject: s.ID, Purpose: nullable(c.Scope()), Trigger: c.Trigger, Status: c.Status, closedAt: c.ClosedAt, no: c.No,
		StartedAt: c.StartedAt, EraseAfter: c.EraseAfter, DeadlineAt: c.DeadlineAt, CompletedAt: c.CompletedAt(),
		BackupWindowExpiresAt: e.windowEnd(c), Overdue: c.Overdue(when.Now), ApprovalsNeeded: c.ApprovalsNeeded,
		Approvers: append([]string{}, s.Approvers(e.policy, c)...), Listing: s.Listing(e.policy, c), Work: e.work(steps), Tasks: []Task{},
	}
	if c.Status == lifecycle.StatusCancelled {
		view.CancelledAt = c.ClosedAt
	}
	if c.Open() {
		when.OverCap = when.overCap[jobOf(c.Trigger)]
		when.StaleSource = when.StaleSource || s.UnsureIn != ""
		decision := lifecycle.Decide(e.policy, s, c, when.Conditions)
		if decision.Action == lifecycle.Erase && (c.Blocker == lifecycle.ReasonFailing || c.Blocker == lifecycle.ReasonManual) {
			decision.Reason = c.Blocker
		}
		view.Reason = nullable(decision.Reason)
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
			Processor: step.Processor, BySubject: step.Item == 0, Outcome: nullable(string(t.Outcome)), Attempts: t.Attempts,
			Records: t.Count, DoneAt: t.DoneAt, Held: step.Held, Note: t.Note, Error: t.Detail, RetryAt: t.RetryAt,
		})
	}
	return view
}

// work adds up a case's steps by processor.
func (e *Engine) work(steps []lifecycle.Step) []Work {
	works := []Work{}
	for i := range steps {
		step := &steps[i]
		at, found := slices.BinarySearchFunc(works, step.Processor, func(w Work, name string) int { return cmp.Compare(w.Processor, name) })
		if !found {
			works = slices.Insert(works, at, Work{Processor: step.Processor})
			if e.policy.Processors[step.Processor].Manual {
				works[at].Instructions = e.options.Processors[step.Processor].Traits().Instructions
			}
		}
		work := &works[at]
		work.BySubject = work.BySubject || step.Item == 0
		if step.Item != 0 {
			work.Items++
		}
		switch {
		case step.Task.Outcome.Gone():
			work.Gone++
		case step.Task.Outcome != "":
			work.Retained++
		case step.Held:
			work.Held++
		default:
			work.Open++
			if step.Item != 0 {
				work.openItems++
			}
		}
	}
	return works
}

// Case reads one case.
func (e *Engine) Case(ctx context.Context, id string) (*Case, error) {
	return read(ctx, e, func(tx *store.Tx) (*Case, error) {
		s, c, err := loadCase(tx, id)
		if err != nil {
			return nil, err
		}
		when, err := e.conditions(tx)
		return new(e.viewCase(s, c, when)), err
	})
}

// CaseFilter picks cases. Its zero value picks all.
type CaseFilter struct {
	Subject string
	Status  lifecycle.Status
	Trigger string
	// Blocker picks open cases by what stands in their way besides their wait, such as needs_approval.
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
		when, err := e.conditions(tx)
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
		ids = union(ids)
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

func (e *Engine) findCases(tx *store.Tx, filter CaseFilter, when situation, after store.Position, limit int) (found []store.Owned[lifecycle.Case], err error) {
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
		by.Blocked = !when.Paused && !when.StaleSource && !when.overCap[Cleanup] && !when.overCap[Finalize]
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

// warnUntil is the time before which a deadline is near.
func (e *Engine) warnUntil(now lifecycle.Time) lifecycle.Time {
	return e.policy.WarnBefore.After(now, e.policy.Zone)
}
