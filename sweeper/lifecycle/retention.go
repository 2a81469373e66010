package lifecycle

import (
	"cmp"
	"slices"
)

// watched reports whether the consent must be watched for expiry. That is so if it is known, the
// subject is not erased, and no case for its purpose covers it.
func (s *Subject) watched(k *Consent) bool {
	forPurpose := func(c *Case) bool { return !c.Full || c.isExpiryOf(k) }
	return k.known() && s.ScrubbedAt == 0 && s.LastCase(k, forPurpose) == nil
}

// isExpiryOf reports whether the expiry of this consent opened the case, which may be a full erasure.
func (c *Case) isExpiryOf(k *Consent) bool {
	return c.Cause == CauseExpiry && c.Purpose == k.Purpose && k.spans(c.Through)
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

// Flag cancels each retention case whose consent is no longer expired, and warns of coming expiries. It then
// opens a case for each expired consent, and for data whose duty to keep has ended. It returns the numbers of
// those cases.
func (s *Subject) Flag(env Env) (opened, cancelled []int) {
	for i := range s.Cases {
		if c := &s.Cases[i]; c.Cause == CauseExpiry && Decide(env.Policy, s, c, Conditions{Now: env.Now}).Action == Cancel {
			s.Lapse(env, c)
			cancelled = append(cancelled, c.No)
		}
	}
	for i := range s.Cases {
		s.postponeForNotice(env, &s.Cases[i])
	}
	opened = s.openExpired(env)
	// Whether a consent is the last can be judged only once all that expired together have their cases.
	for _, no := range opened {
		c := &s.Cases[no-1]
		c.Full = s.lastToExpire(env.Policy, c)
		s.linkErasureRequest(env, c)
		s.log(Entry{Kind: KindFlagged, Case: snapshot(c)})
	}
	return append(opened, s.followEndedDuties(env)...), cancelled
}

// openExpired opens a case for each expired consent, after sending any notice that is due.
func (s *Subject) openExpired(env Env) (opened []int) {
	s.anyConsent(func(k *Consent) bool {
		expiry := k.Expiry(env.Policy)
		if expiry == 0 || !s.watched(k) || s.expiryDismissed(k, expiry) || outlasts(env, k, expiry) {
			return false
		}
		s.warn(env, k.Purpose, expiry)
		if expiry > env.Now {
			return false
		}
		draft := Case{Trigger: TriggerRetention, Cause: CauseExpiry, Purpose: k.Purpose, StartedAt: expiry, Through: cmp.Or(k.GrantedAt, k.LastActivityAt)}
		draft.EraseAfter, draft.DeadlineAt = s.clocksAfterNotice(env.Policy, &draft)
		opened = append(opened, s.open(env, draft).No)
		return false
	})
	return opened
}

// expiryDismissed reports whether an operator cancelled the case for this expiry. A later expiry is flagged anew.
func (s *Subject) expiryDismissed(k *Consent, expiry Time) bool {
	return slices.ContainsFunc(s.Cases, func(c Case) bool {
		return c.isExpiryOf(k) && c.CancelledBy != "" && expiry <= c.StartedAt
	})
}

// WouldFlag reports whether Flag would open a case. It changes nothing.
func (s *Subject) WouldFlag(env Env) bool {
	opened, _ := s.Clone().Flag(env)
	return len(opened) > 0
}
