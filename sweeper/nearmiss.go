package sweeper

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

const (
	// nearMissSubjects is the most subjects that one listing looks at, because each costs calls to processors.
	nearMissSubjects = 200
	nearMissIDLength = 12
)

// NearMiss is data that lies under another spelling of a ref or of a subject's id. It keeps the
// task from completing until the data is gone, or an operator says that it is someone else's.
type NearMiss struct {
	// ID names it when it is dismissed.
	ID        string `json:"id"`
	Subject   string `json:"subject"`
	Processor string `json:"processor"`
	// Kind is "ref" or "id".
	Kind string `json:"kind"`
	// Asked is the spelling in the ledger, and Found is the one that has data.
	Asked string `json:"asked"`
	Found string `json:"found"`
	// How says how the two differ, such as "letter case".
	How string `json:"how"`

	digest string
}

// NearMissList is what the processors show now.
type NearMissList struct {
	NearMisses []NearMiss `json:"near_misses"`
	// Problems name the processors that could not be looked at.
	Problems []string `json:"problems"`
	// More is true if further subjects have near misses. They are listed once these are settled.
	More bool `json:"more"`
}

// NearMisses looks in the processors for the near misses of one subject or, if subject is empty, of
// the subjects whose tasks fail with one. It changes nothing.
func (e *Engine) NearMisses(ctx context.Context, subject string) (*NearMissList, error) {
	list := &NearMissList{NearMisses: []NearMiss{}, Problems: []string{}}
	var targets map[string][]processors.Target
	err := e.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		subjects, err := nearMissCandidates(tx, subject)
		if err != nil {
			return err
		}
		list.More = len(subjects) > nearMissSubjects
		targets, err = e.nearMissTargets(ctx, tx, subjects[:min(len(subjects), nearMissSubjects)], subject != "")
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(targets)) {
		var problem error
		for i, seen := range e.gateway.Look(ctx, name, targets[name]) {
			misses := gateway.NearMissesIn(seen.Err)
			if misses == nil {
				problem = cmp.Or(problem, seen.Err)
			}
			for _, miss := range misses {
				list.NearMisses = append(list.NearMisses, e.describeNearMiss(name, targets[name][i], miss))
			}
		}
		if problem != nil {
			list.Problems = append(list.Problems, fmt.Sprintf("cannot look in %s: %s", name, gateway.Clip(problem.Error())))
		}
	}
	slices.SortStableFunc(list.NearMisses, func(a, b NearMiss) int { return cmp.Compare(a.Subject, b.Subject) })
	return list, ctx.Err()
}

// nearMissCandidates loads the given subject, or else up to one more than a listing shows.
func nearMissCandidates(tx *store.Tx, subject string) ([]*lifecycle.Subject, error) {
	if subject != "" {
		s, err := ledger.LoadSubject(tx, subject)
		return []*lifecycle.Subject{s}, err
	}
	ids, err := tx.WithNearMisses(nearMissSubjects + 1)
	if err != nil {
		return nil, err
	}
	return tx.Load(ids)
}

// nearMissTargets returns, by processor, the subjects' targets that have never found data. With live,
// it adds those that no case has come to yet.
func (e *Engine) nearMissTargets(ctx context.Context, tx *store.Tx, subjects []*lifecycle.Subject, live bool) (map[string][]processors.Target, error) {
	targets := map[string][]processors.Target{}
	for _, s := range subjects {
		candidates := s.Unmatched()
		if live {
			candidates = append(candidates, s.LiveTargets(e.ledger.Policy)...)
		}
		var items []*lifecycle.Item
		listed := map[lifecycle.Target]bool{}
		for _, candidate := range candidates {
			name := candidate.Processor
			processor, configured := e.ledger.Policy.Processors[name]
			switch {
			case !configured || processor.Manual || listed[candidate]:
			case candidate.Item == 0:
				targets[name] = append(targets[name], processors.Target{Subject: s.ID, Keep: e.gateway.KeeperFrom(ctx, name, s.ID)})
			default:
				items = append(items, &s.Items[candidate.Item-1])
			}
			listed[candidate] = true
		}
		refs, err := gateway.Refs(tx, items)
		if err != nil {
			return nil, err
		}
		for i, item := range items {
			if refs[i] != "" {
				targets[item.Processor] = append(targets[item.Processor], processors.Target{Subject: s.ID, Ref: refs[i]})
			}
		}
	}
	return targets, nil
}

func (e *Engine) describeNearMiss(processor string, target processors.Target, miss processors.NearMiss) NearMiss {
	digest := e.gateway.NearMissDigest(processor, miss)
	described := NearMiss{
		ID:        digest[:nearMissIDLength],
		Subject:   target.Subject,
		Processor: processor,
		Kind:      "id",
		Asked:     cmp.Or(target.Ref, target.Subject),
		Found:     cmp.Or(miss.Ref, miss.Subject),
		How:       miss.How,
		digest:    digest,
	}
	if miss.Ref != "" {
		described.Kind = "ref"
	}
	return described
}

// DismissNearMisses records, on a named operator's word, that the data under these near misses is
// not the subject's. The data stays, and the subject's tasks can complete. It looks again first, and
// records all of them or none.
func (e *Engine) DismissNearMisses(ctx context.Context, by Caller, name, reason, subject string, ids []string) ([]NearMiss, error) {
	if err := checkDecision(name, reason); err != nil {
		return nil, err
	}
	if subject == "" || len(ids) == 0 {
		return nil, ledger.Invalid("name a subject and at least one of its near misses, by the id that the list shows")
	}
	list, err := e.NearMisses(ctx, subject)
	if err != nil {
		return nil, err
	}
	var dismissed []NearMiss
	for _, id := range ledger.Union(ids) {
		at := slices.IndexFunc(list.NearMisses, func(miss NearMiss) bool { return miss.ID == id })
		switch {
		case at >= 0:
			dismissed = append(dismissed, list.NearMisses[at])
		case len(list.Problems) > 0:
			return nil, lifecycle.Refuse("look_failed", "%s", list.Problems[0])
		default:
			return nil, &NotFoundError{Kind: "near miss", ID: id}
		}
	}
	err = e.ledger.UpdateSubject(ctx, by, subject, func(c *ledger.Change, s *lifecycle.Subject) error {
		for _, miss := range dismissed {
			s.DismissNearMiss(c.Env, miss.Processor, miss.digest, name, reason)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return dismissed, nil
}
