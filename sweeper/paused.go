package sweeper

import (
	"context"

	"sweeperd/sweeper/internal/ledger"
)

// Paused returns the pause that stands, or nil if there is none. It reads much less than Status.
func (e *Engine) Paused(ctx context.Context) (*Pause, error) {
	return ledger.Read(ctx, e.ledger, ledger.ReadPause)
}

// ResumeShown ends the pause that the caller was shown. If another has taken its place, the error is a
// *lifecycle.Refusal. It returns nil if there is no pause to end.
func (e *Engine) ResumeShown(ctx context.Context, by Caller, shown Pause) (*Pause, error) {
	return e.ledger.ResumeShown(ctx, by, &shown)
}
