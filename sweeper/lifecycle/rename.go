package lifecycle

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// KindRenamed is the kind of the entry that records new names of a subject's purposes or processors.
const KindRenamed = "renamed"

// Renaming leads from old names to the ones that replace them.
type Renaming struct {
	Purposes   map[string]string `json:"purposes,omitempty"`
	Processors map[string]string `json:"processors,omitempty"`
}

// IsZero reports whether nothing is renamed.
func (r Renaming) IsZero() bool { return len(r.Purposes) == 0 && len(r.Processors) == 0 }

// Purpose returns the present name of a purpose.
func (r Renaming) Purpose(name string) string { return cmp.Or(r.Purposes[name], name) }

// Processor returns the present name of a processor.
func (r Renaming) Processor(name string) string { return cmp.Or(r.Processors[name], name) }

// Before returns the policy as it was spelled before the renaming.
func (r Renaming) Before(p *Policy) *Policy {
	back := Renaming{Purposes: invert(r.Purposes), Processors: invert(r.Processors)}
	before := *p
	before.Purposes = map[string]Purpose{}
	before.Processors = map[string]Processor{}
	for name, purpose := range p.Purposes {
		purpose.Processors = back.processorList(purpose.Processors)
		before.Purposes[back.Purpose(name)] = purpose
	}
	for name, processor := range p.Processors {
		processor.After = back.processorList(processor.After)
		before.Processors[back.Processor(name)] = processor
	}
	return &before
}

func invert(names map[string]string) map[string]string {
	inverted := make(map[string]string, len(names))
	for _, old := range slices.Sorted(maps.Keys(names)) {
		inverted[names[old]] = old
	}
	return inverted
}

func (r Renaming) processorList(names []string) (renamed []string) {
	for _, name := range names {
		renamed = include(renamed, r.Processor(name))
	}
	return renamed
}

// Rename carries the subject's records over to new names, and reports whether any had an old one.
// before is the policy under the old names. replace swaps the names in the fields Purpose and Processor
// of every record. Approvals stay valid, since a case covers the same things under the new names.
func (s *Subject) Rename(env Env, r Renaming, before *Policy, replace func() bool) bool {
	listings := map[int]string{}
	for _, approval := range s.Approvals {
		if approval.Case >= 1 && approval.Case <= len(s.Cases) {
			listings[approval.Case] = s.Listing(before, &s.Cases[approval.Case-1])
		}
	}
	renamed := replace()
	for i := range s.Cases {
		c := &s.Cases[i]
		only := strings.Split(c.Only, ",")
		if slices.ContainsFunc(only, func(name string) bool { return r.Processors[name] != "" }) {
			c.Only = strings.Join(r.processorList(only), ",")
			renamed = true
		}
	}
	for i := range s.Approvals {
		approval := &s.Approvals[i]
		if approval.Listing == "" || approval.Listing != listings[approval.Case] {
			continue
		}
		if present := s.Listing(env.Policy, &s.Cases[approval.Case-1]); present != approval.Listing {
			approval.Listing = present
			renamed = true
		}
	}
	if !renamed {
		return false
	}
	entry := Entry{Kind: KindRenamed, Renaming: &r}
	if s.ChainBroken {
		entry.Reason = ReasonChainBroken
	}
	s.log(entry)
	return true
}

// Merged lists the purposes that the subject has under more than one of their names.
func (r Renaming) Merged(s *Subject) (merged []string) {
	var seen []string
	for _, name := range s.Purposes() {
		present := r.Purpose(name)
		if slices.Contains(seen, present) {
			merged = include(merged, present)
		}
		seen = append(seen, present)
	}
	return merged
}

// FollowMerge opens the cases that a purpose needs now that the records of its names are one history. A
// withdrawal that was reported under one name then covers the items that were reported under another.
func (s *Subject) FollowMerge(env Env, purpose string) {
	s.followWithdrawals(env, purpose)
	consents := s.Consents(purpose)
	for i := range s.Items {
		if item := &s.Items[i]; item.Purpose == purpose && item.Present() {
			s.followLateItem(env, item, consents)
		}
	}
}
