// Package needle finds any of many values in a text, in one pass. It does no I/O.
package needle

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Shortest is the length from which a value is searched inside a text. A shorter one would be found
// by chance, so it must be the whole text.
const Shortest = 6

// Set is the values to search for. It ignores letter case. It is not safe for concurrent use.
type Set struct {
	short map[string]int
	// long has the values by their first bytes.
	long map[[Shortest]byte][]needle
	// starts says which first two bytes occur, which spares most lookups in long.
	starts [1 << 16]bool
	// onlyEmails is true if a text without an @ cannot match.
	onlyEmails bool
	lowered    []byte
}

type needle struct {
	text  []byte
	email bool
	index int
}

// NewSet prepares a search for the values.
func NewSet(values []string) *Set {
	s := &Set{short: map[string]int{}, long: map[[Shortest]byte][]needle{}, onlyEmails: true}
	for i, value := range values {
		text := bytes.ToLower([]byte(strings.TrimSpace(value)))
		email := bytes.ContainsRune(text, '@')
		s.onlyEmails = s.onlyEmails && email
		switch {
		case len(text) == 0:
		case len(text) < Shortest:
			s.short[string(text)] = i
		default:
			start := [Shortest]byte(text)
			s.long[start] = append(s.long[start], needle{text: text, email: email, index: i})
			s.starts[int(text[0])<<8|int(text[1])] = true
		}
	}
	return s
}

// Find returns the place in the list of a value that the text holds, or -1. It also finds a value
// that is escaped as in JSON or in a URL.
func (s *Set) Find(text []byte) int {
	if found := s.findPlain(text); found >= 0 {
		return found
	}
	if !bytes.ContainsAny(text, `\%`) {
		return -1
	}
	return s.findPlain(escapePattern.ReplaceAllFunc(text, unescape))
}

func (s *Set) findPlain(text []byte) int {
	if s.onlyEmails && bytes.IndexByte(text, '@') < 0 {
		return -1
	}
	text = s.lower(text)
	if index, found := s.short[string(bytes.TrimSpace(text))]; found {
		return index
	}
	for at := 0; at+Shortest <= len(text); at++ {
		if !s.starts[int(text[at])<<8|int(text[at+1])] {
			continue
		}
		for _, n := range s.long[[Shortest]byte(text[at:])] {
			if bytes.HasPrefix(text[at:], n.text) && n.standsAlone(text[:at], text[at+len(n.text):]) {
				return n.index
			}
		}
	}
	return -1
}

// lower returns the text in lower case. The result is valid until the next call.
func (s *Set) lower(text []byte) []byte {
	s.lowered = append(s.lowered[:0], text...)
	for i, b := range s.lowered {
		if b >= utf8.RuneSelf {
			return bytes.ToLower(text)
		}
		if b >= 'A' && b <= 'Z' {
			s.lowered[i] = b + 'a' - 'A'
		}
	}
	return s.lowered
}

// standsAlone reports whether a match is the value itself, and no part of a longer one. So
// ann@example.com is found neither in jo.ann@example.com nor in ann@example.com.au.
func (n needle) standsAlone(before, after []byte) bool {
	if n.email && len(before) > 0 && slices.Contains([]byte("._+-"), before[len(before)-1]) {
		before = before[:len(before)-1]
	}
	if n.email && len(after) > 0 && slices.Contains([]byte(".-"), after[0]) {
		after = after[1:]
	}
	previous, _ := utf8.DecodeLastRune(before)
	next, _ := utf8.DecodeRune(after)
	return !continuesWord(previous) && !continuesWord(next)
}

// continuesWord is false for the letters of scripts that put no space between words.
func continuesWord(r rune) bool {
	return unicode.IsDigit(r) || unicode.IsLower(r)
}

var escapePattern = regexp.MustCompile(`\\+u[0-9a-fA-F]{4}|\\+[nrt/]|%[0-9a-fA-F]{2}`)

func unescape(escape []byte) []byte {
	if escape[0] == '%' {
		code, _ := strconv.ParseUint(string(escape[1:]), 16, 8) // the pattern allows only hex digits
		return []byte{byte(code)}
	}
	escape = bytes.TrimLeft(escape, `\`)
	switch escape[0] {
	case 'u':
		code, _ := strconv.ParseUint(string(escape[1:]), 16, 16)
		return utf8.AppendRune(nil, rune(code))
	case '/':
		return escape
	}
	return []byte{' '}
}
