package lifecycle

import "slices"

// ListsAnew reports whether an undated ref, which a state row has listed before, now names new data.
// It does if the old item is gone and the purpose has a later consent. While the old item waits to be
// erased, the row may still mean that item, and a new item would protect its ref from the erasure.
func (s *Subject) ListsAnew(in *Input) bool {
	if in.Type != ItemAdded || in.Origin == "" || in.At != 0 || len(s.Cases) == 0 || s.ScrubbedAt != 0 {
		return false
	}
	k := s.LastConsent(in.Purpose)
	if k == nil || k.GrantedAt == 0 || s.LastCase(k, func(c *Case) bool { return !c.Open() }) != nil {
		return false
	}
	return !s.anyItem(in.Digest, func(item *Item) bool {
		return item.Purpose == in.Purpose && (k.spans(item.At) || item.Present() && item.Reappeared == 0)
	})
}

// CheckUnwithdrawn refuses the event of a row whose source reported a withdrawal earlier and now shows
// neither that withdrawal nor a new grant. The withdrawal may have been a mistake, or the person may
// have consented again, and sweeperd cannot tell which. shown reports whether another row of the same
// reading has a withdrawal of the purpose since the given time.
func (s *Subject) CheckUnwithdrawn(e *Event, shown func(since Time) bool) error {
	if !e.Unwithdrawn || len(s.Cases) == 0 || s.ScrubbedAt != 0 {
		return nil
	}
	k := s.LastConsent(e.Purpose)
	dated := e.At != 0 && !e.Inferred
	if dated {
		k = consentAt(s.Consents(e.Purpose), e.At)
	}
	if k == nil || k.WithdrawnAt == 0 || dated && e.At > k.WithdrawnAt {
		return nil
	}
	own := slices.ContainsFunc(s.Facts, func(f Fact) bool {
		return f.Type == ConsentWithdrawn && f.Purpose == e.Purpose && f.Origin == e.Origin && k.spans(f.At)
	})
	if !own || shown(k.from) {
		return nil
	}
	return Refuse(CodeWithdrawalMissing, "withdrawn_at is empty, but this source reported that %s was withdrawn at %s; put that back, or give a later granted_at", e.Purpose, k.WithdrawnAt)
}
