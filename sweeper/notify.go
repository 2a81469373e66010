package sweeper

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// Receiver is told of withdrawals, erasure requests, soft deletes, reversals and completed
// erasures, at least once each.
type Receiver struct {
	// Name tells receivers apart across restarts. The ledger keeps only its digest.
	Name string
	// Send delivers one message, whose id stays the same on every try. A *processors.BusyError sets when the next is.
	Send func(ctx context.Context, id string, payload []byte) error
}

func (r Receiver) key() string {
	sum := sha256.Sum256([]byte(r.Name))
	return hex.EncodeToString(sum[:8])
}

// notice is the payload of a notification.
type notice struct {
	Type      string         `json:"type"`
	Timestamp lifecycle.Time `json:"timestamp"`
	Data      noticeData     `json:"data"`
}

type noticeData struct {
	Subject string `json:"subject"`
	// Sequence grows with each row of the subject's chain, so a receiver can order messages that were retried.
	Sequence              int            `json:"sequence"`
	At                    lifecycle.Time `json:"at"`
	Purpose               *string        `json:"purpose"`
	Case                  string         `json:"case,omitempty"`
	Trigger               string         `json:"trigger,omitempty"`
	ScheduledDeletionAt   lifecycle.Time `json:"scheduled_deletion_at,omitzero"`
	CompletedAt           lifecycle.Time `json:"completed_at,omitzero"`
	BackupWindowExpiresAt lifecycle.Time `json:"backup_window_expires_at,omitzero"`
	CascadeSummary        map[string]int `json:"cascade_summary,omitempty"`
	Retained              map[string]int `json:"retained,omitempty"`
}

func noticeType(entry *lifecycle.Entry) string {
	switch {
	case entry.Result == lifecycle.ResultErased:
		return "erasure_completed"
	case entry.Result == lifecycle.ResultAlreadyErased || entry.Reason == lifecycle.ReasonSuperseded:
		return ""
	case entry.Phase == lifecycle.PhaseSoftDelete:
		return string(lifecycle.SoftDeleted)
	case entry.Phase == lifecycle.PhaseReversed:
		return string(lifecycle.SoftDeleteReversed)
	case entry.Kind == string(lifecycle.ConsentWithdrawn) || entry.Kind == string(lifecycle.ErasureRequested):
		return entry.Kind
	}
	return ""
}

// notice words an entry that has just been signed for the receivers, if it is one that they are told of.
func (c *change) notice(s *lifecycle.Subject, entry *lifecycle.Entry) (payload []byte, receivers []string, err error) {
	e := c.engine
	if len(e.options.Receivers) == 0 || noticeType(entry) == "" {
		return nil, nil, nil
	}
	data := noticeData{Subject: s.ID, Sequence: s.ChainLength, At: c.env.Now}
	about := entry.Case
	if about != nil {
		data.Purpose = nullable(about.Scope())
	}
	if event := entry.Event; event != nil {
		data.At = event.At
		data.Purpose = nullable(event.Purpose)
		if no := caseOfRepeat(s, event); about == nil && no != 0 {
			about = &s.Cases[no-1]
		}
	}
	if about != nil {
		data.Case = about.ID
		data.Trigger = about.Trigger
		data.CompletedAt = about.CompletedAt()
		if about.Status != lifecycle.StatusCancelled {
			data.ScheduledDeletionAt = about.EraseAfter
			data.BackupWindowExpiresAt = e.windowEnd(about)
		}
	}
	if entry.Summary != nil {
		data.CascadeSummary = entry.Summary.Cascade
		data.Retained = entry.Summary.Retained
	}
	for _, receiver := range e.options.Receivers {
		receivers = append(receivers, receiver.key())
	}
	payload, err = json.Marshal(notice{noticeType(entry), c.env.Now, data})
	return payload, union(receivers), err
}

const (
	notifyBatch = 50
	// notifyFailures in a row mean that the receiver is down, and end this round for it.
	notifyFailures = 3
)

// Notify delivers the notifications that are ready. One that fails stays in the outbox, with backoff.
func (e *Engine) Notify(ctx context.Context) error {
	errs := make([]error, len(e.options.Receivers))
	var rounds sync.WaitGroup
	for i, receiver := range e.options.Receivers {
		rounds.Go(func() {
			for more := true; more && errs[i] == nil; {
				more, errs[i] = e.deliver(ctx, i, receiver)
			}
		})
	}
	rounds.Wait()
	return errors.Join(errs...)
}

func (e *Engine) deliver(ctx context.Context, place int, receiver Receiver) (more bool, err error) {
	ready := func(tx *store.Tx) ([]store.Notification, error) {
		return tx.Notifications(receiver.key(), e.Now(), notifyBatch)
	}
	batch, err := read(ctx, e, ready)
	if err != nil || len(batch) == 0 {
		return false, err
	}
	// Postponing the batch claims it. If this process dies, another sends it after that time.
	err = e.store.Write(ctx, func(tx *store.Tx) error {
		batch, err = ready(tx)
		for _, n := range batch {
			tx.Postpone(n, e.Now().Add(2*e.options.Lease))
		}
		return err
	})
	if err != nil {
		return false, err
	}
	var delivered []int64
	retryAt := make([]lifecycle.Time, len(batch))
	failures := 0
	started := time.Now()
	for i := range batch {
		n := &batch[i]
		if failures >= notifyFailures || ctx.Err() != nil || time.Since(started) > e.options.Lease {
			break
		}
		err := receiver.Send(ctx, n.ID, []byte(n.Payload))
		if err == nil {
			delivered = append(delivered, n.Seq)
			failures = 0
		} else if ctx.Err() == nil {
			n.Attempts++
			failures++
			pause := lifecycle.Backoff(n.Attempts, rand.Float64())
			if busy, ok := errors.AsType[*processors.BusyError](err); ok {
				pause = max(pause, busy.RetryAfter)
			}
			retryAt[i] = e.Now().Add(pause)
			e.log.Warn("a notification was not delivered", "receiver", place, "id", n.ID, "attempts", n.Attempts, "error", err)
		}
	}
	return failures < notifyFailures && len(batch) > 0, e.store.Write(context.WithoutCancel(ctx), func(tx *store.Tx) error {
		for i, n := range batch {
			tx.Postpone(n, retryAt[i]) // runs after the delete, so it touches only what is left
		}
		return tx.Delivered(receiver.key(), delivered)
	})
}
