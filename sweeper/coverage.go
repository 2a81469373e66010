package sweeper

import (
	"context"
	"errors"
	"fmt"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
)

// CoverageRecord counts the personal columns of one processor at one check.
type CoverageRecord = ledger.CoverageRecord

// Coverage says which personal columns the configuration does not account for.
type Coverage struct {
	OK         bool              `json:"ok"`
	Uncovered  []UncoveredColumn `json:"uncovered"`
	Processors []CoverageRecord  `json:"processors"`
	Warnings   []string          `json:"warnings"`
}

// UncoveredColumn is a personal column that no step, expire rule or ignore accounts for.
type UncoveredColumn struct {
	Processor string `json:"processor"`
	processors.PersonalColumn
}

// CheckCoverage is Engine.Coverage for a configuration that has no ledger, such as one that points
// at a test database. It uses neither the ledger nor the keys of the options.
func CheckCoverage(ctx context.Context, options Options, byValue bool) (*Coverage, error) {
	return assemble(options, nil).Coverage(ctx, byValue)
}

// ChecksCoverage reports whether any processor has the coverage check turned on.
func (e *Engine) ChecksCoverage() bool { return len(e.gateway.CoverageCheckers()) > 0 }

// Coverage compares each database whose processor names its subjects' table with the configuration.
// With byValue it also searches every row for a sample of the identifiers. It stores nothing.
func (e *Engine) Coverage(ctx context.Context, byValue bool) (*Coverage, error) {
	if !e.ChecksCoverage() {
		return nil, &InputError{Err: errors.New("no processor has coverage turned on; add subjects: TABLE to a sqlscrub processor, or draft one with sweeperd discover")}
	}
	coverage := &Coverage{Uncovered: []UncoveredColumn{}, Warnings: []string{}}
	var values map[string][]string
	if byValue {
		if len(e.policy.Identifiers) == 0 {
			return nil, errNoIdentifiers()
		}
		var err error
		values, err = e.gateway.SampleIdentifiers(ctx)
		if err != nil {
			return nil, err
		}
		for _, name := range e.gateway.IdentifierNames() {
			if len(values[name]) == 0 {
				coverage.Warnings = append(coverage.Warnings, fmt.Sprintf("identifiers.%s: has no values, so none was searched for", name))
			}
		}
	}
	for _, name := range e.gateway.CoverageCheckers() {
		found, err := e.gateway.Coverage(ctx, name, e.enforcer.ByProcessor(), values)
		if setting, ok := errors.AsType[*processors.SettingError](err); ok {
			return nil, &SetupError{Err: fmt.Errorf("processors.%s.%w", name, setting)}
		}
		if err != nil {
			return nil, fmt.Errorf("cannot check the coverage of %s: %w", name, err)
		}
		coverage.Processors = append(coverage.Processors, gateway.CountCoverage(name, found, e.Now()))
		for _, column := range found.Uncovered {
			coverage.Uncovered = append(coverage.Uncovered, UncoveredColumn{Processor: name, PersonalColumn: column})
		}
		for _, warning := range found.Warnings {
			coverage.Warnings = append(coverage.Warnings, "processors."+name+": "+warning)
		}
	}
	coverage.OK = len(coverage.Uncovered) == 0
	return coverage, nil
}

// RecordedCoverage returns what the job recheck last found in a month, written YYYY-MM, for each
// processor that has coverage turned on. With no month it returns the last check of all.
func (e *Engine) RecordedCoverage(ctx context.Context, month string) ([]CoverageRecord, error) {
	return ledger.Read(ctx, e.ledger, func(tx *store.Tx) ([]CoverageRecord, error) { return e.recordedCoverage(tx, month) })
}

func (e *Engine) recordedCoverage(tx *store.Tx, month string) ([]CoverageRecord, error) {
	records := []CoverageRecord{}
	for _, name := range e.gateway.CoverageCheckers() {
		record, err := ledger.ReadCoverage(tx, name, month)
		if err != nil {
			return nil, err
		}
		records = append(records, record)
	}
	return records, nil
}

// describeCoverage adds the last counts to the processors of a status.
func (e *Engine) describeCoverage(tx *store.Tx, status *Status) error {
	records, err := e.recordedCoverage(tx, "")
	for _, record := range records {
		for i := range status.Processors {
			if status.Processors[i].Name == record.Processor {
				status.Processors[i].UncoveredColumns = record.Uncovered
			}
		}
	}
	return err
}
