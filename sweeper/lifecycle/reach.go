package lifecycle

import (
	"maps"
	"slices"
	"strings"
)

// Reach identifies what a processor's erasure by subject id takes today.
type Reach struct {
	Fingerprint string
	// Covering lists the earlier fingerprints whose reach took at least as much. The empty one stands for
	// an erasure from before the ledger recorded reaches.
	Covering []string
}

func (r Reach) coveredBy(fingerprint string) bool {
	return fingerprint == r.Fingerprint || slices.Contains(r.Covering, fingerprint)
}

// Outgrown lists the processors that would erase more by subject id today than they did for a complete
// case. That includes a processor that was added to the case's scope since.
func (s *Subject) Outgrown(env Env, c *Case) (names []string) {
	if c.Status != StatusComplete || c.Cause == CauseReappeared || s.Reprieved(c) {
		return nil
	}
	candidates := env.Policy.Purposes[c.Purpose].Processors
	if c.Full {
		candidates = slices.Collect(maps.Keys(env.Policy.Processors))
	}
	for _, name := range candidates {
		processor := env.Policy.Processors[name]
		if processor.BySubject && !processor.Manual && s.outgrew(env, c, name) && !s.Shares(env.Policy, c, name) {
			names = include(names, name)
		}
	}
	return names
}

// outgrew reports whether neither the case nor a later one has erased in a processor with today's reach.
func (s *Subject) outgrew(env Env, c *Case, processor string) bool {
	return !slices.ContainsFunc(s.Tasks, func(t Task) bool {
		since := t.Case == c.No || t.DoneAt >= c.ClosedAt && t.Cleared()
		return t.Item == 0 && t.Processor == processor && t.Outcome != "" && since && env.Reach[processor].coveredBy(t.Reach)
	})
}

// weighCatchUp gives a new reappeared case the terms of the original erasure, if it would erase more than
// that one did. Nobody has seen what the wider reach takes, so it needs at least one approval.
func (s *Subject) weighCatchUp(env Env, from, opened *Case) {
	grown := func(processor string) bool { return processor != "" && s.outgrew(env, from, processor) }
	if !slices.ContainsFunc(strings.Split(opened.Only, ","), grown) {
		return
	}
	original := s.originalOf(from)
	opened.ApprovalsNeeded = max(opened.ApprovalsNeeded, original.ApprovalsNeeded, 1)
	deadline := env.Policy.Trigger(original.Trigger).Deadline.Deadline(opened.StartedAt, env.Policy.Zone)
	opened.DeadlineAt = max(deadline, opened.EraseAfter)
}

// originalOf returns the erasure that a case follows up, or the case itself if it follows up none.
func (s *Subject) originalOf(c *Case) *Case {
	if c.Cause != CauseReappeared {
		return c
	}
	for i := c.No - 1; i >= 0; i-- {
		earlier := &s.Cases[i]
		if earlier.Status == StatusComplete && earlier.Cause != CauseReappeared && earlier.Scope() == c.Scope() {
			return earlier
		}
	}
	return c
}
