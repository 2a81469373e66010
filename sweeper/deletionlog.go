package sweeper

import (
	"slices"
	"strings"

	"sweeperd/sweeper/lifecycle"
)

// logDeletion works out which processors are confirmed for a consent. It starts from what the cases did. A processor
// is not confirmed if the ledger knows of data that is left there.
func (e *Engine) logDeletion(s *lifecycle.Subject, k *lifecycle.Consent, view *Consent) {
	log := DeletionLog{Processors: map[string]bool{}}
	complete := false
	unfinished := false
	for i := range s.Cases {
		c := &s.Cases[i]
		covers := s.LastCase(k, func(other *lifecycle.Case) bool { return other == c }) != nil
		cameBack := complete && c.Cause == lifecycle.CauseReappeared && (c.Full || c.Purpose == k.Purpose)
		again := cameBack || covers && c.Cause == lifecycle.CauseLateItem
		if !again && (!covers || c.Open() && (c.BegunAt == 0 || complete)) {
			continue
		}
		if !c.Open() && !again {
			complete = true
			unfinished = false
		}
		unfinished = unfinished || c.Open()
		log.ProcessedAt = max(log.ProcessedAt, c.CompletedAt())
		e.logSteps(s, c, k.Purpose, &log, view)
	}
	if !complete && len(log.Processors) == 0 {
		return
	}
	for processor := range leftIn(s, k.Purpose) {
		log.Processors[processor] = false
	}
	for _, confirmed := range log.Processors {
		unfinished = unfinished || !confirmed
	}
	if unfinished || !complete {
		log.ProcessedAt = 0
	}
	view.DeletionLog = &log
	view.DeletedFromProcessors = log.ProcessedAt
}

// logSteps adds what one case did about a purpose.
func (e *Engine) logSteps(s *lifecycle.Subject, c *lifecycle.Case, purpose string, log *DeletionLog, view *Consent) {
	used := e.policy.Purposes[purpose].Processors
	confirmed := map[string]bool{}
	seen := map[string]bool{}
	// A case that was cancelled before its intent has no steps, so the data that came back is noted here.
	for name := range strings.SplitSeq(c.Only, ",") {
		if slices.Contains(used, name) {
			confirmed[name] = false
		}
	}
	for _, step := range s.Steps(e.policy, c) {
		if step.Item != 0 && s.Items[step.Item-1].Purpose != purpose || step.Item == 0 && !slices.Contains(used, step.Processor) {
			continue
		}
		done := step.Task.Cleared()
		if step.Task.Outcome == lifecycle.RetainedShared {
			if view.Retained == nil {
				view.Retained = map[string]int{}
			}
			view.Retained[step.Processor]++
			// If the erasure by subject id never ran, only the listed items show whether the processor is cleared.
			done = step.Item != 0 || step.Task.Fence != 0 || seen[step.Processor]
			if !done {
				later := erasedSince(s, &step.Task)
				done = later != 0
				log.ProcessedAt = max(log.ProcessedAt, later)
			}
		}
		confirmed[step.Processor] = done && (confirmed[step.Processor] || !seen[step.Processor])
		seen[step.Processor] = true
	}
	for name, all := range confirmed {
		log.Processors[name] = all
	}
}

// erasedSince returns when a later case ran the erasure by subject id that a task skipped, or zero if none has.
func erasedSince(s *lifecycle.Subject, left *lifecycle.Task) lifecycle.Time {
	for _, t := range s.Tasks {
		if t.Item == 0 && t.Processor == left.Processor && t.Outcome.Gone() && t.DoneAt > left.DoneAt {
			return t.DoneAt
		}
	}
	return 0
}

// leftIn names the processors that still have an item of the purpose. Such an item is either waiting to be erased,
// or was kept for another holder and has not been seen gone since.
func leftIn(s *lifecycle.Subject, purpose string) map[string]bool {
	goneAt := map[string]lifecycle.Time{}
	keptAt := map[int]lifecycle.Time{}
	for _, t := range s.Tasks {
		switch {
		case t.Item == 0:
		case t.Outcome.Gone():
			digest := s.Items[t.Item-1].Digest
			goneAt[digest] = max(goneAt[digest], t.DoneAt)
		case t.Outcome == lifecycle.RetainedShared:
			keptAt[t.Item] = max(keptAt[t.Item], t.DoneAt)
		}
	}
	left := map[string]bool{}
	for _, item := range s.Items {
		if item.Purpose == purpose && (item.Present() || item.State == lifecycle.ItemRetained && goneAt[item.Digest] <= keptAt[item.No]) {
			left[item.Processor] = true
		}
	}
	return left
}
