package http

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"sweeperd/processors"
	"sweeperd/processors/http/internal/template"
	"sweeperd/processors/internal/remote"
)

// resolved is a target, worked out into the records that look and erase are called for.
type resolved struct {
	records []template.Values
	kept    int // refs that a search found, and that Target.Keep protects
	misses  []processors.NearMiss
}

// resolve works out a target's records. For a subject these are the refs that the engine stored and, if search
// is true, those that find returns now.
func (p *Processor) resolve(ctx context.Context, target processors.Target, search bool) (resolved, error) {
	traits := p.Traits()
	switch {
	case target.Ref != "" && !traits.Items:
		return resolved{}, errors.New("this processor takes no items, because its calls do not use {ref}")
	case target.Ref != "":
		records, err := p.recordsOf(target, target.Ref)
		return resolved{records: records}, err
	case !traits.BySubject:
		return resolved{}, errors.New("this processor erases items only, and the target has no ref")
	}
	if target.Subject == "" && len(target.Identifiers) == 0 {
		return resolved{}, errors.New("the target has neither subject nor ref")
	}
	if !p.takesRefs {
		return resolved{records: valuesFor(target, p.recordIdentifier)}, nil
	}
	var found searchResult
	if search {
		var err error
		found, err = p.find(ctx, target)
		if err != nil {
			return resolved{}, err
		}
	}
	r := resolved{misses: found.misses}
	for _, ref := range distinct(append(found.refs(), target.Found...)) {
		records, err := p.recordsOf(target, ref)
		if err != nil {
			return resolved{}, err
		}
		keep := false
		if target.Keep != nil {
			keep, err = target.Keep(ref)
			if err != nil {
				return resolved{}, err
			}
		}
		if keep {
			r.kept++
		} else {
			r.records = append(r.records, records...)
		}
	}
	return r, nil
}

// recordsOf returns the values of the calls for one ref. There are several only if those calls also use an
// identifier of which the subject has several values.
func (p *Processor) recordsOf(target processors.Target, ref string) ([]template.Values, error) {
	ref, err := p.CleanRef(ref)
	if err != nil {
		return nil, fmt.Errorf("the ref %w", err)
	}
	records := valuesFor(target, p.recordIdentifier)
	if len(records) == 0 {
		return nil, fmt.Errorf("look and erase need {%s} as well as {ref}, and there is no value for it", p.recordIdentifier)
	}
	for _, values := range records {
		values[nameRef] = ref
	}
	return records, nil
}

// forEachRecord resolves the targets, and erases or looks at their records. The records of all targets
// share the client's slots, so that one large subject does not leave the others idle.
func (p *Processor) forEachRecord(ctx context.Context, targets []processors.Target, erasing bool) ([]processors.Result, []resolved) {
	all := make([]resolved, len(targets))
	results := p.client.Each(ctx, len(targets), func(ctx context.Context, i int) (result processors.Result) {
		all[i], result.Err = p.resolve(ctx, targets[i], !erasing || !targets[i].Searched)
		return result
	})
	type job struct {
		target int
		values template.Values
	}
	var jobs []job
	for i, r := range all {
		results[i].Kept = r.kept
		for _, values := range r.records {
			jobs = append(jobs, job{target: i, values: values})
		}
	}
	do := p.isThere
	if erasing {
		do = p.eraseRecord
	}
	outcomes := p.client.Each(ctx, len(jobs), func(ctx context.Context, i int) processors.Result {
		return remote.Item(do(ctx, jobs[i].values))
	})
	for i, outcome := range outcomes {
		result := &results[jobs[i].target]
		result.Count += outcome.Count
		result.Err = cmp.Or(result.Err, outcome.Err)
	}
	return results, all
}

// Erase implements processors.Processor.
func (p *Processor) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	results, _ := p.forEachRecord(ctx, targets, true)
	return results
}

// Look implements processors.Processor. A record counts only if a look by its id finds it, because a search
// index may still list what is gone.
func (p *Processor) Look(ctx context.Context, targets []processors.Target) []processors.Result {
	results, all := p.forEachRecord(ctx, targets, false)
	var unmatched []int
	for i, result := range results {
		switch {
		case result.Err != nil || result.Count > 0:
		case targets[i].Ref == "":
			results[i].Err = processors.NearMisses(all[i].misses)
		case !targets[i].Matched:
			unmatched = append(unmatched, i)
		}
	}
	guesses := p.client.Each(ctx, len(unmatched), func(ctx context.Context, i int) processors.Result {
		return processors.Result{Err: p.lookForOtherSpellings(ctx, targets[unmatched[i]])}
	})
	for i, guess := range guesses {
		results[unmatched[i]].Err = guess.Err
	}
	return results
}

func (p *Processor) isThere(ctx context.Context, values template.Values) (bool, error) {
	got, err := p.do(ctx, p.look, values)
	if err != nil {
		return false, err
	}
	return p.judge(got, values)
}

// judge reports whether a reply of look means present or gone. Any other reply is an error. A reply that
// fits both is gone only if gone names a value that present does not test, such as "deleted": true.
func (p *Processor) judge(got response, values template.Values) (there bool, err error) {
	gone := p.match(p.gone, got, values)
	present := p.match(p.present, got, values)
	switch {
	case gone == nil && present == nil:
		return false, p.look.unexpected(got)
	case gone != nil && present != nil:
		return !gone.Narrows(present), nil
	}
	return present != nil, nil
}

// eraseRecord makes the calls of erase in order, and reports whether the service accepted any.
func (p *Processor) eraseRecord(ctx context.Context, values template.Values) (accepted bool, err error) {
	if p.lookFirst {
		there, err := p.isThere(ctx, values)
		if err != nil || !there {
			return false, err
		}
	}
	var refusal error
	for _, step := range p.erase {
		got, err := p.do(ctx, step, values)
		if err != nil {
			return false, err
		}
		// After a crash the first steps are done already, and answer "not found". The later ones must still run.
		notFound := slices.Contains([]int{http.StatusNotFound, http.StatusGone}, got.Status)
		switch {
		case got.Status/100 == 2 && !isPage(got):
			accepted = true
		case notFound, len(p.erase) == 1 && mayMeanAbsent(got.Status):
			refusal = cmp.Or(refusal, step.unexpected(got))
		default:
			return false, step.unexpected(got)
		}
	}
	if accepted {
		return true, nil
	}
	// Services word "no such record" in many ways, so the look decides what the refusal meant.
	there, err := p.isThere(ctx, values)
	if there {
		return false, refusal
	}
	return false, err
}

// isPage reports whether a reply is HTML, as a proxy's login page is.
func isPage(got response) bool {
	start := bytes.ToLower(bytes.TrimSpace(got.raw.Body()))
	return bytes.HasPrefix(start, []byte("<")) && !bytes.HasPrefix(start, []byte("<?xml"))
}
