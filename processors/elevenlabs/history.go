package elevenlabs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"sweeperd/processors/internal/remote"
)

// History entries include their text and can be large. If the largest pages are refused or time out,
// the history is read again in pages that stay well below the limit on replies.
const (
	smallPage = "100"
	largePage = "1000"
	maxPages  = 100_000
)

// historyEntry is one piece of generated audio.
type historyEntry struct {
	ID    string `json:"history_item_id"`
	Voice string `json:"voice_id"`
	// Dialogue lists the lines of audio that several voices made together. Voice is then empty.
	Dialogue []struct {
		Voice string `json:"voice_id"`
	} `json:"dialogue"`

	record json.RawMessage
}

// UnmarshalJSON also keeps the whole record, for an export.
func (e *historyEntry) UnmarshalJSON(record []byte) error {
	type fields historyEntry
	e.record = slices.Clone(record)
	return json.Unmarshal(record, (*fields)(e))
}

// speakers lists the voices that can be heard in the audio, once each.
func (e *historyEntry) speakers() (voices []string) {
	if e.Voice != "" {
		voices = append(voices, e.Voice)
	}
	for _, line := range e.Dialogue {
		if line.Voice != "" && !slices.Contains(voices, line.Voice) {
			voices = append(voices, line.Voice)
		}
	}
	return voices
}

type historyPage struct {
	Entries *[]historyEntry `json:"history"`
	Last    string          `json:"last_history_item_id"`
	HasMore *bool           `json:"has_more"`
}

// index holds the history entries of some voices, by voice. A dialogue is under each of its speakers.
type index map[string][]*historyEntry

func newIndex(voices []string) index {
	found := make(index, len(voices))
	for _, voice := range voices {
		found[voice] = nil
	}
	return found
}

// add records an entry under those of its speakers that the index is for.
func (found index) add(entry historyEntry) {
	for _, voice := range entry.speakers() {
		if entries, wanted := found[voice]; wanted {
			found[voice] = append(entries, &entry)
		}
	}
}

// findAudio returns the entries of the voices. It reads the account's whole history, because the
// vendor does not document whether a search by voice finds dialogues.
func (a *account) findAudio(ctx context.Context, voices []string) (found index, err error) {
	if !a.deleteHistory || len(voices) == 0 {
		return index{}, nil
	}
	// The second size is tried twice, because a deletion by another batch can spoil a reading.
	for _, size := range []string{largePage, smallPage, smallPage} {
		found = newIndex(voices)
		err = a.readHistory(ctx, size, found.add)
		if err == nil || remote.Busy(err) || (size == smallPage && !errors.Is(err, errShifted)) {
			break
		}
	}
	return found, err
}

var errShifted = errors.New("cannot list generated audio: it changed between two pages")

// readHistory visits every entry. Each page overlaps the one before it by one entry, to detect a gap.
// Another batch may delete the entry that a page starts after, and the vendor does not document what
// it lists then.
func (a *account) readHistory(ctx context.Context, pageSize string, visit func(historyEntry)) error {
	query := url.Values{"page_size": {pageSize}}
	cursors := map[string]bool{"": true}
	overlap := ""
	for range maxPages {
		page, err := a.historyPage(ctx, query)
		if err != nil {
			return err
		}
		entries := *page.Entries
		if overlap != "" {
			if len(entries) == 0 || entries[0].ID != overlap {
				return errShifted
			}
			entries = entries[1:]
		}
		for _, entry := range entries {
			visit(entry)
		}
		if !*page.HasMore {
			return nil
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
	return errors.New("cannot list generated audio: its pages do not come to an end")
}

func (a *account) historyPage(ctx context.Context, query url.Values) (page historyPage, err error) {
	reply, err := a.call(ctx, http.MethodGet, query, "v1", "history")
	switch {
	case err != nil:
		return page, err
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
