package lifecycle

import (
	"cmp"
	"slices"
)

// watched reports whether the consent must be watched for expiry. That is so if it is known, the
// subject is not erased, and no case for its purpose covers it.
func (s *Subject) watched(k *Consent) bool {
	return k.known() && s.ScrubbedAt == 0 && s.LastCase(k, func(c *Case) bool { return !c.Full }) == nil
}

// watchExpiry sets the fields by which the store finds the consents that may expire.
func (s *Subject) watchExpiry() {
	for i := range s.Facts {
		s.Facts[i].WatchUntil = 0
		s.Facts[i].WatchFrom = 0
	}
	s.anyConsent(func(k *Consent) bool {
		if grant := &s.Facts[cmp.Or(k.grant, k.activity)-1]; s.watched(k) {
			grant.WatchUntil = k.RetentionUntil
			if grant.WatchUntil == 0 {
				grant.WatchFrom = k.activeAt()
			}
		}
		return false
	})
}

// stillExpired reports whether the consent of a retention case is expired under today's policy. If the
// expiry has moved later since the case opened, the case's wait must have passed again after it.
func (s *Subject) stillExpired(p *Policy, c *Case, now Time) bool {
	k := consentAt(s.Consents(c.Purpose), c.Through)
	if k == nil || s.renewed(p, c) {
		return false
	}
	expiry := k.Expiry(p)
	if expiry == 0 || expiry > now {
		return false
	}
	wait := c.EraseAfter - c.StartedAt
	return expiry <= c.StartedAt || expiry+wait <= now
}

// renewed reports whether the consent of a retention case now expires after the case began. Such a
// case must not go on, because its finished tasks did not see data that was stored afterwards.
func (s *Subject) renewed(p *Policy, c *Case) bool {
	if c.Cause != CauseExpiry || c.BegunAt == 0 {
		return false
	}
	k := consentAt(s.Consents(c.Purpose), c.Through)
	return k == nil || k.Expiry(p) == 0 || k.Expiry(p) > c.BegunAt
}

// Lapse cancels a retention case whose consent is no longer expired. Call it after Decide has returned Cancel.
func (s *Subject) Lapse(env Env, c *Case) { s.cancel(env, c, Entry{Reason: ReasonNotExpired}) }

// Flag cancels each retention case whose consent is no longer expired, then opens one for each
// expired consent. It returns the numbers of those cases.
func (s *Subject) Flag(env Env) (opened, cancelled []int) {
	for i := range s.Cases {
		if c := &s.Cases[i]; Decide(env.Policy, s, c, Conditions{Now: env.Now}).Action == Cancel {
			s.Lapse(env, c)
			cancelled = append(cancelled, c.No)
		}
	}
	s.anyConsent(func(k *Consent) bool {
		expiry := k.Expiry(env.Policy)
		if expiry == 0 || expiry > env.Now || !s.watched(k) || s.expiryDismissed(k, expiry) {
			return false
		}
		c := s.open(env, Case{Trigger: TriggerRetention, Cause: CauseExpiry, Purpose: k.Purpose, StartedAt: expiry, Through: cmp.Or(k.GrantedAt, k.LastActivityAt)})
		s.log(Entry{Kind: KindFlagged, Case: snapshot(c)})
		opened = append(opened, c.No)
		return false
	})
	return opened, cancelled
}

// expiryDismissed reports whether an operator cancelled the case for this expiry. A later expiry is flagged anew.
func (s *Subject) expiryDismissed(k *Consent, expiry Time) bool {
	return slices.ContainsFunc(s.Cases, func(c Case) bool {
		return c.Cause == CauseExpiry && c.CancelledBy != "" && c.coversConsent(k) && expiry <= c.StartedAt
	})
}

// WouldFlag reports whether Flag would open a case. It changes nothing.
func (s *Subject) WouldFlag(env Env) bool {
	opened, _ := s.Clone().Flag(env)
	return len(opened) > 0
}
