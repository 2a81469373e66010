package sweeper

import (
	"context"
	"fmt"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// Orphan is something in a processor that is no item. It is reported and never erased.
type Orphan struct {
	Processor string `json:"processor"`
	Ref       string `json:"ref"`
}

// Orphans streams the orphans of every processor that can list what it holds.
func (e *Engine) Orphans(ctx context.Context, visit func(Orphan) error) error {
	for _, name := range e.listers() {
		if err := e.orphans(ctx, name, visit); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (e *Engine) listers() []string {
	return slices.DeleteFunc(e.processorNames(), func(name string) bool {
		_, lists := e.options.Processors[name].(processors.Lister)
		return !lists
	})
}

func (e *Engine) orphans(ctx context.Context, name string, visit func(Orphan) error) error {
	if err := e.identify(ctx, name); err != nil {
		return err
	}
	var batch []processors.Target
	flush := func() error {
		strays, err := read(ctx, e, func(tx *store.Tx) ([]processors.Target, error) { return e.strays(tx, name, batch) })
		for i := 0; i < len(strays) && err == nil; i++ {
			err = visit(Orphan{name, strays[i].Ref})
		}
		batch = batch[:0]
		return err
	}
	err := e.options.Processors[name].(processors.Lister).List(ctx, func(target processors.Target) error {
		batch = append(batch, target)
		if len(batch) < batchSize {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// strays picks what is no item, and lies in no directory that was erased and is being erased again.
func (e *Engine) strays(tx *store.Tx, name string, targets []processors.Target) (strays []processors.Target, err error) {
	digests := make([]string, len(targets))
	for i, target := range targets {
		digests[i] = e.keys.ItemDigest(name, target.Ref)
	}
	holders, err := tx.Holders(digests)
	if err != nil {
		return nil, err
	}
	var owners []string
	for i, target := range targets {
		if len(holders[digests[i]]) == 0 {
			strays = append(strays, target)
			if lifecycle.CheckSubject(target.Subject) == nil {
				owners = append(owners, target.Subject)
			}
		}
	}
	subjects, err := tx.Load(union(owners))
	cameBack := map[string]bool{}
	for _, s := range subjects {
		cameBack[s.ID] = slices.ContainsFunc(s.Cases, func(c lifecycle.Case) bool {
			return c.Open() && c.Cause == lifecycle.CauseReappeared &&
				slices.ContainsFunc(s.Steps(e.policy, &c), func(step lifecycle.Step) bool { return step.Target == lifecycle.Target{Processor: name} })
		})
	}
	return slices.DeleteFunc(strays, func(target processors.Target) bool { return cameBack[target.Subject] }), err
}

func (r *run) countOrphans(ctx context.Context) error {
	r.report.Orphans = map[string]int{}
	for _, name := range r.engine.listers() {
		n := 0
		err := r.engine.orphans(ctx, name, func(Orphan) error {
			n++
			return nil
		})
		if err != nil {
			r.add(outcome{failures: []Failure{{Processor: name, Reason: name + "_list_failed", Detail: clip(err.Error())}}})
			continue
		}
		r.report.Orphans[name] = n
		if err := r.engine.store.Write(ctx, func(tx *store.Tx) error { return tx.SetOrphans(name, n) }); err != nil {
			return err
		}
	}
	return nil
}
