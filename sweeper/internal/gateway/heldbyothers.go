package gateway

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// PersonOf returns the same text for all spellings of one UUID, which are never two people. It returns
// any other id as it is.
func PersonOf(id string) string {
	if parsed, err := uuid.Parse(strings.TrimSpace(id)); err == nil {
		return parsed.String()
	}
	return id
}

// HoldsByPerson reads the standing holds, keyed by PersonOf their subjects.
func HoldsByPerson(tx *store.Tx) (map[string][]store.StandingHold, error) {
	holds, err := tx.StandingHolds()
	byPerson := map[string][]store.StandingHold{}
	for _, hold := range holds {
		person := PersonOf(hold.Subject)
		byPerson[person] = append(byPerson[person], hold)
	}
	return byPerson, err
}

// HeldByOthers returns an error for each target whose subject is on hold under another spelling of its UUID,
// and nil for the rest. The subject's own holds are left out, because the decision on its case has weighed them.
func (g *Gateway) HeldByOthers(tx *store.Tx, processor string, targets []processors.Target) ([]error, error) {
	holds, err := HoldsByPerson(tx)
	vetoes := make([]error, len(targets))
	for i, target := range targets {
		for _, hold := range holds[PersonOf(target.Subject)] {
			if hold.Subject != target.Subject && g.covers(hold, processor) {
				vetoes[i] = fmt.Errorf("a hold stands on %q, which is another spelling of this UUID; "+
					"it is tried again, and can succeed once the hold is released", hold.Subject)
			}
		}
	}
	return vetoes, err
}

// markHeldPlaces marks the holders of each ref that someone has reported in the directory or prefix of
// another subject, who is on hold.
func (g *Gateway) markHeldPlaces(tx *store.Tx, processor string, refs []string, holders []lifecycle.Holders) error {
	views, err := g.viewsOf(tx, processor)
	if err != nil {
		return err
	}
	readHolds := sync.OnceValues(func() (map[string][]store.StandingHold, error) { return HoldsByPerson(tx) })
	for i, ref := range refs {
		for _, v := range views {
			owner := g.ownerIn(v, ref)
			if owner == "" || !holders[i].OnlyGuestsOf(owner) {
				continue
			}
			holds, err := readHolds()
			if err != nil {
				return err
			}
			if slices.ContainsFunc(holds[PersonOf(owner)], func(hold store.StandingHold) bool { return g.covers(hold, v.processor) }) {
				holders[i].InHeldPlace = true
			}
		}
	}
	return nil
}

// covers reports whether a hold protects data in a processor. A hold on a purpose that has left the
// configuration covers every processor.
func (g *Gateway) covers(hold store.StandingHold, processor string) bool {
	purpose, configured := g.ledger.Policy.Purposes[hold.Purpose]
	overlaps := g.ledger.Policy.Processors[processor].Overlaps
	return !configured || slices.ContainsFunc(purpose.Processors, func(used string) bool {
		return used == processor || slices.Contains(overlaps, used)
	})
}

// ownerIn returns the subject in whose directory or prefix a view sees a ref, or "".
func (g *Gateway) ownerIn(v view, ref string) string {
	place, hasPlaces := g.processors[v.processor].(processors.Relocatable)
	same, reaches := v.translate(ref)
	if ref == "" || !hasPlaces || !reaches {
		return ""
	}
	return place.Owner(same)
}

// heldUnderOtherSpellings says for each path or key whether an item on hold names it percent-encoded or in
// the other Unicode form. Such a mistake shows only when that item is erased, which the hold prevents.
func (g *Gateway) heldUnderOtherSpellings(tx *store.Tx, processor string, refs []string) ([]bool, error) {
	held := make([]bool, len(refs))
	if _, hasPaths := g.processors[processor].(processors.Locator); !hasPaths {
		return held, nil
	}
	var spellings []string
	var origins []int // for each spelling, the index of its ref
	for i, ref := range refs {
		for _, spelling := range otherSpellings(ref) {
			spellings = append(spellings, spelling)
			origins = append(origins, i)
		}
	}
	if len(spellings) == 0 {
		return held, nil
	}
	digests, places, err := g.digestsByPlace(tx, processor, spellings)
	if err != nil {
		return nil, err
	}
	claims, err := tx.Claims(digests)
	for i, digest := range digests {
		for _, item := range claims[digest] {
			if item.Held {
				held[origins[places[i]]] = true
			}
		}
	}
	return held, err
}

// otherSpellings lists the ways in which an application may have misreported a path. A plain one has none.
func otherSpellings(path string) []string {
	var spellings []string
	for _, form := range []string{norm.NFC.String(path), norm.NFD.String(path)} {
		asInURL := (&url.URL{Path: form}).EscapedPath()
		asInForm := strings.ReplaceAll(url.QueryEscape(form), "%2F", "/")
		for _, spelling := range []string{form, asInURL, asInForm} {
			if spelling != path && !slices.Contains(spellings, spelling) {
				spellings = append(spellings, spelling)
			}
		}
	}
	return spellings
}
