package store

import "sweeperd/sweeper/lifecycle"

// RuleState is how an expire rule is getting on.
type RuleState struct {
	Name string

	// Run is the run whose pass has begun and not ended, or empty. The next four fields describe
	// that pass: the rule's digest, its cutoff, how much had expired, and how much it has removed.
	Run     string
	Digest  string
	Cutoff  lifecycle.Time
	Expired int
	Removed int

	// Due, Spared and Undated are the last count.
	Due       int
	Spared    int
	Undated   int
	CountedAt lifecycle.Time `db:"counted_at"`
	// Problem says why the last pass or count failed.
	Problem string
	// EnforcedAt is when a pass last ended with nothing due.
	EnforcedAt lifecycle.Time `db:"enforced_at"`
	// Total is all that the rule has ever removed.
	Total int
}

const ruleColumns = "name, run, digest, cutoff, expired, removed, due, spared, undated, counted_at, problem, enforced_at, total"

// RuleStates reads the state of every expire rule, by name.
func (tx *Tx) RuleStates() (map[string]RuleState, error) {
	return byName(tx, func(s RuleState) string { return s.Name }, "SELECT "+ruleColumns+" FROM expire_rules")
}

// UpdateRule locks an expire rule's state, lets change alter it, and stores it.
func (tx *Tx) UpdateRule(name string, change func(*RuleState) error) error {
	err := tx.run("INSERT INTO expire_rules ("+ruleColumns+") VALUES (?, '', '', 0, 0, 0, 0, 0, 0, 0, '', 0, 0) ON CONFLICT DO NOTHING", name)
	if err != nil {
		return err
	}
	var s RuleState
	if err := tx.get(&s, "SELECT "+ruleColumns+" FROM expire_rules WHERE name = ?"+tx.syntax().lock, name); err != nil {
		return err
	}
	if err := change(&s); err != nil {
		return err
	}
	return tx.run(`UPDATE expire_rules SET run = ?, digest = ?, cutoff = ?, expired = ?, removed = ?, due = ?, spared = ?, undated = ?,
		counted_at = ?, problem = ?, enforced_at = ?, total = ? WHERE name = ?`,
		s.Run, s.Digest, int64(s.Cutoff), s.Expired, s.Removed, s.Due, s.Spared, s.Undated,
		int64(s.CountedAt), s.Problem, int64(s.EnforcedAt), s.Total, name)
}

// SubjectsOnHold lists, sorted, the subjects with any hold that has not been released.
func (tx *Tx) SubjectsOnHold() ([]string, error) {
	return tx.subjects("SELECT subject FROM holds" + tx.indexed("holds_listed") + " WHERE released_at = 0")
}

// Retaining lists, sorted, the subjects for whom an erasure by subject id in a processor left data,
// and no later one has found it all gone. With byLaw, the data must have stayed under a duty.
func (tx *Tx) Retaining(processor string, byLaw bool) ([]string, error) {
	query := "SELECT subject FROM tasks t" + tx.indexed("tasks_retained") +
		` WHERE item_no = 0 AND outcome IN ('retained_by_law', 'retained_shared') AND processor = ? AND NOT EXISTS (
			SELECT 1 FROM tasks later WHERE later.subject = t.subject AND later.processor = t.processor AND later.item_no = 0
				AND later.outcome IN ('deleted', 'already_absent') AND later.done_at >= t.done_at)`
	if byLaw {
		query += " AND kept <> ''"
	}
	return tx.subjects(query, processor)
}

// Unerased reports which digests belong to an item that is live or being erased, or that a case
// retained. A retained item does not count once a later task has found its ref gone.
func (tx *Tx) Unerased(digests []string) (map[string]bool, error) {
	unerased := map[string]bool{}
	retainedAt := map[string]int64{}
	erasedAt := map[string]int64{}
	var digest, state string
	var doneAt int64
	err := tx.each([]any{&digest, &state, &doneAt}, func() error {
		switch lifecycle.ItemState(state) {
		case lifecycle.ItemRetained:
			retainedAt[digest] = max(retainedAt[digest], doneAt)
		case lifecycle.ItemErased:
			erasedAt[digest] = max(erasedAt[digest], doneAt)
		case lifecycle.ItemLive, lifecycle.ItemErasing:
			unerased[digest] = true
		}
		return nil
	}, `SELECT digest, state, coalesce((SELECT max(done_at) FROM tasks WHERE tasks.subject = items.subject AND item_no = items.no), 0)
		FROM items WHERE substr(digest, 1, 10)`+tx.syntax().anyOf, tx.list(digestPrefixes(digests)))
	for digest, at := range retainedAt {
		unerased[digest] = unerased[digest] || at >= erasedAt[digest]
	}
	return unerased, err
}
