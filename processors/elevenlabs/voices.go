package elevenlabs

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote"
)

const voicesPerCall = 100

type voice struct {
	ID string `json:"voice_id"`
}

// voicePage is one page of the list of voices. Its fields are pointers, so that unrelated JSON does not read
// as an empty list.
type voicePage struct {
	Voices  *[]voice `json:"voices"`
	HasMore *bool    `json:"has_more"`
}

func (a *account) deleteVoice(ctx context.Context, id string) (existed bool, err error) {
	reply, err := a.call(ctx, http.MethodDelete, nil, "v1", "voices", id)
	switch {
	case err != nil || voiceIsGone(reply):
		return false, err
	case isDeleted(reply):
		return true, nil
	}
	return false, unexpected(reply)
}

func (a *account) getVoice(ctx context.Context, id string) (exists bool, err error) {
	reply, err := a.call(ctx, http.MethodGet, nil, "v1", "voices", id)
	var found voice
	switch {
	case err != nil || voiceIsGone(reply):
		return false, err
	case reply.OK(&found) && found.ID == id:
		return true, nil
	}
	return false, unexpected(reply)
}

// listVoices reports which of many voices exist, in few calls. It leaves out the voices for which the list
// gave no trustworthy answer, and fails only if the service is unavailable.
func (a *account) listVoices(ctx context.Context, ids []string) (map[string]bool, error) {
	exists := map[string]bool{}
	if len(ids) == 1 {
		return exists, nil // asking for it directly costs the same, and gives a plain "not found"
	}
	chunks := slices.Collect(slices.Chunk(ids, voicesPerCall))
	answers := make([]map[string]bool, len(chunks))
	results := a.client.Each(ctx, len(chunks), func(ctx context.Context, i int) (result processors.Result) {
		answers[i], result.Err = a.listChunk(ctx, chunks[i])
		return result
	})
	var unavailable error
	for i, result := range results {
		maps.Copy(exists, answers[i])
		if remote.Unavailable(result.Err) {
			unavailable = result.Err
		}
	}
	if len(exists) == 0 {
		return exists, unavailable
	}
	return exists, nil
}

func (a *account) listChunk(ctx context.Context, ids []string) (map[string]bool, error) {
	exists := map[string]bool{}
	for _, id := range ids {
		exists[id] = false
	}
	page, err := a.voicePage(ctx, url.Values{"voice_ids": ids, "page_size": {strconv.Itoa(voicesPerCall)}})
	if err != nil {
		return nil, err
	}
	// The requested voices fit on one page. A second page is not read, because a concurrent deletion could
	// shift the pages and hide a voice.
	if *page.HasMore {
		return nil, errors.New("the list of voices is incomplete")
	}
	for _, found := range *page.Voices {
		if _, asked := exists[found.ID]; !asked {
			return nil, errors.New("the list of voices does not answer the question")
		}
		exists[found.ID] = true
	}
	return exists, nil
}

func (a *account) voicePage(ctx context.Context, query url.Values) (page voicePage, err error) {
	reply, err := a.call(ctx, http.MethodGet, query, "v2", "voices")
	if err == nil && (!reply.OK(&page) || page.Voices == nil || page.HasMore == nil) {
		err = unexpected(reply)
	}
	return page, err
}
