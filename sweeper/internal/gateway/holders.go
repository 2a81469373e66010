package gateway

import (
	"context"
	"reflect"
	"slices"
	"strings"
	"sync"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Refs reads the refs of items. A ref that has been cleared is empty.
func Refs(tx *store.Tx, items []*lifecycle.Item) ([]string, error) {
	if len(items) == 0 {
		return nil, nil
	}
	ids := make([]int64, len(items))
	for i, item := range items {
		ids[i] = item.Ref.ID
	}
	texts, err := tx.Texts(ids)
	refs := make([]string, len(items))
	for i, id := range ids {
		refs[i] = texts[id]
	}
	return refs, err
}

// Holders finds, for each ref of a processor, all that name the same data. They are found by place:
// an item of another processor that reaches the same file, key or account counts too.
func (g *Gateway) Holders(tx *store.Tx, processor string, refs []string) ([]lifecycle.Holders, error) {
	if len(refs) == 0 {
		return nil, nil
	}
	digests, places, err := g.digestsByPlace(tx, processor, refs)
	if err != nil {
		return nil, err
	}
	misspelled, err := g.heldUnderOtherSpellings(tx, processor, refs)
	if err != nil {
		return nil, err
	}
	holders := make([]lifecycle.Holders, len(refs))
	for i := range holders {
		holders[i].HeldMisspelled = misspelled[i]
	}
	claims, err := tx.Claims(digests)
	if err != nil {
		return nil, err
	}
	for i, digest := range digests {
		h := &holders[places[i]]
		h.Items = append(h.Items, claims[digest]...)
		h.Unusable = h.Unusable || g.unusable.lists(digest)
	}
	err = g.markHeldPlaces(tx, processor, refs, holders)
	return holders, err
}

// digestsByPlace returns the digests under which any processor knows the refs. For each digest, places
// has the index of its ref.
func (g *Gateway) digestsByPlace(tx *store.Tx, processor string, refs []string) (digests []string, places []int, err error) {
	views, err := g.viewsOf(tx, processor)
	if err != nil {
		return nil, nil, err
	}
	for i, ref := range refs {
		for _, view := range views {
			if same, reaches := view.translate(ref); reaches {
				digests = append(digests, g.ledger.Keys.ItemDigest(view.processor, same))
				places = append(places, i)
			}
		}
	}
	return digests, places, nil
}

// Keeper returns a function that says whether keeps is true of the holders of a ref. It reads the
// ledger at each call, for a processor that finds refs under a subject's id.
func (g *Gateway) Keeper(ctx context.Context, processor string, keeps func(lifecycle.Holders) bool) func(ref string) (bool, error) {
	return func(ref string) (bool, error) {
		holders, err := ledger.Read(ctx, g.ledger, func(tx *store.Tx) ([]lifecycle.Holders, error) {
			return g.Holders(tx, processor, []string{ref})
		})
		return err != nil || keeps(holders[0]), err
	}
}

// KeeperFrom is the Keeper for the erasure of everything under a subject's id.
func (g *Gateway) KeeperFrom(ctx context.Context, processor, subject string) func(ref string) (bool, error) {
	return g.Keeper(ctx, processor, func(h lifecycle.Holders) bool { return h.ProtectFrom(subject) })
}

// view is how one processor names the data of another. The addresses are empty if both use the same refs.
type view struct {
	processor string
	from, to  string
}

// translate returns the view's name for a ref of the other processor, and whether it reaches that data.
func (v view) translate(ref string) (string, bool) {
	if v.from == v.to {
		return ref, true
	}
	return strings.CutPrefix(v.from+ref, v.to)
}

// viewsOf lists the processors that reach a processor's data, beginning with itself. Two of one type
// are the same place if they have the same pinned identity, and overlap if their addresses do.
func (g *Gateway) viewsOf(tx *store.Tx, name string) ([]view, error) {
	views := []view{{processor: name}}
	traits := g.ledger.Policy.Processors
	others := slices.DeleteFunc(g.Names(), func(other string) bool {
		alike := reflect.TypeOf(g.processors[other]) == reflect.TypeOf(g.processors[name])
		return other == name || !alike || !traits[other].Items || traits[other].Manual
	})
	if len(others) == 0 {
		return views, nil
	}
	pins, err := tx.Pins()
	if err != nil {
		return nil, err
	}
	from, err := g.address(name)
	if err != nil {
		return nil, err
	}
	for _, other := range others {
		to, err := g.address(other)
		switch {
		case err != nil:
			return nil, err
		case pins[name].Identity != "" && pins[name].Identity == pins[other].Identity:
			views = append(views, view{processor: other})
		case from != "" && (strings.HasPrefix(from, to) || strings.HasPrefix(to, from)):
			views = append(views, view{processor: other, from: from, to: to})
		}
	}
	return views, nil
}

// address is where a processor's refs begin, or "" if it cannot say.
func (g *Gateway) address(name string) (address string, err error) {
	err = g.shielded(name, func() error {
		if locator, ok := g.processors[name].(processors.Locator); ok {
			address = locator.Address(processors.Target{})
		}
		return nil
	})
	return address, err
}

// unusableRefs holds, by source, the digests of the refs in rows that its last reading could not use.
type unusableRefs struct {
	mu       sync.RWMutex
	bySource map[string]map[string]bool
}

func (u *unusableRefs) lists(digest string) bool {
	u.mu.RLock()
	defer u.mu.RUnlock()
	for _, digests := range u.bySource {
		if digests[digest] {
			return true
		}
	}
	return false
}

// ProtectUnusable protects the refs in a source's unusable rows until its next reading. Every run
// reads the sources first, so they need not be stored.
func (g *Gateway) ProtectUnusable(source string, digests map[string]bool) {
	g.unusable.mu.Lock()
	defer g.unusable.mu.Unlock()
	if g.unusable.bySource == nil {
		g.unusable.bySource = map[string]map[string]bool{}
	}
	g.unusable.bySource[source] = digests
}
