package sqlscrub

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/sqlscrub/internal/jsonedit"
	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// coverageSettings are the keys subjects and ignore, once they are valid.
type coverageSettings struct {
	subjects string
	ignore   []ignorePattern
}

func (s *Settings) compileCoverage() (coverageSettings, error) {
	compiled := coverageSettings{subjects: s.Subjects}
	if s.Subjects == "" && len(s.Ignore) > 0 {
		return compiled, problem("ignore", "has no effect without subjects; name the table whose primary key is the subject id")
	}
	for _, text := range slices.Sorted(maps.Keys(s.Ignore)) {
		if parts := strings.Split(text, "."); len(parts) < 2 || slices.Contains(parts, "") {
			return compiled, problem("ignore."+text, "must name columns; write TABLE.COLUMN or TABLE.*")
		}
		if strings.TrimSpace(s.Ignore[text]) == "" {
			return compiled, problem("ignore."+text, "needs a reason; say why the data may stay")
		}
		expression := strings.ReplaceAll(regexp.QuoteMeta(text), `\*`, `[^.]*`)
		compiled.ignore = append(compiled.ignore, ignorePattern{text: text, pattern: regexp.MustCompile("(?i)^" + expression + "$")})
	}
	return compiled, nil
}

// ignorePattern is TABLE.COLUMN or SCHEMA.TABLE.COLUMN, in any letter case. A * stands for any part of a name.
type ignorePattern struct {
	text    string
	pattern *regexp.Regexp
}

func (p ignorePattern) matches(t *schema.Table, column string) bool {
	return p.pattern.MatchString(t.String()+"."+column) || p.pattern.MatchString(t.Schema+"."+t.Name+"."+column)
}

func (p ignorePattern) matchesAnyOf(t *schema.Table) bool {
	return slices.ContainsFunc(t.Columns, func(c schema.Column) bool { return p.matches(t, c.Name) })
}

// accounts says what the configuration does with each column of one database.
type accounts struct {
	catalogue *schema.Schema
	deleted   map[*schema.Table]bool
	replaced  map[*schema.Column]bool
	// edits has the edits of each step or rule that changes a JSON column.
	edits  map[*schema.Column][][]jsonedit.Edit
	ignore []ignorePattern
}

func newAccounts(catalogue *schema.Schema) *accounts {
	return &accounts{
		catalogue: catalogue,
		deleted:   map[*schema.Table]bool{},
		replaced:  map[*schema.Column]bool{},
		edits:     map[*schema.Column][][]jsonedit.Edit{},
	}
}

// columnOf returns nil if the table or the column does not exist.
func columnOf(t *schema.Table, name string) *schema.Column {
	if t == nil {
		return nil
	}
	return t.Column(name)
}

func (a *accounts) addProcessor(p *processor) {
	a.ignore = append(a.ignore, p.coverage.ignore...)
	for _, r := range p.rules {
		t := a.catalogue.Table(r.table)
		if r.action == deleteRows {
			a.delete(t)
		}
		for _, c := range r.changes {
			column := columnOf(t, c.column.name)
			switch r.action {
			case setColumns:
				a.replaced[column] = true
			case editJSON:
				a.edits[column] = append(a.edits[column], c.edits)
			}
		}
	}
}

func (a *accounts) addExpireRule(rule processors.ExpireRule) {
	t := a.catalogue.Table(rule.Table)
	if rule.Delete {
		a.delete(t)
	}
	for _, child := range rule.With {
		a.delete(a.catalogue.Table(child.Table))
	}
	for name := range rule.Set {
		a.replaced[columnOf(t, name)] = true
	}
	for name, paths := range rule.JSON {
		// The rule was validated when the configuration was loaded.
		if edits, err := compileEdits(name, paths); err == nil {
			column := columnOf(t, name)
			a.edits[column] = append(a.edits[column], edits)
		}
	}
}

// delete notes that a table's rows are deleted, and with them those that a foreign key cascades to.
func (a *accounts) delete(t *schema.Table) {
	if t == nil || a.deleted[t] {
		return
	}
	a.deleted[t] = true
	for _, key := range t.ReferencedBy {
		if key.OnDelete == schema.Cascade {
			a.delete(key.Child)
		}
	}
}

// clears reports whether all that a column holds is replaced or deleted.
func (a *accounts) clears(t *schema.Table, column string) bool {
	return a.deleted[t] || a.replaced[t.Column(column)]
}

func (a *accounts) ignores(t *schema.Table, column string) bool {
	return slices.ContainsFunc(a.ignore, func(p ignorePattern) bool { return p.matches(t, column) })
}

// leftOf returns the part of a finding that no step or rule removes, and reports whether there is one.
func (a *accounts) leftOf(t *schema.Table, finding personal.Finding) (personal.Finding, bool) {
	if a.clears(t, finding.Column) {
		return finding, false
	}
	edits := slices.Concat(a.edits[t.Column(finding.Column)]...)
	if len(finding.Members) == 0 {
		// With no documents to sample, a json step is the best that is known of what they will hold.
		return finding, len(edits) == 0 || !finding.Unsampled
	}
	finding.Members = slices.DeleteFunc(slices.Clone(finding.Members), func(member personal.Member) bool {
		path, err := jsonedit.ParsePath(member.Path)
		return err == nil && slices.ContainsFunc(edits, func(edit jsonedit.Edit) bool { return edit.Path.Covers(path) })
	})
	if len(finding.Members) == 0 {
		return finding, false
	}
	finding.Kind = finding.Members[0].Kind
	return finding, true
}
