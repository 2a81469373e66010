package http

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/internal/spelling"
)

// mostGuesses bounds the extra calls for one ref, since each counts against the service's rate limit.
const mostGuesses = 8

// lookForOtherSpellings returns a *processors.NearMissError if a ref that names nothing would name a record
// when spelt in another usual way.
func (p *Processor) lookForOtherSpellings(ctx context.Context, target processors.Target) error {
	var misses []processors.NearMiss
	for _, other := range p.otherSpellings(target.Ref) {
		records, err := p.recordsOf(target, other.Ref)
		if err != nil {
			return err
		}
		got, err := p.do(ctx, p.look, records[0])
		if err != nil {
			return err
		}
		// A guess may be no valid id, so the service may refuse it in a way that the configuration does not describe.
		there, err := p.judge(got, records[0])
		if err != nil && got.Status != http.StatusOK && !mayMeanAbsent(got.Status) {
			return err
		}
		if there {
			misses = append(misses, other)
		}
	}
	return processors.NearMisses(misses)
}

// otherSpellings lists the clean refs that a ref may have been meant as, the likeliest first.
func (p *Processor) otherSpellings(ref string) []processors.NearMiss {
	var others []processors.NearMiss
	add := func(other, how string) {
		clean, err := p.CleanRef(other)
		listed := slices.ContainsFunc(others, func(miss processors.NearMiss) bool { return miss.Ref == clean })
		if err == nil && clean != ref && !listed && len(others) < mostGuesses {
			others = append(others, processors.NearMiss{Ref: clean, How: how})
		}
	}
	bare, _, _ := strings.Cut(ref, "?")
	add(bare, "a query string")
	if decoded, err := url.PathUnescape(bare); err == nil {
		add(decoded, "percent-encoding")
		add(decoded[strings.LastIndex(decoded, "/")+1:], "a whole URL")
	}
	for _, variant := range spelling.Variants(ref) {
		add(variant, spelling.How(ref, variant))
	}
	return others
}
