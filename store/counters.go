package store

import "sweeperd/sweeper/lifecycle"

// The names of the counters.
const (
	CountAuditRows     = "audit_rows"
	CountSubjects      = "subjects"
	CountCases         = "cases"               // by trigger and status
	CountItems         = "items"               // still to be erased, by processor
	CountUnclocked     = "items_without_clock" // by purpose
	CountErasures      = "erasures"            // by processor and outcome, or "failed"
	CountFailing       = "tasks_failing"       // by processor
	CountNotifications = "notifications"       // not yet delivered, by receiver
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

// tally collects the amounts by which one transaction changes the totals.
type tally map[Counter]int

// add counts the differences between two states of one subject.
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
		if i < len(before.Items) && before.Items[i].Present() {
			t[Counter{CountItems, before.Items[i].Processor, ""}]--
		}
		if i < len(before.Items) && before.Items[i].Unclocked {
			t[Counter{CountUnclocked, before.Items[i].Purpose, ""}]--
		}
		if after.Items[i].Unclocked {
			t[Counter{CountUnclocked, after.Items[i].Purpose, ""}]++
		}
		if after.Items[i].Present() {
			t[Counter{CountItems, after.Items[i].Processor, ""}]++
		}
	}
	for i := range after.Tasks {
		task := &after.Tasks[i]
		old := &lifecycle.Task{}
		if i < len(before.Tasks) {
			old = &before.Tasks[i]
		}
		// A task that took over another case's result made no attempt, and is not counted again.
		tried := task.Attempts > old.Attempts
		sharedPlace := task.Item == 0 && task.Outcome == lifecycle.RetainedShared
		switch {
		case tried && task.Outcome == "":
			t[Counter{CountErasures, task.Processor, lifecycle.ResultFailed}]++
		case old.Outcome == "" && (tried || sharedPlace):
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
