package ledger

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// Pause says who stopped all erasing, and why.
type Pause struct {
	At     lifecycle.Time `json:"at"`
	By     string         `json:"by"`
	Reason string         `json:"reason"`
	// Cause is set if no operator has paused, and a safeguard stops all erasing in the same way. It is the
	// reason that a run gives, and Reason then says how to go on. Resume does not end such a stop.
	Cause string `json:"cause,omitempty"`
}

// PreciseReason replaces the reason "paused" with the safeguard that is behind the pause, if there is one.
func PreciseReason(p *Pause, reason string) string {
	if p != nil && p.Cause != "" && reason == lifecycle.ReasonPaused {
		return p.Cause
	}
	return reason
}

const kindPause = "pause"

// pauseData is the data of a row that starts or ends a pause.
type pauseData struct {
	Paused bool `json:"paused"`
	// Digest is the keyed digest of the stored pause. The pause itself has free text, which no row may hold.
	Digest string `json:"digest,omitempty"`
}

func newPauseData(tx *store.Tx, stored string) pauseData {
	if stored == "" {
		return pauseData{}
	}
	return pauseData{Paused: true, Digest: tx.Keys().NoteDigest("", stored)}
}

// Pause stops all erasing from the next batch on, until Resume. Deadlines keep running. If erasing is already
// paused, the existing pause is kept and returned.
func (l *Ledger) Pause(ctx context.Context, by Caller, reason string) (pause *Pause, err error) {
	if err := errors.Join(Checked("name", lifecycle.CheckName(by.Name)), Checked("reason", lifecycle.CheckNote(reason))); err != nil {
		return nil, err
	}
	err = l.Store.Write(ctx, func(tx *store.Tx) error {
		if err := tx.LockOwnChain(); err != nil {
			return err
		}
		pause, err = operatorsPause(tx)
		if pause != nil || err != nil && !errors.Is(err, ErrOwnChain) {
			return err
		}
		pause = &Pause{At: l.Now(), By: by.Name, Reason: reason}
		return WritePause(tx, pause)
	})
	if err == nil {
		l.Log.Warn("erasing is paused", "by", pause.By)
	}
	return pause, err
}

// Resume ends a pause and returns it, or nil if there was none.
func (l *Ledger) Resume(ctx context.Context, by Caller) (*Pause, error) {
	return l.ResumeShown(ctx, by, nil)
}

// ResumeShown is Resume for someone who was shown a pause. Unless shown is nil, it refuses to end any other.
func (l *Ledger) ResumeShown(ctx context.Context, by Caller, shown *Pause) (pause *Pause, err error) {
	err = l.Store.Write(ctx, func(tx *store.Tx) error {
		if err := tx.LockOwnChain(); err != nil {
			return err
		}
		if err := KnownBreak(tx); err != nil {
			return err
		}
		pause, err = operatorsPause(tx)
		if err != nil || pause == nil {
			return err
		}
		if shown != nil && *shown != *pause {
			return lifecycle.Refuse("pause_changed", "%s has paused erasing again since you looked (%s)", pause.By, pause.Reason)
		}
		if err := Append(tx, Origin{Caller: by}, l.Now(), Entry{Kind: kindPause, Operator: by.Name, Data: pauseData{}}); err != nil {
			return err
		}
		return tx.Set(settingPause, "")
	})
	if errors.Is(err, ErrOwnChain) {
		return nil, lifecycle.Refuse(lifecycle.ReasonChainBroken, "%s", brokenChainAdvice(err))
	}
	if err == nil && pause != nil {
		l.Log.Info("erasing is resumed", "by", by.Name)
	}
	return pause, err
}

// WritePause stores a pause, and records it in the ledger's own chain. Pausing must always work, so a
// chain that is broken gets no row.
func WritePause(tx *store.Tx, pause *Pause) error {
	text, err := json.Marshal(pause)
	if err != nil {
		return err
	}
	err = Append(tx, Origin{}, pause.At, Entry{Kind: kindPause, Operator: pause.By, Data: newPauseData(tx, string(text))})
	if err != nil && !errors.Is(err, ErrOwnChain) {
		return err
	}
	return tx.Set(settingPause, string(text))
}

// ReadPause returns what stops all erasing, or nil if nothing does. That is an operator's pause, or else
// a safeguard, which sets Cause.
func ReadPause(tx *store.Tx) (*Pause, error) {
	pause, err := operatorsPause(tx)
	if pause == nil && err == nil {
		return ReadSafeguard(tx)
	}
	return stopIfBroken(pause, err)
}

// ReadSafeguard returns what would still stop all erasing if no operator had paused, or nil.
func ReadSafeguard(tx *store.Tx) (*Pause, error) {
	if err := KnownBreak(tx); err != nil {
		return stopIfBroken(nil, err)
	}
	return stopIfBroken(importPause(tx))
}

// stopIfBroken turns a break in the ledger's own chain into a stop, and passes any other result on.
func stopIfBroken(pause *Pause, err error) (*Pause, error) {
	if errors.Is(err, ErrOwnChain) {
		return &Pause{By: "sweeperd", Cause: lifecycle.ReasonChainBroken, Reason: brokenChainAdvice(err)}, nil
	}
	return pause, err
}

func brokenChainAdvice(err error) string {
	return err.Error() + "; restore the ledger, or run sweeperd chain accept --ledger"
}

// KnownBreak returns the break that the last check of the ledger's own chain found, or nil.
func KnownBreak(tx *store.Tx) error {
	problem, err := tx.Setting(settingOwnProblem)
	if err != nil || problem == "" {
		return err
	}
	return fmt.Errorf("%w%s", ErrOwnChain, strings.TrimPrefix(problem, ErrOwnChain.Error()))
}

// operatorsPause returns the pause that is stored or that the chain records. Either one is enough, so
// deleting the stored pause does not end it.
func operatorsPause(tx *store.Tx) (*Pause, error) {
	pause, err := storedPause(tx)
	if err != nil || pause != nil {
		return pause, err
	}
	entry, err := Latest(tx, kindPause, "")
	if err != nil || entry == nil {
		return nil, err
	}
	var signed pauseData
	if err := entry.Decode(&signed); err != nil || !signed.Paused {
		return nil, err
	}
	return &Pause{At: entry.At, By: entry.Operator, Reason: "the reason was removed from the ledger outside sweeperd"}, nil
}

func storedPause(tx *store.Tx) (*Pause, error) {
	text, err := tx.Setting(settingPause)
	if err != nil || text == "" {
		return nil, err
	}
	var pause Pause
	if err := json.Unmarshal([]byte(text), &pause); err != nil {
		return nil, fmt.Errorf("the ledger's record of a pause cannot be read: %w", err)
	}
	return &pause, nil
}

// pauseEdited reports whether the stored pause differs from the one that the chain records.
func pauseEdited(tx *store.Tx) (bool, error) {
	stored, err := tx.Setting(settingPause)
	if err != nil {
		return false, err
	}
	signed, err := latestData[pauseData](tx, kindPause, "")
	return signed != newPauseData(tx, stored), err
}
