package http

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"strconv"
	"strings"

	"sweeperd/processors/http/internal/answer"
)

// The values of next with which sweeperd counts for itself.
const (
	byOffset = "offset"
	byPage   = "page"
)

// paging says how a search gets its next page. The zero value has only one page.
type paging struct {
	next   *answer.Path // leads to a URL or a cursor
	counts string       // byOffset or byPage, in place of next
	param  string       // the query parameter, or member of the body, that takes the cursor or the number
	more   *answer.Path // leads to a flag that is true while pages follow, or to the total number of results
}

// follow returns the request for the next page, if there is one. onPage and soFar count results.
func (g paging) follow(origin string, last request, reply answer.Reply, onPage, soFar int) (next request, more bool, err error) {
	promised := false
	if g.more != nil {
		promised, err = g.promisesMore(reply, soFar)
		if err != nil || !promised {
			return last, false, err
		}
	}
	cursor, err := g.cursor(last, reply, onPage, soFar)
	switch {
	case err != nil:
		return last, false, err
	case cursor == nil && promised:
		return last, false, errors.New("the reply says that more results follow, but not where; check next")
	case cursor == nil:
		return last, false, nil
	}
	if link, ok := cursor.(string); ok && g.param == "" && isLink(link) {
		next, err = last.withLink(origin, link)
	} else {
		next = last.withParam(cmp.Or(g.param, "cursor"), cursor)
	}
	return next, err == nil, err
}

func (g paging) promisesMore(reply answer.Reply, soFar int) (bool, error) {
	text, _ := g.more.One(reply)
	if total, err := strconv.Atoi(text); err == nil {
		return soFar < total, nil
	}
	if text != "true" && text != "false" {
		return false, errors.New("the reply has neither true, false nor a total where more looks for it")
	}
	return text == "true", nil
}

// cursor returns the string or number that names the next page, or nil after the last page.
func (g paging) cursor(last request, reply answer.Reply, onPage, soFar int) (any, error) {
	switch {
	case g.counts == byOffset && onPage > 0:
		return soFar, nil
	case g.counts == byPage && onPage > 0:
		return last.pageNumber(g.param) + 1, nil
	case g.next == nil:
		return nil, nil
	}
	values := g.next.Select(reply)
	if len(values) == 0 || len(values) == 1 && (values[0] == nil || values[0] == "" || values[0] == false) {
		return nil, nil
	}
	if _, ok := g.next.One(reply); !ok {
		return nil, errors.New("the reply has something other than one URL or cursor where next looks for it")
	}
	return values[0], nil
}

func isLink(text string) bool {
	return strings.HasPrefix(text, "/") || strings.HasPrefix(text, "?") || strings.Contains(text, "://")
}

// withLink returns the request for a URL from a reply. It refuses another scheme, host or port, which would
// be sent the credentials.
func (r request) withLink(origin, link string) (request, error) {
	current, err := url.Parse(origin + r.target)
	if err != nil {
		return r, errors.New("the request cannot be written as a URL")
	}
	next, err := current.Parse(link)
	if err != nil {
		return r, errors.New("the link to the next page is not a URL")
	}
	if next.Scheme != current.Scheme || hostAndPort(next) != hostAndPort(current) || next.User != nil {
		return r, errors.New("the link to the next page leaves the host of base_url, so it was not followed")
	}
	r.target = next.RequestURI()
	r.linked = true
	return r, nil
}

func hostAndPort(address *url.URL) string {
	usual := map[string]string{"http": "80", "https": "443"}
	return strings.ToLower(address.Hostname()) + " " + cmp.Or(address.Port(), usual[address.Scheme])
}

// withParam returns the request with a value set in its body or, if that is no object, in its query.
func (r request) withParam(name string, value any) request {
	if object, ok := r.json.(map[string]any); ok {
		object = maps.Clone(object)
		object[name] = value
		r.json = object
		return r
	}
	path, query, _ := strings.Cut(r.target, "?")
	var pairs []string
	for pair := range strings.SplitSeq(query, "&") {
		if pair != "" && !strings.HasPrefix(pair, url.QueryEscape(name)+"=") {
			pairs = append(pairs, pair)
		}
	}
	pairs = append(pairs, url.QueryEscape(name)+"="+url.QueryEscape(fmt.Sprint(value)))
	r.target = path + "?" + strings.Join(pairs, "&")
	return r
}

// pageNumber returns the page that the request asks for. A request that names none asks for page 1.
func (r request) pageNumber(name string) int {
	_, query, _ := strings.Cut(r.target, "?")
	params, _ := url.ParseQuery(query) // the pairs that can be read are enough
	text := params.Get(name)
	if object, ok := r.json.(map[string]any); ok {
		encoded, _ := json.Marshal(object[name]) // the body was encoded when it was sent
		text = string(encoded)
	}
	number, err := strconv.Atoi(text)
	if err != nil {
		return 1
	}
	return number
}
