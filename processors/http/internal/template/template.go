// Package template fills placeholders such as {ref} and {email|lower|md5} into the parts of a request. It
// escapes each value for the place where it stands. It is pure, and its errors never quote a value.
package template

import (
	"crypto/md5"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"sweeperd/processors/internal/remote"
)

// Values maps the names of placeholders to their values.
type Values map[string]string

// Scope holds the names whose meaning is known when a template is parsed.
type Scope struct {
	// Vars have the same value in every call. An empty one has yet to be set by the user.
	Vars map[string]string
	// Aliases are other names for placeholders.
	Aliases map[string]string
	// Used collects the names of the vars that templates have used.
	Used map[string]bool
}

// VarError means that a template needs a var which is not set, or whose value cannot stand there.
type VarError struct {
	Name    string
	Problem string
}

func (e *VarError) Error() string { return "vars." + e.Name + ": " + e.Problem }

// place is where a placeholder stands. It decides how the value is escaped.
type place int

const (
	inText place = iota // needs no escaping here: a header, or a string that JSON encoding will escape
	inPath
	inQuery
)

// Template is a text with placeholders.
type Template struct{ parts []part }

// part is literal text or, if it has a name, a placeholder.
type part struct {
	literal string
	name    string
	filters []string
	place   place
	quote   string // the quotation mark that encloses the placeholder, if any
}

var placeholder = regexp.MustCompile(`\{([A-Za-z_][\w-]*)((?:\|\w*)*)\}`)

// Text parses a header's value, a string of a JSON body, or a value to compare with.
func Text(text string, scope *Scope) (*Template, error) {
	parts, err := parse(text, inText, scope)
	return &Template{parts: parts}, err
}

// Path parses a path with an optional query.
func Path(text string, scope *Scope) (*Template, error) {
	path, query, hasQuery := strings.Cut(text, "?")
	if err := checkPath(text, path); err != nil {
		return nil, err
	}
	parts, err := parse(path, inPath, scope)
	if err != nil || !hasQuery {
		return &Template{parts: parts}, err
	}
	queryParts, err := parse("?"+query, inQuery, scope)
	return &Template{parts: append(parts, queryParts...)}, err
}

func checkPath(whole, path string) error {
	literal := placeholder.ReplaceAllString(whole, "x")
	_, err := url.PathUnescape(literal)
	switch {
	case !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//"):
		return errors.New("must start with one /; the scheme and host belong in base_url")
	case strings.ContainsAny(literal, "{}"):
		return errors.New("has a brace that is not part of a placeholder; write {ref}, {subject} or {NAME}, or %7B and %7D for the braces themselves")
	case strings.Contains(literal, "#"):
		return errors.New("has a #, which ends a URL; write %23")
	case err != nil:
		return errors.New("has a % that two hexadecimal digits do not follow; write %25")
	case slices.ContainsFunc(strings.Split(path, "/"), func(segment string) bool { return segment == "." || segment == ".." }):
		return errors.New(`has "." or ".." as a segment; write the path in full`)
	}
	return nil
}

func parse(text string, at place, scope *Scope) ([]part, error) {
	var parts []part
	done := 0
	for _, match := range placeholder.FindAllStringSubmatchIndex(text, -1) {
		start := match[0]
		end := match[1]
		parts = append(parts, part{literal: escapeLiteral(text[done:start], at)})
		done = end

		next := part{
			name:    text[match[2]:match[3]],
			filters: strings.Split(text[match[4]:match[5]], "|")[1:],
			place:   at,
			quote:   enclosingQuote(text[:start], text[end:], at),
		}
		next, err := scope.resolve(next)
		if err != nil {
			return nil, err
		}
		parts = append(parts, next)
	}
	return append(parts, part{literal: escapeLiteral(text[done:], at)}), nil
}

// resolve checks a placeholder. It replaces a var with its value, and an alias with the name that it stands for.
func (s *Scope) resolve(p part) (part, error) {
	for _, filter := range p.filters {
		if _, known := applyFilter(filter, ""); !known {
			return p, fmt.Errorf("{%s} has the unknown filter %.40q; write lower, md5 or sha256, or number for a whole value of a body", p.name, filter)
		}
	}
	if name, ok := s.Aliases[p.name]; ok {
		p.name = name
		return p, nil
	}
	value, isVar := s.Vars[p.name]
	if !isVar {
		return p, nil
	}
	s.Used[p.name] = true
	if value == "" {
		return p, &VarError{Name: p.name, Problem: fmt.Sprintf("is missing; write vars: {%s: VALUE}", p.name)}
	}
	literal, err := p.render(value)
	if err != nil {
		return p, &VarError{Name: p.name, Problem: err.Error()}
	}
	return part{literal: literal}, nil
}

// enclosingQuote returns the quotation mark that is open at the end of before and is closed in after.
// Search languages put values in such quotes, as in email:"{email}".
func enclosingQuote(before, after string, at place) string {
	if at != inText {
		decoder := strings.NewReplacer("%22", `"`, "%27", "'")
		before = decoder.Replace(before)
		after = decoder.Replace(after)
	}
	open := ""
	for _, r := range before {
		switch {
		case string(r) == open:
			open = ""
		case open == "" && (r == '"' || r == '\''):
			open = string(r)
		}
	}
	if !strings.Contains(after, open) {
		return ""
	}
	return open
}

// escapeLiteral encodes the characters that a URL cannot hold, so that users may write spaces and quotes.
func escapeLiteral(text string, at place) string {
	if at == inText {
		return text
	}
	var out strings.Builder
	for _, c := range []byte(text) {
		if c <= ' ' || c > '~' || strings.IndexByte("\"<>[\\]^`|", c) >= 0 {
			fmt.Fprintf(&out, "%%%02X", c)
		} else {
			out.WriteByte(c)
		}
	}
	return out.String()
}

func applyFilter(filter, value string) (result string, known bool) {
	switch filter {
	case "lower":
		return strings.ToLower(value), true
	case "md5":
		return fmt.Sprintf("%x", md5.Sum([]byte(value))), true
	case "sha256":
		return fmt.Sprintf("%x", sha256.Sum256([]byte(value))), true
	}
	return "", false
}

// CheckValue refuses a value that no place can take safely.
func CheckValue(value string) error {
	switch strings.TrimSpace(value) {
	case "", ".", "..":
		return errors.New(`is empty, "." or "..", which a service could read as "everything"`)
	}
	if !utf8.ValidString(value) || strings.ContainsFunc(value, unicode.IsControl) {
		return errors.New("is not one line of UTF-8 text")
	}
	return nil
}

func (p part) render(value string) (string, error) {
	if err := CheckValue(value); err != nil {
		return "", err
	}
	for _, filter := range p.filters {
		value, _ = applyFilter(filter, value)
	}
	if p.quote != "" {
		// Services disagree on how a backslash is escaped. A wrong guess would find nothing, or end the quote.
		if strings.Contains(value, `\`) {
			return "", errors.New("has a backslash, which cannot be put in quotes safely")
		}
		value = strings.ReplaceAll(value, p.quote, `\`+p.quote)
	}
	if p.place == inText {
		return value, nil
	}
	if p.place == inPath {
		if err := remote.CheckSegment(value); err != nil {
			return "", err
		}
	}
	// A space is written %20, which means the same in a path and in a query.
	return strings.ReplaceAll(url.QueryEscape(value), "+", "%20"), nil
}

// Render fills in the values. A missing value is refused like an empty one.
func (t *Template) Render(values Values) (string, error) {
	var out strings.Builder
	for _, p := range t.parts {
		if p.name == "" {
			out.WriteString(p.literal)
			continue
		}
		text, err := p.render(values[p.name])
		if err != nil {
			return "", fmt.Errorf("the value of {%s} %w", p.name, err)
		}
		out.WriteString(text)
	}
	return out.String(), nil
}

// Names lists the placeholders that Render needs values for. A name may occur more than once.
func (t *Template) Names() []string {
	var names []string
	for _, p := range t.parts {
		if p.name != "" {
			names = append(names, p.name)
		}
	}
	return names
}

// String returns the template with its vars filled in and its other placeholders named.
func (t *Template) String() string {
	var out strings.Builder
	for _, p := range t.parts {
		out.WriteString(p.literal)
		if p.name != "" {
			out.WriteString("{" + p.name + "}")
		}
	}
	return out.String()
}
