package gateway

import (
	"context"
	"fmt"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// CoverageCheckers lists the processors whose configuration turns the coverage check on.
func (g *Gateway) CoverageCheckers() (names []string) {
	for _, name := range g.Names() {
		checker, ok := g.processors[name].(processors.CoverageChecker)
		if !ok {
			continue
		}
		// A processor that panics is listed, so that its check fails where it can be seen.
		on := true
		_ = g.shielded(name, func() error {
			on = checker.ChecksCoverage()
			return nil
		})
		if on {
			names = append(names, name)
		}
	}
	return names
}

// Coverage asks a processor which personal data the configuration misses. It also searches for the
// values, if there are any. It needs no ledger, and so does not compare the processor with its pin.
func (g *Gateway) Coverage(ctx context.Context, name string, rules map[string][]processors.ExpireRule, values map[string][]string) (found processors.Coverage, err error) {
	query := processors.CoverageQuery{Values: values}
	for _, peer := range g.Names() {
		query.Peers = append(query.Peers, processors.Peer{Processor: g.processors[peer], Rules: rules[peer]})
	}
	err = g.shielded(name, func() (err error) {
		found, err = g.processors[name].(processors.CoverageChecker).Coverage(ctx, query)
		return err
	})
	return found, err
}

// SampleIdentifiers returns a sample of the values of each identifier. Like Coverage, it needs no ledger.
func (g *Gateway) SampleIdentifiers(ctx context.Context) (map[string][]string, error) {
	values := map[string][]string{}
	for _, name := range g.IdentifierNames() {
		processor, source, column, err := g.sourceOf(name)
		if err != nil {
			return nil, err
		}
		err = g.shielded(processor, func() (err error) {
			values[name], err = source.SampleIdentifier(ctx, column)
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("cannot read the identifier %s from %s: %w", name, processor, err)
		}
	}
	return values, nil
}

// Searchers lists the processors that can be searched by value.
func (g *Gateway) Searchers() (names []string) {
	for _, name := range g.Names() {
		if _, ok := g.processors[name].(processors.ValueSearcher); ok {
			names = append(names, name)
		}
	}
	return names
}

// SearchValues searches a processor for values, between two checks that it is the pinned one. It may
// return findings together with an error.
func (g *Gateway) SearchValues(ctx context.Context, name string, values []string) (found []processors.Residue, err error) {
	if err := g.Identify(ctx, name); err != nil {
		return nil, err
	}
	err = g.shielded(name, func() (err error) {
		found, err = g.processors[name].(processors.ValueSearcher).SearchValues(ctx, values)
		return err
	})
	if err != nil {
		return found, err
	}
	return found, g.Identify(ctx, name)
}

// CountCoverage reduces the result of a coverage check to its counts.
func CountCoverage(processor string, found processors.Coverage, at lifecycle.Time) ledger.CoverageRecord {
	return ledger.CoverageRecord{
		Processor: processor,
		CheckedAt: at,
		Personal:  found.Personal,
		Erased:    found.Personal - found.Ignored - len(found.Uncovered),
		Ignored:   found.Ignored,
		Uncovered: len(found.Uncovered),
	}
}
