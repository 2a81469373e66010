package sweeper

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"strings"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

const maxPage = 1000

// Page picks a part of a list.
type Page struct {
	// After is the cursor that came with the page before, or empty for the first.
	After string
	// Limit defaults to 100, and is at most 1,000.
	Limit int
}

// paged returns a page and the cursor of the next, which is empty after the last.
func paged[T any](ctx context.Context, e *Engine, page Page, query func(*store.Tx, store.Position, int) ([]T, error), position func(last T) store.Position) ([]T, string, error) {
	limit := cmp.Or(page.Limit, 100)
	if limit < 1 || limit > maxPage {
		return nil, "", ledger.Invalid("limit: must be from 1 to %d", maxPage)
	}
	var after store.Position
	if page.After != "" {
		text, err := base64.RawURLEncoding.DecodeString(page.After)
		if err != nil || json.Unmarshal(text, &after) != nil || strings.ContainsRune(after.ID, 0) {
			return nil, "", ledger.Invalid("after: is not a cursor; use the one that came with the page before")
		}
	}
	list, err := ledger.Read(ctx, e.ledger, func(tx *store.Tx) ([]T, error) { return query(tx, after, limit+1) })
	if err != nil || len(list) <= limit {
		return append([]T{}, list...), "", err
	}
	text, err := json.Marshal(position(list[limit-1]))
	return list[:limit], base64.RawURLEncoding.EncodeToString(text), err
}

// checkFilter refuses a filter value that no record can have. An empty value means that there is no filter.
func checkFilter(field, value string) error {
	if value == "" {
		return nil
	}
	return ledger.Checked(field, lifecycle.CheckName(value))
}

// checkChoice refuses a filter value that is not one of the known choices.
func checkChoice[T ~string](field string, value T, choices ...T) error {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
		if value == choice || value == "" {
			return nil
		}
	}
	return ledger.Invalid("%s: %.64q is not known; write one of %s", field, value, strings.Join(names, ", "))
}
