package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Problem is one thing to change in a configuration.
type Problem struct {
	Key  string // such as "tokens[0].role"; empty if the file cannot be parsed
	Text string
	File string
	Line int // zero if the key is left to its default
}

func (p Problem) String() string {
	text := p.Text
	place := p.File
	if p.Key != "" {
		text = p.Key + ": " + text
	}
	if p.Line > 0 {
		place = fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Sprintf("%s (%s)", text, place)
}

// Error holds the problems of a configuration in the order of their lines.
type Error struct {
	Problems []Problem
}

// maxShown is the most problems that are printed. A file that is no configuration at all would
// otherwise fill the terminal.
const maxShown = 50

func newError(problems []Problem) error {
	if len(problems) == 0 {
		return nil
	}
	slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return &Error{Problems: problems}
}

// Error lists the problems, one on each line.
func (e *Error) Error() string {
	var lines []string
	for _, problem := range e.Problems[:min(len(e.Problems), maxShown)] {
		lines = append(lines, problem.String())
	}
	if more := len(e.Problems) - maxShown; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more problems", more))
	}
	return strings.Join(lines, "\n")
}

// loader holds what is learnt while one file is read.
type loader struct {
	file     string
	dir      string
	lines    map[string]int    // by key
	failed   map[string]bool   // by key
	paths    map[string]string // each processors.Path, by key
	expiring map[string]bool   // the processors that expire rules name, by key
	secrets  []secretUse
	problems []Problem
	warnings []string
}

func newLoader(file, dir string) *loader {
	return &loader{file: file, dir: dir, lines: map[string]int{}, failed: map[string]bool{}, paths: map[string]string{}, expiring: map[string]bool{}}
}

// fail records a problem. It does nothing if this key or one of its parents already has a problem,
// because the new one is then only a consequence.
func (l *loader) fail(key, format string, args ...any) {
	if l.hasFailed(key) {
		return
	}
	l.failed[key] = true
	l.problems = append(l.problems, l.problem(key, fmt.Sprintf(format, args...)))
}

func (l *loader) hasFailed(key string) bool {
	for ; key != ""; key = parent(key) {
		if l.failed[key] {
			return true
		}
	}
	return false
}

func (l *loader) warn(key, format string, args ...any) {
	l.warnings = append(l.warnings, l.problem(key, fmt.Sprintf(format, args...)).String())
}

// problem builds a Problem with the line of its key. A key that is not in the file gets the line
// of its nearest parent that is.
func (l *loader) problem(key, text string) Problem {
	written := key
	for written != "" && l.lines[written] == 0 {
		written = parent(written)
	}
	return Problem{Key: key, Text: text, File: l.file, Line: l.lines[written]}
}

// parent returns the key that contains this one, or "" for a top-level key.
func parent(key string) string {
	end := strings.LastIndexAny(key, ".[")
	if end < 0 {
		return ""
	}
	return key[:end]
}

func child(key, name string) string {
	if key == "" {
		return clip(name)
	}
	return key + "." + clip(name)
}

func element(key string, i int) string { return fmt.Sprintf("%s[%d]", key, i) }

// clip keeps a message to one short line, whatever the file holds.
func clip(text string) string {
	const limit = 100
	if len(text) > limit {
		text = strings.ToValidUTF8(text[:limit], "") + "…"
	}
	return strings.Map(func(r rune) rune {
		if r < ' ' {
			return '?'
		}
		return r
	}, text)
}
