package intake

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"sweeperd/sweeper/internal/ledger"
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
	// Warning says what is suspicious about an event that was accepted.
	Warning string `json:"warning,omitempty"`
}

// recorder lets concurrent callers share one commit. A caller who finds no commit under way writes the events of
// all who are waiting.
type recorder struct {
	mu      sync.Mutex
	waiting []*submission
	busy    bool
}

type submission struct {
	by       ledger.Caller
	events   []prepared
	receipts []Receipt
	err      error
	lead     chan bool // receives true if this caller must write the next commit, and false if its events are done
}

// Record stores all of the events durably, or none, and answers each. An event with no time is
// dated now. A malformed or refused event gives an *EventError.
func (in *Intake) Record(ctx context.Context, by ledger.Caller, events []lifecycle.Event) ([]Receipt, error) {
	sub := &submission{by: by, events: make([]prepared, len(events)), lead: make(chan bool, 1)}
	for i, event := range events {
		if err := in.CheckEvent(&event); err != nil {
			return nil, &ledger.EventError{Index: i, Err: err}
		}
		sub.events[i] = in.prepare(&event)
		sub.events[i].EnforceLimit = true
	}
	if err := ctx.Err(); err != nil || len(events) == 0 {
		return []Receipt{}, err
	}
	r := &in.recorder
	r.mu.Lock()
	r.waiting = append(r.waiting, sub)
	first := !r.busy
	r.busy = true
	r.mu.Unlock()
	if first || <-sub.lead {
		in.recordWaiting(context.WithoutCancel(ctx))
	}
	return sub.receipts, sub.err
}

// recordWaiting commits the submissions at the head of the queue. The first of them is the caller's own.
func (in *Intake) recordWaiting(ctx context.Context) {
	r := &in.recorder
	r.mu.Lock()
	n := 0
	for events := 0; n < len(r.waiting) && events < 4*ledger.BatchSize; n++ {
		events += len(r.waiting[n].events)
	}
	group := r.waiting[:n:n]
	r.waiting = r.waiting[n:]
	r.mu.Unlock()

	// The answers go out in a deferred call, so that a panic leaves no caller waiting and reports no success.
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
	err = in.ledger.Write(ctx, ledger.Origin{Cache: in.large}, func(c *ledger.Change) error { return in.record(c, group) })
}

func (in *Intake) record(c *ledger.Change, group []*submission) error {
	var all []prepared
	for _, sub := range group {
		all = append(all, sub.events...)
	}
	found, ids, err := drafts(c.Tx, all, nil, needsItems(c.Env.Policy, all))
	if err != nil {
		return err
	}
	for _, sub := range group {
		var changed map[string]*Draft
		changed, sub.receipts, sub.err = in.try(c, sub.events, found)
		if sub.err != nil {
			changed = witnessRefused(c.Env, sub.events, found)
		}
		for id, d := range changed {
			if err := seal(c, d, ledger.Origin{Caller: sub.by}); err != nil {
				return err
			}
			found[id] = d
		}
	}
	for _, id := range ids {
		saveDraft(c, found[id])
	}
	return nil
}

// witnessRefused keeps the signs of life in a request that was refused, and returns the subjects that had any.
func witnessRefused(env lifecycle.Env, events []prepared, found map[string]*Draft) map[string]*Draft {
	changed := map[string]*Draft{}
	for i := range events {
		event := &events[i]
		if d := found[event.Subject]; d.Subject.CreatedAt != 0 && !d.repeats(event) {
			d.witness(env, event)
			changed[event.Subject] = d
		}
	}
	return changed
}

// try applies one caller's events in the order of their times. It works on copies of the subjects, so that
// nothing remains of the events if one of them is refused.
func (in *Intake) try(c *ledger.Change, events []prepared, found map[string]*Draft) (map[string]*Draft, []Receipt, error) {
	order := make([]int, len(events))
	times := make([]lifecycle.Time, len(events))
	latest := c.Env.Now // an undated event follows those before it, even one that is dated ahead
	for i := range order {
		latest = max(latest, events[i].At)
		order[i] = i
		times[i] = cmp.Or(events[i].At, latest)
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(times[a], times[b]), cmp.Compare(events[a].Type.Rank(), events[b].Type.Rank()))
	})
	changed := map[string]*Draft{}
	for i := range events {
		if id := events[i].Subject; changed[id] == nil {
			changed[id] = found[id].clone()
		}
	}
	answers := make([]lifecycle.Receipt, len(events))
	end := beginEvents(events, changed)
	for _, i := range order {
		var err error
		answers[i], err = changed[events[i].Subject].apply(c.Env, &events[i])
		if err != nil {
			return nil, nil, &ledger.EventError{Index: i, Err: err}
		}
	}
	end()
	for _, d := range changed {
		d.Subject.Reconsider(c.Env)
		d.Subject.Refresh(c.Env)
	}
	receipts := make([]Receipt, len(events))
	for i, answer := range answers {
		receipts[i] = in.receipt(changed[events[i].Subject].Subject, &events[i].Event, answer)
	}
	return changed, receipts, nil
}

func (in *Intake) receipt(s *lifecycle.Subject, event *lifecycle.Event, answer lifecycle.Receipt) Receipt {
	receipt := Receipt{Duplicate: answer.Duplicate, Damage: answer.Damage, Warning: answer.Warning}
	if answer.Duplicate {
		answer.Case = ledger.CaseOfRepeat(s, event)
	}
	if answer.Case != 0 {
		c := &s.Cases[answer.Case-1]
		receipt.Case = c.ID
		receipt.Status = c.Status
		receipt.ScheduledDeletionAt = c.EraseAfter
		receipt.BackupWindowExpiresAt = in.ledger.WindowEnd(c)
	}
	return receipt
}
