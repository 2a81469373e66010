package lifecycle

import (
	"maps"
	"slices"
)

// A processor that only purposes with must_keep use can hold nothing else. So what a look finds there is
// presumed to be under their duty, even if the application never reported the subject under those purposes.
// The period then counts from the erasure that found the data, which cannot be newer than that.

// unaccounted reports whether only duties use the processor, and the ledger knows the subject under none of them.
func (s *Subject) unaccounted(p *Policy, duties []Duty, processor string) bool {
	for name := range p.Purposes {
		if p.mayUse(name, processor) && !slices.ContainsFunc(duties, func(d Duty) bool { return d.Purpose == name }) {
			return false
		}
	}
	return !slices.ContainsFunc(duties, func(d Duty) bool { return d.reaches(p, processor) && s.knownUnder(d.Purpose) })
}

func (s *Subject) knownUnder(purpose string) bool {
	return len(s.Consents(purpose)) > 0 || slices.ContainsFunc(s.Items, func(item Item) bool { return item.Purpose == purpose })
}

// firstKeptAt returns when the first erasure began that left data under the subject's id in a processor for a
// purpose's duty. It returns zero if none has.
func (s *Subject) firstKeptAt(processor string) Time {
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Item == 0 && t.Processor == processor && t.Outcome == RetainedByLaw && !t.KeptByRule() {
			return s.Cases[t.Case-1].BegunAt
		}
	}
	return 0
}

// presumedEnd returns when a duty ends for data that only a look has shown, or zero if there is none.
func (s *Subject) presumedEnd(p *Policy, duties []Duty, d *Duty, processor string) Time {
	found := s.firstKeptAt(processor)
	if found == 0 || !s.unaccounted(p, duties, processor) {
		return 0
	}
	return d.Retain.After(found, p.Zone)
}

// Presumed lists the duties that cover whatever a case may find under the subject's id in a processor. If there
// are any, the case must only look there.
func (s *Subject) Presumed(env Env, c *Case, processor string) (kept []Kept) {
	duties := env.duties()
	if len(duties) == 0 || s.firstKeptAt(processor) != 0 || !s.unaccounted(env.Policy, duties, processor) {
		return nil
	}
	for i := range duties {
		if d := &duties[i]; d.reaches(env.Policy, processor) {
			kept = mergeKept(kept, Kept{What: d.Purpose, Basis: d.Basis, Until: d.Retain.After(c.BegunAt, env.Policy.Zone)})
		}
	}
	return kept
}

// KeptPlace is a processor in which a purpose's duty covers the data under a subject's id.
type KeptPlace struct{ Processor, Purpose string }

// KeptPlaces lists where a duty covers the data under the subject's id now. If a case is given, the list
// includes what that case would presume.
func (s *Subject) KeptPlaces(env Env, c *Case) (places []KeptPlace) {
	duties := env.duties()
	if len(duties) == 0 {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(env.Policy.Processors)) {
		kept := s.keptFrom(env, duties, &unit{processor: name})
		if len(kept) == 0 && c != nil {
			kept = s.Presumed(env, c, name)
		}
		for _, one := range kept {
			places = append(places, KeptPlace{Processor: name, Purpose: one.What})
		}
	}
	return places
}

// KeptPurposes lists, sorted, the purposes that have a duty in force.
func (env Env) KeptPurposes() (names []string) {
	for _, d := range env.duties() {
		names = include(names, d.Purpose)
	}
	return names
}
