package lifecycle

import "slices"

// ListsAnew reports whether an undated ref, which a state row has listed before, now names new data.
// It does if the old item is gone and the purpose has a later consent. While the old item waits to be
// erased, the row may still mean that item, and a new item would protect its ref from the erasure.
// A withdrawal or a retracted ref that has come back is new too.
func (s *Subject) ListsAnew(in *Input) bool {
	if in.Type == ConsentWithdrawn {
		return s.cameBack(&Fact{No: len(s.Facts) + 1, Purpose: in.Purpose, At: in.At, Origin: in.Origin})
	}
	if in.Type == ItemAdded && s.listsRetractedAgain(in) {
		return true
	}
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

// listsRetractedAgain reports whether a source lists a retracted ref after a reading without it. While
// the source has never stopped listing the ref, the retraction stands.
func (s *Subject) listsRetractedAgain(in *Input) bool {
	dropped := func(item *Item) bool {
		return item.State == ItemDisowned && item.Origin == in.Origin && item.Unlisted != ""
	}
	if in.Origin == "" || !s.anyItem(in.Digest, dropped) {
		return false
	}
	return !s.anyItem(in.Digest, func(item *Item) bool {
		return item.Purpose == in.Purpose && (item.State != ItemDisowned || item.Unlisted == "")
	})
}

// cameBack reports whether a source shows a withdrawal again that was called off because the source had
// stopped showing it. Taking it for a repeat would ignore the withdrawal for ever.
func (s *Subject) cameBack(withdrawal *Fact) bool {
	if !s.mayHaveLapsed() {
		return false
	}
	for _, f := range slices.Backward(s.Facts[:withdrawal.No-1]) {
		if f.Type == ConsentWithdrawn && f.Purpose == withdrawal.Purpose && f.At == withdrawal.At && f.Origin == withdrawal.Origin {
			return f.Lapse != "" && s.void(&f)
		}
	}
	return false
}

// keepUntil gives a grant that says nothing of retention_until the value that is recorded. That is so
// for a repeat of a grant, and for a state row that renews a consent before its explicit end.
func (s *Subject) keepUntil(e *Event) {
	if e.Type != ConsentGranted || e.RetentionUntil != 0 || e.ClearsUntil || len(s.Facts) == 0 {
		return
	}
	if same := s.sameGrant(e, e.At == 0); same != nil {
		e.RetentionUntil = same.Until
		return
	}
	if e.Origin == "" {
		return
	}
	k := consentAt(s.Consents(e.Purpose), e.At)
	if k != nil && k.EndedAt == 0 && k.RetentionUntil > e.At {
		e.RetentionUntil = k.RetentionUntil
	}
}

// endShownBy dates a state row's undated ref. If the same rows have shown a withdrawal or a deletion
// that still stands, the ref is from before it. Otherwise the result is zero.
func (s *Subject) endShownBy(e *Event) Time {
	if e.Type != ItemAdded || e.Origin == "" {
		return 0
	}
	if k := s.LastConsent(e.Purpose); k != nil && k.withdrawal != 0 && s.Facts[k.withdrawal-1].Origin == e.Origin {
		return k.WithdrawnAt
	}
	return s.deletedBy(e.Origin)
}
