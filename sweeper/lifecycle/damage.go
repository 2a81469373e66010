package lifecycle

import "slices"

// Damage counts, by processor, what was already erased or being erased when a hold, a reversal or
// a cancellation arrived.
type Damage struct {
	Gone     map[string]int `json:"already_gone,omitempty"`
	InFlight map[string]int `json:"in_flight,omitempty"` // handed to a processor, with no outcome yet
}

func (s *Subject) damage(match func(*Task) bool) Damage {
	gone := map[Target]bool{}
	counts := map[Target]bool{}
	for i := range s.Tasks {
		t := &s.Tasks[i]
		target := Target{t.Processor, t.Item}
		inFlight := t.Outcome == "" && t.Fence != 0
		if match(t) && (t.Outcome.Gone() || inFlight) {
			gone[target] = gone[target] || t.Outcome.Gone()
			counts[target] = counts[target] || t.Item != 0 || t.Count > 0
		}
	}
	damage := Damage{Gone: map[string]int{}, InFlight: map[string]int{}}
	for target, isGone := range gone {
		if !isGone {
			damage.InFlight[target.Processor]++
		} else if counts[target] {
			damage.Gone[target.Processor]++
		}
	}
	// An erasure by subject id that removed no records was not counted above. Its processor must
	// still be named, so it counts as one if the processor has no other count.
	for target, isGone := range gone {
		if isGone {
			damage.Gone[target.Processor] = max(damage.Gone[target.Processor], 1)
		}
	}
	return damage
}

// damageOf counts what the given cases erased. It includes what other cases erased of the same
// targets after the given cases had begun.
func (s *Subject) damageOf(cases ...int) Damage {
	since := map[Target]Time{}
	for i := range s.Tasks {
		if t := &s.Tasks[i]; slices.Contains(cases, t.Case) {
			since[Target{t.Processor, t.Item}] = s.Cases[t.Case-1].BegunAt
		}
	}
	return s.damage(func(t *Task) bool {
		begun, ours := since[Target{t.Processor, t.Item}]
		return slices.Contains(cases, t.Case) || ours && (t.Worker != "" || t.DoneAt >= begun)
	})
}
