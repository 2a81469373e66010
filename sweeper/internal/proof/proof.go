// Package proof verifies and seals the whole audit log, and gathers the evidence of an erasure.
// It looks in processors, and erases nothing.
package proof

import (
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
)

// Prover checks and signs what the ledger says. It is safe for concurrent use.
type Prover struct {
	ledger  *ledger.Ledger
	gateway *gateway.Gateway
}

// New builds a prover.
func New(l *ledger.Ledger, g *gateway.Gateway) *Prover {
	return &Prover{ledger: l, gateway: g}
}
