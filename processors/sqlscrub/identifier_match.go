package sqlscrub

import (
	"context"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/where"
)

// emailsPerQuery is how many addresses share one pass over a table. No index serves a comparison that
// ignores letter case, so few passes matter more than short statements.
const emailsPerQuery = 500

// subjectIdentifiers has the values of each subject's identifiers, by subject and then by name.
type subjectIdentifiers map[string]map[string][]string

// UsesIdentifiers returns the names that the steps' conditions use as :NAME.
func (p *processor) UsesIdentifiers() []string {
	var names []string
	for _, r := range p.rules {
		names = append(names, identifiersIn(r.where)...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// KeyOfIdentifier names the first setting that uses an identifier.
func (p *processor) KeyOfIdentifier(name string) string {
	at := slices.IndexFunc(p.rules, func(r rule) bool { return slices.Contains(identifiersIn(r.where), name) })
	return stepKey(at) + ".where"
}

// identifiersIn returns the identifiers that a condition uses, in the first dialect that can read it.
func identifiersIn(condition string) (names []string) {
	for _, dialect := range []appdb.Dialect{appdb.Postgres, appdb.SQLite, appdb.MySQL} {
		clause, err := where.Parse(condition, dialect)
		if err != nil {
			continue
		}
		for _, c := range clause.Comparisons {
			if c.Identifier != "" {
				names = append(names, c.Identifier)
			}
		}
		break
	}
	return names
}

// useIdentifiers gives the steps the values that the targets bring.
func (p *plan) useIdentifiers(targets []processors.Target) {
	identifiers := subjectIdentifiers{}
	for _, target := range targets {
		if target.Identifiers != nil {
			identifiers[target.Subject] = target.Identifiers
		}
	}
	for _, s := range p.steps {
		s.identifiers = identifiers
	}
}

// splitValues separates email addresses from other values, and drops empty ones, which must match nothing.
func splitValues(values []string) (emails, others []string) {
	for _, value := range values {
		switch {
		case strings.TrimSpace(value) == "":
		case processors.IsEmailAddress(value):
			emails = append(emails, value)
		default:
			others = append(others, value)
		}
	}
	return emails, others
}

// matchesIdentifier returns one comparison of the condition, for all of a subject's values of an identifier.
func (s *step) matchesIdentifier(q *statement, c where.Comparison, spell speller, subject string, indexed bool) string {
	emails, others := splitValues(s.identifiers[subject][c.Identifier])
	tests := []string{"1 = 0"}
	for _, value := range others {
		tests = append(tests, "("+s.equals(q, c, spell, value, indexed)+")")
	}
	column := foldEmail(s.dialect, "("+c.Column+")", emails)
	for _, email := range emails {
		folded := processors.FoldIdentifier(email)
		if c.Value == nil {
			tests = append(tests, column+" = "+q.bind(folded))
			continue
		}
		// As in equals, a mark stands for the value until the dialect has written the expression.
		const mark = "\x00"
		value := foldEmail(s.dialect, "("+strings.Join(c.Value, mark)+")", emails)
		tests = append(tests, q.expression(strings.Split(column+" = "+value, mark), folded))
	}
	return strings.Join(tests, " OR ")
}

// foldEmail returns SQL that does to an expression what processors.FoldIdentifier does to an address,
// as far as these addresses need it. Collations play no part, so é never matches e.
func foldEmail(d dialect, expression string, emails []string) string {
	if _, ok := d.(mysqlDialect); ok {
		return "CAST(LOWER(TRIM(" + withoutStrays("CONVERT("+expression+" USING utf8mb4)") + ")) AS BINARY)"
	}
	// Here lower knows only ASCII, so each other letter of the addresses is replaced by itself.
	text := "lower(trim(" + withoutStrays(d.exact(expression)) + "))"
	capitals := map[rune]bool{}
	for _, r := range strings.Join(emails, "") {
		for _, capital := range []rune{r, unicode.ToUpper(r)} {
			if capital >= utf8.RuneSelf && unicode.ToLower(capital) != capital {
				capitals[capital] = true
			}
		}
	}
	for _, capital := range slices.Sorted(maps.Keys(capitals)) {
		text = "replace(" + text + ", '" + string(capital) + "', '" + string(unicode.ToLower(capital)) + "')"
	}
	return text
}

// withoutStrays returns SQL that removes processors.StrayCharacters from a text.
func withoutStrays(text string) string {
	for _, stray := range processors.StrayCharacters {
		text = "replace(" + text + ", '" + string(stray) + "', '')"
	}
	return text
}

// foldedValues returns each distinct address in the form in which it is compared.
func foldedValues(emails []string) []any {
	var folded []any
	seen := map[string]bool{}
	for _, email := range emails {
		if value := processors.FoldIdentifier(email); !seen[value] {
			seen[value] = true
			folded = append(folded, value)
		}
	}
	return folded
}

// emailOwners maps each address to the subjects that have it, for a step whose whole condition is
// `column = :NAME`. It reports false for any other step, and if a value is not an email address.
func (s *step) emailOwners(subjects []string) (owners map[string][]int, emails []string, ok bool) {
	comparison, sole := s.clause.SoleIdentifier()
	if !sole || s.templated() {
		return nil, nil, false
	}
	owners = map[string][]int{}
	for i, subject := range subjects {
		own, others := splitValues(s.identifiers[subject][comparison.Identifier])
		if len(others) > 0 {
			return nil, nil, false
		}
		for _, email := range own {
			folded := processors.FoldIdentifier(email)
			if len(owners[folded]) == 0 {
				emails = append(emails, email)
			}
			if !slices.Contains(owners[folded], i) {
				owners[folded] = append(owners[folded], i)
			}
		}
	}
	return owners, emails, true
}

// findByEmail finds the rows of many subjects in one pass over the table. A row counts for each
// subject that has its address.
func (t *transaction) findByEmail(ctx context.Context, s *step, owners map[string][]int, emails []string, visit func(row) error) error {
	for chunk := range slices.Chunk(emails, emailsPerQuery) {
		values := foldedValues(chunk)
		places := map[string]int{}
		for i, value := range values {
			places[value.(string)] = i
		}
		column := foldEmail(s.dialect, "("+s.clause.Comparisons[0].Column+")", chunk)
		q := s.statement()
		query := s.selection(q, column) + q.in(column, values) + s.notSpared() + t.lock()
		err := t.scan(ctx, s, query, q.args, places, func(r row) error {
			for _, owner := range owners[values[r.owner].(string)] {
				shared := r
				shared.owner = owner
				if err := visit(shared); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
