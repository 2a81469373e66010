package lifecycle

import "slices"

// watched reports whether nothing but its expiry would erase the consent's items.
func (s *Subject) watched(k *Consent) bool {
	return k.GrantedAt != 0 && s.ScrubbedAt == 0 && s.LastCase(k, func(c *Case) bool { return !c.Full }) == nil
}

func (s *Subject) watchExpiry() {
	for i := range s.Facts {
		s.Facts[i].WatchUntil, s.Facts[i].WatchFrom = 0, 0
	}
	s.anyConsent(func(k *Consent) bool {
		if grant := &s.Facts[k.grant-1]; s.watched(k) {
			grant.WatchUntil = k.RetentionUntil
			if grant.WatchUntil == 0 {
				grant.WatchFrom = k.activeAt()
			}
		}
		return false
	})
}

// stillExpired reads the expiry of a retention case's consent again. An expiry that has moved
// later must have had its own wait.
func (s *Subject) stillExpired(p *Policy, c *Case, now Time) bool {
	k := consentAt(s.Consents(c.Purpose), c.Through)
	if k == nil || s.renewed(p, c) {
		return false
	}
	expiry := k.Expiry(p)
	return expiry != 0 && expiry <= now && (expiry <= c.StartedAt || expiry+(c.EraseAfter-c.StartedAt) <= now)
}

// renewed reports whether a retention case's consent has outlived the case's intent. Such a case
// never goes on, since what it has finished says nothing about data that was stored afterwards.
func (s *Subject) renewed(p *Policy, c *Case) bool {
	if c.Cause != CauseExpiry || c.BegunAt == 0 {
		return false
	}
	k := consentAt(s.Consents(c.Purpose), c.Through)
	return k == nil || k.Expiry(p) == 0 || k.Expiry(p) > c.BegunAt
}

// Lapse cancels a retention case whose consent is no longer expired. The caller has had Cancel from Decide.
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
		c := s.open(env, Case{Trigger: TriggerRetention, Cause: CauseExpiry, Purpose: k.Purpose, StartedAt: expiry, Through: k.GrantedAt})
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
