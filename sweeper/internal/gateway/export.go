package gateway

import (
	"context"
	"errors"
	"io"
	"iter"
	"maps"
	"slices"
	"sync"
	"time"

	"sweeperd/processors"
	"sweeperd/sweeper/lifecycle"
)

// The reasons that the person reads in their archive.
const (
	reasonShared = "It also belongs to another person."
	reasonAbsent = "It is on record, but is no longer stored there."
	reasonManual = "Only a person can fetch what is kept there."
	reasonNoCopy = "This kind of place cannot hand out copies by itself."
)

var errNotHandedOut = errors.New("it has data of the subject, but handed out none")

// ExportOrder names one person's data in one processor.
type ExportOrder struct {
	Subject string
	// Refs are the subject's items there.
	Refs []string
	// Rules are the processor's expire rules.
	Rules []processors.ExpireRule
}

// Export copies a person's data from a processor into the archive, between two checks that it is the
// pinned one. It leaves out, and names, each ref that another subject holds too.
func (g *Gateway) Export(ctx context.Context, name string, order ExportOrder, archive processors.Archive) error {
	traits := g.ledger.Policy.Processors[name]
	_, exports := g.processors[name].(processors.Exporter)
	switch {
	case !traits.BySubject && len(order.Refs)+len(order.Rules) == 0:
		return nil
	case traits.Manual:
		archive.Missing(reasonManual)
		return nil
	case !exports:
		archive.Missing(reasonNoCopy)
		return nil
	}
	if err := g.Identify(ctx, name); err != nil {
		return err
	}
	x := &export{gateway: g, processor: name, order: order, archive: archive}
	x.shared = g.Keeper(ctx, name, func(h lifecycle.Holders) bool {
		return h.Unusable || slices.ContainsFunc(h.Items, func(item lifecycle.Holding) bool {
			present := item.State == lifecycle.ItemLive || item.State == lifecycle.ItemErasing
			return present && item.Subject != order.Subject || item.State == lifecycle.ItemDisowned && item.Subject == order.Subject
		})
	})
	for _, ref := range order.Refs {
		if err := x.item(ctx, ref); err != nil {
			return err
		}
	}
	if err := x.rest(ctx, traits.BySubject); err != nil {
		return err
	}
	return g.Identify(ctx, name)
}

// export is one processor's export while it runs.
type export struct {
	gateway   *Gateway
	processor string
	order     ExportOrder
	archive   processors.Archive
	// shared reports whether another subject holds a ref.
	shared func(ref string) (bool, error)
	// sharesValue is true if a value of an identifier is withheld. A look may then see more than is handed out.
	sharesValue bool
}

// item exports one item. If nothing comes, a look must confirm that it is really absent.
func (x *export) item(ctx context.Context, ref string) error {
	shared, err := x.shared(ref)
	if err != nil {
		return err
	}
	if shared {
		x.archive.LeaveOut(ref, reasonShared)
		return nil
	}
	target := processors.Target{Subject: x.order.Subject, Ref: ref}
	found, err := x.fetch(ctx, target)
	if err != nil || found {
		return err
	}
	seen := x.gateway.lookPatiently(ctx, x.processor, []processors.Target{target})[0]
	switch {
	case seen.Err != nil:
		return seen.Err
	case seen.Count > 0:
		return errNotHandedOut
	}
	x.archive.LeaveOut(ref, reasonAbsent)
	return nil
}

// rest exports what the processor holds under the subject's id, apart from the items.
func (x *export) rest(ctx context.Context, bySubject bool) error {
	if _, usesRules := x.gateway.processors[x.processor].(processors.RuleExporter); !bySubject && (!usesRules || len(x.order.Rules) == 0) {
		return nil
	}
	isItem := map[string]bool{}
	for _, ref := range x.order.Refs {
		isItem[ref] = true
	}
	var mu sync.Mutex // Keep may be called from several goroutines
	withheld := map[string]bool{}
	target := processors.Target{Subject: x.order.Subject, Keep: func(ref string) (bool, error) {
		if isItem[ref] {
			return true, nil
		}
		shared, err := x.shared(ref)
		if shared {
			mu.Lock()
			defer mu.Unlock()
			withheld[ref] = true
		}
		return shared, err
	}}
	// The look fails on a near miss, such as rows under another spelling of the id, which the export would lack.
	var seen processors.Result
	if bySubject {
		seen = x.gateway.lookPatiently(ctx, x.processor, []processors.Target{target})[0]
	}
	if seen.Err != nil {
		return seen.Err
	}
	if err := x.identify(ctx, &target); err != nil {
		return err
	}
	found, err := x.fetch(ctx, target)
	if err != nil {
		return err
	}
	if seen.Count > 0 && !found && !x.sharesValue {
		return errNotHandedOut
	}
	for _, ref := range slices.Sorted(maps.Keys(withheld)) {
		x.archive.LeaveOut(ref, reasonShared)
	}
	return nil
}

// identify gives the target the identifiers that the processor searches by, and says in the archive which
// of them could not be used.
func (x *export) identify(ctx context.Context, target *processors.Target) error {
	identity := x.gateway.TargetIdentities(ctx, x.processor, []processors.Target{*target})[0]
	if identity == nil {
		return nil
	}
	if identity.Err != nil {
		return identity.Err
	}
	for _, name := range slices.Sorted(maps.Keys(identity.Values)) {
		if err := x.gateway.dropShared(ctx, name, []*Identity{identity}, x.gateway.sharingForExport(x.processor)); err != nil {
			return err
		}
	}
	target.Identifiers = identity.Values
	x.sharesValue = len(identity.Shared) > 0
	for _, name := range identity.Shared {
		x.archive.LeaveOut("Whatever is stored under your "+name, "Another person has the same "+name+", so it may be theirs.")
	}
	for _, name := range slices.Concat(identity.Empty, identity.Missing) {
		x.archive.Missing("It was not searched by " + name + ", because none is on record.")
	}
	return nil
}

// fetch asks the processor for one target, again if it is busy, and reports whether it said anything
// about it. A near miss is no error here, because the caller's look judges it.
func (x *export) fetch(ctx context.Context, target processors.Target) (found bool, err error) {
	tracked := &trackedArchive{Archive: x.archive, earlier: map[string]bool{}, added: map[string]bool{}}
	processor := x.gateway.processors[x.processor]
	var pace Pace
	for {
		err = x.gateway.shielded(x.processor, func() error {
			if withRules, ok := processor.(processors.RuleExporter); ok && target.Ref == "" {
				return withRules.ExportWithRules(ctx, target, x.order.Rules, tracked)
			}
			return processor.(processors.Exporter).Export(ctx, target, tracked)
		})
		if tracked.broken != nil {
			return false, tracked.broken
		}
		if len(tracked.added) > len(tracked.earlier) {
			pace = Pace{} // this try made progress
		}
		if !pace.Again(ctx, []processors.Result{{Err: err}}) {
			break
		}
		tracked.earlier = maps.Clone(tracked.added)
	}
	if _, missed := errors.AsType[*processors.NearMissError](err); missed {
		err = nil
	}
	return tracked.found, err
}

// trackedArchive follows the tries of one target, so that a later try does not repeat what an earlier one added.
type trackedArchive struct {
	processors.Archive
	earlier, added map[string]bool
	found          bool
	// broken is the error of an entry that was cut short. The archive cannot take it back, so no try may follow.
	broken error
}

func (a *trackedArchive) add(key string, write func() error) error {
	a.found = true
	if a.earlier[key] {
		return nil
	}
	if err := write(); err != nil {
		a.broken = err
		return err
	}
	a.added[key] = true
	return nil
}

func (a *trackedArchive) AddFile(name string, modified time.Time, content io.Reader) error {
	return a.add("file "+name, func() error { return a.Archive.AddFile(name, modified, content) })
}

func (a *trackedArchive) AddRecord(name string, record []byte) error {
	return a.add("record "+name, func() error { return a.Archive.AddRecord(name, record) })
}

func (a *trackedArchive) AddTable(name string, columns []string, rows iter.Seq2[[]any, error]) error {
	return a.add("table "+name, func() error { return a.Archive.AddTable(name, columns, rows) })
}

func (a *trackedArchive) LeaveOut(name, reason string) {
	a.found = true
	a.Archive.LeaveOut(name, reason)
}

func (a *trackedArchive) Missing(reason string) {
	a.found = true
	a.Archive.Missing(reason)
}
