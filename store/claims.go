package store

import "sweeperd/sweeper/lifecycle"

// Claims finds, by digest, the items of any subject and in any state.
func (tx *Tx) Claims(digests []string) (map[string][]lifecycle.Holding, error) {
	claims := map[string][]lifecycle.Holding{}
	var digest string
	var h lifecycle.Holding
	err := tx.each([]any{&digest, &h.Subject, (*string)(&h.State), &h.Origin, &h.Unlisted, &h.Held}, func() error {
		claims[digest] = append(claims[digest], h)
		return nil
	}, `SELECT digest, subject, state, origin, unlisted, state IN ('live', 'retained') AND EXISTS (
			SELECT 1 FROM holds WHERE holds.subject = items.subject AND released_at = 0 AND holds.purpose IN ('', items.purpose))
		FROM items WHERE substr(digest, 1, 10)`+tx.syntax().anyOf+" ORDER BY subject, no", tx.list(digestPrefixes(digests)))
	return claims, err
}

// digestPrefixes returns the part of each digest that the index items_digest holds.
func digestPrefixes(digests []string) []string {
	prefixes := make([]string, len(digests))
	for i, digest := range digests {
		prefixes[i] = digest[:min(10, len(digest))]
	}
	return prefixes
}

// Sharing lists, sorted, the subjects with a retained item whose ref is still known.
func (tx *Tx) Sharing() ([]string, error) {
	return tx.subjects("SELECT subject FROM items" + tx.indexed("items_retained") + " WHERE state = 'retained' AND NOT ref_cleared")
}
