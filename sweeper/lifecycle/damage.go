package lifecycle

import "slices"

// Damage is what a hold, a reversal or a cancellation came too late for, counted by processor.
type Damage struct {
	Gone     map[string]int `json:"already_gone,omitempty"`
	InFlight map[string]int `json:"in_flight,omitempty"` // handed to a processor, with no outcome yet
}

func (s *Subject) damage(match func(*Task) bool) Damage {
	gone := map[Target]bool{}
	for i := range s.Tasks {
		t := &s.Tasks[i]
		if target := (Target{t.Processor, t.Item}); match(t) && (t.Outcome.Gone() || t.Outcome == "" && t.Fence != 0) {
			gone[target] = gone[target] || t.Outcome.Gone()
		}
	}
	damage := Damage{Gone: map[string]int{}, InFlight: map[string]int{}}
	for target, isGone := range gone {
		if isGone {
			damage.Gone[target.Processor]++
		} else {
			damage.InFlight[target.Processor]++
		}
	}
	return damage
}

// damageOf counts what the cases did, and what other cases did to their targets since their intent.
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
