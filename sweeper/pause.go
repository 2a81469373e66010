package sweeper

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

// Pause stops all erasing from the next batch on, until Resume. Deadlines keep running. A pause
// that already stands is kept, and returned.
func (e *Engine) Pause(ctx context.Context, by Caller, reason string) (pause *Pause, err error) {
	if err := errors.Join(checked("name", lifecycle.CheckName(by.Name)), checked("reason", lifecycle.CheckNote(reason))); err != nil {
		return nil, err
	}
	err = e.store.Write(ctx, func(tx *store.Tx) error {
		pause, err = readPause(tx)
		if err != nil || pause != nil {
			return err
		}
		pause = &Pause{At: e.Now(), By: by.Name, Reason: reason}
		return writePause(tx, pause)
	})
	if err == nil {
		e.log.Warn("erasing is paused", "by", pause.By)
	}
	return pause, err
}

// Resume ends a pause and returns it, or nil if there was none.
func (e *Engine) Resume(ctx context.Context, by Caller) (pause *Pause, err error) {
	err = e.store.Write(ctx, func(tx *store.Tx) error {
		pause, err = readPause(tx)
		if err != nil || pause == nil {
			return err
		}
		return tx.Set(settingPause, "")
	})
	if err == nil && pause != nil {
		e.log.Info("erasing is resumed", "by", by.Name)
	}
	return pause, err
}

func writePause(tx *store.Tx, pause *Pause) error {
	text, err := json.Marshal(pause)
	if err != nil {
		return err
	}
	return tx.Set(settingPause, string(text))
}

// readPause returns nil unless erasing is paused.
func readPause(tx *store.Tx) (*Pause, error) {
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
