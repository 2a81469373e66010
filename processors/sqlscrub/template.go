package sqlscrub

import (
	"slices"
	"strings"
)

const subjectPlaceholder = "{subject}"

// template is the value of a set step that differs for each subject, as a unique column needs.
type template string

// setValue reads the value that a set step gives a column: a scalar, or {template: TEXT}.
func setValue(key string, value any) (any, error) {
	fields, isMapping := value.(map[string]any)
	if !isMapping {
		return scalar(key, value)
	}
	text, isText := fields["template"].(string)
	if !isText || len(fields) != 1 {
		return nil, problem(key, `must be text, a number, true, false, null or {template: "deleted-{subject}"}`)
	}
	if !strings.Contains(text, subjectPlaceholder) {
		return nil, problem(key+".template", `must contain {subject}, as in "deleted-{subject}@example.invalid"`)
	}
	return template(text), nil
}

func (c change) templated() bool {
	_, templated := c.value.(template)
	return templated
}

// valueFor returns the value that the change writes into a subject's rows.
func (c change) valueFor(subject string) any {
	if t, templated := c.value.(template); templated {
		return strings.ReplaceAll(string(t), subjectPlaceholder, subject)
	}
	return c.value
}

// templated reports whether the step writes values that depend on the subject. Each of its
// statements then serves one subject.
func (r rule) templated() bool { return slices.ContainsFunc(r.changes, change.templated) }
