package sweeper

import (
	"context"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

// CollectData copies a person's data from every processor into the archive that folder returns for it, and
// returns sweeperd's own records of them. It logs nothing, so call LogDataExport before the copy is handed
// out. A processor that fails gives a *lifecycle.Refusal with the code export_failed.
func (e *Engine) CollectData(ctx context.Context, id string, folder func(processor string) processors.Archive) (*Holdings, error) {
	if err := e.requirePerson(ctx, id); err != nil {
		return nil, err
	}
	// The sources are read first, since they may list items that the ledger lacks or has under the wrong person.
	fresh, err := e.intake.SyncSources(ctx, e.options.Sources)
	if err != nil {
		return nil, err
	}
	if fresh.Stale() {
		return nil, lifecycle.Refuse(lifecycle.ReasonStaleSource, "a source cannot be read, so the list of the person's items may be out of date; sweeperd check shows why")
	}
	var holdings *Holdings
	refs, err := ledger.Read(ctx, e.ledger, func(tx *store.Tx) (map[string][]string, error) {
		subjects, err := tx.Load([]string{id})
		if err != nil {
			return nil, err
		}
		if err := e.refuseUntrusted(tx, subjects[0]); err != nil {
			return nil, err
		}
		holdings, err = e.holdings(tx, subjects[0])
		if err != nil {
			return nil, err
		}
		return storedRefs(tx, subjects[0])
	})
	if err != nil {
		return nil, err
	}
	for _, name := range e.gateway.Names() {
		order := gateway.ExportOrder{Subject: id, Refs: refs[name]}
		for _, rule := range e.ExpireRules() {
			if rule.Processor == name && rule.Table != "" {
				order.Rules = append(order.Rules, rule.ExpireRule)
			}
		}
		err := e.gateway.Export(ctx, name, order, folder(name))
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			return nil, lifecycle.Refuse("export_failed", "the export would not be whole, because %s failed: %s", name, gateway.Clip(err.Error()))
		}
		delete(refs, name)
	}
	for name := range refs {
		folder(name).Missing("This place is no longer configured.")
	}
	return holdings, nil
}

// refuseUntrusted refuses a subject whose records may point at another person's data.
func (e *Engine) refuseUntrusted(tx *store.Tx, s *lifecycle.Subject) error {
	if s.Revision == 0 {
		return nil
	}
	if _, err := trail.RecheckChain(e.ledger.Keys, tx, s); err != nil {
		return err
	}
	if s.ChainBroken {
		return lifecycle.Refuse(lifecycle.ReasonChainBroken, "%s, so its items may be somebody else's", Explain(lifecycle.ReasonChainBroken))
	}
	if s.MayBeAnother() {
		return lifecycle.Refuse(lifecycle.ReasonInDoubt, "the id was used again after its deletion, so the data may be another person's; decide the doubt first")
	}
	return nil
}

// storedRefs returns, by processor, the refs of the subject's items that have not been erased.
func storedRefs(tx *store.Tx, s *lifecycle.Subject) (map[string][]string, error) {
	var items []*lifecycle.Item
	var ids []int64
	for i := range s.Items {
		item := &s.Items[i]
		if item.Present() || item.State == lifecycle.ItemRetained && !item.Ref.Cleared {
			items = append(items, item)
			ids = append(ids, item.Ref.ID)
		}
	}
	texts, err := tx.Texts(ids)
	if err != nil {
		return nil, err
	}
	refs := map[string][]string{}
	for _, item := range items {
		ref := texts[item.Ref.ID]
		if ref == "" { // an empty ref would mean everything under the subject's id
			return nil, lifecycle.Refuse("export_failed", "the ledger has lost the ref of an item in %s", item.Processor)
		}
		refs[item.Processor] = append(refs[item.Processor], ref)
	}
	for name := range refs {
		slices.Sort(refs[name])
		refs[name] = slices.Compact(refs[name])
	}
	return refs, nil
}

// LogDataExport audits an archive that CollectData has filled. If no access or portability request is
// pending, it also logs one as answered.
func (e *Engine) LogDataExport(ctx context.Context, by Caller, id string, export lifecycle.DataExport) error {
	if err := e.requirePerson(ctx, id); err != nil {
		return err
	}
	return e.updatePerson(ctx, by, id, 0, func(c *ledger.Change, s *lifecycle.Subject) error {
		s.LogDataExport(c.Env, export, lifecycle.Request{RequestedByKind: "caller", RequestedByID: by.Name})
		return nil
	})
}
