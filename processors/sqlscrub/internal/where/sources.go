package where

import (
	"regexp"
	"slices"
	"strings"
)

// sources returns, for each comparison among the tokens, the FROM clause of the subquery that it
// stands in. outer is the clause around the tokens.
func sources(tokens []token, outer string) []string {
	var all []string
	current := outer
	for i, t := range tokens {
		switch {
		case t.is(word, "SELECT"):
			current = fromClause(tokens[i+1:])
		case t.kind == comparison:
			all = append(all, current)
		case t.kind == group:
			all = append(all, sources(t.inner, current)...)
		}
	}
	return all
}

// fromClause returns the tables of a SELECT. A comparison in one of its joins becomes true.
func fromClause(tokens []token) string {
	start := slices.IndexFunc(tokens, func(t token) bool { return t.is(word, "FROM") })
	if start < 0 {
		return ""
	}
	tables := tokens[start+1:]
	end := slices.IndexFunc(tables, func(t token) bool {
		return t.is(word, "WHERE", "GROUP", "HAVING", "ORDER", "LIMIT", "FETCH", "UNION", "INTERSECT", "EXCEPT")
	})
	if end >= 0 {
		tables = tables[:end]
	}
	return strings.TrimSpace(strings.Join(text(tables), "(1 = 1)"))
}

var callPattern = regexp.MustCompile(`([\pL_][\pL\pN_]*)\s*\(`)

// Textual reports whether the column is compared with plain text: the subject itself, or an
// expression that only joins and reshapes text. It is false for one such as UNHEX(:subject).
func (c Comparison) Textual() bool {
	for _, call := range callPattern.FindAllStringSubmatch(strings.Join(c.Value, " "), -1) {
		if !slices.Contains([]string{"CONCAT", "CONCAT_WS", "REPLACE", "LOWER", "UPPER", "TRIM", "LPAD"}, strings.ToUpper(call[1])) {
			return false
		}
	}
	return true
}
