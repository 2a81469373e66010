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

// History entries include their text and can be large. Pages that must succeed therefore use pageSize, which
// stays well below the limit on replies.
const (
	pageSize    = "100"
	maxPageSize = "1000"
	maxPages    = 100_000
	// voicesPerPage is how many voices of a batch justify one more page of the whole history.
	voicesPerPage = 50
)

var errFilterRefused = errors.New("the history cannot be searched by a voice that is gone")

type historyEntry struct {
	ID    string `json:"history_item_id"`
	Voice string `json:"voice_id"`
}

type historyPage struct {
	Entries *[]historyEntry `json:"history"`
	Last    string          `json:"last_history_item_id"`
	HasMore *bool           `json:"has_more"`
}

// index holds the ids of history entries, by voice.
type index map[string][]string

// history finds the generated audio of one batch of voices.
type history struct {
	account *account
	known   index                 // nil unless it covers the whole batch
	scan    func() (index, error) // reads the whole account's history, once
}

// openHistory prepares to find the audio of a batch of voices. If the whole history fits on a few pages, it
// reads those now, which saves one call for each voice.
func (a *account) openHistory(ctx context.Context, voices []string) (*history, error) {
	if !a.deleteHistory {
		return &history{known: index{}}, nil
	}
	h := &history{account: a, scan: sync.OnceValues(func() (index, error) {
		return a.readHistory(ctx, url.Values{"page_size": {pageSize}}, voices, maxPages)
	})}
	if len(voices) < 3 {
		return h, nil
	}
	// If the large pages time out, asking by voice may still work.
	known, err := a.readHistory(ctx, url.Values{"page_size": {maxPageSize}}, voices, 1+len(voices)/voicesPerPage)
	if remote.Busy(err) {
		return nil, err
	}
	h.known = known
	return h, nil
}

func newIndex(voices []string) index {
	found := make(index, len(voices))
	for _, voice := range voices {
		found[voice] = nil
	}
	return found
}

// add records the entries of the index's own voices. It ignores all others, in case the service's filter let
// them through.
func (found index) add(entries []historyEntry) {
	for _, entry := range entries {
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

// erase deletes the audio of one voice. It lists all entries before it deletes any, because each page is
// requested by an entry that must still exist.
func (h *history) erase(ctx context.Context, voice string) (existed bool, err error) {
	ids, err := h.entries(ctx, voice)
	if err != nil || len(ids) == 0 {
		return false, err
	}
	results := h.account.client.Each(ctx, len(ids), func(ctx context.Context, i int) processors.Result {
		reply, err := h.account.call(ctx, http.MethodDelete, nil, "v1", "history", ids[i])
		if err == nil && !isDeleted(reply) {
			err = unexpected(reply)
		}
		return processors.Result{Err: err}
	})
	var failure error
	for _, result := range results {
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
	return a.readHistory(ctx, url.Values{"voice_id": {voice}, "page_size": {pageSize}}, []string{voice}, maxPages)
}

// readHistory reads up to the given number of pages and returns the entries of the voices. Each page overlaps
// the one before it by one entry, to detect a gap. Another batch may delete the entry that a page starts
// after, and the vendor does not document what it lists then.
func (a *account) readHistory(ctx context.Context, query url.Values, voices []string, pages int) (index, error) {
	found := newIndex(voices)
	cursors := map[string]bool{"": true}
	overlap := ""
	for range pages {
		page, err := a.historyPage(ctx, query)
		if err != nil {
			return nil, err
		}
		entries := *page.Entries
		if overlap != "" {
			if len(entries) == 0 || entries[0].ID != overlap {
				return nil, errors.New("cannot list generated audio: it changed between two pages")
			}
			entries = entries[1:]
		}
		found.add(entries)
		if !*page.HasMore {
			return found, nil
		}
		cursor := page.Last
		overlap = ""
		if len(entries) > 1 {
			cursor = entries[len(entries)-2].ID
			overlap = entries[len(entries)-1].ID
		}
		if cursors[cursor] {
			break
		}
		cursors[cursor] = true
		query.Set("start_after_history_item_id", cursor)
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
