package store

import "sweeperd/sweeper/lifecycle"

// InDoubt lists, sorted, the subjects about whom a doubt stands.
func (tx *Tx) InDoubt() ([]string, error) {
	return tx.subjects("SELECT subject FROM doubts" + tx.indexed("doubts_standing") + " WHERE ended_at = 0")
}

// CountDoubts counts the subjects in doubt, by kind.
func (tx *Tx) CountDoubts() (map[lifecycle.DoubtKind]int, error) {
	counts := map[lifecycle.DoubtKind]int{}
	var kind string
	var n int
	err := tx.each([]any{&kind, &n}, func() error {
		counts[lifecycle.DoubtKind(kind)] = n
		return nil
	}, "SELECT kind, count(DISTINCT subject) FROM doubts"+tx.indexed("doubts_standing")+" WHERE ended_at = 0 GROUP BY kind")
	return counts, err
}

// AskedBy lists, sorted, the subjects with a case that has not begun and a demand that the origin reported.
func (tx *Tx) AskedBy(origin string) ([]string, error) {
	return tx.subjects("SELECT subject FROM cases"+tx.indexed("cases_due")+` WHERE closed_at = 0 AND begun_at = 0
		AND EXISTS (SELECT 1 FROM facts WHERE facts.subject = cases.subject AND origin = ?)`, origin)
}

// OpenOutside lists, sorted, the subjects with an open case and with a live item or a standing hold
// under none of the given purposes.
func (tx *Tx) OpenOutside(purposes []string) ([]string, error) {
	anyOf := tx.syntax().anyOf
	known := tx.list(append([]string{""}, purposes...))
	return tx.subjects("SELECT subject FROM cases"+tx.indexed("cases_due")+` WHERE closed_at = 0 AND (
		EXISTS (SELECT 1 FROM items WHERE items.subject = cases.subject AND state = 'live' AND NOT (items.purpose`+anyOf+`))
		OR EXISTS (SELECT 1 FROM holds WHERE holds.subject = cases.subject AND released_at = 0 AND NOT (holds.purpose`+anyOf+`)))`, known, known)
}

// LiveQuery returns the fingerprint of the query with which a source last showed a live row, or "".
func (tx *Tx) LiveQuery(source string) (fingerprint string, err error) {
	err = tx.get(&fingerprint, "SELECT live_query FROM sources WHERE name = ?", source)
	return fingerprint, err
}

// SetLiveQuery stores that a source has shown a live row. Call it after SetSource.
func (tx *Tx) SetLiveQuery(source, fingerprint string) error {
	return tx.run("UPDATE sources SET live_query = ? WHERE name = ?", fingerprint, source)
}
