package sweeper

import (
	"context"
	"io"

	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/intake"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/proof"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/lifecycle"
)

// This file gives the types and methods of the internal packages their public names.

// Caller is who asks for a change. Both fields reach the audit trail.
type Caller = ledger.Caller

// Pause says who stopped all erasing, and why.
type Pause = ledger.Pause

// SetupError means that the ledger, the keys and the configuration are missing or do not fit together.
type SetupError = ledger.SetupError

// InputError means that an argument is malformed, and that nothing has changed. If the argument is well formed but
// the subject's state forbids it, the error is a *lifecycle.Refusal instead.
type InputError = ledger.InputError

// NotFoundError means that the ledger has no such record.
type NotFoundError = ledger.NotFoundError

// EventError says which of several events was malformed or refused.
type EventError = ledger.EventError

// Now is the time by the engine's clock.
func (e *Engine) Now() lifecycle.Time {
	return e.ledger.Now()
}

// Ping reports whether the ledger can be read.
func (e *Engine) Ping(ctx context.Context) error {
	return e.ledger.Ping(ctx)
}

// Pause stops all erasing from the next batch on, until Resume. Deadlines keep running. If erasing is already
// paused, it keeps and returns that pause.
func (e *Engine) Pause(ctx context.Context, by Caller, reason string) (pause *Pause, err error) {
	return e.ledger.Pause(ctx, by, reason)
}

// Resume ends a pause and returns it, or nil if there was none.
func (e *Engine) Resume(ctx context.Context, by Caller) (pause *Pause, err error) {
	return e.ledger.Resume(ctx, by)
}

// PublicKeys lists the keys that verify this ledger's checkpoints and certificates.
func (e *Engine) PublicKeys() ([]string, error) {
	return e.ledger.PublicKeys()
}

// HasKey reports whether one of the secret keys occurs in data.
func (e *Engine) HasKey(data []byte) (bool, error) {
	return e.ledger.HasKey(data)
}

// KeyWarnings says what is unsafe about the place and the modes of the keys.
func (e *Engine) KeyWarnings() (warnings []string) {
	return e.ledger.KeyWarnings()
}

// Pinning is what Pin did about one processor.
type Pinning = gateway.Pinning

// Orphan is something in a processor that was never reported as an item. It is listed and never erased.
type Orphan = gateway.Orphan

// Pin stores the identity of each processor that has none, and of those named in repin. It refuses
// one that has none of a sample of its live items. One that fails does not stop the others.
func (e *Engine) Pin(ctx context.Context, repin []string) ([]Pinning, error) {
	return e.gateway.Pin(ctx, repin)
}

// Probe asks every processor who it is, and stores which of them are up.
func (e *Engine) Probe(ctx context.Context) error {
	return e.gateway.Probe(ctx)
}

// Orphans streams the orphans of every processor that can list what it holds.
func (e *Engine) Orphans(ctx context.Context, visit func(Orphan) error) error {
	return e.gateway.Orphans(ctx, visit)
}

// Receipt is the answer to one event.
type Receipt = intake.Receipt

// Events is input that has been read to its end. Each of its events has passed CheckEvent.
type Events = intake.Events

// ImportOptions change how events are imported.
type ImportOptions = intake.ImportOptions

// ImportReport counts events. After an error it counts those that were stored.
type ImportReport = intake.ImportReport

// Refused is an event that its subject's state forbids.
type Refused = intake.Refused

// Source is a query whose rows give the current state of subjects in the application.
type Source = intake.Source

// SourceRows is one whole reading of a source.
type SourceRows = intake.SourceRows

// CheckEvent returns an error if an event is malformed. It also rewrites the event's ref in the form that the ledger
// stores.
func (e *Engine) CheckEvent(event *lifecycle.Event) error {
	return e.intake.CheckEvent(event)
}

// Record stores all of the events durably, or none, and answers each. An event with no time is
// dated now. A malformed or refused event gives an *EventError.
func (e *Engine) Record(ctx context.Context, by Caller, events []lifecycle.Event) ([]Receipt, error) {
	return e.recordAndWarn(ctx, by, events)
}

// Import records events in batches. If an event is refused, the others are still recorded.
func (e *Engine) Import(ctx context.Context, by Caller, events Events, options ImportOptions) (ImportReport, error) {
	return e.importGuarded(ctx, by, events, options)
}

// VerifyOptions add to what Verify checks.
type VerifyOptions = proof.VerifyOptions

// Verdict is what Verify found.
type Verdict = proof.Verdict

// Fault is a break in one subject's chain or, with no subject, in the log as a whole.
type Fault = proof.Fault

// SubjectVerdict is the four checks of one subject's erasure.
type SubjectVerdict = proof.SubjectVerdict

// Check is one of record_cleared, data_absent, audit_row and chain_verified.
type Check = proof.Check

// Evidence is what a verified chain says of a complete case.
type Evidence = proof.Evidence

// Inclusion proves that a row is in the log that a checkpoint sealed.
type Inclusion = proof.Inclusion

// Verify checks every chain, compares every subject's records with it, and compares the rows with
// the checkpoints. It stores which chains are broken, for runs and metrics.
func (e *Engine) Verify(ctx context.Context, options VerifyOptions) (*Verdict, error) {
	return e.prover.Verify(ctx, options)
}

// VerifySubject checks a subject's latest erasure, and looks in the processors for all that its
// complete cases erased. It stores whether the chain is broken, and changes nothing else.
func (e *Engine) VerifySubject(ctx context.Context, id string) (*SubjectVerdict, error) {
	return e.prover.VerifySubject(ctx, id)
}

// Seal reads every audit row and signs a checkpoint over them. It refuses a ledger that has lost rows or contradicts
// its last checkpoint. If no row is new, it returns a checkpoint of the last hour.
func (e *Engine) Seal(ctx context.Context) (*audit.Checkpoint, error) {
	return e.prover.Seal(ctx)
}

// RestartLog abandons a log that Seal refuses, and starts a new log over the rows as they are. Every later
// checkpoint says so and names the operator. Earlier checkpoints still fail to verify.
func (e *Engine) RestartLog(ctx context.Context, name string) (*audit.Checkpoint, error) {
	return e.prover.RestartLog(ctx, name)
}

// Evidence gathers the proof of a complete case. It seals the log if no checkpoint covers the case yet.
func (e *Engine) Evidence(ctx context.Context, caseID string) (*Evidence, error) {
	return e.prover.Evidence(ctx, caseID)
}

// Certify signs the SHA-256 of a certificate with the key that sealed its checkpoint.
func (e *Engine) Certify(inclusion *Inclusion, digest audit.Hash) (string, error) {
	return e.prover.Certify(inclusion, digest)
}

// ExportRows writes every audit row in the order of the log, one to a line, in canonical JSON.
// An empty line stands for a row that is missing. It returns the number of lines.
func (e *Engine) ExportRows(ctx context.Context, w io.Writer) (int64, error) {
	return e.prover.ExportRows(ctx, w)
}

// Job is one kind of sweep.
type Job = runner.Job

// RunOptions say what a run or a dry run covers.
type RunOptions = runner.RunOptions

// RunReport is what a run did.
type RunReport = runner.RunReport

// Failure is work that failed and is still to be done. If it names no case, it is about a processor as a whole.
type Failure = runner.Failure

// Plan is what a run would do.
type Plan = runner.Plan

// Flag is an expired consent.
type Flag = runner.Flag

// Planned names a case in a plan.
type Planned = runner.Planned

// Erasure is a case that would be erased.
type Erasure = runner.Erasure

// Skip is a case that would be left alone.
type Skip = runner.Skip

// Work is a case's tasks in one processor.
type Work = runner.Work

// Run runs jobs now. If a safeguard stops the run or a deletion fails, the report says so and the error is nil. When
// ctx ends, deletions under way get a moment to finish and are recorded.
func (e *Engine) Run(ctx context.Context, by Caller, options RunOptions) (*RunReport, error) {
	return e.runner.Run(ctx, by, options, runner.Manner{})
}

// Plan is the dry run. It writes nothing, here or in any processor. With no asOf it plans for now.
func (e *Engine) Plan(ctx context.Context, options RunOptions, asOf lifecycle.Time) (*Plan, error) {
	return e.runner.Plan(ctx, options, asOf)
}

// The jobs.
const (
	Retention = runner.Retention // opens a case for each expired consent
	Cleanup   = runner.Cleanup   // erases due cases of every trigger but soft_delete
	Finalize  = runner.Finalize  // erases due soft deletes
	Recheck   = runner.Recheck   // looks again at what was erased
)

// Jobs lists every job, in the order in which they run when they are due together.
func Jobs() []Job { return runner.Jobs() }
