package gateway

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// ErrIdentifierMissing keeps a task open whose subject's identifier was gone before it could be captured.
var ErrIdentifierMissing = errors.New("the subject's row is missing or was scrubbed, and no value was captured")

// Identity is what is known of one subject's identifiers at one moment.
type Identity struct {
	// Values has the values that may be used, by name.
	Values map[string][]string
	// Shared names the identifiers with a value that was left out, because a remaining subject has it too.
	Shared []string
	// Empty and Missing name the identifiers that have no value.
	Empty, Missing []string
	// Err is set if the ledger's record of the subject's values is damaged.
	Err error

	subject *lifecycle.Subject
}

// identities returns the values that were captured for each subject, together with those that its
// rows hold now. It stores nothing.
func (g *Gateway) identities(ctx context.Context, names, ids []string) ([]*Identity, error) {
	var subjects []*lifecycle.Subject
	var texts map[int64]string
	err := g.ledger.Store.Read(ctx, func(tx *store.Tx) (err error) {
		subjects, err = tx.Load(ids)
		if err != nil {
			return err
		}
		texts, err = tx.Texts(capturedTexts(subjects))
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		readings, err := g.ReadIdentifier(ctx, name, ids)
		if err != nil {
			return nil, err
		}
		for i, s := range subjects {
			s.CaptureIdentifier(g.ledger.Policy, readings[i])
		}
	}
	identities := make([]*Identity, len(subjects))
	for i, s := range subjects {
		identities[i] = g.identityOf(s, names, texts)
	}
	return identities, nil
}

func capturedTexts(subjects []*lifecycle.Subject) (ids []int64) {
	for _, s := range subjects {
		for _, record := range s.Identifiers {
			if record.Usable() {
				ids = append(ids, record.Value.ID)
			}
		}
	}
	return ids
}

func (g *Gateway) identityOf(s *lifecycle.Subject, names []string, texts map[int64]string) *Identity {
	identity := &Identity{Values: map[string][]string{}, subject: s}
	for _, record := range s.Identifiers {
		if !record.Usable() || !slices.Contains(names, record.Name) {
			continue
		}
		text := record.Value.Text
		if record.Value.ID != 0 {
			text = texts[record.Value.ID]
		}
		if g.IdentifierValue(record.Name, text).Digest != record.Digest {
			identity.Err = fmt.Errorf("the ledger's value of the identifier %s is missing or does not match its digest", record.Name)
			continue
		}
		identity.Values[record.Name] = append(identity.Values[record.Name], text)
	}
	for _, name := range names {
		switch s.IdentifierState(name) {
		case lifecycle.IdentifierEmpty:
			identity.Empty = append(identity.Empty, name)
		case lifecycle.IdentifierMissing:
			identity.Missing = append(identity.Missing, name)
		}
	}
	return identity
}

// Identities returns the values by which each of the subjects may be searched in a processor. It
// leaves out a value that a remaining subject shares. The ids must be distinct.
func (g *Gateway) Identities(ctx context.Context, processor string, names, ids []string) ([]*Identity, error) {
	identities, err := g.identities(ctx, names, ids)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if err := g.dropShared(ctx, name, identities, g.sharingForErasure(processor)); err != nil {
			return nil, err
		}
	}
	return identities, nil
}

// sharing says which other subjects keep a value from being used.
type sharing struct {
	// captured returns the subjects for which the ledger has each digest.
	captured func(tx *store.Tx, digests []string) (map[string][]string, error)
	// counts reports whether a subject that has the value stands in the way.
	counts func(other *lifecycle.Subject) bool
}

// sharingForErasure counts the subjects whose data in the processor must stay.
func (g *Gateway) sharingForErasure(processor string) sharing {
	return sharing{
		captured: (*store.Tx).IdentifierHolders,
		counts:   func(other *lifecycle.Subject) bool { return other.RemainsIn(g.ledger.Policy, processor) },
	}
}

// sharingForExport counts the subjects whose data may still be in the processor. What an erased subject left
// behind under a shared address may be erased with the other's data, but not handed to the other.
func (g *Gateway) sharingForExport(processor string) sharing {
	return sharing{
		captured: (*store.Tx).PastIdentifierHolders,
		counts:   func(other *lifecycle.Subject) bool { return !other.ErasedIn(g.ledger.Policy, processor) },
	}
}

// dropShared removes the values of one identifier that another subject has too, in the application's
// database or among the values captured for its own case.
func (g *Gateway) dropShared(ctx context.Context, name string, identities []*Identity, shared sharing) error {
	var values, digests []string
	for _, identity := range identities {
		for _, value := range identity.Values[name] {
			values = append(values, value)
			digests = append(digests, g.IdentifierValue(name, value).Digest)
		}
	}
	if len(values) == 0 {
		return nil
	}
	holders, err := g.FindByIdentifier(ctx, name, values)
	if err != nil {
		return err
	}
	remaining := map[string]bool{}
	err = g.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		captured, err := shared.captured(tx, digests)
		if err != nil {
			return err
		}
		for i := range holders {
			holders[i] = append(slices.Clone(holders[i]), captured[digests[i]]...)
		}
		others, err := tx.Peek(ledger.Union(holders...))
		for _, other := range others {
			remaining[other.ID] = shared.counts(other)
		}
		return err
	})
	if err != nil {
		return err
	}
	next := 0
	for _, identity := range identities {
		var unshared []string
		for _, value := range identity.Values[name] {
			keeps := func(id string) bool { return id != identity.subject.ID && remaining[id] }
			if len(holders[next]) < processors.MostHolders && !slices.ContainsFunc(holders[next], keeps) {
				unshared = append(unshared, value)
			}
			next++
		}
		if len(unshared) < len(identity.Values[name]) {
			identity.Shared = append(identity.Shared, name)
			identity.Values[name] = unshared
		}
	}
	return nil
}

// IdentifiersOf returns every value that is known of a subject, by name, whether it is shared or not.
func (g *Gateway) IdentifiersOf(ctx context.Context, subject string) (map[string][]string, error) {
	identities, err := g.identities(ctx, g.IdentifierNames(), []string{subject})
	if err != nil {
		return nil, err
	}
	return identities[0].Values, identities[0].Err
}

// TargetIdentities returns an identity for each target that needs one, and nil for the others. A
// target needs none if it is an item, if its Identifiers are set, or if the processor uses none.
func (g *Gateway) TargetIdentities(ctx context.Context, processor string, targets []processors.Target) []*Identity {
	result := make([]*Identity, len(targets))
	names, err := g.IdentifiersUsedBy(processor)
	if err == nil && len(names) == 0 {
		return result
	}
	places := map[string][]int{}
	for i, target := range targets {
		if target.Ref == "" && target.Identifiers == nil {
			places[target.Subject] = append(places[target.Subject], i)
		}
	}
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(places)), ledger.BatchSize) {
		var identities []*Identity
		if err == nil {
			identities, err = g.Identities(ctx, processor, names, ids)
		}
		for i, id := range ids {
			identity := &Identity{Err: err}
			if err == nil {
				identity = identities[i]
			}
			if identity.Err == nil && identity.subject.IdentifierDemand(processor) == lifecycle.IdentifiersWithheld {
				identity = &Identity{Values: map[string][]string{}, Empty: names, subject: identity.subject}
			}
			for _, place := range places[id] {
				result[place] = identity
			}
		}
	}
	return result
}

// WithIdentifiers returns a copy of the targets with their Identifiers filled in, and an error for
// each target whose identifiers could not be read. Erase and Look do this by themselves.
func (g *Gateway) WithIdentifiers(ctx context.Context, processor string, targets []processors.Target) ([]processors.Target, []error) {
	filled := slices.Clone(targets)
	errs := make([]error, len(targets))
	for i, identity := range g.TargetIdentities(ctx, processor, targets) {
		if identity != nil {
			filled[i].Identifiers = identity.Values
			errs[i] = identity.Err
		}
	}
	return filled, errs
}

// identified gives the targets their identifiers, passes them to call, and lets explain add to each
// result what could not be searched. It reads them anew each time, since a person who comes back
// has a new id and the same address.
func (g *Gateway) identified(ctx context.Context, processor string, targets []processors.Target,
	call func([]processors.Target) []processors.Result, explain func(*Identity, string, *processors.Result),
) []processors.Result {
	identities := g.TargetIdentities(ctx, processor, targets)
	if !slices.ContainsFunc(identities, func(identity *Identity) bool { return identity != nil }) {
		return call(targets)
	}
	results := make([]processors.Result, len(targets))
	var ready []processors.Target
	var places []int
	for i, target := range targets {
		if identity := identities[i]; identity != nil {
			results[i].Err = identity.Err
			target.Identifiers = identity.Values
		}
		if results[i].Err == nil {
			ready = append(ready, target)
			places = append(places, i)
		}
	}
	if len(ready) == 0 {
		return results
	}
	for i, result := range call(ready) {
		if identity := identities[places[i]]; identity != nil {
			explain(identity, processor, &result)
		}
		results[places[i]] = result
	}
	return results
}

// explainErasure fails an erasure that lacked an identifier. What the processor found by the subject
// id is erased all the same.
func (identity *Identity) explainErasure(processor string, result *processors.Result) {
	if result.Err == nil && len(identity.Missing) > 0 && identity.subject.IdentifierDemand(processor) == lifecycle.IdentifiersRequired {
		result.Err = fmt.Errorf("identifier %[1]s: %[2]w; give it with sweeperd identifier give SUBJECT %[1]s=VALUE, "+
			"or confirm that there is none with sweeperd identifier none SUBJECT %[1]s", identity.Missing[0], ErrIdentifierMissing)
	}
}

// explainLook notes what a look could not cover. A shared value counts as kept, which ends the task
// as retained_shared.
func (identity *Identity) explainLook(_ string, result *processors.Result) {
	switch {
	case len(identity.Shared) > 0:
		result.Kept++
		result.Note = lifecycle.NoteIdentifierShared
	case len(identity.Empty)+len(identity.Missing) > 0:
		result.Note = lifecycle.NoteNotSearched
	}
}
