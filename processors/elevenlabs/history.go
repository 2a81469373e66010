package elevenlabs

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote"
)

// Entries carry their text, so the pages that must succeed are kept well below the limit on replies.
const (
	pageSize    = "100"
	maxPageSize = "1000"
	maxPages    = 100_000
)

var errFilterRefused = errors.New("the history cannot be searched by a voice that is gone")

type historyPage struct {
	Entries *[]struct {
		ID    string `json:"history_item_id"`
		Voice string `json:"voice_id"`
	} `json:"history"`
	Last    string `json:"last_history_item_id"`
	HasMore *bool  `json:"has_more"`
}

// index holds the ids of history entries, by voice.
type index map[string][]string

// history finds the generated audio of one batch of voices.
type history struct {
	account *account
	known   index                 // nil unless it covers the whole batch
	scan    func() (index, error) // reads the whole account's history, once
}

// openHistory spends one call to save one for each voice where the whole history fits on a page.
func (a *account) openHistory(ctx context.Context, voices []string) (*history, error) {
	if !a.deleteHistory {
		return &history{known: index{}}, nil
	}
	h := &history{account: a, scan: sync.OnceValues(func() (index, error) { return a.readHistory(ctx, url.Values{}, voices) })}
	if len(voices) < 3 {
		return h, nil
	}
	page, err := a.historyPage(ctx, url.Values{"page_size": {maxPageSize}})
	if remote.Unavailable(err) {
		return nil, err
	}
	if err == nil && !*page.HasMore {
		h.known = newIndex(voices)
		h.known.add(page)
	}
	return h, nil
}

func newIndex(voices []string) index {
	found := make(index, len(voices))
	for _, voice := range voices {
		found[voice] = nil
	}
	return found
}

// add takes only entries of the index's own voices, whatever the service's filter let through.
func (found index) add(page historyPage) {
	for _, entry := range *page.Entries {
		if ids, wanted := found[entry.Voice]; wanted {
			found[entry.Voice] = append(ids, entry.ID)
		}
	}
}

func (h *history) entries(ctx context.Context, voice string) ([]string, error) {
	if h.known != nil {
		return h.known[voice], nil
	}
	found, err := h.account.voiceHistory(ctx, voice)
	if errors.Is(err, errFilterRefused) {
		found, err = h.scan()
	}
	return found[voice], err
}

// erase lists all entries before it deletes any, since a page starts after an entry that must still exist.
func (h *history) erase(ctx context.Context, voice string) (existed bool, err error) {
	ids, err := h.entries(ctx, voice)
	if err != nil || len(ids) == 0 {
		return false, err
	}
	var failure error
	for _, result := range h.account.client.Each(ctx, len(ids), func(ctx context.Context, i int) processors.Result {
		reply, err := h.account.call(ctx, http.MethodDelete, nil, "v1", "history", ids[i])
		if err == nil && !isDeleted(reply) {
			err = unexpected(reply)
		}
		return processors.Result{Err: err}
	}) {
		if result.Err != nil && !remote.Unavailable(failure) {
			failure = fmt.Errorf("cannot delete generated audio: %w", result.Err)
		}
	}
	if failure == nil || remote.Unavailable(failure) {
		return true, failure
	}
	// The reply for an entry that someone else has just deleted is not documented, so ask what is left.
	if left, err := h.account.voiceHistory(ctx, voice); err == nil && len(left[voice]) == 0 {
		return true, nil
	}
	return true, failure
}

func (a *account) voiceHistory(ctx context.Context, voice string) (index, error) {
	return a.readHistory(ctx, url.Values{"voice_id": {voice}}, []string{voice})
}

func (a *account) readHistory(ctx context.Context, query url.Values, voices []string) (index, error) {
	found, cursors := newIndex(voices), map[string]bool{"": true}
	query.Set("page_size", pageSize)
	for range maxPages {
		page, err := a.historyPage(ctx, query)
		if err != nil {
			return nil, err
		}
		found.add(page)
		if !*page.HasMore {
			return found, nil
		}
		if cursors[page.Last] {
			break
		}
		cursors[page.Last] = true
		query.Set("start_after_history_item_id", page.Last)
	}
	return nil, errors.New("cannot list generated audio: its pages do not come to an end")
}

func (a *account) historyPage(ctx context.Context, query url.Values) (page historyPage, err error) {
	reply, err := a.call(ctx, http.MethodGet, query, "v1", "history")
	switch {
	case err != nil:
		return page, err
	case voiceIsGone(reply):
		return page, errFilterRefused
	case errorCode(reply, "missing_permissions", "insufficient_permissions") != "":
		return page, fmt.Errorf("cannot list generated audio: %w, or set delete_history: false to leave that audio at the vendor", unexpected(reply))
	case !reply.OK(&page) || !page.complete():
		return page, fmt.Errorf("cannot list generated audio: %w", unexpected(reply))
	}
	return page, nil
}

func (p historyPage) complete() bool {
	if p.Entries == nil || p.HasMore == nil {
		return false
	}
	for _, entry := range *p.Entries {
		if entry.ID == "" {
			return false // deleting it would address the history as a whole
		}
	}
	return true
}
