package gateway

import (
	"context"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// IsLive reports whether a holder still keeps its ref.
func IsLive(holder store.Holder) bool { return holder.State == lifecycle.ItemLive }

// Resolve reads the items' refs, and who else holds them.
func Resolve(tx *store.Tx, items []*lifecycle.Item) (refs []string, holders map[string][]store.Holder, err error) {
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

// Keeper protects what is found under a subject's id but belongs to an item that keeps it.
func (g *Gateway) Keeper(ctx context.Context, processor string, keeps func(store.Holder) bool) func(string) (bool, error) {
	return func(ref string) (bool, error) {
		digest := g.ledger.Keys.ItemDigest(processor, ref)
		holders, err := ledger.Read(ctx, g.ledger, func(tx *store.Tx) (map[string][]store.Holder, error) { return tx.Holders([]string{digest}) })
		return slices.ContainsFunc(holders[digest], keeps), err
	}
}
