package lifecycle

import "slices"

// Input is a valid event with what the engine has worked out about it.
type Input struct {
	Event
	Digest       string // the keyed digest of the item, for item_added
	EnforceLimit bool   // refuse an item beyond max_items
}

// Receipt is the answer to an event.
type Receipt struct {
	Duplicate bool
	Case      int // the case that erases what the event is about
	Damage    Damage
	Warning   string // what is suspicious about the event, if anything
}

// Apply records an event. On an error, which is a *Refusal, the subject is unchanged.
func (s *Subject) Apply(env Env, in Input) (Receipt, error) {
	e := &in.Event
	if e.Inferred {
		informative := s.placeInferred(env, e)
		if !informative {
			return Receipt{Duplicate: true}, nil
		}
	}
	if e.Origin != "" {
		known := s.standsSo(e)
		if known {
			return Receipt{Duplicate: true, Warning: s.provenanceWarning(e)}, nil
		}
	}
	undated := e.At == 0
	if undated {
		e.At = s.dateFor(e, env.Now)
	}
	entry := Entry{Kind: string(e.Type), Event: e}
	start := len(s.Journal)
	var receipt Receipt
	var err error
	switch e.Type {
	case SubjectCreated:
		receipt.Warning = s.create(e)
		s.log(entry)
	case ConsentGranted:
		err = s.grant(env, e, undated, &entry)
	case ItemAdded:
		receipt, err = s.collect(env, &in, &entry)
	case Activity:
		s.touch(e)
	case ConsentWithdrawn:
		receipt.Case = s.withdraw(env, e, &entry)
	case ConsentChanged:
		entry.Kind = KindConsentChange
		s.log(entry)
	case SoftDeleted:
		receipt.Case, err = s.softDelete(env, e, &entry)
	case SoftDeleteReversed:
		receipt, err = s.reverse(env, e, &entry)
	case ErasureRequested:
		receipt.Case, err = s.requestErasure(env, e, &entry)
	case HoldPlaced:
		receipt.Damage = s.placeHold(e, &entry)
	case HoldReleased:
		err = s.releaseHold(env, e, &entry)
	}
	if err != nil || receipt.Duplicate {
		return receipt, err
	}
	if s.CreatedAt == 0 {
		s.CreatedAt = e.At
		if e.Origin != "" {
			s.CreatedByKind = "migration"
		}
	}
	s.foldCaseInto(start)
	return receipt, nil
}

// dateFor chooses the time of an event that has none. That is normally now. If a related fact or
// hold is dated in the future, because some clock ran ahead, the event is placed after it.
func (s *Subject) dateFor(e *Event, now Time) Time {
	at := now
	for i := range s.Holds {
		if h := &s.Holds[i]; e.Type == HoldReleased && h.Name == e.Hold {
			at = max(at, h.PlacedAt)
		}
	}
	ordered := e.Type == SoftDeleted || e.Type == SoftDeleteReversed || e.Purpose != "" && e.Type != HoldPlaced
	for i := range s.Facts {
		switch f := &s.Facts[i]; {
		case !ordered || f.At <= now || f.Purpose != e.Purpose || f.Type == Activity:
		case e.Type == ConsentGranted && f.Type == ConsentWithdrawn:
			at = max(at, f.At+1) // in a tie, the grant would come first
		default:
			at = max(at, f.At)
		}
	}
	return at
}

// foldCaseInto merges the journal entry at the given index, which is an event's, with the next
// entry if that one reports a changed case. Most events then take a single audit row.
func (s *Subject) foldCaseInto(at int) {
	if at+1 >= len(s.Journal) {
		return
	}
	event := &s.Journal[at]
	next := &s.Journal[at+1]
	if event.Case != nil || next.Case == nil || event.Kind == string(ConsentGranted) {
		return
	}
	event.Case = next.Case
	event.PreviousDeadline = next.PreviousDeadline
	s.Journal = slices.Delete(s.Journal, at+1, at+2)
}

// Stateful reports whether a repeat of the event is recognised by the subject's state instead of
// by the list of events seen. That is needed for state rows, whose values may go away and come back.
func (e *Event) Stateful() bool {
	return e.Origin != "" && e.Type != ItemAdded && e.Type != ConsentWithdrawn
}

// standsSo reports whether the subject is already in the state that a state row's event describes.
// For a soft delete that is already recorded, it also notes that this origin has shown it.
func (s *Subject) standsSo(e *Event) bool {
	switch e.Type {
	case SubjectCreated:
		return s.CreatedByKind != "" || s.CreatedByID != "" || s.ScrubbedAt != 0
	case ConsentGranted:
		grant := s.sameGrant(e, e.At == 0)
		return grant != nil && grant.Until == e.RetentionUntil && (e.Inferred || !grant.Inferred)
	case Activity:
		return slices.ContainsFunc(s.Facts, func(f Fact) bool { return f.Type == Activity && f.Purpose == e.Purpose && f.At >= e.At })
	case SoftDeleted:
		if s.DeletedAt != 0 && s.ScrubbedAt == 0 {
			return s.restateDeletion(e)
		}
		return s.ScrubbedAt != 0 || e.At <= s.lastReversal() && s.DeletedOrigin != e.Origin
	case SoftDeleteReversed:
		return s.DeletedAt == 0 || s.deletedBy(e.Origin) == 0
	}
	return false
}

// sameGrant returns the recorded grant that the event repeats, or nil. A state row's grant without
// a date repeats the latest grant. Any other repeats the grant that has the same time.
func (s *Subject) sameGrant(e *Event, undated bool) *Fact {
	if k := s.LastConsent(e.Purpose); undated && e.Origin != "" && k != nil && k.grant != 0 {
		return &s.Facts[k.grant-1]
	}
	for i := range s.Facts {
		if f := &s.Facts[i]; f.Type == ConsentGranted && f.Purpose == e.Purpose && f.At == e.At {
			return f
		}
	}
	return nil
}

func (s *Subject) grant(env Env, e *Event, undated bool, entry *Entry) error {
	since := s.deletedSince()
	tooLate := since != 0 && e.At > since
	if !tooLate {
		s.predateInferred(e)
	}
	if same := s.sameGrant(e, undated); same != nil {
		same.Until = e.RetentionUntil
		same.Inferred = same.Inferred && e.Inferred
		s.log(*entry)
		return nil
	}
	if tooLate {
		return Refuse(CodeSubjectDeleted, "the subject was deleted at %s; reverse the soft delete, or use a new id", since)
	}
	s.log(*entry)
	s.changeConsents(env, e.Purpose, func() {
		s.addFact(Fact{Type: ConsentGranted, Purpose: e.Purpose, At: e.At, Until: e.RetentionUntil, Inferred: e.Inferred})
	})
	return nil
}

// changeConsents runs a change that may split or join a purpose's consents, and then updates the
// cases to match. An item that now belongs to an erased consent is treated as reported late.
func (s *Subject) changeConsents(env Env, purpose string, change func()) {
	var unerased []int
	if slices.ContainsFunc(s.Cases, func(c Case) bool { return c.Status == StatusComplete }) {
		consents := s.Consents(purpose)
		for i := range s.Items {
			if item := &s.Items[i]; item.Purpose == purpose && s.erasedUnder(item, consents) == nil {
				unerased = append(unerased, i)
			}
		}
	}
	change()
	s.followWithdrawals(env, purpose)
	consents := s.Consents(purpose)
	for _, i := range unerased {
		if s.Items[i].Present() {
			s.followLateItem(env, &s.Items[i], consents)
		}
	}
}

// deletedSince returns the start of the earliest soft delete or full erasure that is in force, or
// zero. A full erasure caused by a last withdrawal counts only once it has begun, because until
// then a new grant may still narrow it.
func (s *Subject) deletedSince() Time {
	since := s.DeletedAt
	for i := range s.Cases {
		c := &s.Cases[i]
		stands := c.erasesPerson() && c.Status != StatusCancelled && (c.Cause != CauseWithdrawal || c.BegunAt != 0 || !c.Open())
		if stands && (since == 0 || c.Through < since) {
			since = c.Through
		}
	}
	return since
}

// touch records activity. Only the latest activity of each consent is kept.
func (s *Subject) touch(e *Event) {
	consents := s.Consents(e.Purpose)
	for i := range s.Facts {
		if f := &s.Facts[i]; f.Type == Activity && f.Purpose == e.Purpose && consentAt(consents, f.At) == consentAt(consents, e.At) {
			f.At = max(f.At, e.At)
			return
		}
	}
	s.addFact(Fact{Type: Activity, Purpose: e.Purpose, At: e.At})
}

func (s *Subject) collect(env Env, in *Input, entry *Entry) (Receipt, error) {
	consents := s.Consents(in.Purpose)
	k := consentAt(consents, in.At)
	sibling := func(item *Item) bool {
		return item.State == ItemLive && item.Purpose == in.Purpose && item.Processor == in.Processor && consentAt(consents, item.At) == k
	}
	// A state row that repeats a live item is a duplicate. An event that repeats one adds a second
	// item, because a withdrawal and a new grant that arrive late may fall between the two.
	known := s.anyItem(in.Digest, sibling)
	if known && in.Origin != "" && s.anyItem(in.Digest, func(item *Item) bool { return sibling(item) && item.At >= in.At }) {
		return Receipt{Duplicate: true}, nil
	}
	limit := env.Policy.Purposes[in.Purpose].MaxItems
	collecting := s.ScrubbedAt == 0 && (k == nil || k.EndedAt == 0)
	if in.EnforceLimit && limit > 0 && !known && collecting {
		refs := map[string]bool{}
		for i := range s.Items {
			if sibling(&s.Items[i]) {
				refs[s.Items[i].Digest] = true
			}
		}
		if len(refs) >= limit {
			return Receipt{}, Refuse(in.Purpose+"_already_collected", "%s already holds %d of at most %d items for this consent", in.Processor, len(refs), limit)
		}
	}
	item := s.addItem(Item{Purpose: in.Purpose, Processor: in.Processor, Digest: in.Digest, At: in.At, Ref: Personal{Text: in.Ref}})
	entry.Digest = in.Digest
	entry.Processors = []string{in.Processor}
	s.log(*entry)
	// An item without a recorded grant may have a consent that was never reported, so a withdrawal
	// may no longer be the last one.
	ungranted := k == nil || k.GrantedAt == 0
	if ungranted && s.firstOpen(func(c *Case) bool { return c.Full && c.Cause == CauseWithdrawal }) != nil {
		s.fitWithdrawals(env)
	}
	caseNo := s.followLateItem(env, item, consents)
	return Receipt{Case: caseNo}, nil
}

// erasedUnder returns the complete case that erased the item's consent or subject, or nil.
func (s *Subject) erasedUnder(item *Item, consents []Consent) *Case {
	k := consentAt(consents, item.At)
	if s.ScrubbedAt != 0 {
		k = &Consent{}
	} else if k == nil || k.GrantedAt == 0 && item.At > k.EndedAt {
		return nil
	}
	return s.LastCase(k, func(c *Case) bool { return !c.Open() })
}

// followLateItem returns the number of the case that will erase a new item, or zero. If the item's
// consent has already been erased, it opens a case with no wait.
func (s *Subject) followLateItem(env Env, item *Item, consents []Consent) int {
	k := consentAt(consents, item.At)
	done := s.erasedUnder(item, consents)
	// If the consent was already erased, the item must not wait, so only a late-item case may take it.
	covering := s.firstOpen(func(c *Case) bool {
		return c.coversItem(item, consents) && (done == nil || c.Cause == CauseLateItem)
	})
	if covering != nil {
		return covering.No
	}
	if done == nil {
		return 0
	}
	draft := Case{Trigger: done.Trigger, Cause: CauseLateItem, Purpose: done.Purpose, Full: done.Full, Through: done.Through, StartedAt: env.Now, EraseAfter: env.Now}
	if !done.Full && !k.spans(done.Through) {
		draft.Through = max(k.from, k.EndedAt)
	}
	return s.openAndLog(env, draft).No
}

func (s *Subject) withdraw(env Env, e *Event, entry *Entry) int {
	s.predateInferred(e)
	fact := s.addFact(Fact{Type: ConsentWithdrawn, Purpose: e.Purpose, At: e.At, Origin: e.Origin}).No
	at := len(s.Journal)
	entry.Note = e.IP
	s.log(*entry)
	s.followWithdrawals(env, e.Purpose)
	consents := s.Consents(e.Purpose)
	k := consentAt(consents, e.At)
	c := s.LastCase(k, func(c *Case) bool { return c.Cause == CauseWithdrawal })
	leftOver := func(item Item) bool { return item.Present() && c.coversItem(&item, consents) }
	switch opened := s.Facts[fact-1].Case; {
	case opened != 0:
		c = &s.Cases[opened-1]
	case s.ScrubbedAt != 0:
		// An erased subject gets no new case.
	case c == nil || !c.Open() && slices.ContainsFunc(s.Items, leftOver):
		// The withdrawal is a repeat, and the first one's case was cancelled or left items behind.
		c = s.openWithdrawal(env, &s.Facts[fact-1])
	}
	if c == nil {
		return 0
	}
	s.addNote(env, "ip", c.No, e.IP)
	s.Journal[at].ScheduledAt = c.EraseAfter
	return c.No
}

// followWithdrawals opens a case for each withdrawn consent of the purpose that has none yet.
func (s *Subject) followWithdrawals(env Env, purpose string) {
	if s.ScrubbedAt != 0 {
		return
	}
	for _, k := range s.Consents(purpose) {
		if k.withdrawal != 0 && s.Facts[k.withdrawal-1].Case == 0 {
			s.openWithdrawal(env, &s.Facts[k.withdrawal-1])
		}
	}
	s.fitWithdrawals(env)
}

// fitWithdrawals makes each open withdrawal case a full erasure if its consent was the subject's
// last, and narrows it to its purpose if not. A case that has begun is never widened.
func (s *Subject) fitWithdrawals(env Env) {
	for i := range s.Cases {
		c := &s.Cases[i]
		if !c.Open() || c.Cause != CauseWithdrawal {
			continue
		}
		full := s.lastToGo(env.Policy, c.Purpose, c.Through)
		if full == c.Full || full && c.BegunAt != 0 {
			continue
		}
		c.Full = full
		s.log(Entry{Kind: KindCaseChanged, Case: snapshot(c), Reason: "consents_changed"})
		if c.Full {
			s.linkErasureRequest(env, c)
		} else {
			s.unlinkErasureRequest(env, c)
		}
	}
}

func (s *Subject) openWithdrawal(env Env, fact *Fact) *Case {
	full := s.lastToGo(env.Policy, fact.Purpose, fact.At)
	c := s.openAndLog(env, Case{Trigger: TriggerWithdrawal, Cause: CauseWithdrawal, Purpose: fact.Purpose, Full: full, StartedAt: fact.At})
	fact.Case = c.No
	return c
}

// lastToGo reports whether a withdrawal at that time erases the whole subject. It does so only if
// it is certain that no other consent exists. That is not certain if the withdrawn consent has no
// recorded grant, or if another purpose has items but no consent that has ended.
func (s *Subject) lastToGo(p *Policy, purpose string, at Time) bool {
	outlives := func(k *Consent) bool { return k.EndedAt == 0 || k.EndedAt > at }
	if !p.Purposes[purpose].FullErasureWhenLast || s.anyConsent(outlives) {
		return false
	}
	if k := consentAt(s.Consents(purpose), at); k == nil || k.GrantedAt == 0 {
		return false
	}
	var stored []string
	for i := range s.Items {
		stored = include(stored, s.Items[i].Purpose)
	}
	return !slices.ContainsFunc(stored, func(other string) bool {
		k := s.LastConsent(other)
		return k == nil || outlives(k)
	})
}
