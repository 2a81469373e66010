package s3

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"sweeperd/processors"
	"sweeperd/processors/internal/aging"
)

func (p *processor) ValidateRule(rule processors.ExpireRule) error { return aging.Validate(rule) }

// CheckExpiry warns if nothing lies under the rule's prefix, which may then be misspelled.
func (p *processor) CheckExpiry(ctx context.Context, expiry processors.Expiry) ([]string, error) {
	b, err := p.connect()
	if err != nil {
		return nil, err
	}
	prefix := aging.Prefix(expiry.Rule)
	empty := true
	err = b.versions(ctx, scope{prefix: prefix}, func(trace) bool {
		empty = false
		return false
	})
	if err != nil || !empty || prefix == "" {
		return nil, err
	}
	return []string{fmt.Sprintf("under: no key begins with %q, so the rule removes nothing", prefix)}, nil
}

func (p *processor) CountExpired(ctx context.Context, expiry processors.Expiry) (processors.ExpiryCount, error) {
	return p.sortByAge(ctx, expiry, false)
}

// Expire removes each key whose newest version or delete marker is older than the cutoff, with all
// of its versions.
func (p *processor) Expire(ctx context.Context, expiry processors.Expiry) error {
	_, err := p.sortByAge(ctx, expiry, true)
	return err
}

func (p *processor) sortByAge(ctx context.Context, expiry processors.Expiry, remove bool) (processors.ExpiryCount, error) {
	b, err := p.connect()
	if err != nil {
		return processors.ExpiryCount{}, err
	}
	duties, err := p.duties(expiry.Duties)
	if err != nil {
		return processors.ExpiryCount{}, err
	}
	sorter := &aging.Sorter{Expiry: expiry, Subjects: p.subjects, Duties: duties}
	if remove {
		sorter.Remove = func(ctx context.Context, keys []string) (int, error) {
			return p.removeExpired(ctx, b, keys, expiry.Cutoff, duties)
		}
	}
	var stopped error
	err = b.versions(ctx, scope{prefix: aging.Prefix(expiry.Rule)}, func(t trace) bool {
		if t.latest {
			stopped = sorter.Add(ctx, t.key, t.modified)
		}
		return stopped == nil
	})
	if err := cmp.Or(stopped, err); err != nil {
		return processors.ExpiryCount{}, err
	}
	return sorter.Finish(ctx)
}

func (p *processor) removeExpired(ctx context.Context, b *bucket, keys []string, cutoff time.Time, duties aging.Duties) (removed int, err error) {
	results := make([]processors.Result, len(keys))
	var group sync.WaitGroup
	for i, key := range keys {
		p.slots <- struct{}{}
		group.Go(func() {
			defer func() { <-p.slots }()
			results[i] = b.removeIfExpired(ctx, key, cutoff, duties)
		})
	}
	group.Wait()
	for _, result := range results {
		removed += result.Count
		err = cmp.Or(err, result.Err)
	}
	return removed, err
}

// removeIfExpired lists the key again, because it may have been written since the rule's own listing.
func (b *bucket) removeIfExpired(ctx context.Context, key string, cutoff time.Time, duties aging.Duties) processors.Result {
	var traces []trace
	err := b.versions(ctx, scope{prefix: key, exact: true}, func(t trace) bool {
		traces = append(traces, t)
		return true
	})
	modified := lastChanges(traces)[key]
	if err != nil || !aging.IsExpired(modified, cutoff) || len(duties.Protecting(key, modified)) > 0 {
		return processors.Result{Err: err}
	}
	left, err := b.remove(ctx, traces)
	return processors.Result{Count: 1 - len(left), Err: err}
}

// lastChanges returns the time of each key's newest version or delete marker.
func lastChanges(traces []trace) map[string]time.Time {
	changed := map[string]time.Time{}
	for _, t := range traces {
		if newest, seen := changed[t.key]; t.upload == "" && (!seen || t.modified.After(newest)) {
			changed[t.key] = t.modified
		}
	}
	return changed
}

// withoutProtected leaves out the versions that a duty to keep protects, and says which duties those are.
func withoutProtected(traces []trace, duties aging.Duties) (free []trace, kept []processors.KeptByLaw) {
	protected := map[string]bool{}
	for key, modified := range lastChanges(traces) {
		protecting := duties.Protecting(key, modified)
		protected[key] = len(protecting) > 0
		kept = aging.Merge(kept, protecting)
	}
	return slices.DeleteFunc(traces, func(t trace) bool { return protected[t.key] && t.upload == "" }), kept
}

// duties picks the duties to keep that concern objects.
func (p *processor) duties(all []processors.Duty) (aging.Duties, error) {
	return aging.NewDuties(p, all, func(owner processors.Processor) (string, error) {
		if store, ok := owner.(*processor); ok {
			return store.identity + "/", nil
		}
		return "", nil
	})
}
