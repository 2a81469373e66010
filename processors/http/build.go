package http

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"sweeperd/processors/http/internal/answer"
	"sweeperd/processors/http/internal/template"
)

// elementKey names an element of a List. The only element has the list's own key, as it is usually written
// without brackets.
func elementKey(key string, i, length int) string {
	if length == 1 {
		return key
	}
	return fmt.Sprintf("%s[%d]", key, i)
}

func (b *builder) buildIdentify(p *Processor) {
	for i, settings := range b.Identify {
		key := elementKey("identify", i, len(b.Identify))
		step := identifyCall{call: b.buildRead(key, settings.Call)}
		for _, name := range slices.Sorted(maps.Keys(step.uses)) {
			b.fail(step.uses[name], "{%s} is not one of the vars, and identify is about no subject", name)
		}
		for j, text := range settings.ID {
			step.ids = append(step.ids, b.buildPath(elementKey(key+".id", j, len(settings.ID)), text))
		}
		step.expect = b.buildAnswers(key+".expect", settings.Expect, step.call)
		vague := func(a *answer.Answer) bool { return !a.NamesValue() }
		if len(step.ids) == 0 && (len(step.expect) == 0 || slices.ContainsFunc(step.expect, vague)) {
			b.fail(key+".id", `is missing; write the JSONPath of the account's id, such as "$.account.id"`)
		}
		p.identify = append(p.identify, step)
	}
}

// buildRecordCalls builds look and erase, which must both name the record that they are about.
func (b *builder) buildRecordCalls(p *Processor) {
	if len(b.Erase) == 0 {
		b.fail("erase", `is missing; write a call such as {method: DELETE, path: "/v1/contacts/{ref}"}, or name a preset`)
	}
	if b.Look == nil {
		b.fail("look", "is missing; write the call that shows whether a record is there, or name a preset")
		return
	}
	p.look = b.buildRead("look", b.Look.Call)
	p.gone = b.buildGone("look.gone", b.Look.Gone, p.look)
	p.present = b.buildAnswers("look.present", b.Look.Present, p.look)
	if len(p.gone) == 0 {
		b.fail("look.gone", `is missing; describe the reply for a deleted record, such as [{status: 404, json: {"$.error.code": not_found}}]`)
	}
	if len(p.present) == 0 {
		b.fail("look.present", `is missing; describe the reply for a record that exists, such as [{status: 200, json: {"$.id": "{ref}"}}]`)
	}
	for i, settings := range b.Erase {
		methods := []string{http.MethodDelete, http.MethodPost, http.MethodPut, http.MethodPatch}
		p.erase = append(p.erase, b.buildCall(elementKey("erase", i, len(b.Erase)), settings, methods))
	}

	p.takesRefs = p.look.uses[nameRef] != ""
	for _, c := range append([]*call{p.look}, p.erase...) {
		switch {
		case c.path == nil:
			// The path's own problem has been recorded.
		case len(c.uses) == 0:
			b.fail(c.key+".path", "names no record, so it would be the same call for everyone; put {ref} in the path or the body")
		case p.takesRefs != (c.uses[nameRef] != ""):
			b.fail(c.key+".path", "look and every call of erase must all use {ref}, or none of them")
		}
		p.recordIdentifier = b.onlyIdentifier(c, p.recordIdentifier)
	}
}

// onlyIdentifier returns the identifier that a call uses, or else earlier, which other calls of the same group
// use. Two are refused, because nothing says which of their values belong together.
func (b *builder) onlyIdentifier(c *call, earlier string) string {
	for _, name := range slices.Sorted(maps.Keys(c.uses)) {
		key := c.uses[name]
		switch {
		case name == nameRef || name == nameSubject:
		case earlier != "" && earlier != name:
			b.fail(key, "uses {%s} as well as {%s}; one identifier is the most, so make the other a var or a find of its own", name, earlier)
		case name == b.FindBy:
			earlier = name
			b.identifiers[name] = "find_by"
		default:
			earlier = name
			b.identifiers[name] = cmp.Or(b.identifiers[name], key)
		}
	}
	return earlier
}

func (b *builder) buildSearches(p *Processor) {
	usesValue := false
	for _, settings := range b.Find {
		usesValue = usesValue || mentionsValue(settings.Call)
	}
	switch {
	case usesValue && b.FindBy == "":
		p.findIsOff = true
		return
	case !usesValue && b.FindBy != "":
		b.fail("find_by", "has no effect, because no call of find uses {value}; remove it")
	case len(b.Find) > 0 && p.look != nil && p.look.path != nil && !p.takesRefs:
		b.fail("find", "finds refs, but look and erase do not use {ref}")
	}
	for i, settings := range b.Find {
		p.searches = append(p.searches, b.buildSearch(elementKey("find", i, len(b.Find)), settings))
	}
}

// mentionsValue reports whether a call uses {value}. It parses the call without vars, which need not be set
// while find is off.
func mentionsValue(settings Call) bool {
	bare := &builder{scope: &template.Scope{}}
	return bare.buildRead("find", settings).uses[nameValue] != ""
}

func (b *builder) buildSearch(key string, settings FindCall) *search {
	s := &search{call: b.buildRead(key, settings.Call), cap: settings.Cap}
	s.reading = fmt.Sprint([]any{settings.Refs, settings.Match, settings.Gone, settings.Next, settings.More, settings.PageParam, settings.Cap})
	s.identifier = b.onlyIdentifier(s.call, "")
	s.gone = b.buildGone(key+".gone", settings.Gone, s.call)
	s.paging = b.buildPaging(key, settings)
	switch {
	case s.uses[nameRef] != "":
		b.fail(s.uses[nameRef], "uses {ref}, which is what find looks for; use {subject} or an identifier")
	case s.path != nil && len(s.uses) == 0:
		b.fail(key+".path", "names nobody, so it would find everyone; put {subject} or an identifier in the path or the body")
	case s.identifier != "" && settings.Match == "":
		b.fail(key+".match", `is missing; a search may return other people, so write where each result has its {%s}, such as "$.results[*].email"`, s.identifier)
	}
	if settings.Cap < 0 {
		b.fail(key+".cap", "is below zero; write the most results that the service gives")
	}
	if settings.Refs == "" {
		b.fail(key+".refs", `is missing; write the JSONPath of the results' ids, such as "$.results[*].id"`)
		return s
	}
	refs := b.buildPath(key+".refs", settings.Refs)
	match := b.buildPath(key+".match", settings.Match)
	s.compares = match != nil
	if refs != nil {
		listing, err := answer.NewListing(refs, match)
		b.check(key+".match", err)
		s.listing = listing
	}
	return s
}

func (b *builder) buildPaging(key string, settings FindCall) paging {
	pages := paging{param: settings.PageParam, more: b.buildPath(key+".more", settings.More)}
	switch settings.Next {
	case "":
		if settings.PageParam != "" {
			b.fail(key+".page_param", "has no effect without next; add next, or remove it")
		}
	case byOffset, byPage:
		pages.counts = settings.Next
		pages.param = cmp.Or(pages.param, settings.Next)
	default:
		pages.next = b.buildPath(key+".next", settings.Next)
	}
	return pages
}

// buildPath parses a JSONPath. It returns nil for one that is empty or wrong.
func (b *builder) buildPath(key, text string) *answer.Path {
	if text == "" {
		return nil
	}
	path, err := answer.ParsePath(text, b.scope)
	b.check(key, err)
	return path
}

// buildRead builds a call that must change nothing.
func (b *builder) buildRead(key string, settings Call) *call {
	if settings.Body.node != nil {
		return b.buildCall(key, settings, []string{http.MethodPost, http.MethodGet})
	}
	return b.buildCall(key, settings, []string{http.MethodGet, http.MethodPost, http.MethodHead})
}

// buildCall builds a call with one of the methods. The first is the default.
func (b *builder) buildCall(key string, settings Call, methods []string) *call {
	c := &call{key: key, method: cmp.Or(strings.ToUpper(settings.Method), methods[0]), uses: map[string]string{}}
	if !slices.Contains(methods, c.method) {
		b.fail(key+".method", "%.20q cannot be used here; write one of %s", settings.Method, strings.Join(methods, ", "))
	}
	b.buildHeaders(c, settings.Headers)
	if settings.Body.node != nil {
		body, err := template.JSON(settings.Body.node, b.scope)
		if !b.check(key+".body", err) {
			return c
		}
		c.body = body
		c.noteUses(key+".body", body.Names())
	}
	if settings.Path == "" {
		b.fail(key+".path", "is missing; write the part of the URL after base_url, such as /v1/contacts")
		return c
	}
	path, err := template.Path(settings.Path, b.scope)
	if b.check(key+".path", err) {
		c.path = path
		c.noteUses(key+".path", path.Names())
	}
	return c
}

// buildHeaders gives a call the headers of every call, and then its own.
func (b *builder) buildHeaders(c *call, own map[string]string) {
	c.headers = map[string]*template.Template{}
	for _, name := range slices.Sorted(maps.Keys(b.Headers)) {
		key := "headers." + name
		b.constant(key, b.Headers[name])
		b.buildHeader(c, key, name, b.Headers[name])
	}
	for _, name := range slices.Sorted(maps.Keys(own)) {
		b.buildHeader(c, c.key+".headers."+name, name, own[name])
	}
}

func (b *builder) buildHeader(c *call, key, name, text string) {
	b.checkHeaderName(key, name)
	if strings.EqualFold(name, "Authorization") {
		b.fail(key, "a secret does not belong in this file; use auth")
	}
	b.check(key, template.CheckValue(text))
	value, err := template.Text(text, b.scope)
	if b.check(key, err) {
		c.headers[http.CanonicalHeaderKey(name)] = value
		c.noteUses(key, value.Names())
	}
}

var headerName = regexp.MustCompile(`^[\w.-]+$`)

func (b *builder) checkHeaderName(key, name string) {
	if !headerName.MatchString(name) {
		b.fail(key, "is not the name of a header; write letters, digits and hyphens")
	}
}

// buildGone builds answers that mean "gone", and refuses those that something else could also give.
func (b *builder) buildGone(key string, settings []Answer, c *call) []*answer.Answer {
	answers := b.buildAnswers(key, settings, c)
	for _, a := range answers {
		switch {
		case a.Status/100 != 2 && !mayMeanAbsent(a.Status):
			b.fail(a.Key+".status", "%d never shows that a record is gone; write the status that the service gives for a deleted record", a.Status)
		case !a.NamesValue() && len(b.Identify) == 0:
			b.fail(a.Key, `a status alone could come from a proxy or another account; add a test such as json: {"$.error.code": not_found}, or add identify`)
		}
	}
	return answers
}

func (b *builder) buildAnswers(key string, settings []Answer, c *call) []*answer.Answer {
	var answers []*answer.Answer
	for i, described := range settings {
		a := &answer.Answer{Key: elementKey(key, i, len(settings)), Status: described.Status}
		if a.Status < 200 || a.Status > 599 {
			b.fail(a.Key+".status", "is missing or is not an HTTP status; write one such as 200 or 404")
		}
		for _, path := range slices.Sorted(maps.Keys(described.JSON)) {
			a.Tests = append(a.Tests, b.buildTest(a.Key+".json."+path, path, described.JSON[path], c))
		}
		answers = append(answers, a)
	}
	return answers
}

func (b *builder) buildTest(key, path string, want any, c *call) answer.Test {
	test := answer.Test{Path: b.buildPath(key, path)}
	if want == nil {
		return test
	}
	parsed, err := template.Text(fmt.Sprint(want), b.scope)
	b.check(key, err)
	test.Want = parsed
	for _, name := range parsed.Names() {
		if c.path != nil && c.uses[name] == "" && (name != nameSubject || len(c.uses) == 0) {
			b.fail(key, "{%s} is not one of the vars, and the call does not send it", name)
		}
	}
	return test
}
