package ledger

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

const (
	kindReach    = "reach"
	kindCaughtUp = "caught_up"
)

// Reach is what a processor's erasure by subject id takes.
type Reach struct {
	// Place is the template of a subject's directory or prefix.
	Place string `json:"place,omitempty"`
	// Parts lists, sorted, what else it takes, such as the columns of a scrub.
	Parts []string `json:"parts,omitempty"`
}

func (r Reach) fingerprint() string { return shortHash(fmt.Sprintf("%q %q", r.Place, r.Parts)) }

func shortHash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:6])
}

// covers reports whether this reach takes all that another does.
func (r Reach) covers(other Reach) bool {
	missing := func(part string) bool { return !slices.Contains(r.Parts, part) }
	return (other.Place == "" || other.Place == r.Place) && !slices.ContainsFunc(other.Parts, missing)
}

// ReachRecord is the data of a row about a processor's reach.
type ReachRecord struct {
	Reach
	Fingerprint string `json:"fingerprint"`
	// Covering lists the fingerprints of earlier reaches that took at least as much.
	Covering []string `json:"covering,omitempty"`
	// Earlier lists the places that were replaced and may still hold data.
	Earlier []string `json:"earlier_places,omitempty"`
	// NotSearched lists the earlier places that an operator had forgotten while they held data.
	NotSearched []string `json:"not_searched,omitempty"`
}

// ReachOf returns a processor's configured reach, with what the ledger knows of its earlier ones.
func (l *Ledger) ReachOf(tx *store.Tx, processor string) (ReachRecord, error) {
	configured := l.Reaches[processor]
	last, err := latestData[ReachRecord](tx, kindReach, processor)
	if err != nil || last.Fingerprint == configured.fingerprint() {
		return last, err
	}
	next := ReachRecord{Reach: configured, Fingerprint: configured.fingerprint()}
	inUse := func(place string) bool { return place == "" || place == configured.Place }
	next.Earlier = slices.DeleteFunc(Union(last.Earlier, []string{last.Place}), inUse)
	next.NotSearched = slices.DeleteFunc(last.NotSearched, inUse)
	next.Covering, err = l.covering(tx, processor)
	return next, err
}

// covering lists the fingerprints of a processor's recorded reaches that cover the configured one. The
// first that was recorded also stands for the erasures from before that, whose fingerprint is empty.
func (l *Ledger) covering(tx *store.Tx, processor string) ([]string, error) {
	entries, err := History(tx, kindReach)
	if err != nil {
		return nil, err
	}
	entries = slices.DeleteFunc(entries, func(entry Recorded) bool { return l.Names.Present.Processor(entry.Name) != processor })
	if len(entries) == 0 {
		return []string{""}, nil
	}
	var fingerprints []string
	for i, entry := range entries {
		var earlier ReachRecord
		if err := entry.Decode(&earlier); err != nil {
			return nil, err
		}
		if !earlier.covers(l.Reaches[processor]) {
			continue
		}
		fingerprints = append(fingerprints, earlier.Fingerprint)
		if i == 0 {
			fingerprints = append(fingerprints, "")
		}
	}
	return Union(fingerprints), nil
}

// recordReaches adds a row for each processor whose reach is not the one that was last recorded.
func (l *Ledger) recordReaches(tx *store.Tx) error {
	for _, name := range slices.Sorted(maps.Keys(l.Reaches)) {
		record, err := l.ReachOf(tx, name)
		if err != nil {
			return err
		}
		if err := l.appendIfChanged(tx, Entry{Kind: kindReach, Name: name, Data: record}); err != nil {
			return err
		}
	}
	return nil
}

// LoadReaches works out how each processor's reach relates to its earlier ones, for Env. It returns the
// processors that have an earlier place. Call it before the ledger is shared.
func (l *Ledger) LoadReaches(ctx context.Context) (relocated []string, err error) {
	l.reach = map[string]lifecycle.Reach{}
	err = l.Store.Read(ctx, func(tx *store.Tx) error {
		for name, configured := range l.Reaches {
			record, err := l.ReachOf(tx, name)
			// With a broken chain no earlier reach counts as covering, so more cases need approval.
			if err != nil && !errors.Is(err, ErrOwnChain) {
				return err
			}
			l.reach[name] = lifecycle.Reach{Fingerprint: configured.fingerprint(), Covering: record.Covering}
			if len(record.Earlier) > 0 {
				relocated = append(relocated, name)
			}
		}
		return nil
	})
	return relocated, err
}

// ForgetPlace stops the looks at an earlier place. With no operator in the entry, the place was found
// empty. With one, it is named as not searched in the completion rows that follow.
func (c *Change) ForgetPlace(processor, place string, entry Entry) error {
	if err := c.LockOwnChain(); err != nil {
		return err
	}
	record, err := c.ledger.ReachOf(c.Tx, processor)
	if err != nil {
		return err
	}
	at := slices.Index(record.Earlier, place)
	if at < 0 {
		return &NotFoundError{Kind: "earlier place", ID: place}
	}
	record.Earlier = slices.Delete(record.Earlier, at, at+1)
	if entry.Operator != "" {
		record.NotSearched = Union(record.NotSearched, []string{place})
	}
	entry.Kind = kindReach
	entry.Name = processor
	entry.Data = record
	return c.Append(entry)
}

// placesNotSearched names, as "PROCESSOR: PLACE", the forgotten places in the scope of a case.
func (c *Change) placesNotSearched(completed *lifecycle.Case) (places []string, err error) {
	if c.notSearched == nil {
		c.notSearched = map[string][]string{}
		for name := range c.ledger.Reaches {
			record, err := c.ledger.ReachOf(c.Tx, name)
			if err != nil {
				return nil, err
			}
			c.notSearched[name] = record.NotSearched
		}
	}
	for name, forgotten := range c.notSearched {
		if !completed.Full && !slices.Contains(c.ledger.Policy.Purposes[completed.Purpose].Processors, name) {
			continue
		}
		for _, place := range forgotten {
			places = append(places, name+": "+place)
		}
	}
	return Union(places), nil
}

// caughtUpData is the data of the row which says that every erasure has been looked at with a configuration.
type caughtUpData struct {
	Configuration string `json:"configuration"`
}

// wholeReach fingerprints every processor's reach, together with the purposes that use it.
func (l *Ledger) wholeReach() caughtUpData {
	var lines []string
	for name, reach := range l.Reaches {
		lines = append(lines, name+" "+reach.fingerprint())
	}
	for name, purpose := range l.Policy.Purposes {
		lines = append(lines, fmt.Sprintf("%s %q", name, Union(purpose.Processors)))
	}
	return caughtUpData{Configuration: shortHash(fmt.Sprintf("%q", Union(lines)))}
}

// CaughtUp reports whether earlier erasures have been looked at since the reach last changed.
func (l *Ledger) CaughtUp(tx *store.Tx) (bool, error) {
	last, err := latestData[caughtUpData](tx, kindCaughtUp, "")
	return last == l.wholeReach(), err
}

// NoteCaughtUp records that every erasure has been looked at with today's reach.
func (l *Ledger) NoteCaughtUp(tx *store.Tx) error {
	return l.appendIfChanged(tx, Entry{Kind: kindCaughtUp, Data: l.wholeReach()})
}

// renameReach carries what is known of a processor's reach over to its new name.
func (l *Ledger) renameReach(tx *store.Tx, old, name string) error {
	record, err := latestData[ReachRecord](tx, kindReach, old)
	if err != nil || record.Fingerprint == "" {
		return err
	}
	existing, err := latestData[ReachRecord](tx, kindReach, name)
	if err != nil {
		return err
	}
	others := slices.DeleteFunc(Union(existing.Earlier, []string{existing.Place}), func(place string) bool {
		return place == "" || place == record.Place || slices.Contains(record.NotSearched, place)
	})
	record.Earlier = Union(record.Earlier, others)
	return Append(tx, Origin{}, l.Now(), Entry{Kind: kindReach, Name: name, Data: record})
}
