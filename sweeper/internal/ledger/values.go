package ledger

import "slices"

// Union returns the texts of all lists, sorted and without repeats.
func Union(lists ...[]string) []string {
	all := slices.Concat(lists...)
	slices.Sort(all)
	return slices.Compact(all)
}

// Nullable returns nil for an empty text, so that JSON shows null.
func Nullable(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}
