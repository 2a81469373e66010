// Package layout maps subjects to their directories or key prefixes, and refs back to subjects.
// It does no I/O.
package layout

import (
	"errors"
	"strings"
	"unicode"
)

const placeholder = "{subject}"

// Template is a prefix with a placeholder for a subject's id. It ends with a slash, and ids contain no slash,
// so one subject's prefix never begins with another's. The zero Template means that the processor does not
// erase by subject id.
type Template struct{ before, after string }

// Parse reads a template such as "users/{subject}/".
func Parse(text string) (Template, error) {
	before, after, _ := strings.Cut(text, placeholder)
	switch {
	case strings.Count(text, placeholder) != 1:
		return Template{}, errors.New("must contain {subject} exactly once, or subjects would share it")
	case strings.ContainsAny(before+after, "{}"):
		return Template{}, errors.New("has braces other than {subject}, which is the only placeholder")
	case strings.ContainsFunc(text, unicode.IsControl):
		return Template{}, errors.New("has a control character")
	case !strings.HasSuffix(after, "/"):
		return Template{}, errors.New(`must end with "/", or the prefix of W-1 would also match W-10`)
	}
	return Template{before: before, after: after}, nil
}

// IsZero reports whether no template was given.
func (t Template) IsZero() bool { return t.after == "" }

// Common returns the part before the id, which the prefixes of all subjects share.
func (t Template) Common() string { return t.before }

// Parent returns the directory in which the subjects' names lie. It is "" or ends with a slash.
func (t Template) Parent() string { return t.before[:strings.LastIndexByte(t.before, '/')+1] }

// SubjectOfName returns the subject that a name in the Parent directory stands for, or "".
func (t Template) SubjectOfName(name string) string {
	_, below, _ := strings.Cut(t.after, "/")
	return t.Owner(t.Parent() + name + "/" + below)
}

// Prefix returns what the refs of a subject begin with.
func (t Template) Prefix(subject string) (string, error) {
	if t.IsZero() {
		return "", errors.New("the processor is not set up to erase by subject id")
	}
	if !valid(subject) {
		return "", errors.New("the subject id cannot be part of a path")
	}
	return t.before + subject + t.after, nil
}

// Owner returns the subject whose prefix a ref begins with, or "".
func (t Template) Owner(ref string) string {
	rest, ok := strings.CutPrefix(ref, t.before)
	if !ok || t.IsZero() {
		return ""
	}
	// The id ends where the template's own text starts again, which may be before the next slash.
	end := strings.IndexByte(rest, '/') - strings.IndexByte(t.after, '/')
	if end <= 0 || !strings.HasPrefix(rest[end:], t.after) || !valid(rest[:end]) {
		return ""
	}
	return rest[:end]
}

// valid reports whether a subject id can be used as one name in a path.
func valid(subject string) bool {
	return subject != "" && subject != "." && subject != ".." &&
		!strings.ContainsAny(subject, `/\`) && !strings.ContainsFunc(subject, unicode.IsControl)
}

// Address implements processors.Locator for a place whose own address is base.
func (t Template) Address(base, subject, ref string) string {
	if ref != "" || subject == "" {
		return base + ref
	}
	prefix, err := t.Prefix(subject)
	if err != nil {
		return ""
	}
	return base + prefix
}

// String returns the text that Parse reads, or "" for the zero Template.
func (t Template) String() string {
	if t.IsZero() {
		return ""
	}
	return t.before + placeholder + t.after
}
