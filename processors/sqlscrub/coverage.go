package sqlscrub

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/needle"
	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/survey"
)

// ChecksCoverage reports whether the settings name the subjects' table.
func (p *processor) ChecksCoverage() bool { return p.coverage.subjects != "" }

// Coverage surveys the database, and returns the personal columns that nothing accounts for.
func (p *processor) Coverage(ctx context.Context, query processors.CoverageQuery) (processors.Coverage, error) {
	var result processors.Coverage
	db, err := openReadOnly(p.dsn)
	if err != nil {
		return result, err
	}
	defer db.Close()
	found, err := takeSurvey(ctx, db, p.coverage.subjects)
	if err != nil {
		return result, err
	}
	accounts := newAccounts(found.Schema)
	accounts.addProcessor(p)
	for _, peer := range query.Peers {
		other, ok := peer.Processor.(*processor)
		if !ok || !p.sharesDatabaseWith(ctx, other) {
			continue
		}
		if other != p {
			accounts.addProcessor(other)
		}
		for _, rule := range peer.Rules {
			accounts.addExpireRule(rule)
		}
	}
	search := newValueSearch(query.Values)
	for _, t := range found.Tables {
		if t.Unread != nil {
			result.Warnings = append(result.Warnings, fmt.Sprintf("%s was judged by its column names alone: %v", t, withoutData(t.Unread)))
		}
		copies, err := search.findCopies(ctx, db, t, accounts)
		if err != nil {
			return result, err
		}
		accounts.tally(&result, t, copies)
	}
	for _, pattern := range p.coverage.ignore {
		if !slices.ContainsFunc(found.Tables, func(t *survey.Table) bool { return pattern.matchesAnyOf(t.Table) }) {
			result.Warnings = append(result.Warnings, fmt.Sprintf("ignore: %q matches no column; correct it or remove it", pattern.text))
		}
	}
	return result, nil
}

// sharesDatabaseWith reports whether two processors reach the same database. One that cannot be
// reached counts as another database, so its steps cover nothing.
func (p *processor) sharesDatabaseWith(ctx context.Context, other *processor) bool {
	if other == p {
		return true
	}
	ours, err := p.Identify(ctx)
	if err != nil {
		return false
	}
	theirs, err := other.Identify(ctx)
	return err == nil && ours == theirs
}

// tally adds a table's personal columns to the result. copies has the columns in which a search found
// a value that no step would remove.
func (a *accounts) tally(result *processors.Coverage, t *survey.Table, copies map[string]personal.Finding) {
	for _, c := range t.Columns {
		finding, isPersonal := copies[c.Name]
		handled := false
		if at := slices.IndexFunc(t.Findings, func(f personal.Finding) bool { return f.Column == c.Name }); at >= 0 {
			left, remains := a.leftOf(t.Table, t.Findings[at])
			handled = !remains && !isPersonal
			isPersonal = true
			if remains {
				finding = left
			}
		}
		if !isPersonal {
			continue
		}
		result.Personal++
		switch {
		case handled:
		case a.ignores(t.Table, c.Name):
			result.Ignored++
		default:
			result.Uncovered = append(result.Uncovered, personalColumn(t, finding))
		}
	}
}

// valueSearch looks for the values of identifiers in the columns that nothing accounts for.
type valueSearch struct {
	needles *needle.Set
	// kinds has the kind of each value.
	kinds []personal.Kind
}

func newValueSearch(byName map[string][]string) valueSearch {
	var search valueSearch
	var values []string
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		for _, value := range byName[name] {
			// Among thousands of short values, one is sure to equal something by chance.
			if len(value) < needle.Shortest {
				continue
			}
			kind := personal.Kind("identifier")
			if processors.IsEmailAddress(value) {
				kind = personal.Email
			}
			values = append(values, value)
			search.kinds = append(search.kinds, kind)
		}
	}
	if len(values) > 0 {
		search.needles = needle.NewSet(values)
	}
	return search
}

func (s valueSearch) findCopies(ctx context.Context, db *appdb.DB, t *survey.Table, a *accounts) (map[string]personal.Finding, error) {
	if s.needles == nil {
		return nil, nil
	}
	columns := slices.DeleteFunc(textColumns(t.Table, db.Dialect), func(c *searchedColumn) bool {
		return a.clears(t.Table, c.name) || a.ignores(t.Table, c.name) || t.Column(c.name).Generated
	})
	for _, c := range columns {
		c.edits = a.edits[columnOf(t.Table, c.name)]
	}
	if err := searchTable(ctx, db, t.Table, columns, s.needles); err != nil {
		return nil, err
	}
	copies := map[string]personal.Finding{}
	for _, c := range columns {
		if c.rows > 0 {
			copies[c.name] = personal.Finding{Column: c.name, Kind: s.kinds[c.value], Why: "since it holds a subject's identifier"}
		}
	}
	return copies, nil
}
