package console

import (
	"slices"
	"sync"
)

// maxReviews limits the reviews that a session remembers.
const maxReviews = 8

// shownReviews are a session's last reviews, kept to mark what has changed when one is refused.
type shownReviews struct {
	mu     sync.Mutex
	recent []*review
}

func (all *shownReviews) add(r *review) {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.recent = append(all.recent, r)
	if len(all.recent) > maxReviews {
		all.recent = slices.Delete(all.recent, 0, 1)
	}
}

func (all *shownReviews) find(digest string) *review {
	all.mu.Lock()
	defer all.mu.Unlock()
	if at := slices.IndexFunc(all.recent, func(r *review) bool { return r.Fingerprint() == digest }); at >= 0 {
		return all.recent[at]
	}
	return nil
}

// markChanges says of each case how it differs from the review that was shown before.
func (r *review) markChanges(before *review) {
	for i := range r.Cases {
		c := &r.Cases[i]
		at := slices.IndexFunc(before.Cases, func(old reviewedCase) bool { return old.ID == c.ID })
		if at >= 0 && fingerprint(c.Effect) != fingerprint(before.Cases[at].Effect) {
			c.Changes = differences(before.Cases[at], *c)
		}
	}
}

func differences(before, now reviewedCase) (changes []string) {
	note := func(lead string, names []string) {
		const mostNamed = 10
		if len(names) > mostNamed {
			names = append(names[:mostNamed], "and "+number(len(names)-mostNamed)+" more")
		}
		if len(names) > 0 {
			changes = append(changes, listed(lead, names))
		}
	}
	note("Now erased too: ", without(now.Effect.targets(), before.Effect.targets()))
	note("No longer erased: ", without(before.Effect.targets(), now.Effect.targets()))
	note("Now approved by ", without(now.Approvers, before.Approvers))
	note("No longer counts as approved by ", without(before.Approvers, now.Approvers))
	for _, place := range now.Effect.Places {
		at := slices.IndexFunc(before.Effect.Places, func(old plannedPlace) bool { return old.Processor == place.Processor })
		if at >= 0 && before.Effect.Places[at].rows() != place.rows() {
			changes = append(changes, place.Processor+" now has "+count(place.rows(), "record")+" to erase, and had "+number(before.Effect.Places[at].rows())+".")
		}
	}
	if was := before.Outcome(); was != now.Outcome() {
		changes = append(changes, "Before, it said: “"+was.Text+"”")
	}
	if len(changes) == 0 {
		changes = []string{"What the case covers has changed. Read it again."}
	}
	return changes
}

// targets names everything that the case would erase.
func (e effect) targets() (names []string) {
	for _, place := range e.Places {
		for _, ref := range place.Refs {
			names = append(names, ref+" in "+place.Processor)
		}
		if place.BySubject {
			names = append(names, "anything under the id in "+place.Processor)
		}
	}
	return names
}

func (p plannedPlace) rows() int {
	if p.Records == nil {
		return p.Cascaded
	}
	return *p.Records + p.Cascaded
}

func without(names, others []string) []string {
	known := map[string]bool{}
	for _, name := range others {
		known[name] = true
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return known[name] })
}
