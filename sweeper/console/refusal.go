package console

import (
	"errors"
	"html/template"
	"net/http"
	"net/url"
	"strings"

	"sweeperd/sweeper"
)

// fieldProblem is a form that is refused for what one field holds.
type fieldProblem struct{ field, text string }

func (p *fieldProblem) Error() string { return p.text }

// fieldOf names the field of a form that an error is about, or returns "". The engine's errors begin with its
// own name for the field.
func fieldOf(err error) string {
	if p, ok := errors.AsType[*fieldProblem](err); ok {
		return p.field
	}
	if missing, ok := errors.AsType[*sweeper.NotFoundError](err); ok {
		return missing.Kind
	}
	bad, ok := errors.AsType[*sweeper.InputError](err)
	if !ok {
		return ""
	}
	name, _, _ := strings.Cut(bad.Error(), ":")
	switch name {
	case "at", "requested_at":
		return "received"
	case "review_at":
		return "review"
	case "verification_method":
		return "verification"
	case "response_ref":
		return "reference"
	}
	return name
}

// Mark returns the attributes that point at a field, if it is the one for which the form was refused.
func (f frame) Mark(field string) template.HTMLAttr {
	if field != f.Invalid {
		return ""
	}
	return `aria-invalid="true" aria-describedby="problem" autofocus`
}

// smallForm describes a form that stands inside a longer page. If it is refused, it comes back on a page of its own.
type smallForm struct {
	Button string
	Fields []formField
}

type formField struct{ Name, Label, Value string }

func withReason(button, label string) smallForm {
	return smallForm{button, []formField{{Name: "reason", Label: label}}}
}

// smallFormOf returns the form that was posted, and false if it has a page of its own.
func smallFormOf(v *visit) (smallForm, bool) {
	decision := "Uphold the doubt, and keep the data"
	if v.field("decision") == "dismiss" {
		decision = "Dismiss the doubt, and erase the data"
	}
	form, ok := map[string]smallForm{
		"/console/pause":              withReason("Pause", "Why?"),
		"/console/doubts":             withReason(decision, "What you found out"),
		"/console/near-misses":        withReason("It is someone else’s", "Why it is someone else’s"),
		"/console/cases/cancel":       withReason("Cancel the case", "Why"),
		"/console/subject/accept":     withReason("Accept the break", "Why can erasing go on?"),
		"/console/requests/cancel":    withReason("Cancel the request", "Why"),
		"/console/safeguards/accept":  withReason("Accept the break, and pause", "Why can it go on without a restore?"),
		"/console/safeguards/abandon": withReason("Give up the import", "Why is the rest not needed?"),
		"/console/safeguards/forget":  withReason("Stop searching there", "Why is what is left there nobody’s?"),
		"/console/holds/release":      {"Release the hold", []formField{{Name: "authority", Label: "Who decided it"}}},
		"/console/requests/answer":    {"Mark as answered", []formField{{Name: "reference", Label: "Where the answer is filed"}}},
		"/console/requests/extend":    {"Extend the request", []formField{{Name: "by", Label: "By"}, {Name: "reason", Label: "Why"}}},
	}[v.r.URL.Path]
	return form, ok && v.r.Method == http.MethodPost && v.session != nil && v.session.Operator
}

type refusedPage struct {
	smallForm
	Action, Problem, Back string
	// Hidden has the fields that the visitor did not type. Retry is false if no typing would help.
	Hidden url.Values
	Retry  bool
}

// refuse shows a small form again, with what was typed.
func (v *visit) refuse(form smallForm, p *problem, field string) error {
	page := refusedPage{smallForm: form, Action: v.r.URL.Path, Problem: p.Text, Back: "/", Hidden: v.r.PostForm}
	if from, err := url.Parse(v.r.Referer()); err == nil {
		page.Back = backFrom(from)
	}
	for i := range page.Fields {
		typed := &page.Fields[i]
		typed.Value = v.field(typed.Name)
		page.Hidden.Del(typed.Name)
		page.Retry = page.Retry || typed.Name == field
	}
	page.Hidden.Del("form_key")
	page.Hidden.Del("form_id")
	v.invalid = field
	return v.render(p.Status, "refused", page)
}

// backFrom returns the page that a form was on. An address that only takes forms leads to the overview instead.
func backFrom(from *url.URL) string {
	if from.Path == "/console/pause" || strings.Count(from.Path, "/") > 2 {
		return "/"
	}
	return ownPage(from.RequestURI())
}
