package sweeper

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Receiver is told of withdrawals, erasure requests, soft deletes, reversals and completed
// erasures, at least once each.
type Receiver struct {
	// Name tells receivers apart across restarts. The ledger keeps only its digest.
	Name string
	// Send delivers one message. The id is the same on every try. If it returns a *processors.BusyError, the next
	// try waits for as long as that asks.
	Send func(ctx context.Context, id string, payload []byte) error
	// Include names the identifiers that each message carries, so that the receiver can write to an erased person.
	Include []string
}

func (r Receiver) key() string {
	sum := sha256.Sum256([]byte(r.Name))
	return hex.EncodeToString(sum[:8])
}

const (
	notifyBatch = 50
	// After notifyFailures failures in a row, the receiver counts as down and gets no more messages in this round.
	notifyFailures = 3
	// NotifyBriefly counts the messages that take longer than slowSend, and spends at most slowBudget on them.
	slowSend   = time.Second
	slowBudget = 30 * time.Second
)

// Notify delivers the notifications that are ready. One that fails stays in the outbox, with backoff.
func (e *Engine) Notify(ctx context.Context) error { return e.notify(ctx, false) }

// NotifyBriefly is Notify for a caller that someone waits for. It stops sending to a receiver that hangs or is
// very slow, and leaves the rest of that receiver's messages in the outbox.
func (e *Engine) NotifyBriefly(ctx context.Context) error { return e.notify(ctx, true) }

// round is one pass over a receiver's outbox.
type round struct {
	brief    bool
	failures int           // in a row
	slow     time.Duration // spent on slow messages
	hung     bool          // a slow message has failed
}

func (r *round) note(took time.Duration, err error) {
	r.failures++
	if err == nil {
		r.failures = 0
	}
	if took > slowSend {
		r.slow += took
		r.hung = err != nil
	}
}

func (r *round) over() bool {
	return r.failures >= notifyFailures || r.brief && (r.hung || r.slow >= slowBudget)
}

func (e *Engine) notify(ctx context.Context, brief bool) error {
	errs := make([]error, len(e.options.Receivers))
	var rounds sync.WaitGroup
	for i, receiver := range e.options.Receivers {
		rounds.Go(func() {
			r := &round{brief: brief}
			for more := true; more && errs[i] == nil; {
				more, errs[i] = e.deliver(ctx, i, receiver, r)
			}
		})
	}
	rounds.Wait()
	return errors.Join(errs...)
}

func (e *Engine) deliver(ctx context.Context, place int, receiver Receiver, r *round) (more bool, err error) {
	ready := func(tx *store.Tx) ([]store.Notification, error) {
		return tx.Notifications(receiver.key(), e.Now(), notifyBatch)
	}
	batch, err := ledger.Read(ctx, e.ledger, ready)
	if err != nil || len(batch) == 0 {
		return false, err
	}
	// The batch is claimed by postponing it. If this process dies, another one sends it when that time has passed.
	err = e.ledger.Store.Write(ctx, func(tx *store.Tx) error {
		batch, err = ready(tx)
		for _, n := range batch {
			tx.Postpone(n, e.Now().Add(2*e.ledger.Lease))
		}
		return err
	})
	if err != nil {
		return false, err
	}
	var delivered []int64
	retryAt := make([]lifecycle.Time, len(batch))
	started := e.ledger.Clock()
	for i := range batch {
		n := &batch[i]
		if r.over() || ctx.Err() != nil || e.ledger.Clock().Sub(started) > e.ledger.Lease {
			break
		}
		sentAt := e.ledger.Clock()
		err := e.send(ctx, receiver, n.ID, []byte(n.Payload))
		r.note(e.ledger.Clock().Sub(sentAt), err)
		if err == nil {
			delivered = append(delivered, n.Seq)
		} else if ctx.Err() == nil {
			n.Attempts++
			pause := lifecycle.Backoff(n.Attempts, rand.Float64())
			if busy, ok := errors.AsType[*processors.BusyError](err); ok {
				pause = max(pause, busy.RetryAfter)
			}
			retryAt[i] = e.Now().Add(pause)
			e.ledger.Log.Warn("a notification was not delivered", "receiver", place, "id", n.ID, "attempts", n.Attempts, "error", err)
		}
	}
	return !r.over() && len(batch) > 0, e.ledger.Store.Write(context.WithoutCancel(ctx), func(tx *store.Tx) error {
		for i, n := range batch {
			tx.Postpone(n, retryAt[i]) // this is queued until after the delete, so it changes only the undelivered messages
		}
		return tx.Delivered(receiver.key(), delivered)
	})
}
