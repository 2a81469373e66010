// Package runner plans and carries out one run of the jobs: it flags expired consents, commits
// intents, erases through the gateway, looks again, and records the outcomes.
package runner

import (
	"sweeperd/store"
	"sweeperd/sweeper/internal/expire"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/intake"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/proof"
	"sweeperd/sweeper/lifecycle"
)

// Runner starts runs and dry runs. It is safe for concurrent use, also beside other processes.
type Runner struct {
	ledger  *ledger.Ledger
	gateway *gateway.Gateway
	intake  *intake.Intake
	prover  *proof.Prover

	maxCasesPerRun int
	machine        string

	// Enforcer runs the expire rules. It must be set before the first run.
	Enforcer *expire.Enforcer
	// Activity tells the scheduler which runs hang.
	Activity *Activity
}

// New builds a runner. With a maxCasesPerRun of zero, runs have no cap.
func New(l *ledger.Ledger, g *gateway.Gateway, in *intake.Intake, p *proof.Prover, maxCasesPerRun int) *Runner {
	return &Runner{ledger: l, gateway: g, intake: in, prover: p, maxCasesPerRun: maxCasesPerRun, machine: machineName(), Activity: newActivity()}
}

// Decide says what a run would do with a case now, after the given reading of the sources.
func (rn *Runner) Decide(tx *store.Tx, s *lifecycle.Subject, c *lifecycle.Case, fresh intake.Freshness) (lifecycle.Decision, error) {
	pause, err := ledger.ReadPause(tx)
	if err != nil {
		return lifecycle.Decision{}, err
	}
	holds, err := gateway.HoldsByPerson(tx)
	if err != nil {
		return lifecycle.Decision{}, err
	}
	sc := scope{Runner: rn, asOf: rn.ledger.Now(), fresh: fresh, holds: holds}
	decision := sc.decide(s, c, pause != nil)
	decision.Reason = ledger.PreciseReason(pause, decision.Reason)
	return decision, nil
}
