package http

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"sweeperd/processors"
	"sweeperd/processors/http/internal/answer"
	"sweeperd/processors/http/internal/template"
	"sweeperd/processors/internal/spelling"
)

// search is one call of find.
type search struct {
	*call
	identifier string // the one that it searches by; empty if it searches by the subject's id
	listing    *answer.Listing
	compares   bool             // each result has a value to compare with what was searched for
	gone       []*answer.Answer // replies that mean "no results"
	paging     paging
	cap        int // the service cuts the results off at this number
}

// searchResult is what the searches found for one subject.
type searchResult struct {
	matches []processors.Match
	misses  []processors.NearMiss // other spellings of the subject's id that have records
}

func (r *searchResult) refs() []string {
	refs := make([]string, len(r.matches))
	for i, match := range r.matches {
		refs[i] = match.Ref
	}
	return distinct(refs)
}

func distinct(texts []string) []string { return slices.Compact(slices.Sorted(slices.Values(texts))) }

// Find implements processors.Finder. It finds nothing if the processor has no find.
func (p *Processor) Find(ctx context.Context, targets []processors.Target) []processors.Finding {
	findings := make([]processors.Finding, len(targets))
	results := p.client.Each(ctx, len(targets), func(ctx context.Context, i int) processors.Result {
		found, err := p.find(ctx, targets[i])
		findings[i].Matches = found.matches
		return processors.Result{Err: err}
	})
	for i, result := range results {
		findings[i].Err = result.Err
	}
	return findings
}

// find runs every search for every value of the subject, and joins the results.
func (p *Processor) find(ctx context.Context, target processors.Target) (searchResult, error) {
	var found searchResult
	// A value is searched for as it is given and in lower case, which is often the same request.
	asked := map[string][]answer.Result{}
	for _, s := range p.searches {
		for _, values := range s.valuesToAsk(target) {
			first, err := p.prepare(s.call, values)
			if err != nil {
				return searchResult{}, err
			}
			id := first.fingerprint()
			results, repeated := asked[id]
			if !repeated {
				results, err = p.readPages(ctx, s, first)
				if err != nil {
					return searchResult{}, err
				}
				asked[id] = results
			}
			if err := p.keepMatches(&found, s, results, values); err != nil {
				return searchResult{}, err
			}
		}
	}
	if len(found.refs()) > p.maxResults {
		return searchResult{}, fmt.Errorf("find: %w", p.tooManyResults())
	}
	return found, nil
}

// fingerprint is equal for two requests that send the same bytes and whose replies are read in the same way.
func (r request) fingerprint() string {
	text, _ := json.Marshal([]any{r.method, r.target, r.header, r.json, r.reading}) // send reports a body that cannot be encoded
	return string(text)
}

// valuesFor returns the placeholders' values for each value that the target has of an identifier. Without an
// identifier it returns one set of values. An address is trimmed, since a service would not know it otherwise.
func valuesFor(target processors.Target, identifier string) []template.Values {
	if identifier == "" {
		return []template.Values{{nameSubject: target.Subject}}
	}
	var all []template.Values
	for _, value := range target.Identifiers[identifier] {
		all = append(all, template.Values{nameSubject: target.Subject, identifier: processors.TrimIdentifier(value)})
	}
	return all
}

// valuesToAsk is valuesFor with each address in lower case too. Many services store addresses that way, and
// still compare letter case when they search.
func (s *search) valuesToAsk(target processors.Target) []template.Values {
	all := valuesFor(target, s.identifier)
	for _, value := range target.Identifiers[s.identifier] {
		if folded := processors.FoldIdentifier(value); folded != processors.TrimIdentifier(value) {
			all = append(all, template.Values{nameSubject: target.Subject, s.identifier: folded})
		}
	}
	return all
}

// keepMatches adds the results that really are the subject's. Many searches also return similar values.
func (p *Processor) keepMatches(found *searchResult, s *search, results []answer.Result, values template.Values) error {
	for _, result := range results {
		if !s.isMatch(result, values) {
			found.noteNearMisses(s, result, values[nameSubject])
			continue
		}
		ref, err := p.CleanRef(result.Ref)
		if err != nil {
			return fmt.Errorf("%s: the id of a result %w", s.key, err)
		}
		match := processors.Match{Ref: ref, Identifier: s.identifier, Value: values[s.identifier]}
		same := func(earlier processors.Match) bool {
			return earlier.Ref == ref && earlier.Identifier == match.Identifier &&
				processors.FoldIdentifier(earlier.Value) == processors.FoldIdentifier(match.Value)
		}
		if !slices.ContainsFunc(found.matches, same) {
			found.matches = append(found.matches, match)
		}
	}
	return nil
}

func (s *search) isMatch(result answer.Result, values template.Values) bool {
	switch {
	case !s.compares:
		return true
	case s.identifier == "":
		return slices.Contains(result.Values, values[nameSubject])
	}
	want := processors.FoldIdentifier(values[s.identifier])
	return slices.ContainsFunc(result.Values, func(value string) bool { return processors.FoldIdentifier(value) == want })
}

func (r *searchResult) noteNearMisses(s *search, result answer.Result, subject string) {
	if s.identifier != "" {
		return
	}
	for _, value := range result.Values {
		miss := processors.NearMiss{Subject: value, How: spelling.How(subject, value)}
		if spelling.Fold(value) == spelling.Fold(subject) && !slices.Contains(r.misses, miss) {
			r.misses = append(r.misses, miss)
		}
	}
}

func (p *Processor) tooManyResults() error {
	return fmt.Errorf("more than %d results for one subject; check that the search is right, and then raise max_results", p.maxResults)
}

// readPages returns the results of all the pages of one search.
func (p *Processor) readPages(ctx context.Context, s *search, r request) ([]answer.Result, error) {
	var all []answer.Result
	visited := map[string]bool{}
	for {
		visited[r.fingerprint()] = true
		got, err := p.send(ctx, r)
		if err != nil {
			return nil, err
		}
		if len(visited) == 1 && p.meansNoResults(s, got, r.values) {
			return nil, nil
		}
		if got.Status != http.StatusOK || got.Document == nil {
			return nil, s.unexpected(got)
		}
		results, err := s.listing.Read(got.Reply)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.key, err)
		}
		all = append(all, results...)
		p.trial.noteResults(s, results, r.values)

		next, more, err := s.paging.follow(p.client.Origin(), r, got.Reply, len(results), len(all))
		switch {
		case len(all) > p.maxResults:
			err = p.tooManyResults()
		case s.cap > 0 && len(all) >= s.cap:
			err = fmt.Errorf("the service gives at most %d results and gave that many, so some may be missing", s.cap)
		case more && (visited[next.fingerprint()] || len(visited) > p.maxResults+emptyPages):
			err = errors.New("the pages do not end; check next and page_param")
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.key, err)
		}
		if !more {
			return all, nil
		}
		r = next
	}
}

// emptyPages is how many pages without results a search may have.
const emptyPages = 100

// meansNoResults reports whether a reply is one of those that find describes as gone. A reply that has results
// never is, however loosely gone describes it.
func (p *Processor) meansNoResults(s *search, got response, values template.Values) bool {
	if p.match(s.gone, got, values) == nil {
		return false
	}
	results, _ := s.listing.Read(got.Reply) // a reply that cannot be read as a list has none
	return got.Status != http.StatusOK || len(results) == 0
}
