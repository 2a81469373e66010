package lifecycle

import "cmp"

// Status is where a case stands.
type Status string

// The statuses of a case.
const (
	StatusPending    Status = "pending"
	StatusInProgress Status = "in_progress"
	StatusExempt     Status = "exempt"
	StatusComplete   Status = "complete"
	StatusCancelled  Status = "cancelled"
)

// Statuses lists every status, the open ones first.
func Statuses() []Status {
	return []Status{StatusInProgress, StatusPending, StatusExempt, StatusComplete, StatusCancelled}
}

// Cause is what opened a case. The rules depend on the cause instead of the trigger, because a
// caller may invent a trigger's name.
type Cause string

// The causes of a case.
const (
	CauseWithdrawal Cause = "withdrawal"
	CauseExpiry     Cause = "expiry"
	CauseSoftDelete Cause = "soft_delete"
	CauseRequest    Cause = "request"
	CauseLateItem   Cause = "late_item"
	CauseReappeared Cause = "reappeared"
)

// Case is one duty to erase.
type Case struct {
	No      int
	ID      string
	Trigger string
	Cause   Cause
	Status  Status

	Purpose string // on a full case, the withdrawn purpose that led to it, if any
	Full    bool
	Through Time   // the case erases the purpose's consent that spans this time
	Only    string // on a reappeared case, the processors to erase by subject id, joined by commas

	StartedAt       Time
	EraseAfter      Time
	DeadlineAt      Time
	ApprovalsNeeded int
	CapCleared      bool // an operator has let it pass the cap, so no run counts it again

	BegunAt      Time // when the first intent was recorded
	ClosedAt     Time
	CancelledBy  string
	WindowEndsAt Time // the end of the backup window
	Rechecking   bool // its refs are still kept, to be looked at again

	Blocker string // why the case cannot go on, apart from its wait
	RetryAt Time
}

// Open reports whether the case is neither complete nor cancelled.
func (c *Case) Open() bool { return c.ClosedAt == 0 }

// Overdue reports whether the deadline has been missed.
func (c *Case) Overdue(now Time) bool {
	return now > c.DeadlineAt && (c.Status == StatusPending || c.Status == StatusInProgress)
}

// Scope is the purpose that the case erases, or empty for a full erasure.
func (c *Case) Scope() string {
	if c.Full {
		return ""
	}
	return c.Purpose
}

// CompletedAt returns when the case completed, or zero if it has not.
func (c *Case) CompletedAt() Time {
	if c.Status != StatusComplete {
		return 0
	}
	return c.ClosedAt
}

// erasesPerson reports whether completing the case leaves a tombstone.
func (c *Case) erasesPerson() bool { return c.Full && c.Cause != CauseReappeared }

// coversConsent reports whether the case erases the consent. A full case covers every consent. A
// request for one purpose also covers its earlier consents. Any other case covers exactly one.
func (c *Case) coversConsent(k *Consent) bool {
	switch {
	case c.Cause == CauseReappeared:
		return false
	case c.Full:
		return true
	case c.Purpose != k.Purpose:
		return false
	case c.Cause == CauseRequest:
		return k.from <= c.Through
	}
	return k.spans(c.Through)
}

// coversItem reports whether the case erases the item, given the consents of the case's purpose.
// An item that belongs to no consent is covered by any erasure of its purpose.
func (c *Case) coversItem(item *Item, consents []Consent) bool {
	return c.coversItemOf(consentOfItem(consents, item.At), item)
}

// coversItemOf is coversItem for an item whose consent is known, or is known to be nil.
func (c *Case) coversItemOf(k *Consent, item *Item) bool {
	switch {
	case c.Cause == CauseReappeared:
		return item.Reappeared == c.No
	case c.Full:
		return true
	case c.Purpose != item.Purpose:
		return false
	}
	return k == nil || c.coversConsent(k)
}

// mayCoverAt returns a quick test that is false only for times at which the case covers no item.
func (c *Case) mayCoverAt(consents []Consent) func(Time) bool {
	k := consentAt(consents, c.Through)
	if k == nil || c.Full || c.Cause == CauseReappeared || c.Cause == CauseRequest {
		return func(Time) bool { return true }
	}
	earliest := k.from.Add(-reportingLag)
	return func(at Time) bool { return at < consents[0].from || at >= earliest && (k.until == 0 || at < k.until) }
}

// open adds a case. Times that the draft leaves at zero are computed from its trigger.
func (s *Subject) open(env Env, c Case) *Case {
	trigger := env.Policy.Trigger(c.Trigger)
	zone := env.Policy.Zone
	c.No = len(s.Cases) + 1
	c.ID = "c_" + env.NewID()
	c.Status = StatusPending
	c.Through = cmp.Or(c.Through, c.StartedAt)
	c.EraseAfter = cmp.Or(c.EraseAfter, trigger.Wait.After(c.StartedAt, zone))
	c.DeadlineAt = max(cmp.Or(c.DeadlineAt, trigger.Deadline.Deadline(c.StartedAt, zone)), c.EraseAfter)
	c.ApprovalsNeeded = trigger.Approvals
	s.Cases = append(s.Cases, c)
	opened := &s.Cases[c.No-1]
	s.linkErasureRequest(env, opened)
	return opened
}

func (s *Subject) openAndLog(env Env, draft Case) *Case {
	c := s.open(env, draft)
	s.log(Entry{Kind: KindCaseOpened, Case: snapshot(c)})
	return c
}

// firstOpen returns the oldest open case that matches, or nil.
func (s *Subject) firstOpen(match func(*Case) bool) *Case {
	for i := range s.Cases {
		if c := &s.Cases[i]; c.Open() && match(c) {
			return c
		}
	}
	return nil
}

func (s *Subject) close(env Env, c *Case, status Status) {
	c.Status = status
	c.ClosedAt = env.Now
	c.Blocker = ""
	c.RetryAt = 0
	if status == StatusComplete || s.anyTask(c) {
		c.WindowEndsAt = env.Policy.BackupWindow.After(env.Now, env.Policy.Zone)
		c.Rechecking = true
	}
}

func (s *Subject) cancel(env Env, c *Case, entry Entry) {
	s.close(env, c, StatusCancelled)
	s.reviveRetained()
	entry.Kind = KindCaseCancelled
	entry.Case = snapshot(c)
	s.log(entry)
	s.unlinkErasureRequest(env, c)
}

// reviveRetained makes a retained item live again once every case that finished with it has been
// cancelled. The item then protects its shared ref again.
func (s *Subject) reviveRetained() {
	givenUp := make([]bool, len(s.Items)+1)
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Outcome != "" && s.Cases[t.Case-1].Status != StatusCancelled {
			givenUp[t.Item] = true
		}
	}
	for i := range s.Items {
		if item := &s.Items[i]; item.State == ItemRetained && !givenUp[item.No] && !item.Ref.Cleared {
			item.State = ItemLive
		}
	}
}

// Cancel closes an open case because an operator said so. It returns what the case had already erased.
func (s *Subject) Cancel(env Env, c *Case, name, reason string) (Damage, error) {
	if !c.Open() {
		return Damage{}, closedCase(c)
	}
	no := c.No
	s.addNote(env, "cancellation", no, reason)
	s.callOff(env, c, name, Entry{Reason: "operator", Names: []string{name}, Note: reason})
	return s.damageOf(no), nil
}

// callOff cancels a case in an operator's name. A withdrawal or a request then no longer ends its consent.
func (s *Subject) callOff(env Env, c *Case, name string, entry Entry) {
	c.CancelledBy = name
	cancel := func() { s.cancel(env, c, entry) }
	if c.Cause == CauseWithdrawal || c.Cause == CauseRequest && !c.Full {
		s.tieRepeats(c)
		s.changeConsents(env, c.Purpose, cancel)
	} else {
		cancel()
	}
}

func closedCase(c *Case) *Refusal { return Refuse(CodeCaseClosed, "case %s is %s", c.ID, c.Status) }

// AcceptBreak lets the subject be erased although its chain does not verify.
func (s *Subject) AcceptBreak(env Env, name, reason string) {
	s.ChainBroken = false
	s.addNote(env, "chain_acceptance", 0, reason)
	s.log(Entry{Kind: KindChainAccepted, Names: []string{name}, Note: reason})
}
