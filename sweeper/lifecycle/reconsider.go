package lifecycle

import "slices"

// The reasons for which Reconsider changes or cancels a case.
const (
	reasonNewConsent    = "later_consent"  // its data has turned out to belong to a later consent
	reasonDateCorrected = "date_corrected" // its source has taken a placeholder back
)

// Reconsider works the open cases out again from today's policy and facts. It can only narrow a
// case, call it off, put it in doubt or ask for an approval. The engine calls it before it decides or
// stores a subject.
func (s *Subject) Reconsider(env Env) {
	if !s.InDoubt() && !slices.ContainsFunc(s.Cases, func(c Case) bool { return c.Open() }) {
		return
	}
	for i := range s.Cases {
		switch c := &s.Cases[i]; {
		case !c.Open():
		case s.placeholderTakenBack(c):
			s.callOff(env, c, "", Entry{Reason: reasonDateCorrected})
		case c.Cause == CauseWithdrawal && c.Full && !s.lastToGo(env.Policy, c):
			s.rescope(env, c, false)
		case c.Cause == CauseExpiry && c.Full && !s.lastToExpire(env.Policy, c):
			s.rescope(env, c, false)
		case c.finishesDuty():
			// It may have nothing but an erasure by subject id to do.
		case c.Cause == CauseReappeared && !c.Full:
			s.leaveToHeirs(env, c)
		case c.Cause == CauseLateItem && c.BegunAt == 0 && countItems(s.work(env.Policy, c)) == 0 && !s.anyTask(c):
			s.cancel(env, c, Entry{Reason: "no_item_left"})
		}
		s.guardMistakenExpiry(env, &s.Cases[i])
	}
	s.reviewDoubts(env)
}

// placeholderTakenBack reports whether a case was opened by a withdrawal at a placeholder, which its
// source no longer shows. Nobody withdrew, so no operator need decide it.
func (s *Subject) placeholderTakenBack(c *Case) bool {
	if c.Cause != CauseWithdrawal || c.BegunAt != 0 || !isPlaceholder(c.Through) {
		return false
	}
	return slices.ContainsFunc(s.Facts, func(f Fact) bool { return f.Case == c.No && f.Lapse == RequestCleared })
}

// guardMistakenExpiry makes a case need approval if it continues the erasure of a consent that would not
// be expired by what is known today. The data may have been restored on purpose, after a renewal was
// reported too late or a period was corrected.
func (s *Subject) guardMistakenExpiry(env Env, c *Case) {
	if !c.Open() || c.isDemand() || c.Full || c.finishesDuty() || c.ApprovalsNeeded > 0 {
		return
	}
	k := consentAt(s.Consents(c.Purpose), s.erasedThrough(c))
	if k == nil || !k.expired {
		return
	}
	if expiry := k.Expiry(env.Policy); expiry == 0 || expiry > env.Now {
		c.ApprovalsNeeded = 1
		s.log(Entry{Kind: KindCaseChanged, Case: snapshot(c), Reason: ReasonNotExpired})
	}
}

func (s *Subject) anyTask(c *Case) bool {
	for range s.tasksOf(c) {
		return true
	}
	return false
}

// heir returns a consent that uses the processor, began after the given time and is not yet being
// erased, or nil. Data that is found there again may be new, so it belongs to that consent.
func (s *Subject) heir(p *Policy, after Time, processor string) (heir *Consent) {
	s.anyConsent(func(k *Consent) bool {
		live := s.LastCase(k, func(c *Case) bool { return c.BegunAt != 0 || !c.Open() }) == nil
		if k.from > after && live && p.uses(k.Purpose, processor) {
			heir = k
		}
		return heir != nil
	})
	return heir
}

// Inherited reports whether data that a case erased in a processor would now be a later consent's.
func (s *Subject) Inherited(p *Policy, c *Case, processor string) bool {
	return s.heir(p, s.erasedThrough(c), processor) != nil
}

// erasedThrough is the date of the demand that a case carries out or continues.
func (s *Subject) erasedThrough(c *Case) Time {
	if c.Cause != CauseReappeared {
		return c.Through
	}
	for _, earlier := range slices.Backward(s.Cases[:c.No-1]) {
		if earlier.Status == StatusComplete && earlier.Cause != CauseReappeared && earlier.Scope() == c.Scope() {
			return earlier.Through
		}
	}
	return c.Through
}

// inherit records an erased item's ref as an item of a later consent.
func (s *Subject) inherit(k *Consent, old Item, ref Personal) {
	s.addItem(Item{Purpose: k.Purpose, Processor: old.Processor, Digest: old.Digest, At: k.from, Ref: ref})
	event := &Event{Type: ItemAdded, At: k.from, Purpose: k.Purpose}
	s.log(Entry{Kind: string(ItemAdded), Event: event, Digest: old.Digest, Processors: []string{old.Processor}, Reason: reasonNewConsent})
}

// leaveToHeirs passes the items of a reappeared case to a later consent that was reported after they
// were found. The case is cancelled if that leaves it nothing to erase.
func (s *Subject) leaveToHeirs(env Env, c *Case) {
	through := s.erasedThrough(c)
	passed := false
	for i := range s.Items {
		item := s.Items[i]
		if item.Reappeared != c.No || !item.Present() {
			continue
		}
		if k := s.heir(env.Policy, through, item.Processor); k != nil {
			s.Items[i].State = ItemDisowned
			s.Items[i].Ref = Personal{Cleared: true}
			s.inherit(k, item, item.Ref)
			passed = true
		}
	}
	remains := func(u unit) bool { return u.item != nil || !s.Shares(env.Policy, c, u.processor) }
	if passed && !slices.ContainsFunc(s.work(env.Policy, c), remains) {
		s.cancel(env, c, Entry{Reason: reasonNewConsent})
	}
}

// looksAgain reports whether a demand looks once more at an item that an earlier case erased. A
// backup may have brought it back, and the new case must not answer from the earlier result.
func (s *Subject) looksAgain(p *Policy, c *Case, item *Item, consents []Consent) bool {
	if item.State != ItemErased || item.Ref.Cleared || !c.isDemand() || !c.coversItem(item, consents) {
		return false
	}
	processor, configured := p.Processors[item.Processor]
	return configured && !processor.Manual && !s.held(item.Purpose) && (c.Full || !s.Inherited(p, c, item.Processor))
}

// markUnclocked marks the live items that nothing will ever erase: they belong to no consent that
// is in force, and no open case covers them.
func (s *Subject) markUnclocked() {
	var consents []Consent
	purpose := ""
	kept := s.KeptItems()
	for i := range s.Items {
		item := &s.Items[i]
		item.Unclocked = false
		if item.State != ItemLive || kept[item.No] {
			continue
		}
		if item.Purpose != purpose {
			purpose = item.Purpose
			consents = s.Consents(purpose)
		}
		k := consentOfItem(consents, item.At)
		if k == nil || k.EndedAt != 0 || s.ScrubbedAt != 0 {
			item.Unclocked = s.firstOpen(func(c *Case) bool { return c.coversItemOf(k, item) }) == nil
		}
	}
}
