package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// errStillThere fails a task whose deletion was reported as done.
var errStillThere = errors.New("the processor reported no error, but a look found the data still there")

// deletion is one leased task on its way through a processor.
type deletion struct {
	*lifecycle.Attempt
	target    processors.Target
	settlesBy lifecycle.Time // of its task
	// presumed lists the duties that cover whatever the target holds. With any, the target is only looked at.
	presumed []lifecycle.Kept
}

func (d *deletion) fail(ctx context.Context, err error) {
	if ctx.Err() != nil {
		return // the run was stopped, which is no failure of the processor
	}
	d.Failure = failureCode(err)
	d.Detail = gateway.Clip(err.Error())
	d.Jitter = rand.Float64()
	if busy, ok := errors.AsType[*processors.BusyError](err); ok {
		d.RetryAfter = busy.RetryAfter
	}
}

// failureCode sorts an error into a small set of codes. The set is closed because every change of code writes an
// audit row.
func failureCode(err error) string {
	switch {
	case errors.Is(err, gateway.ErrEarlierPlace):
		return "earlier_place"
	case errors.Is(err, errStillThere):
		return "still_present"
	case gateway.NearMissesIn(err) != nil:
		return lifecycle.FailureNearMiss
	case errors.Is(err, gateway.ErrUnpinned):
		return "unpinned"
	case errors.Is(err, gateway.ErrOtherIdentity):
		return "wrong_identity"
	case errors.Is(err, gateway.ErrIdentifierMissing):
		return "identifier_missing"
	case gateway.IsBusy(err):
		return "busy"
	case errors.Is(err, gateway.ErrUnidentified):
		return "unidentified"
	}
	return "error"
}

// attempt erases the leased tasks, looks at them again, and fills in their attempts. An attempt that was vetoed
// or cut off gets neither an outcome nor a failure. The error is set only if the ledger failed.
func (l *lane) attempt(ctx, calls context.Context, work []*leased) (waited time.Duration, err error) {
	for _, w := range work {
		w.attempts = make([]lifecycle.Attempt, len(w.leases))
		for i, lease := range w.leases {
			w.attempts[i].Lease = lease
		}
	}
	if err := l.identifyOnce(calls); err != nil {
		for _, w := range work {
			for i := range w.attempts {
				(&deletion{Attempt: &w.attempts[i]}).fail(calls, err)
			}
		}
		return 0, nil
	}
	// The batch waits for the lane's other one before it reads the safeguards. Left to wait inside
	// the processor, it would miss a hold or a pause that came meanwhile.
	queued := time.Now()
	l.turn.Lock()
	waited = time.Since(queued)
	erased, err := l.eraseAll(ctx, calls, work)
	l.turn.Unlock()
	if err == nil {
		l.confirm(calls, erased)
	}
	return waited, err
}

func (l *lane) eraseAll(ctx, calls context.Context, work []*leased) (erased []*deletion, err error) {
	// Items go first, so that each counts as itself and not as part of its subject's directory.
	for _, bySubject := range [...]bool{false, true} {
		done, err := l.erase(ctx, calls, work, bySubject)
		if err != nil && ctx.Err() == nil {
			return nil, err
		}
		erased = append(erased, done...)
	}
	return erased, nil
}

// erase erases either the items or the targets by subject id, and repeats those for which the processor was too
// busy. It reads the safeguards again before each round.
func (l *lane) erase(ctx, calls context.Context, work []*leased, bySubject bool) (erased []*deletion, err error) {
	open := map[*lifecycle.Attempt]bool{}
	for _, w := range work {
		for i := range w.attempts {
			if a := &w.attempts[i]; (a.Item == 0) == bySubject {
				open[a] = true
			}
		}
	}
	if bySubject {
		open, err = l.search(ctx, calls, work, open)
		if err != nil {
			return nil, err
		}
	}
	for pace := (gateway.Pace{}); len(open) > 0; {
		deletions, err := l.permit(ctx, work, open)
		if err != nil || len(deletions) == 0 {
			return erased, err
		}
		clear(open)
		deletions, presumed := withoutPresumed(deletions)
		erased = append(erased, presumed...)
		deletions, settling := l.withoutSettling(deletions)
		erased = append(erased, settling...)
		results := l.gateway.Erase(calls, l.name, targetsOf(deletions))
		for i, d := range deletions {
			result := results[i]
			d.Count += result.Count
			d.target.Matched = d.target.Matched || d.Count > 0
			d.Note = cmp.Or(result.Note, d.Note)
			d.Failure = ""
			for step, n := range result.Steps {
				if d.Steps == nil {
					d.Steps = map[string]int{}
				}
				d.Steps[step] += n
			}
			if result.Err == nil {
				erased = append(erased, d)
				continue
			}
			d.fail(calls, result.Err)
			if gateway.IsBusy(result.Err) {
				open[d.Attempt] = true
			}
		}
		if !pace.Again(ctx, results) {
			break
		}
	}
	return erased, nil
}

// withoutPresumed sets apart the deletions that must only be looked at.
func withoutPresumed(all []*deletion) (deletions, presumed []*deletion) {
	for _, d := range all {
		if len(d.presumed) > 0 {
			presumed = append(presumed, d)
		} else {
			deletions = append(deletions, d)
		}
	}
	return deletions, presumed
}

// honourPurposes tells an erasure by subject id what the subject's purposes must keep, here and elsewhere.
func (l *lane) honourPurposes(d *deletion, s *lifecycle.Subject) {
	env := l.ledger.Env(l.ledger.Now())
	c := &s.Cases[s.Tasks[d.Task-1].Case-1]
	d.presumed = s.Presumed(env, c, l.name)
	for _, place := range s.KeptPlaces(env, c) {
		keeping := processors.Keeping{Purpose: place.Purpose, Owner: l.gateway.DutyOwner(place.Processor), Subjects: []string{s.ID}}
		d.target.Keepings = append(d.target.Keepings, keeping)
	}
}

func targetsOf(deletions []*deletion) []processors.Target {
	targets := make([]processors.Target, len(deletions))
	for i, d := range deletions {
		targets[i] = d.target
	}
	return targets
}

// permit reads the pause, the holds, the cases and the leases once more, and returns the deletions
// that may go ahead. A ref that a live item still holds is settled as retained.
func (l *lane) permit(ctx context.Context, work []*leased, open map[*lifecycle.Attempt]bool) (deletions []*deletion, err error) {
	ids := make([]string, len(work))
	for i, w := range work {
		ids[i] = w.subject
	}
	err = l.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		tx.Use(l.by.Cache)
		pause, err := ledger.ReadPause(tx)
		if err != nil {
			return err
		}
		subjects, err := tx.Peek(ids)
		if err != nil {
			return err
		}
		var items []*lifecycle.Item
		var ofItems []*deletion
		for i, s := range subjects {
			permitted := map[int]bool{}
			for _, lease := range s.Permitted(l.ledger.Policy, work[i].leases, l.conditions(s, pause != nil)) {
				permitted[lease.Task] = true
			}
			for j := range work[i].attempts {
				a := &work[i].attempts[j]
				if !open[a] || !permitted[a.Task] {
					continue
				}
				d := &deletion{Attempt: a, target: processors.Target{Subject: s.ID, Matched: s.Tasks[a.Task-1].Count > 0}}
				d.settlesBy = s.Tasks[a.Task-1].SettlesBy
				if a.Item == 0 {
					d.target.Searched = l.gateway.Searches(l.name)
					d.target.Keep = l.gateway.KeeperFrom(context.WithoutCancel(ctx), l.name, s.ID)
					d.target.Held = l.gateway.HeldIn(context.WithoutCancel(ctx), l.name)
					l.honourPurposes(d, s)
					deletions = append(deletions, d)
				} else {
					items = append(items, &s.Items[a.Item-1])
					ofItems = append(ofItems, d)
				}
			}
		}
		refs, err := gateway.Refs(tx, items)
		if err != nil {
			return err
		}
		holders, err := l.gateway.Holders(tx, l.name, refs)
		if err != nil {
			return err
		}
		for i, d := range ofItems {
			d.target.Ref = refs[i]
			switch {
			case l.ledger.Keys.ItemDigest(l.name, refs[i]) != items[i].Digest:
				// This also catches an empty ref, which a processor would take for the whole subject.
				d.fail(ctx, errors.New("the ledger's ref is missing or does not match the item's digest"))
			case holders[i].Protect():
				d.Outcome = lifecycle.RetainedShared
				d.Failure = ""
			default:
				deletions = append(deletions, d)
			}
		}
		deletions, err = l.withoutHeldByOthers(ctx, tx, deletions)
		return err
	})
	return deletions, err
}

// withoutHeldByOthers fails the deletions that a hold on another id forbids, and returns the rest.
func (l *lane) withoutHeldByOthers(ctx context.Context, tx *store.Tx, deletions []*deletion) (free []*deletion, err error) {
	vetoes, err := l.gateway.HeldByOthers(tx, l.name, targetsOf(deletions))
	if err != nil {
		return nil, err
	}
	for i, d := range deletions {
		if vetoes[i] != nil {
			d.fail(ctx, vetoes[i])
		} else {
			free = append(free, d)
		}
	}
	return free, nil
}

// confirm gives an outcome only to what a separate look finds gone.
func (l *lane) confirm(ctx context.Context, erased []*deletion) {
	if len(erased) == 0 {
		return
	}
	for i, seen := range l.lookUntilSettled(ctx, erased) {
		d := erased[i]
		if seen.Err == nil && seen.Count == 0 && lifecycle.IsIdentifierNote(seen.Note) {
			d.Note = seen.Note
		}
		if seen.Err == nil {
			d.Kept, seen.Err = l.Enforcer.Describe(ctx, seen.KeptByLaw)
		}
		switch {
		case seen.Err != nil:
			d.fail(ctx, seen.Err)
		case seen.Count > 0 && len(d.presumed) > 0:
			d.Outcome = lifecycle.RetainedByLaw
			d.Kept = d.presumed
			d.Presumed = true
		case seen.Count > 0 && l.mayStillSettle(d):
			d.Settling = true
		case seen.Note == gateway.NoteEarlierPlace:
			d.fail(ctx, gateway.ErrEarlierPlace)
		case seen.Count > 0:
			d.Count = 0
			d.Steps = nil // the counts that the processor reported were wrong
			d.fail(ctx, fmt.Errorf("%w (%d records)", errStillThere, seen.Count))
		case seen.Kept > 0:
			d.Outcome = lifecycle.RetainedShared
		case len(d.Kept) > 0:
			d.Outcome = lifecycle.RetainedByLaw
		case d.Count > 0:
			d.Outcome = lifecycle.Deleted
		default:
			d.Outcome = lifecycle.AlreadyAbsent
		}
	}
}

// outage remembers that a processor is down, so that a run does not wait for it again with every batch.
type outage struct {
	failures int
	err      error
	until    time.Time
}

func (l *lane) identifyOnce(ctx context.Context) error {
	if l.Activity.overloaded(l.by.Run, l.name) {
		return errStalled
	}
	l.mu.Lock()
	known := l.outage
	l.mu.Unlock()
	if known.failures >= laneWorkers && time.Now().Before(known.until) {
		return known.err
	}
	started := time.Now()
	err := l.gateway.RefinePin(ctx, l.name)
	if err == nil {
		err = l.gateway.Identify(ctx, l.name)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.outage = outage{}
	if err != nil && ctx.Err() == nil {
		l.outage = outage{known.failures + 1, err, time.Now().Add(10 * time.Since(started))}
	}
	return err
}
