package lifecycle_test

import (
	"slices"
	"strconv"
	"time"

	lc "sweeperd/sweeper/lifecycle"
)

// world is one state of the model check: the ledger, the one worker, the clock and the record.
type world struct {
	policy  *lc.Policy
	subject *lc.Subject
	record
	now  time.Time
	left budget

	leases   []lc.Lease   // taken, and not yet acted on
	attempts []lc.Attempt // acted on, and not yet settled
}

type budget struct{ events, ticks, faults int }

func (w *world) clone() *world {
	next := *w
	next.data = slices.Clone(w.data)
	next.duties = slices.Clone(w.duties)
	return &next
}

func (w *world) busy() bool { return len(w.leases)+len(w.attempts) > 0 }

func (w *world) when() lc.Conditions { return lc.Conditions{Now: lc.At(w.now)} }

// transact is one of the engine's transactions. It checks the rows that would commit with it.
func (w *world) transact(change func(*lc.Subject, lc.Env)) (rows int) {
	before := w.subject
	s := w.subject.Clone()
	env := lc.Env{Policy: w.policy, Now: lc.At(w.now), NewID: func() string { return strconv.Itoa(len(s.Cases) + 100*len(s.Requests)) }}
	change(s, env)
	s.Refresh(env)
	must(len(s.Cases) == len(w.duties), "%d cases for %d duties", len(s.Cases), len(w.duties))
	w.readRows(s)
	w.checkRows(before, s)
	rows = len(s.Journal)
	s.Journal = nil
	s.Revision++
	w.subject = s
	return rows
}

func (w *world) readRows(s *lc.Subject) {
	for i := range s.Journal {
		row := &s.Journal[i]
		if row.Case == nil {
			continue
		}
		switch d := &w.duties[row.Case.No-1]; {
		case row.Kind == lc.KindIntent:
			for _, processor := range row.Processors {
				d.intents |= processorBit(processor)
			}
		case row.Result == lc.ResultErased:
			w.complete(d, row.Summary.Retained)
			w.scrubbed = w.scrubbed || d.scope == everything
			if k := &w.consents[face]; d.cause == "expiry" && !d.void && d.first == k.number {
				k.live = false
			}
		case row.Case.Status == lc.StatusCancelled && row.Kind != lc.KindStopped:
			must(d.void && d.open(), "cancelled for no reason: %+v", *d)
			d.cancelled = true
		}
	}
}

func (w *world) checkRows(before, s *lc.Subject) {
	must(len(s.Facts) >= len(before.Facts) && len(s.Items) >= len(before.Items) && len(s.Tasks) >= len(before.Tasks) &&
		len(s.Holds) >= len(before.Holds) && len(s.Approvals) >= len(before.Approvals) && len(s.Requests) >= len(before.Requests), "a record was lost")
	must(w.scrubbed == (s.ScrubbedAt != 0) && (before.ScrubbedAt == 0 || before.ScrubbedAt == s.ScrubbedAt), "the tombstone and the rows disagree")
	for i := range s.Cases {
		c := &s.Cases[i]
		d := &w.duties[i]
		must((c.Status == lc.StatusComplete) == (d.doneAt != 0) && (c.Status == lc.StatusCancelled) == d.cancelled, "a case closed with no row")
		must((c.BegunAt != 0) == (d.intents != 0) || c.Cause == lc.CauseReappeared, "a case began with no row")
		if i >= len(before.Cases) || c.DeadlineAt != before.Cases[i].DeadlineAt || c.Full != before.Cases[i].Full {
			must(slices.ContainsFunc(s.Journal, func(row lc.Entry) bool { return row.Case != nil && row.Case.No == c.No }), "a case opened or changed with no row")
		}
	}
}

func (w *world) checkDeadlines() {
	ordered := len(w.policy.Processors["files"].After) > 0
	for i := range w.duties {
		d := &w.duties[i]
		overdue := w.subject.Cases[i].Overdue(lc.At(w.now))
		if overdue {
			must(d.open() && w.now.After(d.earliest), "overdue too soon")
		} else if d.open() && !d.void && w.now.After(d.deadline) {
			must(w.excused(d, ordered), "a missed deadline is not reported")
		}
	}
}

// flag is the retention job.
func (w *world) flag() {
	covered := slices.ContainsFunc(w.duties, func(d duty) bool {
		return d.scope == face && d.cause != "reappeared" && d.first <= 1 && (!d.void || d.cause == "expiry")
	})
	if !w.expires.IsZero() && !w.now.Before(w.expires) && !covered && !w.scrubbed {
		w.owe(duty{cause: "expiry", scope: face, first: 1, last: [2]int{face: 1}, approval: true}, w.expires, 0)
	}
	w.transact(func(s *lc.Subject, env lc.Env) { s.Flag(env) })
	must(!slices.ContainsFunc(w.duties, func(d duty) bool { return d.void && d.open() }), "a renewed consent keeps its case")
}

func (w *world) mayErase(at int) bool {
	return lc.Decide(w.policy, w.subject, &w.subject.Cases[at], w.when()).Action == lc.Erase
}

func (w *world) begin(at int) {
	w.transact(func(s *lc.Subject, env lc.Env) {
		s.Begin(env, &s.Cases[at])
		s.Refresh(env)
		s.Complete(env)
	})
}

// lease takes up to limit tasks. No earlier worker is alive, since there is only one.
func (w *world) lease(processor string, limit int) {
	w.transact(func(s *lc.Subject, env lc.Env) {
		var cases []*lc.Case
		for i := range s.Cases {
			if c := &s.Cases[i]; c.BegunAt != 0 && w.mayErase(i) {
				cases = append(cases, c)
			}
		}
		claim := lc.Claim{Processor: processor, Run: strconv.Itoa(s.Revision), Worker: "worker", Alive: func(string) bool { return false }, RetryNow: true, Limit: limit}
		w.leases, _ = s.Lease(env, cases, claim)
		s.Complete(env)
	})
}

// act asks Permitted and then deletes for real, or fails to.
func (w *world) act(works bool) {
	s := w.subject
	permitted := s.Permitted(w.policy, w.leases, w.when())
	for _, lease := range w.leases {
		attempt := lc.Attempt{Lease: lease}
		task := &s.Tasks[lease.Task-1]
		ref := ""
		if lease.Item != 0 {
			ref = s.Items[lease.Item-1].Digest
		}
		switch {
		case !slices.Contains(permitted, lease):
		case slices.ContainsFunc(s.Items, func(item lc.Item) bool { return item.Digest == ref && item.State == lc.ItemLive }):
			attempt.Outcome = lc.RetainedShared
			for i := range w.data {
				if x := &w.data[i]; x.ref == ref && scopeName(x.purpose) == s.Items[lease.Item-1].Purpose && w.objection(i, w.now) == "" {
					x.givenUp = true
				}
			}
		case works:
			w.erase(&w.duties[task.Case-1], task.Processor, ref, w.now)
			attempt.Outcome = lc.Deleted
		default:
			attempt.Failure = "unreachable"
		}
		w.attempts = append(slices.Clip(w.attempts), attempt)
	}
	w.leases = nil
}

func (w *world) settle() {
	w.transact(func(s *lc.Subject, env lc.Env) {
		s.Settle(env, w.attempts)
		s.Complete(env)
	})
	w.attempts = nil
}

func (w *world) crash() {
	w.leases = nil
	w.attempts = nil
}

func (w *world) approve(at int) {
	w.duties[at].approved = len(w.data)
	rows := w.transact(func(s *lc.Subject, env lc.Env) {
		must(s.Approve(env, &s.Cases[at], "ops-1", "") == nil, "an approval was refused")
	})
	must(rows == 1, "an approval has no row")
}

func (w *world) awaitsApproval(at int) bool {
	return w.subject.Cases[at].Blocker == lc.ReasonNeedsApproval
}

// unblock takes one step toward an end: it lifts an obstacle, or else does a run's next step.
func (w *world) unblock() {
	s := w.subject
	scope := slices.IndexFunc(w.holds[:], func(placed time.Time) bool { return !placed.IsZero() })
	switch {
	case w.busy():
		w.crash()
		return
	case scope >= 0:
		w.toggleHold(scope)
		return
	case w.asked:
		w.toggleAccessRequest()
		return
	}
	w.now = modelStart().AddDate(1, 0, 0)
	w.flag()
	for i := range s.Cases {
		if w.awaitsApproval(i) {
			w.approve(i)
		}
		if w.mayErase(i) {
			w.begin(i)
		}
	}
	for _, processor := range []string{"voices", "files"} {
		w.lease(processor, 100)
		if w.busy() {
			w.act(true)
			w.settle()
		}
	}
}
