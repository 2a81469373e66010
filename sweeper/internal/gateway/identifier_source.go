package gateway

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"sweeperd/processors"
	"sweeperd/sweeper/lifecycle"
)

// IdentifierNames lists the configured identifiers in alphabetical order.
func (g *Gateway) IdentifierNames() []string {
	return slices.Sorted(maps.Keys(g.ledger.Policy.Identifiers))
}

// IdentifiersUsedBy returns the names of the identifiers by which a processor finds data.
func (g *Gateway) IdentifiersUsedBy(processor string) (names []string, err error) {
	user, ok := g.processors[processor].(processors.IdentifierUser)
	if !ok {
		return nil, nil
	}
	err = g.shielded(processor, func() error {
		names = user.UsesIdentifiers()
		return nil
	})
	return names, err
}

// IdentifierValue pairs a value with its digest.
func (g *Gateway) IdentifierValue(name, text string) lifecycle.IdentifierValue {
	return lifecycle.IdentifierValue{Text: text, Digest: g.ledger.Keys.IdentifierDigest(name, processors.FoldIdentifier(text))}
}

// askSource calls the processor that holds an identifier. It checks the processor's identity before
// and after, because another database would give another person's value for the same id.
func (g *Gateway) askSource(ctx context.Context, name string, ask func(processors.IdentifierSource, processors.IdentifierColumn) error) error {
	processor, source, column, err := g.sourceOf(name)
	if err != nil {
		return err
	}
	err = g.Identify(ctx, processor)
	if err == nil {
		err = g.shielded(processor, func() error { return ask(source, column) })
	}
	if err == nil {
		err = g.Identify(ctx, processor)
	}
	if err != nil {
		return fmt.Errorf("cannot read the identifier %s from %s: %w", name, processor, err)
	}
	return nil
}

// sourceOf returns the processor and the column that hold an identifier.
func (g *Gateway) sourceOf(name string) (processor string, source processors.IdentifierSource, column processors.IdentifierColumn, err error) {
	from := g.ledger.Policy.Identifiers[name]
	source, ok := g.processors[from.Processor].(processors.IdentifierSource)
	if !ok {
		return "", nil, column, fmt.Errorf("the identifier %s is not configured", name)
	}
	column = processors.IdentifierColumn{Table: from.Table, SubjectColumn: from.SubjectColumn, Column: from.Column}
	return from.Processor, source, column, nil
}

var errMiscounted = errors.New("the processor did not answer once for each question")

// ReadIdentifier returns what the application's database holds now for each subject, in order.
func (g *Gateway) ReadIdentifier(ctx context.Context, name string, subjects []string) ([]lifecycle.IdentifierReading, error) {
	var found []processors.IdentifierReading
	err := g.askSource(ctx, name, func(source processors.IdentifierSource, column processors.IdentifierColumn) (err error) {
		found, err = source.ReadIdentifier(ctx, column, subjects)
		if err == nil && len(found) != len(subjects) {
			return errMiscounted
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	readings := make([]lifecycle.IdentifierReading, len(found))
	for i, one := range found {
		readings[i] = lifecycle.IdentifierReading{Name: name, Lost: one.Lost, Scrubbable: one.Scrubbable}
		for _, text := range one.Values {
			readings[i].Values = append(readings[i].Values, g.IdentifierValue(name, text))
		}
	}
	return readings, nil
}

// FindByIdentifier returns the subjects whose rows in the application's database hold each value, in order.
func (g *Gateway) FindByIdentifier(ctx context.Context, name string, values []string) (holders [][]string, err error) {
	err = g.askSource(ctx, name, func(source processors.IdentifierSource, column processors.IdentifierColumn) (err error) {
		holders, err = source.FindByIdentifier(ctx, column, values)
		if err == nil && len(holders) != len(values) {
			return errMiscounted
		}
		return err
	})
	return holders, err
}
