package lifecycle

import (
	"cmp"
	"slices"
)

// Duty is a purpose's must_keep: its data stays until the consent expires, whatever is withdrawn or requested.
type Duty struct {
	Purpose    string   `json:"purpose"`
	Basis      string   `json:"basis"`
	Retain     Period   `json:"retain"`
	Processors []string `json:"processors"`
}

// Duties lists the duties that the configured purposes have, in no order.
func (p *Policy) Duties() (duties []Duty) {
	for name, purpose := range p.Purposes {
		if purpose.MustKeep != "" {
			duties = append(duties, Duty{Purpose: name, Basis: purpose.MustKeep, Retain: purpose.Retain, Processors: slices.Sorted(slices.Values(purpose.Processors))})
		}
	}
	return duties
}

// duties lists the duties in force: the configured ones, and earlier ones whose end nobody has accepted.
func (env Env) duties() []Duty { return append(env.Policy.Duties(), env.EarlierDuties...) }

// reaches reports whether an erasure by subject id in the processor could take the duty's data.
func (d *Duty) reaches(p *Policy, processor string) bool {
	return slices.ContainsFunc(d.Processors, func(name string) bool {
		return name == processor || slices.Contains(p.Processors[processor].Overlaps, name)
	})
}

// end returns when the duty ends for a consent. A consent of which only the withdrawal is known counts from that.
func (d *Duty) end(p *Policy, k *Consent) Time {
	return cmp.Or(k.RetentionUntil, d.Retain.After(cmp.Or(k.activeAt(), k.EndedAt), p.Zone))
}

// endForItem returns when the duty ends for an item. One that belongs to no consent goes with the first
// consent, or else counts from its own date.
func (s *Subject) endForItem(p *Policy, d *Duty, item *Item) Time {
	consents := s.Consents(item.Purpose)
	if len(consents) == 0 {
		return d.Retain.After(cmp.Or(item.At, s.CreatedAt), p.Zone)
	}
	return d.end(p, cmp.Or(consentOfItem(consents, item.At), &consents[0]))
}

// endForSubject returns when the duty ends for all that the subject has under its purpose, or zero if the
// ledger knows of nothing.
func (s *Subject) endForSubject(p *Policy, d *Duty) (end Time) {
	consents := s.Consents(d.Purpose)
	for i := range consents {
		end = max(end, d.end(p, &consents[i]))
	}
	for i := range s.Items {
		if item := &s.Items[i]; len(consents) == 0 && item.Present() && item.Purpose == d.Purpose {
			end = max(end, s.endForItem(p, d, item))
		}
	}
	return end
}

// keptFrom lists the duties that forbid a unit of work now.
func (s *Subject) keptFrom(env Env, duties []Duty, u *unit) (kept []Kept) {
	for i := range duties {
		d := &duties[i]
		var end Time
		switch {
		case u.item == nil && d.reaches(env.Policy, u.processor):
			end = cmp.Or(s.endForSubject(env.Policy, d), s.presumedEnd(env.Policy, duties, d, u.processor))
		case u.item != nil && u.item.Present() && u.item.Purpose == d.Purpose:
			end = s.endForItem(env.Policy, d, u.item)
		}
		if end > env.Now {
			kept = mergeKept(kept, Kept{What: d.Purpose, Basis: d.Basis, Until: end})
		}
	}
	return kept
}

// leaveKept ends the case's open tasks that a duty forbids, before any processor is asked. Their items stay
// live, and so go on protecting their refs from every other erasure.
func (s *Subject) leaveKept(env Env, c *Case) {
	duties := env.duties()
	if len(duties) == 0 {
		return
	}
	work := s.work(env.Policy, c)
	for i := range work {
		u := &work[i]
		if u.task == nil || u.done() || u.held {
			continue
		}
		kept := s.keptFrom(env, duties, u)
		if len(kept) == 0 {
			continue
		}
		u.task.finish(env, RetainedByLaw)
		u.task.Kept = keeping{Kept: kept}.String()
		u.task.Worker = ""
		if u.item != nil {
			u.item.State = ItemLive
		}
	}
}

// StepsUnderDuties is Steps, with the work that a duty forbids shown as it will end. It changes nothing.
func (s *Subject) StepsUnderDuties(env Env, c *Case) []Step {
	steps := s.Steps(env.Policy, c)
	duties := env.duties()
	if len(duties) == 0 || !c.Open() {
		return steps
	}
	for i := range steps {
		step := &steps[i]
		if step.Task.Outcome != "" || step.Held {
			continue
		}
		u := unit{processor: step.Processor}
		if step.Item != 0 {
			u.item = &s.Items[step.Item-1]
		}
		if kept := s.keptFrom(env, duties, &u); len(kept) > 0 {
			step.Task.Outcome = RetainedByLaw
			step.Task.Kept = keeping{Kept: kept}.String()
		}
	}
	return steps
}

// outlasts reports whether a duty still covers a consent, and does so beyond its expiry. That happens when
// retain was shortened and nobody has accepted it.
func outlasts(env Env, k *Consent, expiry Time) bool {
	return slices.ContainsFunc(env.EarlierDuties, func(d Duty) bool {
		return d.Purpose == k.Purpose && d.end(env.Policy, k) > max(expiry, env.Now)
	})
}

// keptForPurposes lists the tasks that left data under a purpose's duty, unless a later one has erased it.
func (s *Subject) keptForPurposes() []*Task {
	return slices.DeleteFunc(s.keepingTasks(), (*Task).KeptByRule)
}

// KeptItems returns the numbers of the items that an erasure left under a duty. They are meant to be there.
func (s *Subject) KeptItems() map[int]bool {
	var kept map[int]bool
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Item != 0 && t.Outcome == RetainedByLaw {
			if kept == nil {
				kept = map[int]bool{}
			}
			kept[t.Item] = true
		}
	}
	return kept
}

// keepsIn reports whether an erasure by subject id was left undone in a processor for a purpose's duty.
func (s *Subject) keepsIn(processor string) bool {
	return slices.ContainsFunc(s.keptForPurposes(), func(t *Task) bool { return t.Item == 0 && t.Processor == processor })
}

// keepsByIdentifier reports whether kept data can later be found only with the subject's identifiers, which
// must then stay in the ledger as the refs of kept items do.
func (s *Subject) keepsByIdentifier(p *Policy) bool {
	return len(s.Identifiers) > 0 && slices.ContainsFunc(s.keptForPurposes(), func(t *Task) bool {
		return t.Item == 0 && p.Processors[t.Processor].ByIdentifier
	})
}

// finishesDuty reports whether the case erases what a purpose's duty had kept.
func (c *Case) finishesDuty() bool { return c.Trigger == TriggerKeepEnded && c.Cause == CauseLateItem }

// followEndedDuties opens cases for the data that complete cases left under a duty which has ended. It returns
// their numbers.
func (s *Subject) followEndedDuties(env Env) (opened []int) {
	tasks := s.keptForPurposes()
	duties := env.duties()
	for _, t := range tasks {
		u := unit{processor: t.Processor}
		if t.Item != 0 {
			u.item = &s.Items[t.Item-1]
		}
		from := s.Cases[t.Case-1]
		if from.Status != StatusComplete || s.Reprieved(&from) || u.item != nil && !u.item.Present() || len(s.keptFrom(env, duties, &u)) > 0 {
			continue
		}
		for _, draft := range s.sequelsOf(env.Policy, t, &u) {
			if !s.isTakenUp(&draft, from.No) {
				opened = append(opened, s.openKeepEnded(env, draft).No)
			}
		}
		// The purpose may have stopped using the processor, so that its case does not go there.
		if u.item == nil && env.Policy.Processors[t.Processor].BySubject && !s.answeredFor(env.Policy, &from, t.Processor) && !s.calledOffSince(t) {
			s.FinishKept(env, &from, t.Processor)
			opened = append(opened, len(s.Cases))
		}
	}
	return opened
}

// sequelsOf returns a draft of a case for each consent whose data a task had to leave. A consent that no
// complete case covers is in use, and gets none.
func (s *Subject) sequelsOf(p *Policy, t *Task, u *unit) (drafts []Case) {
	add := func(purpose string, k *Consent, through Time) {
		erased := func(c *Case) bool { return c.Status == StatusComplete }
		if k == nil || s.LastCase(k, erased) != nil {
			drafts = append(drafts, Case{Cause: CauseLateItem, Purpose: purpose, Through: through})
		}
	}
	within := func(k *Consent) Time { return cmp.Or(k.from, k.activeAt(), k.EndedAt) }
	if u.item != nil {
		if k := consentOfItem(s.Consents(u.item.Purpose), u.item.At); k != nil {
			add(u.item.Purpose, k, within(k))
		} else {
			add(u.item.Purpose, nil, max(u.item.At, 1))
		}
		return drafts
	}
	for _, kept := range t.KeptData() {
		consents := s.Consents(kept.What)
		if len(consents) > 0 && p.uses(kept.What, t.Processor) {
			last := &consents[len(consents)-1]
			add(kept.What, last, within(last))
		}
	}
	return drafts
}

// isTakenUp reports whether a case that is newer than the one which left the data has been opened for it. That
// includes one that an operator cancelled.
func (s *Subject) isTakenUp(draft *Case, after int) bool {
	k := consentAt(s.Consents(draft.Purpose), draft.Through)
	return slices.ContainsFunc(s.Cases[after:], func(c Case) bool {
		if !c.finishesDuty() || c.Purpose != draft.Purpose {
			return false
		}
		return k == nil || c.coversConsent(k)
	})
}

// calledOffSince reports whether an operator has cancelled a later case that would have finished the task's work.
func (s *Subject) calledOffSince(t *Task) bool {
	return slices.ContainsFunc(s.Cases[t.Case:], func(c Case) bool { return c.finishesDuty() && c.CancelledBy != "" })
}

// openKeepEnded opens a case with the clocks of a reappeared one. It needs no approval, because the case that
// left the data had it.
func (s *Subject) openKeepEnded(env Env, draft Case) *Case {
	draft.Trigger = TriggerReappeared
	draft.StartedAt = env.Now
	c := s.open(env, draft)
	c.Trigger = TriggerKeepEnded
	c.ApprovalsNeeded = 0
	s.log(Entry{Kind: KindCaseOpened, Case: snapshot(c), Reason: TriggerKeepEnded})
	return c
}
