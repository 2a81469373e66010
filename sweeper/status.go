package sweeper

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/lifecycle"
)

// Status is the state of the whole ledger at one moment.
type Status struct {
	AsOf lifecycle.Time `json:"as_of"`
	// These count cases.
	Open    int `json:"open"`
	Overdue int `json:"overdue"`
	AtRisk  int `json:"at_risk"`

	Paused  bool   `json:"paused"`
	Pause   *Pause `json:"pause,omitempty"`
	OverCap bool   `json:"over_cap"`
	// OverCapFrom is when cases that now wait begin to fall due faster than max_cases_per_run allows.
	OverCapFrom lifecycle.Time `json:"over_cap_from,omitzero"`
	// Stopped names a safeguard that stops all erasing as a pause does: import_unfinished or chain_broken.
	Stopped string             `json:"stopped,omitempty"`
	Advice  string             `json:"advice,omitempty"`
	Imports []UnfinishedImport `json:"unfinished_imports"`
	// LedgerProblem is a break in the ledger's own chain. While it is set, ChainsBroken is at least 1.
	LedgerProblem string `json:"ledger_problem,omitempty"`

	Subjects             int `json:"subjects"`
	ChainsBroken         int `json:"chains_broken"`
	Holds                int `json:"holds"`
	HoldsReviewDue       int `json:"holds_review_due"`
	NotificationsPending int `json:"notifications_pending"`
	// InDoubt counts subjects by the kind of their doubt.
	InDoubt map[lifecycle.DoubtKind]int `json:"in_doubt"`
	// ItemsWithoutClock counts, by purpose, the live items that nothing will ever erase.
	ItemsWithoutClock map[string]int `json:"items_without_clock"`
	// LastBackup is null until the ledger has been backed up.
	LastBackup lifecycle.Time `json:"last_backup"`
	// LogProblem says why the audit log could not be sealed. While it is set, ChainsBroken is at least 1.
	LogProblem string `json:"log_problem,omitempty"`

	Triggers   []TriggerStatus   `json:"triggers"`
	Requests   []RequestStatus   `json:"requests"`
	Processors []ProcessorStatus `json:"processors"`
	Sources    []SourceStatus    `json:"sources"`
	Jobs       []JobStatus       `json:"jobs"`
	// Expire has each expire rule with the counts of its last run.
	Expire []RuleStatus `json:"expire,omitempty"`
}

// TriggerStatus counts the cases of a trigger that is configured or has had cases.
type TriggerStatus struct {
	Trigger      string                   `json:"trigger"`
	Cases        map[lifecycle.Status]int `json:"cases"`
	Overdue      int                      `json:"overdue"`
	AtRisk       int                      `json:"at_risk"`
	NextDeadline lifecycle.Time           `json:"next_deadline"` // of a case that is not exempt; it may have passed
}

// RequestStatus counts the pending requests of one kind. It leaves out requests that follow a case.
type RequestStatus struct {
	Kind    string `json:"kind"`
	Pending int    `json:"pending"`
	Overdue int    `json:"overdue"`
	AtRisk  int    `json:"at_risk"`
}

// ProcessorStatus is what was last seen of a processor.
type ProcessorStatus struct {
	Name         string         `json:"name"`
	Up           bool           `json:"up"`
	Problem      string         `json:"problem,omitempty"`
	Items        int            `json:"items"`
	TasksFailing int            `json:"tasks_failing"`
	Orphans      int            `json:"orphans"`
	Erasures     map[string]int `json:"erasures"` // tasks by outcome, and attempts that failed
	// UncoveredColumns counts the personal columns that the configuration missed at the last recheck.
	UncoveredColumns int `json:"uncovered_columns"`
}

// SourceStatus is how the last reading of a source went.
type SourceStatus struct {
	Name        string         `json:"name"`
	ReadAt      lifecycle.Time `json:"read_at"`
	Stale       bool           `json:"stale"`
	Problem     string         `json:"problem,omitempty"`
	RefusedRows int            `json:"refused_rows"`
}

// JobStatus is when a job last ran to its end, and when it runs next.
type JobStatus struct {
	Job         Job            `json:"job"`
	LastSuccess lifecycle.Time `json:"last_success"`
	Seconds     float64        `json:"duration_seconds"`
	Next        lifecycle.Time `json:"next"` // null if the job is off
	// Due is the first scheduled time after the last success. It is in the past while the job is late.
	Due lifecycle.Time `json:"due"`
}

// Status reads everything from the ledger now, so it is correct even if a worker hangs.
func (e *Engine) Status(ctx context.Context) (*Status, error) {
	return ledger.Read(ctx, e.ledger, func(tx *store.Tx) (*Status, error) {
		when, whenErr := e.runner.Situation(tx)
		totals, err := tx.Counters()
		err = errors.Join(whenErr, err)
		if err != nil {
			return nil, err
		}
		status := &Status{AsOf: when.Now, Paused: when.Paused, OverCap: when.JobOverCap[Cleanup] || when.JobOverCap[Finalize], Sources: []SourceStatus{}}
		status.Subjects = totals[store.Counter{Name: store.CountSubjects}]
		for _, receiver := range e.options.Receivers {
			status.NotificationsPending += totals[store.Counter{Name: store.CountNotifications, Label: receiver.key()}]
		}
		status.Expire, err = e.storedRules(tx)
		if err != nil {
			return nil, err
		}
		status.LastBackup, err = lastBackup(tx)
		if err != nil {
			return nil, err
		}
		var pauseErr, holdsErr, logErr error
		status.Pause, pauseErr = ledger.ReadPause(tx)
		status.Holds, status.HoldsReviewDue, holdsErr = tx.CountHolds(when.Now)
		broken, err := tx.Broken()
		status.ChainsBroken = len(broken)
		status.LogProblem, logErr = tx.Setting(ledger.SettingLogProblem)
		if status.LogProblem != "" {
			status.ChainsBroken = max(status.ChainsBroken, 1)
		}
		return status, errors.Join(pauseErr, holdsErr, logErr, err, e.countCases(tx, status, totals, when), e.countRequests(tx, status),
			e.describeDoubts(tx, status, totals), e.describeProcessors(tx, status, totals),
			e.describeCoverage(tx, status), e.describeSources(tx, status), e.describeJobs(tx, status), e.describeSafeguards(tx, status))
	})
}

func (e *Engine) countCases(tx *store.Tx, status *Status, totals map[store.Counter]int, when runner.Situation) error {
	triggers := map[string]*TriggerStatus{}
	of := func(name string) *TriggerStatus {
		if triggers[name] == nil {
			triggers[name] = &TriggerStatus{Trigger: name, Cases: map[lifecycle.Status]int{}}
			for _, state := range lifecycle.Statuses() {
				triggers[name].Cases[state] = totals[store.Counter{Name: store.CountCases, Label: name, State: string(state)}]
			}
		}
		return triggers[name]
	}
	for name := range e.policy.Triggers {
		of(name)
	}
	for counter := range totals {
		if counter.Name == store.CountCases {
			of(counter.Label)
		}
	}
	groups, err := tx.Groups()
	if err != nil {
		return err
	}
	for _, group := range groups {
		if group.Blocker == lifecycle.ReasonOnHold {
			continue
		}
		t := of(group.Trigger)
		t.NextDeadline = min(cmp.Or(t.NextDeadline, group.NextDeadline), group.NextDeadline)
		overdue, err := tx.CountDeadlines(group, 0, when.Now)
		var atRisk int
		if err == nil && (group.Blocker != "" || when.Paused || when.StaleSource || status.OverCap) {
			atRisk, err = tx.CountDeadlines(group, when.Now, e.warnUntil(when.Now))
		}
		if err != nil {
			return err
		}
		t.Overdue += overdue
		t.AtRisk += atRisk
	}
	for _, name := range slices.Sorted(maps.Keys(triggers)) {
		t := triggers[name]
		status.Open += t.Cases[lifecycle.StatusPending] + t.Cases[lifecycle.StatusInProgress] + t.Cases[lifecycle.StatusExempt]
		status.Triggers = append(status.Triggers, *t)
		status.Overdue += t.Overdue
		status.AtRisk += t.AtRisk
	}
	return nil
}

func (e *Engine) countRequests(tx *store.Tx, status *Status) error {
	for _, kind := range lifecycle.RequestKinds() {
		overdue, overdueErr := tx.CountRequests(kind, 0, status.AsOf)
		atRisk, riskErr := tx.CountRequests(kind, status.AsOf, e.warnUntil(status.AsOf))
		pending, err := tx.CountRequests(kind, 0, math.MaxInt64)
		err = errors.Join(overdueErr, riskErr, err)
		if err != nil {
			return err
		}
		status.Requests = append(status.Requests, RequestStatus{kind, pending, overdue, atRisk})
	}
	return nil
}

func (e *Engine) describeProcessors(tx *store.Tx, status *Status, totals map[store.Counter]int) error {
	pins, err := tx.Pins()
	for _, name := range e.gateway.Names() {
		pin, pinned := pins[name]
		if !pinned {
			pin.Problem = gateway.ErrUnpinned.Error()
		}
		p := ProcessorStatus{
			Name: name, Up: pin.Problem == "", Problem: pin.Problem, Orphans: pin.Orphans, Erasures: map[string]int{},
			Items: totals[store.Counter{Name: store.CountItems, Label: name}], TasksFailing: totals[store.Counter{Name: store.CountFailing, Label: name}],
		}
		for _, outcome := range []string{string(lifecycle.Deleted), string(lifecycle.AlreadyAbsent), string(lifecycle.RetainedShared), string(lifecycle.RetainedByLaw), lifecycle.ResultFailed} {
			p.Erasures[outcome] = totals[store.Counter{Name: store.CountErasures, Label: name, State: outcome}]
		}
		status.Processors = append(status.Processors, p)
	}
	return err
}

func (e *Engine) describeSources(tx *store.Tx, status *Status) error {
	states, err := tx.Sources()
	for _, source := range e.options.Sources {
		state := states[source.Name]
		stale := state.Problem != "" || state.ReadAt.Add(source.StaleAfter) < status.AsOf
		status.Sources = append(status.Sources, SourceStatus{source.Name, state.ReadAt, stale, state.Problem, state.RefusedRows})
	}
	return err
}

func (e *Engine) describeJobs(tx *store.Tx, status *Status) error {
	states, jobsErr := tx.Jobs()
	pins, err := tx.Pins()
	// A job that never runs must count as late even if no daemon has seen it. Its schedule then counts from when the
	// ledger was set up.
	setUp := status.AsOf
	for _, pin := range pins {
		setUp = min(setUp, pin.PinnedAt)
	}
	for _, job := range e.activeJobs() {
		state := states[string(job)]
		status.Jobs = append(status.Jobs, JobStatus{
			Job: job, LastSuccess: state.SucceededAt, Seconds: (time.Duration(state.TookMicros) * time.Microsecond).Seconds(),
			Next: e.calendar.Next(job, cmp.Or(state.ScheduledAt, status.AsOf)), Due: e.calendar.DueAt(job, state, setUp),
		})
	}
	return errors.Join(jobsErr, err)
}

// Blocked counts the open cases by what blocks them, apart from their waiting period. Cases that nothing blocks are
// counted under "".
func (e *Engine) Blocked(ctx context.Context) (map[string]int, error) {
	counts := map[string]int{}
	return counts, e.eachGroup(ctx, func(tx *store.Tx, group store.Group) error {
		n, err := tx.CountDeadlines(group, 0, math.MaxInt64)
		counts[group.Blocker] += n
		return err
	})
}

// DayDeadlines counts the cases whose last day is one day in the configured zone.
type DayDeadlines struct {
	Day     time.Time
	OnTrack int
	Blocked int
}

// Deadlines counts the deadlines of the coming days, from today. Exempt cases have none.
func (e *Engine) Deadlines(ctx context.Context, days int) ([]DayDeadlines, error) {
	now := e.Now()
	year, month, day := now.Std().In(e.policy.Zone).Date()
	counts := make([]DayDeadlines, days)
	for i := range counts {
		counts[i].Day = time.Date(year, month, day+i, 12, 0, 0, 0, e.policy.Zone)
	}
	return counts, e.eachGroup(ctx, func(tx *store.Tx, group store.Group) error {
		from := now
		for i := 0; i < days && group.Blocker != lifecycle.ReasonOnHold; i++ {
			until := lifecycle.Days(i).Deadline(now, e.policy.Zone) + 1 // a deadline at midnight belongs to the day that it ends
			n, err := tx.CountDeadlines(group, from, until)
			if err != nil {
				return err
			}
			from = until
			if group.Blocker == "" {
				counts[i].OnTrack += n
			} else {
				counts[i].Blocked += n
			}
		}
		return nil
	})
}

func (e *Engine) eachGroup(ctx context.Context, visit func(*store.Tx, store.Group) error) error {
	return e.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		groups, err := tx.Groups()
		for i := 0; i < len(groups) && err == nil; i++ {
			err = visit(tx, groups[i])
		}
		return err
	})
}
