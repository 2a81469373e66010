package sweeper

import (
	"context"

	"sweeperd/sweeper/internal/ledger"
)

// Paused returns the pause that stands, or nil if there is none. It reads much less than Status.
func (e *Engine) Paused(ctx context.Context) (*Pause, error) {
	return ledger.Read(ctx, e.ledger, ledger.ReadPause)
}
