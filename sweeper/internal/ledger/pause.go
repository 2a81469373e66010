package ledger

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// Pause says who stopped all erasing, and why.
type Pause struct {
	At     lifecycle.Time `json:"at"`
	By     string         `json:"by"`
	Reason string         `json:"reason"`
}

// Pause stops all erasing from the next batch on, until Resume. Deadlines keep running. If erasing is already
// paused, the existing pause is kept and returned.
func (l *Ledger) Pause(ctx context.Context, by Caller, reason string) (pause *Pause, err error) {
	if err := errors.Join(Checked("name", lifecycle.CheckName(by.Name)), Checked("reason", lifecycle.CheckNote(reason))); err != nil {
		return nil, err
	}
	err = l.Store.Write(ctx, func(tx *store.Tx) error {
		pause, err = ReadPause(tx)
		if err != nil || pause != nil {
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
func (l *Ledger) Resume(ctx context.Context, by Caller) (pause *Pause, err error) {
	err = l.Store.Write(ctx, func(tx *store.Tx) error {
		pause, err = ReadPause(tx)
		if err != nil || pause == nil {
			return err
		}
		return tx.Set(settingPause, "")
	})
	if err == nil && pause != nil {
		l.Log.Info("erasing is resumed", "by", by.Name)
	}
	return pause, err
}

// WritePause stores a pause.
func WritePause(tx *store.Tx, pause *Pause) error {
	text, err := json.Marshal(pause)
	if err != nil {
		return err
	}
	return tx.Set(settingPause, string(text))
}

// ReadPause returns nil unless erasing is paused.
func ReadPause(tx *store.Tx) (*Pause, error) {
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
