package lifecycle

import (
	"encoding/json"
	"slices"
	"time"
)

// Begin records the intent to erase: it adds a task for every target of the case that has no task
// and is not held. Call it only after Decide has returned Erase.
func (s *Subject) Begin(env Env, c *Case) {
	work := s.work(env.Policy, c)
	entry := Entry{Kind: KindIntent, Names: s.approvers(c, work)}
	var tasks []Task
	for i := range work {
		if u := &work[i]; u.task == nil && !u.held {
			tasks = append(tasks, Task{No: len(s.Tasks) + len(tasks) + 1, Case: c.No, Processor: u.processor, Item: u.target().Item, Again: u.again})
			entry.Processors = include(entry.Processors, u.processor)
			if u.item != nil && !u.again {
				entry.Items++
			}
		}
	}
	s.Tasks = append(s.Tasks, tasks...)
	s.leaveKept(env, c)
	if len(tasks) == 0 && c.BegunAt != 0 {
		return
	}
	if c.BegunAt == 0 {
		c.BegunAt = env.Now
	}
	s.refreshCase(env, c)
	entry.Case = snapshot(c)
	s.log(entry)
}

// Attempt is the result of working on a lease. With no Outcome, Failure or Settling, the task was not tried.
type Attempt struct {
	Lease
	Outcome    Outcome
	Count      int
	Steps      map[string]int
	Note       string
	Kept       []Kept // what expire rules made the processor leave
	Failure    string
	Detail     string
	RetryAfter time.Duration
	Jitter     float64 // from 0 to 1

	// Presumed means that Kept lists purposes instead, and that nothing was erased. See Subject.Presumed.
	Presumed bool

	// SettlesWithin is set if a processor that deletes later has accepted the erasure. Settling is true if it
	// still shows the data, and has time left.
	SettlesWithin time.Duration
	Settling      bool
}

// Backoff is the pause after a number of failed attempts: from about 30 seconds, doubling up to about an hour.
func Backoff(attempts int, jitter float64) time.Duration {
	pause := min(30*time.Second<<min(max(attempts-1, 0), 7), time.Hour)
	return time.Duration(float64(pause) * (0.75 + jitter/2))
}

// Settle records attempts and frees their leases. An attempt whose lease was taken over is dropped.
func (s *Subject) Settle(env Env, attempts []Attempt) {
	var finished []int
	failed := map[int]*Task{}
	late := map[int]int{}
	mayRetain := s.mayRetain(env, attempts)
	for i := range attempts {
		a := &attempts[i]
		t := &s.Tasks[a.Task-1]
		if t.Fence != a.Fence || t.Worker == "" {
			continue
		}
		t.Worker = ""
		if t.Again && a.Outcome == RetainedShared {
			a.Outcome = AlreadyAbsent // what has the same ref now is another item
		}
		untried := a.Outcome == "" && a.Failure == "" && !a.Settling
		stopped := a.Outcome == RetainedShared && !mayRetain[t.No]
		if t.Outcome != "" || untried || stopped {
			continue
		}
		t.Attempts++
		t.add(a)
		t.noteAccepted(env, a)
		if a.Settling {
			t.awaitSettling(env)
			continue
		}
		if a.Outcome == "" {
			if t.Failure != a.Failure {
				failed[t.Case] = t
			}
			t.Failure = a.Failure
			t.Detail = a.Detail
			t.RetryAt = env.Now.Add(max(Backoff(t.Attempts, a.Jitter), a.RetryAfter))
			continue
		}
		t.finish(env, a.Outcome)
		t.Kept = keeping{Kept: a.Kept, ByRule: !a.Presumed}.String()
		if t.Outcome == AlreadyAbsent && t.Count > 0 {
			t.Outcome = Deleted // an earlier attempt erased it, and its look failed
		}
		finished = append(finished, t.No)
		if t.Outcome.Gone() && s.Cases[t.Case-1].Status == StatusCancelled {
			late[t.Case]++
		}
	}
	for i := range s.Cases {
		c := &s.Cases[i]
		if t := failed[c.No]; t != nil && c.Open() {
			entry := c.erasureEntry(ResultFailed, PhaseFailed)
			entry.Processors = []string{t.Processor}
			entry.Reason = FailureReason(t.Processor)
			entry.Failure = t.Failure
			s.log(entry)
		}
		if late[c.No] > 0 {
			s.log(Entry{Kind: KindStopped, Case: snapshot(c), Items: late[c.No]})
		}
	}
	s.share(env, finished)
}

// mayRetain returns the tasks that may end as retained_shared. A task that was stopped in the meantime
// may not: it erased nothing, so its item must stay live and go on protecting the ref.
func (s *Subject) mayRetain(env Env, attempts []Attempt) map[int]bool {
	var leases []Lease
	for i := range attempts {
		if attempts[i].Outcome == RetainedShared {
			leases = append(leases, attempts[i].Lease)
		}
	}
	tasks := make(map[int]bool, len(leases))
	for _, lease := range s.Permitted(env.Policy, leases, Conditions{Now: env.Now}) {
		tasks[lease.Task] = true
	}
	return tasks
}

// FailureReason is the reason that users see for a failed task.
func FailureReason(processor string) string { return processor + "_delete_failed" }

func (t *Task) add(a *Attempt) {
	if t.SettlesBy == 0 {
		t.Count += a.Count
	} else {
		t.Count = max(t.Count, a.Count) // this attempt erased the same records again
	}
	if a.Note != "" {
		t.Note = a.Note
	}
	if len(a.Steps) > 0 {
		steps := t.StepCounts()
		for name, n := range a.Steps {
			steps[name] += n
		}
		text, _ := json.Marshal(steps) // a map of ints cannot fail
		t.Steps = string(text)
	}
}

// StepCounts decodes Steps.
func (t *Task) StepCounts() map[string]int {
	steps := map[string]int{}
	if t.Steps != "" {
		_ = json.Unmarshal([]byte(t.Steps), &steps) // written by add alone
	}
	return steps
}

func (t *Task) finish(env Env, outcome Outcome) {
	t.Outcome = outcome
	if t.Item == 0 {
		t.Reach = env.Reach[t.Processor].Fingerprint
	}
	t.DoneAt = env.Now
	t.Failure = ""
	t.Detail = ""
	t.RetryAt = 0
}

// leaveShared ends a task as retained_shared without calling a processor. The fence is cleared, which
// distinguishes the task from one that a worker tried and retained.
func (t *Task) leaveShared(env Env) {
	t.finish(env, RetainedShared)
	t.Worker = ""
	t.Fence = 0
}

// share copies the results of finished item tasks to every open case that covers the same items, and
// updates the items' states.
func (s *Subject) share(env Env, finished []int) {
	results := make(map[int]Task, len(finished))
	for _, no := range finished {
		if t := s.Tasks[no-1]; t.Item != 0 {
			results[t.Item] = t
		}
	}
	if len(results) == 0 {
		return
	}
	s.Steadily(func() {
		for i := range s.Cases {
			if c := &s.Cases[i]; c.Open() && len(s.Cases) > 1 {
				s.adopt(env, c, func(target Target) (Task, bool) {
					t, ok := results[target.Item]
					return t, ok && (t.Outcome.Gone() || !c.erasesPerson())
				})
			}
		}
	})
	for item, t := range results {
		if s.Items[item-1].State == ItemDisowned {
			continue
		}
		s.Items[item-1].State = ItemErased
		if !t.Outcome.Gone() {
			s.Items[item-1].State = ItemRetained
		}
	}
}

// adopt finishes the open work of a case with the results of another case's tasks.
func (s *Subject) adopt(env Env, c *Case, result func(Target) (Task, bool)) {
	var added []Task
	for _, u := range s.work(env.Policy, c) {
		if u.done() {
			continue
		}
		from, ok := result(u.target())
		if !ok {
			continue
		}
		t := u.task
		if t == nil {
			added = append(added, Task{No: len(s.Tasks) + len(added) + 1, Case: c.No, Processor: from.Processor, Item: from.Item, Again: u.again})
			t = &added[len(added)-1]
		}
		t.finish(env, from.Outcome)
		t.Count = from.Count
		t.Steps = from.Steps
		t.Reach = from.Reach
		t.Note = from.Note
		t.Kept = from.Kept
		if t.Item == 0 && t.Worker == "" {
			t.Fence = from.Fence // it tells whether the erasure by subject id ran
		}
	}
	s.Tasks = append(s.Tasks, added...)
}

// Confirm closes a case's tasks in a manual processor, because a person says that the data is gone.
// Call it only after Decide has returned Erase, and after Begin.
func (s *Subject) Confirm(env Env, c *Case, processor, name string, shared func(*Item) bool) error {
	if !env.Policy.Processors[processor].Manual {
		return Refuse(CodeNothingToDo, "%s is not a manual processor; sweeperd must itself find its data gone", processor)
	}
	work := s.work(env.Policy, c)
	if behind(env.Policy, work, processor) {
		return Refuse(ReasonWaiting, "%s comes after processors that have not finished case %s", processor, c.ID)
	}
	var finished []int
	for _, u := range work {
		if u.processor != processor || u.task == nil || u.done() || u.held {
			continue
		}
		u.task.Attempts++
		switch {
		case u.item == nil && s.Shares(env.Policy, c, processor), u.item != nil && shared(u.item):
			u.task.leaveShared(env)
		case u.item == nil:
			u.task.finish(env, Deleted)
		default:
			u.task.finish(env, Deleted)
			u.task.Count = 1
		}
		finished = append(finished, u.task.No)
	}
	if len(finished) == 0 {
		if slices.ContainsFunc(work, func(u unit) bool { return u.processor == processor && u.held }) {
			return Refuse(ReasonOnHold, "a hold keeps what case %s has in %s", c.ID, processor)
		}
		return Refuse(CodeNothingToDo, "case %s has no open task in %s", c.ID, processor)
	}
	s.log(Entry{Kind: KindConfirmed, Case: snapshot(c), Names: []string{name}, Processors: []string{processor}})
	s.share(env, finished)
	return nil
}
