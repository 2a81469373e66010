package answer

import (
	"fmt"
	"slices"
	"strconv"

	"sweeperd/processors/http/internal/template"
)

// Answer is a reply that the configuration describes: a status, and tests of the JSON body.
type Answer struct {
	Key    string // its place in the configuration, such as look.gone[0]
	Status int
	Tests  []Test
}

// Test compares the values at a path with the one that is wanted.
type Test struct {
	Path *Path
	// Want is nil if the value must be null or missing.
	Want *template.Template
}

// Verdict says how one test of one answer came out. It holds nothing from the reply's body.
type Verdict struct {
	Answer  string `json:"answer"`
	Test    string `json:"test"`
	Matched bool   `json:"matched"`
	Why     string `json:"why,omitempty"`
}

// NamesValue reports whether the answer requires some value in the body. An answer that does not could also
// describe the reply of a proxy.
func (a *Answer) NamesValue() bool {
	return slices.ContainsFunc(a.Tests, func(test Test) bool { return test.Want != nil })
}

// Matches reports whether the status and every test match.
func (a *Answer) Matches(reply Reply, values template.Values) bool {
	fails := func(test Test) bool { return test.mismatch(reply, values) != "" }
	return reply.Status == a.Status && !slices.ContainsFunc(a.Tests, fails)
}

// Explain returns the verdict on the status and on each test.
func (a *Answer) Explain(reply Reply, values template.Values) []Verdict {
	status := Verdict{Answer: a.Key, Test: "status is " + strconv.Itoa(a.Status), Matched: reply.Status == a.Status}
	if !status.Matched {
		status.Why = "it is " + strconv.Itoa(reply.Status)
	}
	verdicts := []Verdict{status}
	for _, test := range a.Tests {
		want := "null or missing"
		if test.Want != nil {
			want = test.Want.String()
		}
		why := test.mismatch(reply, values)
		verdicts = append(verdicts, Verdict{Answer: a.Key, Test: fmt.Sprintf("%s is %s", test.Path, want), Matched: why == "", Why: why})
	}
	return verdicts
}

// mismatch says why the test fails, or returns "" if it passes. If the path leads to several values, one that
// is equal is enough.
func (t Test) mismatch(reply Reply, values template.Values) string {
	if reply.Document == nil {
		return "the reply is not a JSON object or list"
	}
	found := slices.DeleteFunc(t.Path.Select(reply), func(value any) bool { return value == nil })
	switch {
	case t.Want == nil && len(found) == 0:
		return ""
	case t.Want == nil:
		return "it has a value"
	case len(found) == 0:
		return "it is null or missing"
	}
	want, err := t.Want.Render(values)
	if err != nil {
		return err.Error()
	}
	for _, value := range found {
		if text, ok := textOf(value); ok && text == want {
			return ""
		}
	}
	return "it has another value"
}

// First returns the first of the answers that matches, or nil.
func First(answers []*Answer, reply Reply, values template.Values) *Answer {
	for _, a := range answers {
		if a.Matches(reply, values) {
			return a
		}
	}
	return nil
}

// Narrows reports whether the answer requires a value at a path that the other answer does not test.
func (a *Answer) Narrows(other *Answer) bool {
	return slices.ContainsFunc(a.Tests, func(test Test) bool {
		samePath := func(theirs Test) bool { return theirs.Path.String() == test.Path.String() }
		return test.Want != nil && !slices.ContainsFunc(other.Tests, samePath)
	})
}
