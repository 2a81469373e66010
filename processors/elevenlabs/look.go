package elevenlabs

import (
	"context"
	"net/url"
	"slices"
	"strconv"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote"
	"sweeperd/processors/internal/spelling"
)

func (a *account) Look(ctx context.Context, targets []processors.Target) []processors.Result {
	return remote.Valid(targets, a.cleanTarget, func(valid []processors.Target) []processors.Result {
		results := a.lookExactly(ctx, refsOf(valid))
		a.findNearMisses(ctx, valid, results)
		return results
	})
}

// lookExactly counts each voice as there if it exists, or if any of its audio does.
func (a *account) lookExactly(ctx context.Context, ids []string) []processors.Result {
	listed, err := a.listVoices(ctx, ids)
	if err != nil {
		return processors.FailAll(len(ids), err)
	}
	unlisted := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return listed[id] != nil })
	audio, err := a.findAudio(ctx, unlisted)
	if err != nil {
		return processors.FailAll(len(ids), err)
	}
	return a.client.Each(ctx, len(ids), func(ctx context.Context, i int) processors.Result {
		var err error
		found, answered := listed[ids[i]]
		if !answered {
			found, err = a.getVoice(ctx, ids[i])
		}
		return remote.Item(found != nil || len(audio[ids[i]]) > 0, err)
	})
}

// findNearMisses fails the targets that counted nothing, but whose id is a misspelling of a voice's.
func (a *account) findNearMisses(ctx context.Context, targets []processors.Target, results []processors.Result) {
	place := spelling.Place{
		List: func(dir string, _ int, visit func(string)) (bool, error) {
			if dir != "" {
				return true, nil
			}
			return a.listAllVoices(ctx, visit)
		},
		Look: func(others []processors.Target) []processors.Result {
			return a.client.Each(ctx, len(others), func(ctx context.Context, i int) processors.Result {
				if id, err := a.CleanRef(others[i].Ref); err != nil || id != others[i].Ref {
					return processors.Result{}
				}
				found, err := a.getVoice(ctx, others[i].Ref)
				return remote.Item(found != nil, err)
			})
		},
	}
	place.Search(targets, results)
}

// listAllVoices visits the id of every voice that the key can see. It returns false if the list
// cannot be read to its end, and an error only if the service is unavailable.
func (a *account) listAllVoices(ctx context.Context, visit func(id string)) (complete bool, err error) {
	query := url.Values{"page_size": {strconv.Itoa(voicesPerCall)}}
	tokens := map[string]bool{"": true}
	for range maxPages {
		page, err := a.voicePage(ctx, query)
		if remote.Unavailable(err) {
			return false, err
		}
		if err != nil {
			return false, nil //nolint:nilerr // the caller then asks for likely spellings one by one
		}
		for _, found := range *page.Voices {
			visit(found.ID)
		}
		if !*page.HasMore {
			return true, nil
		}
		if tokens[page.Next] {
			return false, nil
		}
		tokens[page.Next] = true
		query.Set("next_page_token", page.Next)
	}
	return false, nil
}
