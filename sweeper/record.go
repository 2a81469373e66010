package sweeper

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"sweeperd/sweeper/lifecycle"
)

// Receipt is the answer to one event.
type Receipt struct {
	Duplicate bool `json:"duplicate"`
	// The case that erases what the event is about, if there is one.
	Case                  string           `json:"case,omitempty"`
	Status                lifecycle.Status `json:"status,omitempty"`
	ScheduledDeletionAt   lifecycle.Time   `json:"scheduled_deletion_at,omitzero"`
	BackupWindowExpiresAt lifecycle.Time   `json:"backup_window_expires_at,omitzero"`
	// What a hold or a reversal came too late for.
	lifecycle.Damage
}

// recorder lets concurrent callers share a commit: whoever finds no commit under way writes for all who wait.
type recorder struct {
	mu      sync.Mutex
	waiting []*submission
	busy    bool
}

type submission struct {
	by       Caller
	events   []prepared
	receipts []Receipt
	err      error
	lead     chan bool // true: write the next commit; false: done
}

// Record stores all of the events durably, or none, and answers each. An event with no time is
// dated now. A malformed or refused event gives an *EventError.
func (e *Engine) Record(ctx context.Context, by Caller, events []lifecycle.Event) ([]Receipt, error) {
	sub := &submission{by: by, events: make([]prepared, len(events)), lead: make(chan bool, 1)}
	for i, event := range events {
		if err := e.CheckEvent(&event); err != nil {
			return nil, &EventError{i, err}
		}
		sub.events[i] = e.prepare(&event)
		sub.events[i].EnforceLimit = true
	}
	if err := ctx.Err(); err != nil || len(events) == 0 {
		return []Receipt{}, err
	}
	r := &e.recorder
	r.mu.Lock()
	r.waiting = append(r.waiting, sub)
	first := !r.busy
	r.busy = true
	r.mu.Unlock()
	if first || <-sub.lead {
		e.recordWaiting(context.WithoutCancel(ctx))
	}
	return sub.receipts, sub.err
}

// recordWaiting commits the submissions at the head of the queue, of which the caller's is the first.
func (e *Engine) recordWaiting(ctx context.Context) {
	r := &e.recorder
	r.mu.Lock()
	n := 0
	for events := 0; n < len(r.waiting) && events < 4*batchSize; n++ {
		events += len(r.waiting[n].events)
	}
	group := r.waiting[:n:n]
	r.waiting = r.waiting[n:]
	r.mu.Unlock()

	// Also after a panic, nobody is left waiting or told that it worked.
	err := context.Canceled
	defer func() {
		for _, sub := range group {
			if err != nil {
				sub.receipts = nil
				sub.err = err
			}
			sub.lead <- false
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.busy = len(r.waiting) > 0
		if r.busy {
			r.waiting[0].lead <- true
		}
	}()
	err = e.write(ctx, origin{}, func(c *change) error { return c.record(group) })
}

func (c *change) record(group []*submission) error {
	var all []prepared
	for _, sub := range group {
		all = append(all, sub.events...)
	}
	found, ids, err := drafts(c.Tx, all)
	if err != nil {
		return err
	}
	for _, sub := range group {
		var changed map[string]*draft
		changed, sub.receipts, sub.err = c.try(sub.events, found)
		if sub.err != nil {
			continue
		}
		for id, d := range changed {
			if err := c.seal(d, origin{Caller: sub.by}); err != nil {
				return err
			}
			found[id] = d
		}
	}
	for _, id := range ids {
		c.saveDraft(found[id])
	}
	return nil
}

// try applies one caller's events to copies, so that a refusal leaves nothing of them.
func (c *change) try(events []prepared, found map[string]*draft) (map[string]*draft, []Receipt, error) {
	order := make([]int, len(events))
	times := make([]lifecycle.Time, len(events))
	latest := c.env.Now // an undated event follows those before it, even one that is dated ahead
	for i := range order {
		latest = max(latest, events[i].At)
		order[i] = i
		times[i] = cmp.Or(events[i].At, latest)
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(times[a], times[b]), cmp.Compare(events[a].Type.Rank(), events[b].Type.Rank()))
	})
	changed := map[string]*draft{}
	answers := make([]lifecycle.Receipt, len(events))
	for _, i := range order {
		id := events[i].Subject
		if changed[id] == nil {
			changed[id] = found[id].clone()
		}
		var err error
		answers[i], err = changed[id].apply(c.env, &events[i])
		if err != nil {
			return nil, nil, &EventError{i, err}
		}
	}
	for _, d := range changed {
		d.Subject.Refresh(c.env)
	}
	receipts := make([]Receipt, len(events))
	for i, answer := range answers {
		receipts[i] = c.engine.receipt(changed[events[i].Subject].Subject, &events[i].Event, answer)
	}
	return changed, receipts, nil
}

func (e *Engine) receipt(s *lifecycle.Subject, event *lifecycle.Event, answer lifecycle.Receipt) Receipt {
	receipt := Receipt{Duplicate: answer.Duplicate, Damage: answer.Damage}
	if answer.Duplicate {
		answer.Case = caseOfRepeat(s, event)
	}
	if answer.Case != 0 {
		c := &s.Cases[answer.Case-1]
		receipt.Case = c.ID
		receipt.Status = c.Status
		receipt.ScheduledDeletionAt = c.EraseAfter
		receipt.BackupWindowExpiresAt = e.windowEnd(c)
	}
	return receipt
}

// caseOfRepeat finds the case that an event opened the first time, for a caller who lost that answer.
func caseOfRepeat(s *lifecycle.Subject, event *lifecycle.Event) int {
	for _, c := range slices.Backward(s.Cases) {
		same := event.Type == lifecycle.ConsentWithdrawn && c.Cause == lifecycle.CauseWithdrawal && c.Purpose == event.Purpose ||
			event.Type == lifecycle.SoftDeleted && c.Cause == lifecycle.CauseSoftDelete ||
			event.Type == lifecycle.ErasureRequested && c.Trigger == event.Trigger && c.Scope() == event.Purpose
		if same && (event.At == 0 || c.StartedAt <= event.At) {
			return c.No
		}
	}
	return 0
}

// windowEnd is the end of a case's backup window, or for an open case the earliest that it can be.
func (e *Engine) windowEnd(c *lifecycle.Case) lifecycle.Time {
	if !c.Open() {
		return c.WindowEndsAt
	}
	return e.policy.BackupWindow.After(c.EraseAfter, e.policy.Zone)
}
