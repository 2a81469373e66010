package where

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"sweeperd/processors/appdb"
)

type kind int

const (
	word       kind = iota // a keyword or a bare name
	name                   // a quoted name
	literal                // a string or a number
	symbol                 // an operator or punctuation
	subject                // :subject, or an identifier such as :email
	group                  // parentheses, and the tokens inside
	comparison             // a comparison with the subject, once it is recognised
)

type token struct {
	kind       kind
	text       string
	spaced     bool // whether space or a comment came before it
	inner      []token
	comparison *Comparison
}

func (t token) is(k kind, texts ...string) bool {
	return t.kind == k && slices.Contains(texts, strings.ToUpper(t.text))
}

var (
	wordPattern      = regexp.MustCompile(`^[\pL\pN_][\pL\pN_$]*`)
	parameterPattern = regexp.MustCompile(`^:[A-Za-z]`)
	numberPattern    = regexp.MustCompile(`^[0-9]+$`)
	dollarPattern    = regexp.MustCompile(`^\$([\pL_][\pL\pN_]*)?\$`)
)

type lexer struct {
	rest    string
	dialect appdb.Dialect
}

// tokens reads to the end of the text or, if nested is true, to the closing parenthesis.
func (l *lexer) tokens(nested bool) ([]token, error) {
	var tokens []token
	for {
		spaced, err := l.skip()
		if err != nil {
			return nil, err
		}
		if closing := strings.HasPrefix(l.rest, ")"); closing || l.rest == "" {
			if closing != nested {
				return nil, errors.New("its parentheses do not match")
			}
			l.rest = strings.TrimPrefix(l.rest, ")")
			return tokens, nil
		}
		t, err := l.token()
		if err != nil {
			return nil, err
		}
		t.spaced = spaced
		tokens = append(tokens, t)
	}
}

func (l *lexer) take(n int) string {
	text := l.rest[:n]
	l.rest = l.rest[n:]
	return text
}

func (l *lexer) startsLineComment(s string) bool {
	if l.dialect == appdb.MySQL {
		return strings.HasPrefix(s, "#") || strings.HasPrefix(s, "--") && (len(s) == 2 || s[2] <= ' ')
	}
	return strings.HasPrefix(s, "--")
}

// skip drops space and comments, and reports whether there were any.
func (l *lexer) skip() (bool, error) {
	before := len(l.rest)
	for {
		l.rest = strings.TrimLeft(l.rest, " \t\r\n\f")
		switch {
		case l.startsLineComment(l.rest):
			_, l.rest, _ = strings.Cut(l.rest, "\n")
		case strings.HasPrefix(l.rest, "/*"):
			if err := l.skipBlockComment(); err != nil {
				return false, err
			}
		default:
			return len(l.rest) < before, nil
		}
	}
}

// skipBlockComment drops the /* comment */ at the start. Only PostgreSQL's comments can be nested.
func (l *lexer) skipBlockComment() error {
	l.take(2)
	for depth := 1; depth > 0; {
		switch {
		case l.rest == "":
			return errors.New("a comment is not closed")
		case strings.HasPrefix(l.rest, "*/"):
			l.take(2)
			depth--
		case strings.HasPrefix(l.rest, "/*") && l.dialect == appdb.Postgres:
			l.take(2)
			depth++
		default:
			l.take(1)
		}
	}
	return nil
}

func (l *lexer) token() (token, error) {
	postgres := l.dialect == appdb.Postgres
	switch c := l.rest[0]; {
	case c == '(':
		l.take(1)
		inner, err := l.tokens(true)
		return token{kind: group, inner: inner}, err
	case c == '\'':
		return l.quoted(literal, 1, '\'', l.dialect == appdb.MySQL)
	case postgres && (c == 'e' || c == 'E') && strings.HasPrefix(l.rest[1:], "'"):
		return l.quoted(literal, 2, '\'', true)
	case postgres && dollarPattern.MatchString(l.rest):
		tag := dollarPattern.FindString(l.rest)
		end := strings.Index(l.rest[len(tag):], tag)
		if end < 0 {
			return token{}, errors.New("a quote is not closed")
		}
		return token{kind: literal, text: l.take(end + 2*len(tag))}, nil
	case c == '"':
		t, err := l.quoted(name, 1, '"', false)
		if err == nil && l.dialect == appdb.MySQL {
			// MySQL would read "person_id" as a string, which matches no row and raises no error.
			t.text = "`" + strings.NewReplacer(`""`, `"`, "`", "``").Replace(t.text[1:len(t.text)-1]) + "`"
		}
		return t, err
	case c == '`' && !postgres:
		return l.quoted(name, 1, '`', false)
	case c == '[' && l.dialect == appdb.SQLite:
		return l.quoted(name, 1, ']', false)
	case strings.HasPrefix(l.rest, "::"):
		return token{kind: symbol, text: l.take(2)}, nil
	case c == ':' && parameterPattern.MatchString(l.rest):
		return token{kind: subject, text: l.take(1 + len(wordPattern.FindString(l.rest[1:])))}, nil
	case c == ':' || c == '$' || !postgres && (c == '?' || c == '@'):
		return token{}, fmt.Errorf("%c%s is not known; the only parameter is :subject, besides identifiers such as :email", c, wordPattern.FindString(l.rest[1:]))
	case c == ';':
		return token{}, errors.New("it must be one condition; remove the semicolon")
	case wordPattern.MatchString(l.rest):
		text := l.take(len(wordPattern.FindString(l.rest)))
		if numberPattern.MatchString(text) {
			return token{kind: literal, text: text}, nil
		}
		return token{kind: word, text: text}, nil
	}
	return l.operator()
}

func (l *lexer) operator() (token, error) {
	operators := "<>=!~-+*/%^&|"
	if l.dialect == appdb.Postgres {
		operators += "@#?"
	}
	part := func(i int) bool {
		return i < len(l.rest) && strings.IndexByte(operators, l.rest[i]) >= 0 &&
			!l.startsLineComment(l.rest[i:]) && !strings.HasPrefix(l.rest[i:], "/*")
	}
	n := 1
	for part(0) && part(n) {
		n++
	}
	t := token{kind: symbol, text: l.take(n)}
	if l.dialect == appdb.MySQL && t.is(symbol, "||", "&&") {
		return token{}, errors.New("on MySQL, || and && mean OR and AND; write those words, or CONCAT(…) to join text")
	}
	return t, nil
}

// quoted reads from start, just past the opening quote, to the closing one.
func (l *lexer) quoted(k kind, start int, closing byte, backslashes bool) (token, error) {
	for i := start; i < len(l.rest); i++ {
		switch {
		case backslashes && l.rest[i] == '\\':
			i++
		case l.rest[i] != closing:
		case closing != ']' && i+1 < len(l.rest) && l.rest[i+1] == closing:
			i++
		default:
			return token{kind: k, text: l.take(i + 1)}, nil
		}
	}
	return token{}, errors.New("a quote is not closed")
}
