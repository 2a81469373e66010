package lifecycle

// Claim describes the tasks in one processor that a worker asks for.
type Claim struct {
	Processor string
	Run       string
	Worker    string
	Alive     func(worker string) bool
	RetryNow  bool // ignore backoff
	Limit     int
	// Together lets the cases of several withdrawals of one purpose lease their erasures by subject id at once.
	// The worker erases once for all of them.
	Together bool
}

// Lease is the right to work on one task until it is settled or its worker dies.
type Lease struct {
	Task  int
	Item  int
	Fence int
}

// Lease gives the worker the tasks that are ready in the given cases, which must have begun and be
// allowed by Decide. more reports whether further tasks will be ready once these are settled.
func (s *Subject) Lease(env Env, cases []*Case, claim Claim) (leases []Lease, more bool) {
	s.Steadily(func() { leases, more = s.lease(env, cases, claim) })
	return leases, more
}

// erasesLike reports whether an erasure by subject id does the same for both cases.
func (c *Case) erasesLike(other *Case) bool {
	plain := func(c *Case) bool { return c.Cause == CauseWithdrawal && !c.Full }
	return other != nil && plain(c) && plain(other) && c.Purpose == other.Purpose
}

func (s *Subject) lease(env Env, cases []*Case, claim Claim) (leases []Lease, more bool) {
	var first *Case // the first case that has leased an erasure by subject id
	taken := map[int]string{}
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Processor == claim.Processor && t.Worker != "" && claim.Alive(t.Worker) {
			taken[t.Item] = t.Worker
		}
	}
	for _, c := range cases {
		work := s.work(env.Policy, c)
		if !c.Open() || behind(env.Policy, work, claim.Processor) {
			continue
		}
		for i := range work {
			u := &work[i]
			t := work[i].task
			if u.processor != claim.Processor || t == nil || u.done() || u.held {
				continue
			}
			joins := claim.Together && u.item == nil && c.erasesLike(first)
			switch worker, busy := taken[t.Item]; {
			case busy && !joins:
				more = more || worker == claim.Worker && t.Worker == "" && len(leases) > 0
			case u.item == nil && !joins && s.Shares(env.Policy, c, u.processor):
				t.leaveShared(env)
			case env.Policy.Processors[u.processor].Manual:
				// A person confirms this task.
			case t.resting() && (t.Run == claim.Run || !claim.RetryNow && t.RetryAt > env.Now):
				// The task has already been tried in this run, or its backoff has not ended.
			case len(leases) >= claim.Limit && !joins:
				more = true
			default:
				t.Run = claim.Run
				t.Worker = claim.Worker
				t.Fence = s.Revision + 1
				taken[t.Item] = claim.Worker
				leases = append(leases, Lease{t.No, t.Item, t.Fence})
				if u.item == nil && first == nil {
					first = c
				}
			}
		}
	}
	return leases, more
}

// Permitted returns the leases that have not been taken over and whose tasks may still be erased.
// The engine calls it just before it deletes.
func (s *Subject) Permitted(p *Policy, leases []Lease, when Conditions) (permitted []Lease) {
	view := *s // others may be reading the subject, so the outline goes on a copy
	view.Steadily(func() { permitted = view.permitted(p, leases, when) })
	return permitted
}

func (s *Subject) permitted(p *Policy, leases []Lease, when Conditions) (permitted []Lease) {
	allowed := map[int]bool{}
	seen := map[int]bool{}
	for _, lease := range leases {
		t := &s.Tasks[lease.Task-1]
		c := &s.Cases[t.Case-1]
		if !seen[c.No] && c.Open() {
			seen[c.No] = true
			s.markErasable(p, c, when, allowed)
		}
		if allowed[t.No] && t.Fence == lease.Fence && (t.Item != 0 || !s.Shares(p, c, t.Processor)) {
			permitted = append(permitted, lease)
		}
	}
	return permitted
}

// markErasable adds to allowed the numbers of the case's open tasks that no safeguard stops.
func (s *Subject) markErasable(p *Policy, c *Case, when Conditions, allowed map[int]bool) {
	work := s.work(p, c)
	if decide(p, s, c, work, when).Action != Erase {
		return
	}
	for i := range work {
		if u := &work[i]; u.task != nil && !u.done() && !u.held {
			allowed[u.task.No] = true
		}
	}
}
