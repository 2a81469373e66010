package runner

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"sync"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/intake"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// RunReport is what a run did.
type RunReport struct {
	ID   string `json:"id"`
	Jobs []Job  `json:"jobs"`
	// Stopped names the safeguard that stopped the whole run: paused, over_cap, stale_source,
	// import_unfinished or chain_broken.
	Stopped string `json:"stopped,omitempty"`
	Advice  string `json:"advice,omitempty"`

	// These count cases.
	Flagged   int `json:"flagged"`
	Cancelled int `json:"cancelled"`
	Completed int `json:"completed"`
	Failed    int `json:"failed"`
	// Scrubbed counts the subjects that became tombstones.
	Scrubbed int `json:"scrubbed"`
	// Settling counts the tasks whose processor has accepted the erasure and has yet to finish it.
	Settling int `json:"settling,omitempty"`
	// Skipped counts the due cases that were left alone, by reason.
	Skipped map[string]int `json:"skipped"`
	// Errors has one entry for each case and processor that failed.
	Errors []Failure `json:"errors"`

	// Set by the job recheck.
	Reappeared int            `json:"reappeared"`
	Orphans    map[string]int `json:"orphans,omitempty"`
	// LooksSkipped counts, by processor, the erasures that could not be looked at again.
	LooksSkipped map[string]int `json:"looks_skipped,omitempty"`
	// Uncovered counts, by processor, the personal columns that the configuration misses.
	Uncovered map[string]int `json:"uncovered_columns,omitempty"`

	// Expired counts, by rule, what the job expire removed. Unaccepted names the rules that it only counted.
	Expired    map[string]int `json:"expired,omitempty"`
	Unaccepted []string       `json:"unaccepted,omitempty"`
	// Warnings name what looks wrong, although nothing failed.
	Warnings []string `json:"warnings,omitempty"`
}

// Failure is work that is still to be done. One with no case is about a processor as a whole.
type Failure struct {
	Case      string `json:"case"`
	Subject   string `json:"subject"`
	Processor string `json:"processor"`
	Reason    string `json:"reason"`
	Detail    string `json:"detail"`
	// Rule is set if an expire rule failed.
	Rule string `json:"rule,omitempty"`
}

// Manner says how a run goes about its work. Its zero value is that of a run by hand.
type Manner struct {
	// ID, if set, is the run's id. A caller that writes rows of its own for the run takes it from NewRunID.
	ID string
	// Fresh, if set, is a reading of the sources that the caller has just made.
	Fresh *intake.Freshness
	// Backoff leaves a failed task alone until its time has come. A run by hand retries at once.
	Backoff bool
	// Joined marks a run that only helps another daemon with its scheduled one.
	Joined bool
	// Resume limits the run to cases that have begun.
	Resume bool
	// Beside leaves to a long run the cases that it has begun, except for those that failed.
	Beside bool
	// ForDeadline marks a run that the daemon starts because a case cannot wait for the schedule.
	ForDeadline bool
	// Claim, if set, commits with the run's record. Its error stops the run before it starts.
	Claim func(tx *store.Tx, run string) error
}

// NewRunID makes the id of a run.
func NewRunID() string { return "run_" + ledger.NewID() }

// run is a run under way.
type run struct {
	*scope
	by     ledger.Origin
	tenure *tenure

	mu       sync.Mutex // guards what follows while processors work
	report   RunReport
	failed   map[string]bool // by case
	reported map[Failure]bool
	// followUps counts the cases that the run opened for data which an earlier erasure had to leave.
	followUps int
}

// Run runs jobs now. A safeguard that stops it and a deletion that fails show in the report and
// are no error. When ctx ends, deletions under way get a moment to finish and are recorded.
func (rn *Runner) Run(ctx context.Context, by ledger.Caller, options RunOptions, manner Manner) (*RunReport, error) {
	if options.Resumed {
		return nil, ledger.Invalid("resumed: only a dry run can leave the pause aside")
	}
	sc, err := rn.newScope(options, 0)
	if err != nil {
		return nil, err
	}
	sc.manner = manner
	id := cmp.Or(manner.ID, NewRunID())
	r := &run{
		scope:    sc,
		by:       ledger.Origin{Caller: by, Run: id, Cache: &store.Cache{}},
		report:   RunReport{ID: id, Jobs: sc.jobs, Skipped: map[string]int{}, Errors: []Failure{}},
		failed:   map[string]bool{},
		reported: map[Failure]bool{},
	}
	report, err := r.execute(ctx)
	r.by.Cache = nil // the report points into the run, and must not keep its subjects in memory
	return report, err
}

func (r *run) execute(ctx context.Context) (*RunReport, error) {
	defer r.Activity.trackRun(r.by.Run)()
	r.tenure = newTenure(r.ledger, r.by.Run)
	record := store.Run{ID: r.by.Run, Jobs: JoinJobs(r.jobs), Caller: r.by.Name, Machine: r.machine, PID: os.Getpid(), StartedAt: r.ledger.Now()}
	err := r.ledger.Store.Write(ctx, func(tx *store.Tx) error {
		if r.manner.Claim != nil {
			if err := r.manner.Claim(tx, record.ID); err != nil {
				return err
			}
		}
		return tx.StartRun(record, r.ledger.Lease)
	})
	if err != nil {
		return nil, err
	}
	stopRenewing := r.tenure.keepAlive()
	defer stopRenewing()
	err = r.work(ctx)
	if err == nil {
		err = r.warnOfFruitless(ctx)
	}

	report := &r.report
	report.Failed = len(r.failed)
	slices.SortFunc(report.Errors, func(a, b Failure) int {
		return cmp.Or(cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Case, b.Case), cmp.Compare(a.Processor, b.Processor))
	})
	record.FinishedAt = r.ledger.Now()
	record.Flagged = report.Flagged + report.Reappeared + r.followUps
	record.Completed = report.Completed
	record.Failed = report.Failed
	record.Stopped = report.Stopped
	if err != nil {
		record.Stopped = "interrupted"
	}
	after := context.WithoutCancel(ctx)
	finishErr := r.ledger.Store.Write(after, func(tx *store.Tx) error {
		for _, job := range r.jobs {
			if r.manner.Claim == nil || err != nil {
				break // an interrupted scheduled run is taken up again
			}
			if err := tx.UpdateJob(string(job), func(j *store.Job) { j.Run = "" }); err != nil {
				return err
			}
		}
		return tx.FinishRun(record)
	})
	err = cmp.Or(err, finishErr)
	if err == nil && (report.Completed > 0 || slices.Contains(r.jobs, Recheck)) {
		r.ledger.Purge(after)
	}
	r.ledger.Log.Info("run finished", "run", report.ID, "jobs", record.Jobs, "caller", record.Caller, "flagged", report.Flagged,
		"completed", report.Completed, "failed", report.Failed, "stopped", record.Stopped)
	return report, err
}

// checkLedger records the configuration that the run goes by, and verifies the ledger's own chain. A break
// then stops erasing as a pause does. Runs for named cases and for retries are frequent, so they rely on
// the last result and on the rows that they read.
func (r *run) checkLedger(ctx context.Context) error {
	if err := r.ledger.RecordConfiguration(ctx); err != nil {
		return err
	}
	// A broken chain takes no new row. It stops the run further on, with advice.
	if err := r.Enforcer.Note(ctx, r.by); err != nil && !errors.Is(err, ledger.ErrOwnChain) {
		return err
	}
	if r.Cases != nil || r.manner.Resume {
		return nil
	}
	_, err := r.ledger.CheckOwnChain(ctx)
	return err
}

func (r *run) work(ctx context.Context) (err error) {
	if err := r.checkLedger(ctx); err != nil {
		return err
	}
	if r.manner.Fresh != nil {
		r.fresh = *r.manner.Fresh
	} else {
		r.fresh, err = r.intake.SyncSources(ctx, r.intake.Sources())
		if err != nil {
			return err
		}
	}
	r.asOf = r.ledger.Now()
	if err := r.captureNew(ctx); err != nil {
		return err
	}
	if pause, err := r.ledger.CheckClock(ctx); err != nil || pause != nil {
		r.report.Stopped, r.report.Advice = r.stop(pause)
		return err
	}
	if r.fresh.Stale() {
		r.report.Stopped, r.report.Advice = r.stop(nil)
		return nil
	}
	stages := slices.Concat(slices.Collect(slices.Chunk(r.before, 1)), [][]Job{r.erasing}, slices.Collect(slices.Chunk(r.after, 1)))
	for _, jobs := range stages {
		started := time.Now()
		switch {
		case len(jobs) == 0:
			continue
		case jobs[0] == Retention:
			err = r.flag(ctx)
			if err == nil && len(r.Enforcer.Rules()) == 0 && r.Cases == nil {
				// Without rules there is no job expire, but an earlier rule may have held erasures back.
				_, err = r.reopenKept(ctx)
			}
		case jobs[0] == Expire:
			err = r.expire(ctx)
		case jobs[0] == Recheck:
			err = r.recheck(ctx)
		case Erases(jobs[0]):
			err = r.erase(ctx)
		}
		err = cmp.Or(err, ctx.Err())
		if err == nil {
			err = r.noteJobs(ctx, jobs, time.Since(started))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// noteJobs stores how jobs ended. A job succeeds when it runs to its end, even if tasks failed, because those
// have their own alert.
func (r *run) noteJobs(ctx context.Context, jobs []Job, took time.Duration) error {
	if r.Cases != nil || r.manner.Resume || r.manner.Joined || r.manner.Beside && r.report.Stopped != lifecycle.ReasonOverCap {
		return nil
	}
	return r.ledger.Store.Write(ctx, func(tx *store.Tx) (err error) {
		for _, job := range InJobOrder(jobs) {
			err = errors.Join(err, tx.UpdateJob(string(job), func(j *store.Job) {
				if !Pausable(job) || r.report.Stopped == "" {
					j.SucceededAt = r.ledger.Now()
					j.TookMicros = took.Microseconds()
					j.OverCap = false
				} else if r.report.Stopped == lifecycle.ReasonOverCap {
					j.OverCap = true
				}
			}))
		}
		return err
	})
}

// erase is the jobs cleanup and finalize.
func (r *run) erase(ctx context.Context) error {
	pause, err := ledger.Read(ctx, r.ledger, ledger.ReadPause)
	if err != nil {
		return err
	}
	r.report.Stopped, r.report.Advice = r.stop(pause)
	if r.report.Stopped != "" {
		return nil
	}
	advice, err := r.judgeCap(ctx)
	if err != nil {
		return err
	}
	if advice != "" {
		r.report.Stopped = lifecycle.ReasonOverCap
		r.report.Advice = advice
		r.ledger.Log.Error("the run erases nothing", "reason", r.report.Stopped, "advice", r.report.Advice)
		return nil
	}
	r.holds, err = ledger.Read(ctx, r.ledger, gateway.HoldsByPerson)
	if err != nil {
		return err
	}
	ids, err := r.subjects(ctx, r.asOf)
	if err != nil || len(ids) == 0 {
		return err
	}
	if err := r.sweep(ctx, ids); err != nil {
		return err
	}
	// A pause that came in the middle has left work undone.
	pause, err = ledger.Read(ctx, r.ledger, ledger.ReadPause)
	if err == nil {
		r.report.Stopped, r.report.Advice = r.stop(pause)
	}
	return err
}

// outcome is what one committed transaction adds to the report.
type outcome struct {
	completed, cancelled int
	scrubbed             int
	settling             int
	skipped              []string
	failures             []Failure
}

// complete closes the subject's finished cases, and counts them.
func (o *outcome) complete(env lifecycle.Env, s *lifecycle.Subject) {
	before := s.ScrubbedAt
	o.completed += len(s.Complete(env))
	if s.ScrubbedAt != before {
		o.scrubbed++
	}
}

func (r *run) add(o outcome) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.report.Scrubbed += o.scrubbed
	r.report.Settling += o.settling
	r.report.Completed += o.completed
	r.report.Cancelled += o.cancelled
	for _, reason := range o.skipped {
		r.report.Skipped[reason]++
	}
	for _, failure := range o.failures {
		if key := (Failure{Case: failure.Case, Processor: failure.Processor, Rule: failure.Rule}); !r.reported[key] {
			r.reported[key] = true
			r.report.Errors = append(r.report.Errors, failure)
			if failure.Case != "" {
				r.failed[failure.Case] = true
			}
			if len(r.report.Errors) <= 20 {
				r.ledger.Log.Warn("work failed", "run", r.by.Run, "case", failure.Case, "processor", failure.Processor, "reason", failure.Reason, "detail", failure.Detail)
			}
		}
	}
}
