package gateway

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
)

// withExpirer calls a processor that takes expire rules, between two checks that it is the pinned one.
func (g *Gateway) withExpirer(ctx context.Context, name string, call func(processors.Expirer) error) error {
	expirer, ok := g.processors[name].(processors.Expirer)
	if !ok {
		return fmt.Errorf("the processor %s cannot expire data by its age", name)
	}
	if err := g.Identify(ctx, name); err != nil {
		return err
	}
	if err := g.shielded(name, func() error { return call(expirer) }); err != nil {
		return err
	}
	return g.Identify(ctx, name)
}

// CheckExpiry tests an expire rule, and changes nothing.
func (g *Gateway) CheckExpiry(ctx context.Context, name string, use processors.Expiry) (warnings []string, err error) {
	err = g.withExpirer(ctx, name, func(expirer processors.Expirer) (err error) {
		warnings, err = expirer.CheckExpiry(ctx, use)
		return err
	})
	return warnings, err
}

// CountExpired counts what an expire rule would remove and leave.
func (g *Gateway) CountExpired(ctx context.Context, name string, use processors.Expiry) (count processors.ExpiryCount, err error) {
	err = g.withExpirer(ctx, name, func(expirer processors.Expirer) (err error) {
		count, err = expirer.CountExpired(ctx, use)
		return err
	})
	return count, err
}

// Expire removes what an expire rule finds expired.
func (g *Gateway) Expire(ctx context.Context, name string, use processors.Expiry) error {
	return g.withExpirer(ctx, name, func(expirer processors.Expirer) error { return expirer.Expire(ctx, use) })
}

// DutyConflicts names the parts of a processor's erasure that the duties hold back.
func (g *Gateway) DutyConflicts(ctx context.Context, name string, duties []processors.Duty) (warnings []string, err error) {
	adviser, ok := g.processors[name].(processors.DutyAdviser)
	if !ok || len(duties) == 0 {
		return nil, nil
	}
	err = g.shielded(name, func() (err error) {
		warnings, err = adviser.DutyConflicts(ctx, duties)
		return err
	})
	return warnings, err
}

// DutyOwner returns the processor that a duty names, or nil if it is no longer configured.
func (g *Gateway) DutyOwner(name string) processors.Processor { return g.processors[name] }

// withDuties returns a copy of the targets that carries the duties in force. Only a processor that
// takes expire rules can hold data under one.
func (g *Gateway) withDuties(ctx context.Context, name string, targets []processors.Target) ([]processors.Target, error) {
	if _, ok := g.processors[name].(processors.Expirer); !ok || g.Duties == nil {
		return targets, nil
	}
	duties, err := g.Duties(ctx)
	if err != nil || len(duties) == 0 {
		return targets, err
	}
	targets = slices.Clone(targets)
	for i := range targets {
		targets[i].Duties = duties
	}
	return targets, nil
}

// Claimed says for each ref whether an item or an unusable row still claims it, in any processor that
// reaches the same data.
func (g *Gateway) Claimed(tx *store.Tx, name string, found []processors.Target) ([]bool, error) {
	refs := make([]string, len(found))
	for i, target := range found {
		refs[i] = target.Ref
	}
	digests, places, err := g.digestsByPlace(tx, name, refs)
	if err != nil {
		return nil, err
	}
	unerased, err := tx.Unerased(digests)
	claimed := make([]bool, len(found))
	for i, digest := range digests {
		claimed[places[i]] = claimed[places[i]] || unerased[digest] || g.unusable.lists(digest)
	}
	return claimed, err
}

// Owner names a subject's directory or prefix in a processor.
type Owner struct{ Processor, Subject string }

// Owners says for each ref in whose directory or prefix it lies, in any processor that reaches the same data.
func (g *Gateway) Owners(tx *store.Tx, name string, found []processors.Target) ([][]Owner, error) {
	views, err := g.viewsOf(tx, name)
	if err != nil {
		return nil, err
	}
	owners := make([][]Owner, len(found))
	for i, target := range found {
		if target.Subject != "" {
			owners[i] = append(owners[i], Owner{Processor: name, Subject: target.Subject})
		}
		for _, view := range views[1:] {
			other, hasLayout := g.processors[view.processor].(processors.Relocatable)
			ref, reaches := view.translate(target.Ref)
			if !hasLayout || !reaches {
				continue
			}
			if subject := other.Owner(ref); subject != "" {
				owners[i] = append(owners[i], Owner{Processor: view.processor, Subject: subject})
			}
		}
	}
	return owners, nil
}

// KeepingConflicts names the parts of a processor's erasure that could change what a purpose must keep elsewhere.
func (g *Gateway) KeepingConflicts(ctx context.Context, name string) (warnings []string, err error) {
	var keepings []processors.Keeping
	for _, purpose := range slices.Sorted(maps.Keys(g.ledger.Policy.Purposes)) {
		settings := g.ledger.Policy.Purposes[purpose]
		if settings.MustKeep == "" || slices.Contains(settings.Processors, name) {
			continue
		}
		for _, owner := range settings.Processors {
			keepings = append(keepings, processors.Keeping{Purpose: purpose, Owner: g.processors[owner]})
		}
	}
	adviser, ok := g.processors[name].(processors.KeepingAdviser)
	if !ok || len(keepings) == 0 {
		return nil, nil
	}
	err = g.shielded(name, func() (err error) {
		warnings, err = adviser.KeepingConflicts(ctx, keepings)
		return err
	})
	return warnings, err
}
