package elevenlabs

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote"
)

const voicesPerCall = 100

type voice struct {
	ID       string `json:"voice_id"`
	Category string `json:"category"`
	// IsOwner may be null, also for a premade voice.
	IsOwner *bool `json:"is_owner"`
	Sharing *struct {
		Status string `json:"status"`
	} `json:"sharing"`

	record json.RawMessage // set by getVoice
}

// isOurs reports whether deleting the voice removes it, and does not just take it off our list.
func (v *voice) isOurs() bool {
	switch {
	case v.Category == "premade":
		return false
	case v.IsOwner != nil:
		return *v.IsOwner
	}
	copiedFromLibrary := v.Sharing != nil && strings.HasPrefix(v.Sharing.Status, "copied")
	return v.Category != "famous" && !copiedFromLibrary
}

// isShared reports whether the voice is in the Voice Library, where others may have saved it.
func (v *voice) isShared() bool { return v.Sharing != nil && v.Sharing.Status == "enabled" }

// voicePage is one page of the list of voices. Its fields are pointers, so that unrelated JSON does not read
// as an empty list.
type voicePage struct {
	Voices  *[]voice `json:"voices"`
	HasMore *bool    `json:"has_more"`
	Next    string   `json:"next_page_token"`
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

// getVoice returns a voice, or nil if it is gone.
func (a *account) getVoice(ctx context.Context, id string) (*voice, error) {
	reply, err := a.call(ctx, http.MethodGet, nil, "v1", "voices", id)
	var found voice
	switch {
	case err != nil || voiceIsGone(reply):
		return nil, err
	case reply.OK(&found) && found.ID == id && reply.Decode(&found.record):
		return &found, nil
	}
	return nil, unexpected(reply)
}

// listVoices describes many voices in few calls. A voice that is gone maps to nil. It leaves out the voices
// for which the list gave no trustworthy answer, and fails only if the service is unavailable.
func (a *account) listVoices(ctx context.Context, ids []string) (map[string]*voice, error) {
	voices := map[string]*voice{}
	if len(ids) == 1 {
		return voices, nil // asking for it directly costs the same, and gives a plain "not found"
	}
	chunks := slices.Collect(slices.Chunk(ids, voicesPerCall))
	answers := make([]map[string]*voice, len(chunks))
	results := a.client.Each(ctx, len(chunks), func(ctx context.Context, i int) (result processors.Result) {
		answers[i], result.Err = a.listChunk(ctx, chunks[i])
		return result
	})
	var unavailable error
	for i, result := range results {
		maps.Copy(voices, answers[i])
		if remote.Unavailable(result.Err) {
			unavailable = result.Err
		}
	}
	if len(voices) == 0 {
		return voices, unavailable
	}
	return voices, nil
}

func (a *account) listChunk(ctx context.Context, ids []string) (map[string]*voice, error) {
	voices := map[string]*voice{}
	for _, id := range ids {
		voices[id] = nil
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
		if _, asked := voices[found.ID]; !asked {
			return nil, errors.New("the list of voices does not answer the question")
		}
		voices[found.ID] = &found
	}
	return voices, nil
}

func (a *account) voicePage(ctx context.Context, query url.Values) (page voicePage, err error) {
	reply, err := a.call(ctx, http.MethodGet, query, "v2", "voices")
	if err == nil && (!reply.OK(&page) || page.Voices == nil || page.HasMore == nil) {
		err = unexpected(reply)
	}
	return page, err
}
