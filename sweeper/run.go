package sweeper

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"sync"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// RunReport is what a run did.
type RunReport struct {
	ID   string `json:"id"`
	Jobs []Job  `json:"jobs"`
	// Stopped names the safeguard that stopped the whole run: paused, over_cap or stale_source.
	Stopped string `json:"stopped,omitempty"`
	Advice  string `json:"advice,omitempty"`

	// These count cases.
	Flagged   int `json:"flagged"`
	Cancelled int `json:"cancelled"`
	Completed int `json:"completed"`
	Failed    int `json:"failed"`
	// Scrubbed counts the subjects that became tombstones.
	Scrubbed int `json:"scrubbed"`
	// Skipped counts the due cases that were left alone, by reason.
	Skipped map[string]int `json:"skipped"`
	// Errors has one entry for each case and processor that failed.
	Errors []Failure `json:"errors"`

	// Set by the job recheck.
	Reappeared int            `json:"reappeared"`
	Orphans    map[string]int `json:"orphans,omitempty"`
}

// Failure is work that is still to be done. One with no case is about a processor as a whole.
type Failure struct {
	Case      string `json:"case"`
	Subject   string `json:"subject"`
	Processor string `json:"processor"`
	Reason    string `json:"reason"`
	Detail    string `json:"detail"`
}

// run is a run under way.
type run struct {
	*scope
	by origin
	// backoff leaves a failed task alone until its time has come. A run by hand retries at once.
	backoff bool
	// joined marks a run that only helps another daemon with its scheduled one.
	joined bool
	// synced means that the sources have just been read.
	synced bool
	// claim, if set, commits with the run's record. Its error stops the run before it starts.
	claim func(tx *store.Tx, run string) error

	mu       sync.Mutex // guards what follows while processors work
	report   RunReport
	failed   map[string]bool // by case
	reported map[Failure]bool
}

// Run runs jobs now. A safeguard that stops it and a deletion that fails show in the report and
// are no error. When ctx ends, deletions under way get a moment to finish and are recorded.
func (e *Engine) Run(ctx context.Context, by Caller, options RunOptions) (*RunReport, error) {
	r, err := e.newRun(by, options)
	if err != nil {
		return nil, err
	}
	return r.execute(ctx)
}

func (e *Engine) newRun(by Caller, options RunOptions) (*run, error) {
	sc, err := e.newScope(options, 0)
	id := "run_" + newID()
	return &run{
		scope: sc, by: origin{Caller: by, run: id, cache: &store.Cache{}}, failed: map[string]bool{}, reported: map[Failure]bool{},
		report: RunReport{ID: id, Jobs: sc.jobs, Skipped: map[string]int{}, Errors: []Failure{}},
	}, err
}

func (r *run) execute(ctx context.Context) (*RunReport, error) {
	e := r.engine
	record := store.Run{ID: r.by.run, Jobs: joinJobs(r.jobs), Caller: r.by.Name, Machine: e.machine, PID: os.Getpid(), StartedAt: e.Now()}
	err := e.store.Write(ctx, func(tx *store.Tx) error {
		if r.claim != nil {
			if err := r.claim(tx, record.ID); err != nil {
				return err
			}
		}
		return tx.StartRun(record, e.options.Lease)
	})
	if err != nil {
		return nil, err
	}
	stopRenewing := e.keepAlive(record.ID)
	defer stopRenewing()
	err = r.work(ctx)

	report := &r.report
	report.Failed = len(r.failed)
	slices.SortFunc(report.Errors, func(a, b Failure) int {
		return cmp.Or(cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Case, b.Case), cmp.Compare(a.Processor, b.Processor))
	})
	record.FinishedAt = e.Now()
	record.Flagged = report.Flagged
	record.Completed = report.Completed
	record.Failed = report.Failed
	record.Stopped = report.Stopped
	if err != nil {
		record.Stopped = "interrupted"
	}
	after := context.WithoutCancel(ctx)
	finishErr := e.store.Write(after, func(tx *store.Tx) error {
		for _, job := range r.jobs {
			if r.claim == nil || err != nil {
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
		e.purge(after)
	}
	e.log.Info("run finished", "run", report.ID, "jobs", record.Jobs, "caller", record.Caller, "flagged", report.Flagged,
		"completed", report.Completed, "failed", report.Failed, "stopped", record.Stopped)
	return report, err
}

func (r *run) work(ctx context.Context) (err error) {
	if !r.synced {
		r.fresh, err = r.engine.syncSources(ctx, r.engine.options.Sources)
		if err != nil {
			return err
		}
	}
	r.asOf = r.engine.Now()
	if r.fresh.stale() {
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
		case jobs[0] == Recheck:
			err = r.recheck(ctx)
		default:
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

// noteJobs stores how jobs ended. A job succeeds when it runs to its end: failed tasks have their own alert.
func (r *run) noteJobs(ctx context.Context, jobs []Job, took time.Duration) error {
	if r.Cases != nil || r.resume || r.joined || r.beside && r.report.Stopped != lifecycle.ReasonOverCap {
		return nil
	}
	return r.engine.store.Write(ctx, func(tx *store.Tx) (err error) {
		for _, job := range inJobOrder(jobs) {
			err = errors.Join(err, tx.UpdateJob(string(job), func(j *store.Job) {
				if !job.erases() || r.report.Stopped == "" {
					j.SucceededAt = r.engine.Now()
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
	pause, err := read(ctx, r.engine, readPause)
	if err != nil {
		return err
	}
	r.report.Stopped, r.report.Advice = r.stop(pause)
	if r.report.Stopped != "" {
		return nil
	}
	ids, err := r.subjects(ctx, r.asOf)
	if err != nil || len(ids) == 0 {
		return err
	}
	if starts, err := r.countStarts(ctx, ids); err != nil {
		return err
	} else if starts > r.MaxCases {
		r.report.Stopped, r.report.Advice = lifecycle.ReasonOverCap, r.capAdvice(starts)
		r.engine.log.Error("the run erases nothing", "reason", r.report.Stopped, "advice", r.report.Advice)
		return nil
	}
	if err := r.sweep(ctx, ids); err != nil {
		return err
	}
	// A pause that came in the middle has left work undone.
	pause, err = read(ctx, r.engine, readPause)
	if err == nil {
		r.report.Stopped, r.report.Advice = r.stop(pause)
	}
	return err
}

// countStarts counts the cases that the run would start with no approval. It looks at each only
// if there could be too many.
func (r *run) countStarts(ctx context.Context, ids []string) (starts int, err error) {
	starts, err = read(ctx, r.engine, func(tx *store.Tx) (int, error) { return tx.CountUnapproved(r.asOf, r.triggers()) })
	if err != nil || starts <= r.MaxCases {
		return starts, err
	}
	starts = 0
	err = r.survey(ctx, ids, func(s *lifecycle.Subject) {
		for i := range s.Cases {
			if c := &s.Cases[i]; r.takes(c) && c.Capped() && r.decide(s, c, false).Action == lifecycle.Erase {
				starts++
			}
		}
	})
	return starts, err
}

// outcome is what one committed transaction adds to the report.
type outcome struct {
	completed, cancelled int
	scrubbed             int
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
	r.report.Completed += o.completed
	r.report.Cancelled += o.cancelled
	for _, reason := range o.skipped {
		r.report.Skipped[reason]++
	}
	for _, failure := range o.failures {
		if key := (Failure{Case: failure.Case, Processor: failure.Processor}); !r.reported[key] {
			r.reported[key], r.report.Errors = true, append(r.report.Errors, failure)
			if failure.Case != "" {
				r.failed[failure.Case] = true
			}
			if len(r.report.Errors) <= 20 {
				r.engine.log.Warn("work failed", "run", r.by.run, "case", failure.Case, "processor", failure.Processor, "reason", failure.Reason, "detail", failure.Detail)
			}
		}
	}
}

// RunRecord is a run as the ledger keeps it.
type RunRecord struct {
	ID         string         `json:"id"`
	Jobs       []Job          `json:"jobs"`
	Caller     string         `json:"caller"`
	StartedAt  lifecycle.Time `json:"started_at"`
	FinishedAt lifecycle.Time `json:"finished_at"` // null while it runs, or if its process died
	Flagged    int            `json:"flagged"`
	Completed  int            `json:"completed"`
	Failed     int            `json:"failed"`
	Stopped    string         `json:"stopped,omitempty"` // a safeguard, or "interrupted"
}

// Runs lists runs, the newest first, and returns the cursor of the next page.
func (e *Engine) Runs(ctx context.Context, page Page) ([]RunRecord, string, error) {
	return paged(ctx, e, page, func(tx *store.Tx, after store.Position, limit int) (records []RunRecord, err error) {
		runs, err := tx.Runs(after, limit)
		for _, r := range runs {
			records = append(records, RunRecord{r.ID, splitJobs(r.Jobs), r.Caller, r.StartedAt, r.FinishedAt, r.Flagged, r.Completed, r.Failed, r.Stopped})
		}
		return records, err
	}, func(last RunRecord) store.Position { return store.Position{Due: last.StartedAt, ID: last.ID} })
}
