package lifecycle

// FailureNearMiss is the failure of a task whose ref or id found nothing, while another spelling of it did.
const FailureNearMiss = "near_miss"

// KindNearMissDismissed is the row in which an operator says that such a spelling is someone else's.
const KindNearMissDismissed = "near_miss_dismissed"

// Unmatched lists the targets that may have a near miss: those of the tasks that fail with one, and
// those that ended without ever finding data and can still be looked at.
func (s *Subject) Unmatched() (targets []Target) {
	listed := map[Target]bool{}
	matched := s.Matched()
	for i := range s.Tasks {
		t := &s.Tasks[i]
		target := Target{Processor: t.Processor, Item: t.Item}
		failing := t.Outcome == "" && t.Failure == FailureNearMiss && s.Cases[t.Case-1].Open()
		absent := t.Outcome == AlreadyAbsent && !matched[target] && (t.Item == 0 || !s.Items[t.Item-1].Ref.Cleared)
		if (failing || absent) && !listed[target] {
			listed[target] = true
			targets = append(targets, target)
		}
	}
	return targets
}

// Matched returns the targets under whose own spelling a task has erased data.
func (s *Subject) Matched() map[Target]bool {
	matched := map[Target]bool{}
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Count > 0 {
			matched[Target{Processor: t.Processor, Item: t.Item}] = true
		}
	}
	return matched
}

// DismissNearMiss records that the spelling with this digest is not the subject's. The tasks that
// failed with a near miss in that processor are then tried again without their backoff.
func (s *Subject) DismissNearMiss(env Env, processor, digest, name, reason string) {
	s.addNote(env, "near_miss", 0, reason)
	s.log(Entry{Kind: KindNearMissDismissed, Processors: []string{processor}, Digest: digest, Names: []string{name}, Note: reason})
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Processor == processor && t.Outcome == "" && t.Failure == FailureNearMiss {
			t.RetryAt = env.Now
		}
	}
}

// LiveTargets lists the subject's live items, and each processor that would erase by its id. A data
// export looks at these, so they can have near misses before any case has a task.
func (s *Subject) LiveTargets(p *Policy) (targets []Target) {
	for _, item := range s.Items {
		if item.State == ItemLive {
			targets = append(targets, Target{Processor: item.Processor, Item: item.No})
		}
	}
	for name, processor := range p.Processors {
		if processor.BySubject && s.ScrubbedAt == 0 {
			targets = append(targets, Target{Processor: name})
		}
	}
	return targets
}
