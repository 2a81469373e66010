package lifecycle

import (
	"slices"
	"time"
)

// KindExpiryUpcoming is the audit row, and the notification, that warns of an expiry.
const KindExpiryUpcoming = "expiry_upcoming"

// Notice records that the receivers were warned of one expiry date of a consent.
type Notice struct {
	No        int
	Purpose   string
	ExpiresAt Time
	SentAt    Time
}

// NoticeHorizon returns a time beyond which no expiry of the purpose needs attention yet. It is a few days late
// rather than early, because counting months forward and back is not exact.
func (p Purpose) NoticeHorizon(now Time, zone *time.Location) Time {
	if p.Notice.IsZero() {
		return now
	}
	return p.Notice.After(now, zone).Add(4 * day)
}

// NoticeHorizon returns the latest horizon of any purpose.
func (p *Policy) NoticeHorizon(now Time) Time {
	latest := now
	for _, purpose := range p.Purposes {
		latest = max(latest, purpose.NoticeHorizon(now, p.Zone))
	}
	return latest
}

// noticeEnds returns when the warning of an expiry has run for the purpose's whole notice period. It reports
// false if there has been no such warning.
func (s *Subject) noticeEnds(p *Policy, purpose string, expiry Time) (Time, bool) {
	at := slices.IndexFunc(s.Notices, func(n Notice) bool { return n.Purpose == purpose && n.ExpiresAt == expiry })
	if at < 0 {
		return 0, false
	}
	return p.Purposes[purpose].Notice.After(s.Notices[at].SentAt, p.Zone), true
}

// warn sends the notice of an expiry, unless it is too early or has been sent.
func (s *Subject) warn(env Env, purpose string, expiry Time) {
	p := env.Policy
	period := p.Purposes[purpose].Notice
	_, sent := s.noticeEnds(p, purpose, expiry)
	if period.IsZero() || sent || period.Before(expiry, p.Zone) > env.Now {
		return
	}
	notice := Notice{No: len(s.Notices) + 1, Purpose: purpose, ExpiresAt: expiry, SentAt: env.Now}
	s.Notices = append(s.Notices, notice)
	draft := Case{Trigger: TriggerRetention, Purpose: purpose, StartedAt: expiry}
	draft.EraseAfter, _ = s.clocksAfterNotice(p, &draft)
	s.log(Entry{Kind: KindExpiryUpcoming, Notice: &notice, ScheduledAt: draft.EraseAfter})
}

// clocksAfterNotice returns the end of the wait and the deadline of a retention case. If its notice runs past
// the expiry, nothing is erased before the notice ends, and the deadline counts from then.
func (s *Subject) clocksAfterNotice(p *Policy, c *Case) (eraseAfter, deadline Time) {
	trigger := p.Trigger(c.Trigger)
	ends, _ := s.noticeEnds(p, c.Purpose, c.StartedAt)
	eraseAfter = max(trigger.Wait.After(c.StartedAt, p.Zone), ends)
	return eraseAfter, trigger.Deadline.Deadline(max(c.StartedAt, ends), p.Zone)
}

// needsNotice reports whether a case is for an expiry that may not be erased without a warning.
func (c *Case) needsNotice(p *Policy) bool {
	return c.Open() && c.Cause == CauseExpiry && c.BegunAt == 0 && !p.Purposes[c.Purpose].Notice.IsZero()
}

// awaitsNotice reports whether a case's warning has yet to be sent, or to run its time. The case's own wait
// says the same, unless the notice was configured or lengthened after the case opened.
func (s *Subject) awaitsNotice(p *Policy, c *Case, now Time) bool {
	if !c.needsNotice(p) {
		return false
	}
	ends, sent := s.noticeEnds(p, c.Purpose, c.StartedAt)
	return !sent || now < ends
}

// postponeForNotice warns of an expiry whose case is open already, and moves the case's clocks to the notice's end.
func (s *Subject) postponeForNotice(env Env, c *Case) {
	if !c.needsNotice(env.Policy) {
		return
	}
	s.warn(env, c.Purpose, c.StartedAt)
	ends, _ := s.noticeEnds(env.Policy, c.Purpose, c.StartedAt)
	if ends <= c.EraseAfter {
		return
	}
	c.EraseAfter = ends
	s.log(Entry{Kind: KindCaseChanged, Case: snapshot(c), Reason: KindExpiryUpcoming})
	// The deadline moves in a row of its own, which is how the chain tells that from an edit.
	previous := c.DeadlineAt
	_, deadline := s.clocksAfterNotice(env.Policy, c)
	if deadline > previous {
		c.DeadlineAt = deadline
		s.log(Entry{Kind: KindCaseChanged, Case: snapshot(c), Reason: KindExpiryUpcoming, PreviousDeadline: previous})
	}
}
