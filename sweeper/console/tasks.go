package console

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// manualTask is what a person must erase in one processor for one case.
type manualTask struct {
	Case sweeper.Case
	sweeper.Work
	// Refs must go, and Keep must stay for their other holders.
	Refs, Keep []string
	// Everything is true if whatever else the place has under the subject's id must go too.
	Everything bool
}

func newManualTask(c *sweeper.ListedCase, work sweeper.Work) manualTask {
	task := manualTask{Case: c.Case, Work: work}
	for _, item := range c.Remaining {
		if item.Processor == work.Processor && item.Shared {
			task.Keep = append(task.Keep, item.Ref)
		} else if item.Processor == work.Processor {
			task.Refs = append(task.Refs, item.Ref)
		}
	}
	task.Everything = work.Open > len(task.Refs)+len(task.Keep) && !slices.Contains(c.Shared, work.Processor)
	return task
}

// Fingerprint changes with what the person is asked to erase.
func (t manualTask) Fingerprint() string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q %q %q %t", t.Case.Listing, t.Processor, t.Refs, t.Everything)))
}

// manualWork returns the work that a person should do by hand now. It is empty until erasing has begun and
// while any safeguard applies, because no later check can bring back what a person has destroyed.
func manualWork(c sweeper.Case) []sweeper.Work {
	if reason := reasonOf(c); reason != lifecycle.ReasonManual && reason != lifecycle.ReasonFailing {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(c.Work), func(w sweeper.Work) bool { return w.Instructions == "" || w.Open == 0 })
}

// readyWork is the manual work that no other processor has to go before.
func (c *console) readyWork(listed sweeper.Case) []sweeper.Work {
	return slices.DeleteFunc(manualWork(listed), func(w sweeper.Work) bool { return c.waitsForAnother(listed.Work, w.Processor) })
}

// casesWithTasks lists the cases that have a manual task ready, also those that fail in another place. The overview
// counts this same list.
func (c *console) casesWithTasks(v *visit, subject string, page sweeper.Page) ([]sweeper.Case, string, error) {
	var filters []sweeper.CaseFilter
	for _, processor := range c.engine.Policy().Processors {
		if processor.Manual {
			filters = []sweeper.CaseFilter{{Subject: subject, Blocker: lifecycle.ReasonManual}, {Subject: subject, Blocker: lifecycle.ReasonFailing}}
		}
	}
	return c.engine.CasesWhere(v.ctx(), page, func(listed sweeper.Case) bool { return len(c.readyWork(listed)) > 0 }, filters...)
}

func (c *console) manualTasks(v *visit, ids []string) (tasks []manualTask, err error) {
	cases, err := c.engine.Listings(v.ctx(), ids)
	slices.SortFunc(cases, func(a, b sweeper.ListedCase) int { return slices.Index(ids, a.ID) - slices.Index(ids, b.ID) })
	for _, listed := range cases {
		for _, work := range c.readyWork(listed.Case) {
			tasks = append(tasks, newManualTask(&listed, work))
		}
	}
	return tasks, err
}

// waitsForAnother reports whether a processor that is configured to go first still has work.
func (c *console) waitsForAnother(works []sweeper.Work, processor string) bool {
	return slices.ContainsFunc(c.engine.Policy().Processors[processor].After, func(earlier string) bool {
		return slices.ContainsFunc(works, func(w sweeper.Work) bool { return w.Processor == earlier && w.Open+w.Held > 0 }) || c.waitsForAnother(works, earlier)
	})
}

type tasksPage struct {
	Subject string
	Tasks   []manualTask
	// Waiting counts the cases whose tasks are not ready.
	Waiting amount
	Problem string
	Pager   pager
}

func (c *console) tasks(v *visit) error { return c.showTasks(v, http.StatusOK, "") }

func (c *console) showTasks(v *visit, status int, problem string) error {
	page := tasksPage{Subject: v.query("subject"), Problem: problem}
	cases, next, err := c.casesWithTasks(v, page.Subject, v.page())
	if err != nil {
		return err
	}
	page.Pager = v.pager(next)
	ids := make([]string, len(cases))
	for i := range cases {
		ids[i] = cases[i].ID
	}
	page.Tasks, err = c.manualTasks(v, ids)
	if err != nil {
		return err
	}
	notReady := func(listed sweeper.Case) bool { return len(c.readyWork(listed)) == 0 }
	waiting, next, err := c.engine.CasesWhere(v.ctx(), sweeper.Page{Limit: mostCounted}, notReady, sweeper.CaseFilter{Subject: page.Subject, Blocker: lifecycle.ReasonManual})
	if err != nil {
		return err
	}
	page.Waiting = amount{len(waiting), next != ""}
	return v.render(status, "tasks", page)
}

func (c *console) confirmTask(v *visit) error {
	if v.field("done") == "" {
		v.invalid = v.field("shown") // each task has a box, which is told apart by the task's fingerprint
		return c.showTasks(v, http.StatusBadRequest, "Nothing was changed. Tick the box to say that you have erased the data.")
	}
	tasks, err := c.manualTasks(v, []string{v.field("case")})
	if err != nil {
		return err
	}
	at := slices.IndexFunc(tasks, func(t manualTask) bool { return t.Fingerprint() == v.field("shown") })
	if at < 0 {
		return v.done("/console/tasks", "bad", "That task has changed since you saw it, so it was not confirmed. This is how things stand now.")
	}
	confirmed, err := c.engine.Confirm(v.ctx(), v.caller(), v.session.Name, tasks[at].Case.ID, tasks[at].Processor)
	if err != nil {
		return err
	}
	return v.done("/console/tasks", "good", fmt.Sprintf("You confirmed %s for %s. %s", tasks[at].Processor, confirmed.Subject, why(*confirmed)))
}
