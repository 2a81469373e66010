package sweeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// errStillThere fails a task whose deletion was reported as done.
var errStillThere = errors.New("the processor reported no error, but a look found the data still there")

// deletion is one leased task on its way through a processor.
type deletion struct {
	*lifecycle.Attempt
	target processors.Target
}

func (d *deletion) fail(ctx context.Context, err error) {
	if ctx.Err() != nil {
		return // cut off, which is not the processor's failure
	}
	d.Failure = failureCode(err)
	d.Detail = clip(err.Error())
	d.Jitter = rand.Float64()
	if busy, ok := errors.AsType[*processors.BusyError](err); ok {
		d.RetryAfter = busy.RetryAfter
	}
}

// failureCode is one of a closed set, since a change of it writes an audit row.
func failureCode(err error) string {
	switch {
	case errors.Is(err, errStillThere):
		return "still_present"
	case errors.Is(err, errUnpinned):
		return "unpinned"
	case errors.Is(err, errOtherIdentity):
		return "wrong_identity"
	case isBusy(err):
		return "busy"
	case errors.Is(err, errUnidentified):
		return "unidentified"
	}
	return "error"
}

func clip(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text[:min(len(text), 500)], ""), "\x00", "")
}

// attempt erases the leased tasks and looks at them again. It fills in their attempts; one that
// was vetoed or cut off has neither an outcome nor a failure. Its error is the ledger's.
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

// erase repeats what the processor was too busy for. The safeguards are read again before each round.
func (l *lane) erase(ctx, calls context.Context, work []*leased, bySubject bool) (erased []*deletion, err error) {
	open := map[*lifecycle.Attempt]bool{}
	for _, w := range work {
		for i := range w.attempts {
			if a := &w.attempts[i]; (a.Item == 0) == bySubject {
				open[a] = true
			}
		}
	}
	for pace := (pace{}); len(open) > 0; {
		deletions, err := l.permit(ctx, work, open)
		if err != nil || len(deletions) == 0 {
			return erased, err
		}
		clear(open)
		results := l.engine.call(calls, l.name, processors.Processor.Erase, targetsOf(deletions))
		for i, d := range deletions {
			result := results[i]
			d.Count += result.Count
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
			} else if d.fail(calls, result.Err); isBusy(result.Err) {
				open[d.Attempt] = true
			}
		}
		if !pace.again(ctx, results) {
			break
		}
	}
	return erased, nil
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
	err = l.engine.store.Read(ctx, func(tx *store.Tx) error {
		tx.Use(l.by.cache)
		pause, err := readPause(tx)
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
			for _, lease := range s.Permitted(l.engine.policy, work[i].leases, l.conditions(s, pause != nil)) {
				permitted[lease.Task] = true
			}
			for j := range work[i].attempts {
				a := &work[i].attempts[j]
				if !open[a] || !permitted[a.Task] {
					continue
				}
				if d := (&deletion{Attempt: a, target: processors.Target{Subject: s.ID}}); a.Item == 0 {
					d.target.Keep = l.engine.keeper(context.WithoutCancel(ctx), l.name, isLive)
					deletions = append(deletions, d)
				} else {
					items = append(items, &s.Items[a.Item-1])
					ofItems = append(ofItems, d)
				}
			}
		}
		refs, holders, err := resolve(tx, items)
		if err != nil {
			return err
		}
		for i, d := range ofItems {
			switch d.target.Ref = refs[i]; {
			case slices.ContainsFunc(holders[items[i].Digest], isLive):
				d.Outcome = lifecycle.RetainedShared
				d.Failure = ""
			case l.engine.keys.ItemDigest(l.name, refs[i]) != items[i].Digest:
				// An empty ref would even mean the whole subject.
				d.fail(ctx, errors.New("the ledger's ref is missing or does not match the item's digest"))
			default:
				deletions = append(deletions, d)
			}
		}
		return nil
	})
	return deletions, err
}

func isLive(holder store.Holder) bool { return holder.State == lifecycle.ItemLive }

// resolve reads the items' refs, and who else holds them.
func resolve(tx *store.Tx, items []*lifecycle.Item) (refs []string, holders map[string][]store.Holder, err error) {
	if len(items) == 0 {
		return nil, nil, nil
	}
	ids := make([]int64, len(items))
	digests := make([]string, len(items))
	for i, item := range items {
		ids[i] = item.Ref.ID
		digests[i] = item.Digest
	}
	texts, err := tx.Texts(ids)
	if err != nil {
		return nil, nil, err
	}
	for _, id := range ids {
		refs = append(refs, texts[id])
	}
	holders, err = tx.Holders(digests)
	return refs, holders, err
}

// keeper protects what is found under a subject's id but belongs to an item that keeps it.
func (e *Engine) keeper(ctx context.Context, processor string, keeps func(store.Holder) bool) func(string) (bool, error) {
	return func(ref string) (bool, error) {
		digest := e.keys.ItemDigest(processor, ref)
		holders, err := read(ctx, e, func(tx *store.Tx) (map[string][]store.Holder, error) { return tx.Holders([]string{digest}) })
		return slices.ContainsFunc(holders[digest], keeps), err
	}
}

// confirm gives an outcome only to what a separate look finds gone.
func (l *lane) confirm(ctx context.Context, erased []*deletion) {
	if len(erased) == 0 {
		return
	}
	for i, seen := range l.engine.lookAndIdentify(ctx, l.name, targetsOf(erased)) {
		switch d := erased[i]; {
		case seen.Err != nil:
			d.fail(ctx, seen.Err)
		case seen.Count > 0:
			d.Count = 0
			d.Steps = nil // what the processor claimed was not so
			d.fail(ctx, fmt.Errorf("%w (%d records)", errStillThere, seen.Count))
		case seen.Kept > 0:
			d.Outcome = lifecycle.RetainedShared
		case d.Count > 0:
			d.Outcome = lifecycle.Deleted
		default:
			d.Outcome = lifecycle.AlreadyAbsent
		}
	}
}

// outage spares a run from waiting for a processor that is down once for every batch.
type outage struct {
	failures int
	err      error
	until    time.Time
}

func (l *lane) identifyOnce(ctx context.Context) error {
	l.mu.Lock()
	known := l.outage
	l.mu.Unlock()
	if known.failures >= laneWorkers && time.Now().Before(known.until) {
		return known.err
	}
	started := time.Now()
	err := l.engine.identify(ctx, l.name)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.outage = (outage{})
	if err != nil {
		l.outage = outage{known.failures + 1, err, time.Now().Add(10 * time.Since(started))}
	}
	return err
}
