package lifecycle

import "slices"

// lastToExpire reports whether a retention case erases the whole subject. It does so only if it is certain
// that nothing else is in use, and that it takes nothing early. That is not certain in these situations:
//   - Another consent has no case, or one that waits longer or needs more approvals.
//   - Another purpose has items, but no consent.
func (s *Subject) lastToExpire(p *Policy, c *Case) bool {
	own := consentAt(s.Consents(c.Purpose), c.Through)
	if !p.Purposes[c.Purpose].FullErasureOnExpiry || s.ScrubbedAt != 0 || own == nil {
		return false
	}
	remains := func(k *Consent) bool {
		isOwn := k.Purpose == c.Purpose && k.spans(c.Through)
		return !isOwn && s.LastCase(k, func(other *Case) bool { return s.goesNoLater(p, other, c, k) }) == nil
	}
	if s.anyConsent(remains) {
		return false
	}
	return !slices.ContainsFunc(s.Items, func(item Item) bool { return item.Present() && len(s.Consents(item.Purpose)) == 0 })
}

// goesNoLater reports whether another case has erased a consent, or may do so as soon as c may.
func (s *Subject) goesNoLater(p *Policy, other, c *Case, k *Consent) bool {
	switch {
	case other.No == c.No || other.Purpose != k.Purpose:
		return false
	case other.Status == StatusComplete:
		return true
	case other.Cause == CauseExpiry && (!s.stillExpired(p, other, c.EraseAfter) || s.awaitsNotice(p, other, c.EraseAfter)):
		return false
	}
	return other.EraseAfter <= c.EraseAfter && other.ApprovalsNeeded <= c.ApprovalsNeeded
}
