package gateway

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

var errFoundChanged = errors.New("a ref that an earlier search found is missing from the ledger, or does not match its digest")

// Searches reports whether a processor finds a subject's refs by a search.
func (g *Gateway) Searches(name string) bool {
	_, searches := g.processors[name].(processors.Finder)
	return searches
}

// Terms returns the terms on which a processor deletes. They are zero for most.
func (g *Gateway) Terms(name string) (terms processors.Terms) {
	if vendor, ok := g.processors[name].(processors.Vendor); ok {
		// After a panic, which shielded logs, the zero terms are the strictest.
		_ = g.shielded(name, func() error {
			terms = vendor.Terms()
			return nil
		})
	}
	return terms
}

// Search is what a processor found for one subject, ready to be stored.
type Search struct {
	Found []lifecycle.Found
	Err   error
}

// Search asks a processor for the refs of each target. Call it only if Searches is true, and after the
// processor's identity has been checked.
func (g *Gateway) Search(ctx context.Context, name string, targets []processors.Target) []Search {
	searches := make([]Search, len(targets))
	targets, errs := g.WithIdentifiers(ctx, name, targets)
	var ready []processors.Target
	var places []int
	for i, target := range targets {
		searches[i].Err = errs[i]
		if errs[i] == nil {
			ready = append(ready, target)
			places = append(places, i)
		}
	}
	var findings []processors.Finding
	err := g.shielded(name, func() error {
		findings = g.processors[name].(processors.Finder).Find(ctx, ready)
		if len(findings) != len(ready) {
			return fmt.Errorf("the processor gave %d findings for %d targets", len(findings), len(ready))
		}
		return nil
	})
	for n, i := range places {
		if err != nil {
			searches[i].Err = err
			continue
		}
		searches[i].Err = findings[n].Err
		for _, match := range findings[n].Matches {
			searches[i].Found = append(searches[i].Found, lifecycle.Found{
				Digest: g.ledger.Keys.FoundDigest(targets[i].Subject, match.Ref),
				Via:    g.viaDigest(match.Identifier, match.Value),
				Ref:    lifecycle.Personal{Text: match.Ref},
			})
		}
	}
	return searches
}

// viaDigest returns the digest of the value that a search was for, or "" if it was for the subject's id.
func (g *Gateway) viaDigest(identifier, value string) string {
	if identifier == "" {
		return ""
	}
	return g.IdentifierValue(identifier, value).Digest
}

// withFound wraps Erase or Look so that each target by subject id carries the refs that earlier searches found.
// The targets must have their identifiers by then.
func (g *Gateway) withFound(name string, method batchMethod) batchMethod {
	if !g.Searches(name) {
		return method
	}
	return func(processor processors.Processor, ctx context.Context, targets []processors.Target) []processors.Result {
		targets = slices.Clone(targets)
		changed, err := g.fillFound(ctx, name, targets)
		if err != nil {
			return processors.FailAll(len(targets), err)
		}
		results := method(processor, ctx, targets)
		for _, i := range changed {
			results[i].Err = errFoundChanged
		}
		return results
	}
}

// fillFound sets Target.Found. It leaves out a ref that does not match its digest, and returns the places of
// the targets that had one.
func (g *Gateway) fillFound(ctx context.Context, name string, targets []processors.Target) (changed []int, err error) {
	var ids []string
	for _, target := range targets {
		if target.Ref == "" {
			ids = append(ids, target.Subject)
		}
	}
	if len(ids) == 0 {
		return nil, nil
	}
	stored, err := g.readFound(ctx, name, slices.Compact(slices.Sorted(slices.Values(ids))))
	if err != nil {
		return nil, err
	}
	for i := range targets {
		target := &targets[i]
		if target.Ref != "" {
			continue
		}
		usable := g.usableVias(target)
		for _, found := range stored[target.Subject] {
			switch {
			case !usable[found.Via]:
			case found.Digest != g.ledger.Keys.FoundDigest(target.Subject, found.Ref.Text):
				changed = append(changed, i)
			default:
				target.Found = append(target.Found, found.Ref.Text)
			}
		}
	}
	return changed, nil
}

// usableVias returns the digests of the values that may be used for a target. A value that another subject
// shares is not among them, and so neither is what it found.
func (g *Gateway) usableVias(target *processors.Target) map[string]bool {
	usable := map[string]bool{"": true}
	for identifier, values := range target.Identifiers {
		for _, value := range values {
			usable[g.viaDigest(identifier, value)] = true
		}
	}
	return usable
}

// readFound returns the subjects' found refs in a processor, with their texts. It leaves out cleared ones.
func (g *Gateway) readFound(ctx context.Context, name string, ids []string) (map[string][]lifecycle.Found, error) {
	stored := map[string][]lifecycle.Found{}
	err := g.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		subjects, err := tx.Peek(ids)
		if err != nil {
			return err
		}
		clear(stored)
		var textIDs []int64
		for _, s := range subjects {
			for _, found := range s.Found {
				if found.Processor == name && !found.Ref.Cleared {
					stored[s.ID] = append(stored[s.ID], found)
					textIDs = append(textIDs, found.Ref.ID)
				}
			}
		}
		texts, err := tx.Texts(textIDs)
		for _, list := range stored {
			for i := range list {
				list[i].Ref.Text = texts[list[i].Ref.ID]
			}
		}
		return err
	})
	return stored, err
}
