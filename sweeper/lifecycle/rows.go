package lifecycle

import "slices"

// ListsAnew reports whether an undated ref that a state row has listed before now names new data:
// the old item is gone, and the purpose has a later consent. While the old item waits for its
// erasure, the row may well mean that one, and must not keep it.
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

// CheckUnwithdrawn refuses the event of a row that takes back its source's own withdrawal with no
// new grant. Nothing says whether that withdrawal was a mistake, or the person has consented again.
// shown reports whether another row of the same reading has a withdrawal of the purpose since then.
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
