package runner

import (
	"cmp"
	"slices"

	"sweeperd/processors"
	"sweeperd/sweeper/lifecycle"
)

// Work is a case's tasks in one processor.
type Work struct {
	Processor string `json:"processor"`
	Items     int    `json:"items"`
	// BySubject is true if the processor also erases whatever it has under the subject's id.
	BySubject bool `json:"by_subject"`
	// These count tasks.
	Open     int `json:"open"`
	Held     int `json:"held,omitempty"`
	Gone     int `json:"gone,omitempty"`
	Retained int `json:"retained,omitempty"`
	// ByLaw counts those of the retained tasks that left data under a duty to keep it.
	ByLaw int `json:"retained_by_law,omitempty"`
	// Instructions are set for a processor that a person must clear.
	Instructions string `json:"instructions,omitempty"`
	// Records and Steps are set in a plan, for a processor that has no items.
	Records *int           `json:"records,omitempty"`
	Steps   map[string]int `json:"steps,omitempty"`
	// Cascades is set in a plan. It counts the rows that foreign keys would take along.
	Cascades []processors.Cascade `json:"cascades,omitempty"`

	openItems int
}

// Work adds up a case's steps by processor.
func (rn *Runner) Work(steps []lifecycle.Step) []Work {
	works := []Work{}
	for i := range steps {
		step := &steps[i]
		at, found := slices.BinarySearchFunc(works, step.Processor, func(w Work, name string) int { return cmp.Compare(w.Processor, name) })
		if !found {
			works = slices.Insert(works, at, Work{Processor: step.Processor})
			if rn.ledger.Policy.Processors[step.Processor].Manual {
				works[at].Instructions = rn.gateway.Instructions(step.Processor)
			}
		}
		work := &works[at]
		work.BySubject = work.BySubject || step.Item == 0
		if step.Item != 0 {
			work.Items++
		}
		switch {
		case step.Task.Outcome.Gone():
			work.Gone++
		case step.Task.Outcome == lifecycle.RetainedByLaw:
			work.Retained++
			work.ByLaw++
		case step.Task.Outcome != "":
			work.Retained++
		case step.Held:
			work.Held++
		default:
			work.Open++
			if step.Item != 0 {
				work.openItems++
			}
		}
	}
	return works
}

// OpenItems counts the items of a Work that are still to be erased. It is no method, since Work is public.
func OpenItems(w Work) int { return w.openItems }
