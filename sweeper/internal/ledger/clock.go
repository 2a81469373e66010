package ledger

import (
	"context"
	"fmt"
	"sync"
	"time"

	"sweeperd/store"
)

// pausedByClock is the name in a pause that a jump of the clock has caused.
const pausedByClock = "sweeperd:clock"

// largestStep is the most that the clock may jump. A time server's corrections are far smaller.
const largestStep = 24 * time.Hour

// clockWatch compares the clock with one that cannot be set.
type clockWatch struct {
	uptime func() time.Duration

	mu sync.Mutex
	// These are the two clocks when they last agreed, or when the last jump was recorded.
	wallThen   time.Time
	uptimeThen time.Duration
}

// WatchClock lets CheckClock measure the ledger's clock against uptime, which must count suspended time.
func (l *Ledger) WatchClock(uptime func() time.Duration) {
	l.clockWatch = &clockWatch{uptime: uptime, wallThen: l.Clock().Round(0), uptimeThen: uptime()}
}

// CheckClock pauses erasing if the clock has jumped by more than a day since the ledger was opened, in one step
// or in several. It returns the pause for as long as one with that cause stands, whichever process made it.
// Call it after reading the time that a decision will go by.
func (l *Ledger) CheckClock(ctx context.Context) (*Pause, error) {
	if err := l.pauseIfJumped(ctx); err != nil {
		return nil, err
	}
	pause, err := Read(ctx, l, ReadPause)
	if err != nil || !DistrustsClock(pause) {
		return nil, err
	}
	return pause, nil
}

func (l *Ledger) pauseIfJumped(ctx context.Context) error {
	w := l.clockWatch
	if w == nil {
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	uptime := w.uptime()
	now := l.Clock().Round(0)
	expected := w.wallThen.Add(uptime - w.uptimeThen)
	if now.Sub(expected).Abs() <= largestStep {
		return nil
	}

	reason := fmt.Sprintf("the system clock jumped from %s to %s; correct it, or make sure that it is right",
		expected.UTC().Format(time.RFC3339), now.UTC().Format(time.RFC3339))
	if err := l.pauseForClock(ctx, reason); err != nil {
		return fmt.Errorf("the system clock has jumped, and the pause cannot be stored: %w", err)
	}
	l.Log.Error("erasing is paused", "by", pausedByClock, "reason", reason)
	w.wallThen = now
	w.uptimeThen = uptime
	return nil
}

// pauseForClock replaces an operator's pause and quotes it, so that whoever resumes learns of both reasons.
// It keeps an earlier pause for the clock, since the second jump is usually the correction of the first.
func (l *Ledger) pauseForClock(ctx context.Context, reason string) error {
	return l.Store.Write(ctx, func(tx *store.Tx) error {
		if err := tx.LockOwnChain(); err != nil {
			return err
		}
		earlier, err := ReadPause(tx)
		if err != nil || DistrustsClock(earlier) {
			return err
		}
		pause := &Pause{At: l.Now(), By: pausedByClock, Reason: reason}
		if earlier != nil && earlier.Cause == "" {
			pause.Reason += fmt.Sprintf("; %s had already paused erasing: %s", earlier.By, earlier.Reason)
		}
		return WritePause(tx, pause)
	})
}

// DistrustsClock reports whether a pause was caused by a jump of the clock. Such a pause stops every job,
// because retention and recheck would also act on the wrong time.
func DistrustsClock(pause *Pause) bool { return pause != nil && pause.By == pausedByClock }
