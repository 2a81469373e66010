package gateway

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/google/uuid"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// NearMissesIn returns the other spellings that a look's error reports, or nil for any other error.
func NearMissesIn(err error) []processors.NearMiss {
	if nearMiss, ok := errors.AsType[*processors.NearMissError](err); ok {
		return nearMiss.Misses
	}
	return nil
}

// NearMissDigest returns the keyed digest by which audit rows name another spelling.
func (g *Gateway) NearMissDigest(processor string, miss processors.NearMiss) string {
	if miss.Ref != "" {
		return g.ledger.Keys.ItemDigest(processor, miss.Ref)
	}
	// The prefix keeps an id apart from a ref with the same text.
	return g.ledger.Keys.ItemDigest(processor, "\x00subject\x00"+miss.Subject)
}

// judgeNearMisses removes from the results each near miss that is known to be someone else's. A
// result that has others keeps its error, with advice on what to correct.
func (g *Gateway) judgeNearMisses(ctx context.Context, processor string, targets []processors.Target, results []processors.Result) {
	dismissals := map[string]map[string]bool{} // by subject, since each costs a reading of its chain
	for i, target := range targets {
		misses := NearMissesIn(results[i].Err)
		if len(misses) == 0 {
			continue
		}
		var standing []processors.NearMiss
		var kept int
		err := g.ledger.Store.Read(ctx, func(tx *store.Tx) (err error) {
			if dismissals[target.Subject] == nil {
				dismissals[target.Subject], err = g.ledger.DismissedSpellings(tx, target.Subject)
			}
			if err == nil {
				standing, kept, err = g.unexplained(tx, processor, target, misses, dismissals[target.Subject])
			}
			return err
		})
		switch {
		case err != nil:
			results[i].Err = fmt.Errorf("cannot tell whose a near miss is: %w", err)
		case len(standing) > 0:
			results[i].Err = fmt.Errorf("%w; %s", processors.NearMisses(standing), nearMissAdvice(target))
		default:
			results[i].Err = nil
			results[i].Kept += kept
		}
	}
}

func nearMissAdvice(target processors.Target) string {
	correction := "report the item under its exact ref"
	if target.Ref == "" {
		correction = "erase that id too"
	}
	return "if it is this person's, " + correction + "; to see it, or to record that it is someone else's, run sweeperd near-miss list " + target.Subject
}

// unexplained returns the misses that are not known to be someone else's. It counts as kept those
// that are live items of the target's own subject, because another consent then holds the data.
func (g *Gateway) unexplained(tx *store.Tx, processor string, target processors.Target, misses []processors.NearMiss,
	dismissed map[string]bool) (standing []processors.NearMiss, kept int, err error) {
	for _, miss := range misses {
		if dismissed[g.NearMissDigest(processor, miss)] {
			continue
		}
		owner, err := g.ownerOf(tx, processor, target.Subject, miss)
		if err != nil {
			return nil, 0, err
		}
		switch owner {
		case anotherConsent:
			kept++
		case unknownOwner:
			standing = append(standing, miss)
		}
	}
	return standing, kept, nil
}

// owner says whose the data under another spelling is, as far as the ledger knows.
type owner int

const (
	unknownOwner   owner = iota
	anotherConsent       // of the same subject
	someoneElse
)

func (g *Gateway) ownerOf(tx *store.Tx, processor, subject string, miss processors.NearMiss) (owner, error) {
	var items []lifecycle.Holding
	if miss.Ref != "" {
		holders, err := g.Holders(tx, processor, []string{miss.Ref})
		if err != nil {
			return unknownOwner, err
		}
		items = holders[0].Items
	}
	var ownState lifecycle.ItemState // of the subject's latest item with that ref
	othersHold := false
	for _, item := range items {
		if item.Subject == subject {
			ownState = item.State
		} else if item.State != lifecycle.ItemDisowned {
			othersHold = true
		}
	}
	switch {
	case ownState == lifecycle.ItemLive:
		return anotherConsent, nil
	case ownState == lifecycle.ItemErasing:
		return unknownOwner, nil // the near miss ends when that item's own task has erased it
	case ownState == lifecycle.ItemDisowned || othersHold:
		return someoneElse, nil
	}
	known, err := isAnotherSubject(tx, miss.Subject, subject)
	if err != nil || !known {
		return unknownOwner, err
	}
	return someoneElse, nil
}

// isAnotherSubject reports whether the ledger knows an id as a different person. Two spellings of one
// UUID are never that, even if the application has reported both.
func isAnotherSubject(tx *store.Tx, id, own string) (bool, error) {
	validID := lifecycle.CheckSubject(id) == nil
	if id == own || !validID || isSameUUID(id, own) {
		return false, nil
	}
	subjects, err := tx.Load([]string{id})
	if err != nil {
		return false, err
	}
	return subjects[0].Revision != 0, nil
}

func isSameUUID(a, b string) bool {
	first, firstErr := uuid.Parse(strings.TrimSpace(a))
	second, secondErr := uuid.Parse(strings.TrimSpace(b))
	return firstErr == nil && secondErr == nil && first == second
}
