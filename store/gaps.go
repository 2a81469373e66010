package store

import "sweeperd/sweeper/lifecycle"

// fillGaps adds a harmless placeholder for each record that someone deleted from the database. Records refer
// to each other by their position, so one damaged subject would otherwise fail its whole batch. The loss is
// reported later, when the subject is compared with its chain.
func fillGaps(s *lifecycle.Subject) {
	cases := 0
	items := 0
	for _, t := range s.Tasks {
		cases = max(cases, t.Case)
		items = max(items, t.Item)
	}
	for _, f := range s.Facts {
		cases = max(cases, f.Case)
	}
	for _, r := range s.Requests {
		cases = max(cases, r.Case)
	}
	fill(&s.Facts, 0, func(f *lifecycle.Fact) *int { return &f.No }, lifecycle.Fact{})
	fill(&s.Items, items, func(i *lifecycle.Item) *int { return &i.No }, lifecycle.Item{State: lifecycle.ItemErased, Ref: lifecycle.Personal{Cleared: true}})
	fill(&s.Cases, cases, func(c *lifecycle.Case) *int { return &c.No }, lifecycle.Case{Status: lifecycle.StatusCancelled, ClosedAt: 1})
	fill(&s.Tasks, 0, func(t *lifecycle.Task) *int { return &t.No }, lifecycle.Task{Case: 1, Outcome: lifecycle.AlreadyAbsent})
	fill(&s.Holds, 0, func(h *lifecycle.Hold) *int { return &h.No }, lifecycle.Hold{ReleasedAt: 1})
	fill(&s.Approvals, 0, func(a *lifecycle.Approval) *int { return &a.No }, lifecycle.Approval{})
	fill(&s.Identifiers, 0, func(i *lifecycle.Identifier) *int { return &i.No }, lifecycle.Identifier{Value: lifecycle.Personal{Cleared: true}})
	fill(&s.Found, 0, func(f *lifecycle.Found) *int { return &f.No }, lifecycle.Found{Ref: lifecycle.Personal{Cleared: true}})
	fill(&s.Notices, 0, func(n *lifecycle.Notice) *int { return &n.No }, lifecycle.Notice{})
	fill(&s.Notes, 0, func(n *lifecycle.Note) *int { return &n.No }, lifecycle.Note{Text: lifecycle.Personal{Cleared: true}})
}

// fill makes the list at least atLeast records long, and puts each record at the position that its number
// gives. The other positions get a copy of inert.
func fill[T any](records *[]T, atLeast int, no func(*T) *int, inert T) {
	if n := len(*records); n > 0 {
		atLeast = max(atLeast, *no(&(*records)[n-1]))
	}
	if atLeast <= len(*records) {
		return
	}
	whole := make([]T, atLeast)
	for i := range whole {
		whole[i] = inert
		*no(&whole[i]) = i + 1
	}
	for _, record := range *records {
		if at := *no(&record); at > 0 {
			whole[at-1] = record
		}
	}
	*records = whole
}
