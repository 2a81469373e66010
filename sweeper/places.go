package sweeper

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"sweeperd/sweeper/internal/ledger"
)

// EarlierPlace is a subject_dir or subject_prefix that has been replaced.
type EarlierPlace struct {
	Processor string `json:"processor"`
	Place     string `json:"place"`
	// Searched is true while sweeperd still looks there. It is false once an operator has said that
	// what is left there is nobody's.
	Searched bool `json:"searched"`
}

// EarlierPlaces lists the places that have been replaced and have not been found empty.
func (e *Engine) EarlierPlaces(ctx context.Context) ([]EarlierPlace, error) {
	places := []EarlierPlace{}
	for _, name := range e.gateway.Names() {
		record, err := e.gateway.ReachOf(ctx, name)
		if err != nil && !errors.Is(err, ledger.ErrOwnChain) {
			return nil, err
		}
		for _, place := range record.Earlier {
			places = append(places, EarlierPlace{Processor: name, Place: place, Searched: true})
		}
		for _, place := range record.NotSearched {
			places = append(places, EarlierPlace{Processor: name, Place: place})
		}
	}
	return places, nil
}

// ForgetPlace records an operator's word that what is left in an earlier place is nobody's. Tasks no
// longer wait for that place, and later certificates name it as not searched.
func (e *Engine) ForgetPlace(ctx context.Context, by Caller, name, reason, processor, place string) error {
	if err := checkDecision(name, reason); err != nil {
		return err
	}
	if _, configured := e.policy.Processors[processor]; !configured {
		return ledger.Invalid("processor: %.64q is not a configured processor", processor)
	}
	place = strings.TrimSuffix(place, "/") + "/" // a subject_dir is written without the last slash
	return e.ledger.Write(ctx, ledger.Origin{Caller: by}, func(c *ledger.Change) error {
		return c.ForgetPlace(processor, place, ledger.Entry{Operator: name, Note: reason})
	})
}

// loadReaches reads how the processors' reach has changed. A processor whose place has been removed from
// its settings goes on getting a task for each subject, so that no case completes past the earlier place.
func (e *Engine) loadReaches(ctx context.Context) error {
	relocated, err := e.ledger.LoadReaches(ctx)
	for _, name := range relocated {
		processor := e.policy.Processors[name]
		if processor.BySubject {
			continue
		}
		processor.BySubject = true
		policy := *e.policy // the caller's policy must not be changed
		policy.Processors = maps.Clone(policy.Processors)
		policy.Processors[name] = processor
		e.policy = &policy
		e.ledger.Policy = &policy
	}
	return err
}

// checkChanges says what follows from changes of the configuration. It returns no finding if nothing does.
func (e *Engine) checkChanges(ctx context.Context) ([]Finding, error) {
	finding := Finding{Key: "changes"}
	places, err := e.EarlierPlaces(ctx)
	if err != nil {
		return nil, err
	}
	for _, place := range places {
		if place.Searched {
			finding.Warnings = append(finding.Warnings, fmt.Sprintf(
				"%s kept subjects' data under %s before; a task stays open while that has data of its subject, so move what is left there", place.Processor, place.Place))
		}
	}
	cuts, err := ledger.Read(ctx, e.ledger, e.ledger.RetainCuts)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(cuts)) {
		finding.Warnings = append(finding.Warnings, fmt.Sprintf(
			"the retain of %s was cut from %s to %s; the first run that would erase without approval because of that stops as over_cap", name, cuts[name], e.policy.Purposes[name].Retain))
	}
	if len(finding.Warnings) == 0 {
		return nil, nil
	}
	return []Finding{finding}, nil
}
