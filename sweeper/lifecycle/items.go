package lifecycle

// NeedsItems reports whether applying an event may read or change the subject's earlier items. It does not
// look at them itself. If it is false for each of several events, they can be applied to the subject with
// only its last item, and then cost the same however many items it has.
func (s *Subject) NeedsItems(p *Policy, e *Event) bool {
	if len(s.Cases) > 0 || e.Origin != "" || e.Inferred {
		return true
	}
	switch e.Type {
	case SubjectCreated, ConsentChanged:
		return false
	case ItemAdded:
		return p.Purposes[e.Purpose].MaxItems > 0
	case ConsentGranted, Activity:
		// An event that moves the start of a consent changes which items have a clock.
		k := s.LastConsent(e.Purpose)
		if k != nil && k.GrantedAt == 0 {
			return e.Type == ConsentGranted
		}
		return k == nil || k.from == 0 || e.At != 0 && e.At <= k.from
	}
	return true
}

func (s *Subject) collect(env Env, in *Input, entry *Entry) (Receipt, error) {
	consents := s.Consents(in.Purpose)
	k := consentOfItem(consents, in.At)
	sibling := func(item *Item) bool {
		return item.State == ItemLive && item.Purpose == in.Purpose && item.Processor == in.Processor && consentOfItem(consents, item.At) == k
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
	k := consentOfItem(consents, item.At)
	if s.ScrubbedAt != 0 {
		k = &Consent{}
	} else if k == nil {
		return nil
	}
	done := s.LastCase(k, func(c *Case) bool { return !c.Open() })
	if done != nil && s.Reprieved(done) {
		return nil
	}
	return done
}

// followLateItem returns the number of the case that will erase a new item, or zero. If the item's
// consent has already been erased, it opens a case that waits only for a grant that may be on its way.
func (s *Subject) followLateItem(env Env, item *Item, consents []Consent) int {
	k := consentOfItem(consents, item.At)
	done := s.erasedUnder(item, consents)
	// If the consent was already erased, the item must not wait, so only a late-item case may take it.
	covering := s.firstOpen(func(c *Case) bool {
		return c.coversItemOf(k, item) && (done == nil || c.Cause == CauseLateItem)
	})
	if covering != nil {
		return covering.No
	}
	if done == nil {
		return 0
	}
	draft := Case{Trigger: done.Trigger, Cause: CauseLateItem, Purpose: done.Purpose, Full: done.Full, Through: done.Through, StartedAt: env.Now}
	draft.EraseAfter = max(env.Now, item.At.Add(reportingLag))
	if !done.Full && !k.spans(done.Through) {
		draft.Through = max(k.from, k.EndedAt)
	}
	return s.openAndLog(env, draft).No
}
