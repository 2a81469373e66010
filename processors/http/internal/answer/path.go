// Package answer reads a service's JSON replies with JSONPath, and tests them against the answers that a
// configuration describes. It is pure, and its errors never quote a reply.
package answer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/theory/jsonpath"
	"github.com/theory/jsonpath/spec"

	"sweeperd/processors/http/internal/template"
)

// Reply is a status and a decoded body.
type Reply struct {
	Status int
	// Document is nil unless the body is a JSON object or array.
	Document any
}

// Decode reads a reply's body. Numbers keep their digits, because a long id would not survive as a float.
func Decode(status int, body []byte) Reply {
	reply := Reply{Status: status}
	body = bytes.TrimPrefix(body, []byte("\ufeff"))
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	var document any
	if json.Valid(body) && decoder.Decode(&document) == nil && isContainer(document) {
		reply.Document = document
	}
	return reply
}

func isContainer(value any) bool {
	switch value.(type) {
	case map[string]any, []any:
		return true
	}
	return false
}

// textOf spells a string, a number or a truth value. It reports false for null, an object or an array.
func textOf(value any) (string, bool) {
	switch v := value.(type) {
	case string:
		return v, true
	case json.Number:
		return v.String(), true
	case bool:
		return strconv.FormatBool(v), true
	}
	return "", false
}

// Path is a JSONPath.
type Path struct {
	text     string
	segments []*spec.Segment
}

// ParsePath reads a JSONPath (RFC 9535), in which only vars may stand as placeholders.
func ParsePath(text string, scope *template.Scope) (*Path, error) {
	filled, err := template.Text(text, scope)
	if err != nil {
		return nil, err
	}
	if names := filled.Names(); len(names) > 0 {
		return nil, fmt.Errorf("has the placeholder {%s}; only vars may stand in a JSONPath", names[0])
	}
	text = filled.String()
	path, err := jsonpath.Parse(text)
	if err != nil {
		cause := strings.TrimPrefix(err.Error(), "jsonpath: ")
		return nil, fmt.Errorf(`%.80q is not a JSONPath (%s); write one such as "$.account.id" or "$.results[*].id"`, text, cause)
	}
	return &Path{text: text, segments: path.Query().Segments()}, nil
}

func (p *Path) String() string { return p.text }

// Select returns the values that the path leads to.
func (p *Path) Select(reply Reply) []any { return follow(p.segments, reply.Document, reply.Document) }

// One returns the text of the single value that the path leads to. It reports false if there is no such
// value, or if it is empty.
func (p *Path) One(reply Reply) (string, bool) { return only(p.Select(reply)) }

func only(values []any) (string, bool) {
	if len(values) != 1 {
		return "", false
	}
	text, _ := textOf(values[0])
	return text, text != ""
}

func follow(segments []*spec.Segment, from, root any) []any {
	if from == nil {
		return nil
	}
	return spec.Query(false, segments...).Select(from, root)
}

// selectsSeveral reports whether a segment can lead to more than one value, as [*] and filters do.
func selectsSeveral(segment *spec.Segment) bool { return spec.Query(true, segment).Singular() == nil }

// Listing reads the results of a search. It takes each ref and its values to compare from the same result,
// so a result that lacks a field cannot shift the others.
type Listing struct {
	container []*spec.Segment // from the reply to the list, which must exist
	results   []*spec.Segment // from the reply to each result
	ref       []*spec.Segment // from a result to its ref
	match     []*spec.Segment // from a result to its values to compare
	compares  bool
}

// Result is one record that a search returned.
type Result struct {
	Ref    string
	Values []string
}

// NewListing combines the paths of the refs and of the values to compare. match may be nil. An error is
// about match.
func NewListing(refs, match *Path) (*Listing, error) {
	first := max(slices.IndexFunc(refs.segments, selectsSeveral), 0)
	end := 0
	for i, segment := range refs.segments {
		if selectsSeveral(segment) {
			end = i + 1
		}
	}
	l := &Listing{container: refs.segments[:first], results: refs.segments[:end], ref: refs.segments[end:]}
	if match == nil {
		return l, nil
	}
	same := func(a, b *spec.Segment) bool { return a.String() == b.String() }
	if len(match.segments) < end || !slices.EqualFunc(match.segments[:end], l.results, same) {
		return nil, errors.New(`must lead into the same results as refs, as "$.results[*].email" does for "$.results[*].id"`)
	}
	l.match = match.segments[end:]
	l.compares = true
	return l, nil
}

// Read returns the results of a reply. A reply without the list is an error, because it does not show that
// nothing was found.
func (l *Listing) Read(reply Reply) ([]Result, error) {
	root := reply.Document
	lists := follow(l.container, root, root)
	if len(lists) != 1 || !isContainer(lists[0]) {
		return nil, errors.New("the reply has no list of results where refs looks for it")
	}
	if object, ok := lists[0].(map[string]any); ok && len(object) == 0 && len(l.container) == 0 {
		return nil, errors.New("the reply is an empty object, and not a list of results")
	}
	var results []Result
	comparable := false
	for _, node := range follow(l.results, root, root) {
		ref, ok := only(follow(l.ref, node, root))
		if !ok {
			return nil, errors.New("a result has no id where refs looks for it")
		}
		result := Result{Ref: ref}
		for _, value := range follow(l.match, node, root) {
			// Such a record may be the subject's, or one that many people share, so it is neither skipped nor taken.
			if list, ok := value.([]any); ok && len(list) > 0 {
				return nil, errors.New("a result has a list where match looks for a value; if any of its values makes the record the subject's, add [*] to match")
			}
			comparable = comparable || !isContainer(value)
			if text, ok := textOf(value); ok {
				result.Values = append(result.Values, text)
			}
		}
		results = append(results, result)
	}
	// A misspelt match would otherwise make every result look like someone else's.
	if l.compares && len(results) > 0 && !comparable {
		return nil, errors.New("no result has a value where match looks for it")
	}
	return results, nil
}
