// Package where finds the comparisons with :subject in a step's condition, so that each can be
// made exact. It refuses any other use of :subject, and does no I/O.
package where

import (
	"errors"
	"slices"
	"strings"

	"sweeperd/processors/appdb"
)

// Clause is a condition, cut at its comparisons with the subject.
type Clause struct {
	// Text has the text before, between and after the Comparisons, so it has one element more.
	Text        []string
	Comparisons []Comparison
	// Subqueries are test queries that return no rows. One fails if a subquery selects a bare name
	// that its own tables lack. SQL would take that column from the outer row, which makes `a IN
	// (SELECT a …)` always true.
	Subqueries []string
	// Sources has, for each comparison, the FROM clause of the subquery that it stands in, or else "".
	Sources []string
}

// Comparison is one comparison of a column with the subject, in either order, by =, <> or IN.
type Comparison struct {
	// Column is a column, or an expression over columns.
	Column string
	// Value is set if the subject is part of an expression, such as 'user:' || :subject. It is
	// the text around each :subject.
	Value []string
	// Negated is true for <> and !=.
	Negated bool
	// Identifier is set if the comparison is with an identifier of the subject, such as :email, in
	// place of :subject.
	Identifier string
}

// Sole returns the column if the whole clause is `column = :subject`.
func (c Clause) Sole() (column string, ok bool) {
	return c.Comparisons[0].Column, c.isOneComparison() && c.Comparisons[0].Identifier == ""
}

// SoleIdentifier returns the comparison if the whole clause is `column = :NAME`.
func (c Clause) SoleIdentifier() (only Comparison, ok bool) {
	return c.Comparisons[0], c.isOneComparison() && c.Comparisons[0].Identifier != ""
}

func (c Clause) isOneComparison() bool {
	only := c.Comparisons[0]
	rest := strings.Trim(strings.Join(c.Text, ""), " ()")
	return len(c.Comparisons) == 1 && rest == "" && only.Value == nil && !only.Negated
}

var errUse = errors.New(":subject can only be compared for equality, and so can an identifier; write COLUMN = :subject")

// Parse reads a condition by the rules of a dialect.
func Parse(condition string, dialect appdb.Dialect) (Clause, error) {
	tokens, err := (&lexer{rest: condition, dialect: dialect}).tokens(false)
	if err != nil {
		return Clause{}, err
	}
	if !contains(tokens, subject) {
		return Clause{}, errors.New("it must use :subject, outside quotes and comments; write COLUMN = :subject")
	}
	tokens = recognise(withoutCasts(tokens))
	if contains(tokens, subject) {
		return Clause{}, errUse
	}
	clause := Clause{Text: []string{""}, Subqueries: subqueries(tokens), Sources: sources(tokens, "")}
	clause.write(tokens)
	return clause, nil
}

func contains(tokens []token, kinds ...kind) bool {
	return slices.ContainsFunc(tokens, func(t token) bool {
		return slices.Contains(kinds, t.kind) || contains(t.inner, kinds...)
	})
}

// write appends tokens as text, with a cut at each subject or comparison.
func (c *Clause) write(tokens []token) {
	add := func(text string) { c.Text[len(c.Text)-1] += text }
	for _, t := range tokens {
		if t.spaced {
			add(" ")
		}
		switch t.kind {
		case group:
			add("(")
			c.write(t.inner)
			add(")")
		case comparison:
			c.Comparisons = append(c.Comparisons, *t.comparison)
			c.Text = append(c.Text, "")
		case subject:
			c.Text = append(c.Text, "")
		default:
			add(t.text)
		}
	}
}

func text(tokens []token) []string {
	c := Clause{Text: []string{""}}
	c.write(tokens)
	return c.Text
}

// withoutCasts removes casts of the subject, because a cast would turn 007 into 7. The subject is
// converted to the column's type anyway.
func withoutCasts(tokens []token) []token {
	var out []token
	for i := 0; i < len(tokens); i++ {
		t := tokens[i]
		t.inner = withoutCasts(t.inner)
		last := len(out) - 1
		switch {
		case last >= 0 && out[last].is(word, "CAST") && len(t.inner) > 2 && t.inner[0].kind == subject && t.inner[1].is(word, "AS"):
			// CAST(:subject AS type) becomes :subject.
			out[last].kind = subject
			out[last].text = t.inner[0].text
		case last >= 0 && out[last].kind == subject && t.is(symbol, "::") && i+1 < len(tokens):
			// Skip the type after ::, and its length if it has one.
			i++
			if i+1 < len(tokens) && tokens[i+1].kind == group {
				i++
			}
		default:
			out = append(out, t)
		}
	}
	return out
}

// separates reports whether a token binds more loosely than =, and so ends an operand.
func separates(tokens []token, i int) bool {
	t := tokens[i]
	if i > 0 && tokens[i-1].is(symbol, ".") {
		return false // after a dot, a keyword is the name of a column
	}
	if t.is(word, "LEFT", "RIGHT") {
		// These words start a join, unless they call the functions of the same names.
		called := i+1 < len(tokens) && tokens[i+1].kind == group
		return !called
	}
	return t.is(symbol, ",") || t.is(word,
		"AND", "OR", "XOR", "NOT", "CASE", "WHEN", "THEN", "ELSE", "END", "SELECT", "FROM", "WHERE", "ON", "HAVING",
		"JOIN", "INNER", "CROSS", "FULL", "GROUP", "ORDER", "LIMIT", "FETCH", "UNION", "INTERSECT", "EXCEPT")
}

// recognise replaces each comparison with the subject by one token, from the inside out.
func recognise(tokens []token) []token {
	var out []token
	start := 0
	for i := range len(tokens) + 1 {
		if i < len(tokens) && !separates(tokens, i) {
			tokens[i].inner = recognise(tokens[i].inner)
			continue
		}
		if c := compare(tokens[start:i]); c != nil {
			out = append(out, token{kind: comparison, comparison: c, spaced: len(out) > 0})
		} else {
			out = append(out, tokens[start:i]...)
		}
		if i < len(tokens) {
			out = append(out, tokens[i])
		}
		start = i + 1
	}
	return out
}

// compare reads tokens as one comparison of a column with the subject. It returns nil if they are
// something else.
func compare(tokens []token) *Comparison {
	isOperator := func(t token) bool { return t.is(symbol, "=", "==", "<>", "!=") || t.is(word, "IN") }
	at := slices.IndexFunc(tokens, isOperator)
	if at < 0 || slices.ContainsFunc(tokens[at+1:], isOperator) {
		return nil
	}
	column := tokens[:at]
	value := tokens[at+1:]
	if !contains(value, subject) && tokens[at].kind == symbol {
		column, value = value, column
	}
	for len(value) == 1 && value[0].kind == group {
		value = value[0].inner
	}
	if !contains(value, subject) || !isValue(value, false) || !isColumn(column) {
		return nil
	}
	c := &Comparison{Column: strings.TrimSpace(text(column)[0]), Negated: tokens[at].is(symbol, "<>", "!=")}
	names := slices.Compact(parameters(value))
	if names[0] != "subject" {
		c.Identifier = names[0]
	}
	// "Not this address" is true of everybody else's rows, and an identifier may have no value at all.
	if len(names) > 1 || (c.Identifier != "" && c.Negated) {
		return nil
	}
	if len(value) > 1 {
		c.Value = text(value)
	}
	return c
}

func isColumn(tokens []token) bool {
	return contains(tokens, word, name) && !contains(tokens, subject, comparison) &&
		!slices.ContainsFunc(tokens, func(t token) bool {
			return t.is(word, "ANY", "SOME", "ALL", "IS", "LIKE", "BETWEEN") || t.is(symbol, "<", ">", "<=", ">=")
		})
}

// isValue reports whether tokens build text from the subject and literals alone.
func isValue(tokens []token, arguments bool) bool {
	for i, t := range tokens {
		switch {
		case t.kind == subject, t.kind == literal, t.is(symbol, "||"), arguments && t.is(symbol, ","):
		case t.kind == word && i+1 < len(tokens) && tokens[i+1].kind == group && !t.is(word, "SELECT", "VALUES"):
		case t.kind == group && isValue(t.inner, i > 0 && tokens[i-1].kind == word):
		default:
			return false
		}
	}
	return true
}

// subqueries returns a test query for each `(SELECT name FROM …)`. The test query has the subquery's
// tables but not its conditions.
func subqueries(tokens []token) []string {
	var queries []string
	for i, t := range tokens {
		queries = append(queries, subqueries(t.inner)...)
		if !t.is(word, "SELECT") {
			continue
		}
		rest := tokens[i+1:]
		if len(rest) > 0 && rest[0].is(word, "DISTINCT") {
			rest = rest[1:]
		}
		if len(rest) < 3 || rest[0].kind != word && rest[0].kind != name || !rest[1].is(word, "FROM") {
			continue
		}
		if end := slices.IndexFunc(rest, func(t token) bool {
			return t.is(word, "WHERE", "GROUP", "HAVING", "ORDER", "LIMIT", "FETCH", "UNION", "INTERSECT", "EXCEPT")
		}); end >= 0 {
			rest = rest[:end]
		}
		queries = append(queries, "SELECT "+strings.TrimSpace(strings.Join(text(rest), "(1 = 0)"))+" WHERE 1 = 0")
	}
	return queries
}

// parameters returns the name after each colon among the tokens.
func parameters(tokens []token) (names []string) {
	for _, t := range tokens {
		if t.kind == subject {
			names = append(names, strings.TrimPrefix(t.text, ":"))
		}
		names = append(names, parameters(t.inner)...)
	}
	return names
}
