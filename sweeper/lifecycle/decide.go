package lifecycle

import "slices"

// The reasons for which a case is not erased.
const (
	ReasonWaiting        = "waiting"
	ReasonNeedsApproval  = "needs_approval"
	ReasonOnHold         = "on_hold"
	ReasonRequestPending = "request_pending"
	ReasonChainBroken    = "chain_broken"
	ReasonInDoubt        = "in_doubt"
	ReasonPaused         = "paused"
	ReasonOverCap        = "over_cap"
	ReasonStaleSource    = "stale_source"
	ReasonUnknownPurpose = "unknown_purpose"
	ReasonNotExpired     = "no_longer_expired"
)

// The blockers of a case that may be erased but has not finished.
const (
	ReasonFailing = "failing"
	ReasonManual  = "needs_confirmation"
)

// isVeto reports whether a stored blocker forbids erasing. A stored stale_source does not, because
// every run reads the sources again.
func isVeto(blocker string) bool {
	return blocker != "" && blocker != ReasonFailing && blocker != ReasonManual && blocker != ReasonStaleSource
}

// Conditions is what a decision needs besides the subject.
type Conditions struct {
	Now         Time
	Paused      bool
	StaleSource bool
	OverCap     bool
}

// Action is what a run does with a case.
type Action int

// The actions.
const (
	Skip Action = iota
	Erase
	Cancel
)

// Decision is an action with its reason. The reason is empty for Erase and for a closed case.
type Decision struct {
	Action Action
	Reason string
}

// Decide says what happens to a case. Nothing is erased unless it says Erase.
func Decide(p *Policy, s *Subject, c *Case, when Conditions) Decision {
	if !c.Open() {
		return Decision{}
	}
	return decide(p, s, c, s.work(p, c), when)
}

func decide(p *Policy, s *Subject, c *Case, work []unit, when Conditions) Decision {
	veto := s.veto(p, c, work)
	switch {
	case c.Cause == CauseExpiry && !s.stillExpired(p, c, when.Now):
		return Decision{Cancel, ReasonNotExpired}
	case veto == ReasonOnHold:
		return Decision{Skip, veto}
	case when.Now < c.waitsUntil(work) || s.awaitsNotice(p, c, when.Now):
		return Decision{Skip, ReasonWaiting}
	case veto == ReasonInDoubt && when.StaleSource && s.onlyRefusedRows(p, c):
		return Decision{Skip, ReasonStaleSource}
	case veto != "":
		return Decision{Skip, veto}
	case when.Paused:
		return Decision{Skip, ReasonPaused}
	case when.StaleSource:
		return Decision{Skip, ReasonStaleSource}
	case when.OverCap:
		return Decision{Skip, ReasonOverCap}
	}
	return Decision{Action: Erase}
}

// waitsUntil is the end of the case's wait. A case for late items waits for each of them as long as a
// grant may take to follow.
func (c *Case) waitsUntil(work []unit) Time {
	until := c.EraseAfter
	if c.Cause != CauseLateItem {
		return until
	}
	for i := range work {
		if u := &work[i]; u.item != nil && u.task == nil {
			until = max(until, u.item.At.Add(reportingLag))
		}
	}
	return until
}

// onlyRefusedRows reports whether all doubts about a case are about cleared withdrawals. A source's
// row that is refused for that reason shows as stale_source.
func (s *Subject) onlyRefusedRows(p *Policy, c *Case) bool {
	return !slices.ContainsFunc(s.weigh(p, c).doubts, func(d Doubt) bool { return d.Kind != RequestCleared })
}

// veto returns the first of the subject's own safeguards that stops the case.
func (s *Subject) veto(p *Policy, c *Case, work []unit) string {
	_, configured := p.Purposes[c.Purpose]
	weighed := s.weigh(p, c)
	switch {
	case s.exempt(c, work):
		return ReasonOnHold
	case s.ChainBroken:
		return ReasonChainBroken
	case !c.Full && !configured:
		return ReasonUnknownPurpose
	case len(weighed.doubts) > 0 && !s.renewed(p, c):
		return ReasonInDoubt
	case weighed.yields:
		return ReasonWaiting
	case s.renewed(p, c):
		return ReasonNotExpired
	case c.Cause == CauseSoftDelete && s.pendingAccessRequest() != nil:
		return ReasonRequestPending
	case c.ApprovalsNeeded > 0 && len(s.approvers(c, work)) < c.ApprovalsNeeded:
		return ReasonNeedsApproval
	}
	return ""
}

// Capped reports whether starting the case counts toward the limit of a run.
func (c *Case) Capped() bool {
	return c.BegunAt == 0 && c.ApprovalsNeeded == 0 && !c.CapCleared && c.Trigger != TriggerKeepEnded
}
