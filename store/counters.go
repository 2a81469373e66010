package store

import "sweeperd/sweeper/lifecycle"

// The names of the counters.
const (
	CountAuditRows     = "audit_rows"
	CountSubjects      = "subjects"
	CountCases         = "cases"         // by trigger and status
	CountItems         = "items"         // still to be erased, by processor
	CountErasures      = "erasures"      // by processor and outcome, or "failed"
	CountFailing       = "tasks_failing" // by processor
	CountNotifications = "notifications" // not yet delivered, by receiver
)

// Counter names one running total.
type Counter struct{ Name, Label, State string }

// Counters reads every total. Its cost does not grow with the ledger.
func (tx *Tx) Counters() (map[Counter]int, error) {
	totals := map[Counter]int{}
	var counter Counter
	var total int
	err := tx.each([]any{&counter.Name, &counter.Label, &counter.State, &total}, func() error {
		totals[counter] = total
		return nil
	}, "SELECT name, label, state, total FROM counters")
	return totals, err
}

// tally is how a transaction changes the totals.
type tally map[Counter]int

func (t tally) add(before, after *lifecycle.Subject) {
	if before.Revision == 0 {
		t[Counter{Name: CountSubjects}]++
	}
	for i := range after.Cases {
		if i < len(before.Cases) {
			t[Counter{CountCases, before.Cases[i].Trigger, string(before.Cases[i].Status)}]--
		}
		t[Counter{CountCases, after.Cases[i].Trigger, string(after.Cases[i].Status)}]++
	}
	for i := range after.Items {
		if was, is := i < len(before.Items) && before.Items[i].Present(), after.Items[i].Present(); is && !was {
			t[Counter{CountItems, after.Items[i].Processor, ""}]++
		} else if was && !is {
			t[Counter{CountItems, after.Items[i].Processor, ""}]--
		}
	}
	for i := range after.Tasks {
		task := &after.Tasks[i]
		old := &lifecycle.Task{}
		if i < len(before.Tasks) {
			old = &before.Tasks[i]
		}
		// A task that took over another case's result made no attempt, and is not counted again.
		switch tried := task.Attempts > old.Attempts; {
		case tried && task.Outcome == "":
			t[Counter{CountErasures, task.Processor, lifecycle.ResultFailed}]++
		case old.Outcome == "" && (tried || task.Item == 0 && task.Outcome == lifecycle.RetainedShared):
			t[Counter{CountErasures, task.Processor, string(task.Outcome)}]++
		}
	}
	before.Failing(func(processor string) { t[Counter{CountFailing, processor, ""}]-- })
	after.Failing(func(processor string) { t[Counter{CountFailing, processor, ""}]++ })
}

func (tx *Tx) count(t tally) {
	for counter, change := range t {
		if change != 0 {
			tx.queue(`INSERT INTO counters (name, label, state, total) VALUES (?, ?, ?, ?)
				ON CONFLICT (name, label, state) DO UPDATE SET total = counters.total + excluded.total`, counter.Name, counter.Label, counter.State, change)
		}
	}
}
