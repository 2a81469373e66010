package s3

import (
	"context"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/internal/spelling"
)

// leastPages is how many pages of a prefix's names are read before only likely spellings are tried.
const leastPages = 10

// findNearMisses fails the targets that counted nothing, but have data under another spelling.
func (p *processor) findNearMisses(ctx context.Context, targets []processors.Target, results []processors.Result) {
	place := spelling.Place{
		Name:     p.bucketName,
		Subjects: p.subjects,
		Proven:   &p.proven,
		List: func(dir string, guesses int, visit func(string)) (bool, error) {
			return p.listNames(ctx, dir, max(leastPages, guesses)*pageSize, visit)
		},
		Look: func(others []processors.Target) []processors.Result { return p.lookAtCandidates(ctx, others) },
	}
	place.Search(targets, results)
}

// listNames visits the names directly below a prefix. It returns false if there are more than limit.
func (p *processor) listNames(ctx context.Context, dir string, limit int, visit func(name string)) (complete bool, err error) {
	if !isPlainPath(dir) || len(dir) > maxKeySize {
		return true, nil
	}
	b, err := p.connect()
	if err != nil {
		return false, err
	}
	seen := 0
	err = b.versions(ctx, scope{prefix: dir, shallow: true}, func(t trace) bool {
		name, _, _ := strings.Cut(strings.TrimPrefix(t.key, dir), "/")
		if name != "" {
			visit(name)
		}
		seen++
		return seen < limit
	})
	return seen < limit, err
}

// lookAtCandidates looks under guessed spellings. A guess that is no valid key counts nothing.
func (p *processor) lookAtCandidates(ctx context.Context, candidates []processors.Target) []processors.Result {
	var valid []processors.Target
	var places []int
	for i, candidate := range candidates {
		if p.canName(candidate) {
			valid = append(valid, candidate)
			places = append(places, i)
		}
	}
	results := make([]processors.Result, len(candidates))
	for i, seen := range p.lookExactly(ctx, valid) {
		results[places[i]] = seen
	}
	return results
}

func (p *processor) canName(candidate processors.Target) bool {
	if candidate.Ref == "" {
		_, err := p.subjects.Prefix(candidate.Subject)
		return err == nil
	}
	_, err := p.CleanRef(candidate.Ref)
	return err == nil && isPlainPath(candidate.Ref)
}

// isPlainPath reports whether a key has no empty, "." or ".." name. Some stores refuse to list such keys.
func isPlainPath(key string) bool {
	path := "/" + key
	return !strings.Contains(path, "//") && !strings.Contains(path+"/", "/./") && !strings.Contains(path+"/", "/../")
}
