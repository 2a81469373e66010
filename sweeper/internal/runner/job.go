package runner

import (
	"slices"
	"strings"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Job is one kind of sweep.
type Job string

// The jobs.
const (
	Retention Job = "retention" // opens a case for each expired consent
	Cleanup   Job = "cleanup"   // erases due cases of every trigger but soft_delete
	Finalize  Job = "finalize"  // erases due soft deletes
	Recheck   Job = "recheck"   // looks again at what was erased
	Expire    Job = "expire"    // removes what is older than its expire rule allows
)

// Jobs lists every job, in the order in which they run when they are due together.
func Jobs() []Job { return []Job{Retention, Cleanup, Finalize, Recheck, Expire} }

// Erases reports whether a job erases due cases.
func Erases(j Job) bool { return j == Cleanup || j == Finalize }

// Pausable reports whether a pause stops a job.
func Pausable(j Job) bool { return Erases(j) || j == Expire }

// InJobOrder sorts jobs, so that all transactions lock them in the same order.
func InJobOrder(jobs []Job) []Job {
	return slices.DeleteFunc(Jobs(), func(job Job) bool { return !slices.Contains(jobs, job) })
}

// JobOf names the job that erases the cases of a trigger.
func JobOf(trigger string) Job {
	if trigger == lifecycle.TriggerSoftDelete {
		return Finalize
	}
	return Cleanup
}

// agenda is the order of a run's jobs. The two that erase share one pass, so that the cap is judged on all that
// the run would erase. That pass stands where the later of the two was named.
type agenda struct {
	jobs, before, erasing, after []Job
}

func newAgenda(jobs []Job) (a agenda, err error) {
	if len(jobs) == 0 {
		jobs = []Job{Retention, Cleanup, Finalize}
	}
	for _, job := range jobs {
		switch {
		case !slices.Contains(Jobs(), job):
			return a, ledger.Invalid("%.64q is not a job; write retention, cleanup, finalize, recheck or expire", job)
		case slices.Contains(a.jobs, job):
			return a, ledger.Invalid("the job %s is named twice; name it once", job)
		case Erases(job):
			a.erasing = append(a.erasing, job)
			a.before = append(a.before, a.after...)
			a.after = nil
		default:
			a.after = append(a.after, job)
		}
		a.jobs = append(a.jobs, job)
	}
	return a, nil
}

func (a *agenda) triggers() store.Triggers {
	return store.Triggers{SoftDelete: slices.Contains(a.erasing, Finalize), Others: slices.Contains(a.erasing, Cleanup)}
}

// JoinJobs writes jobs as the ledger stores them.
func JoinJobs(jobs []Job) string {
	names := make([]string, len(jobs))
	for i, job := range jobs {
		names[i] = string(job)
	}
	return strings.Join(names, " ")
}

// SplitJobs undoes JoinJobs.
func SplitJobs(text string) (jobs []Job) {
	for name := range strings.FieldsSeq(text) {
		jobs = append(jobs, Job(name))
	}
	return jobs
}
