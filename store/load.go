package store

import (
	"slices"

	"sweeperd/sweeper/lifecycle"
)

// Load returns copies of the subjects with these ids, in the same order, for the caller to change. The ids
// must be distinct. A subject that is not stored is returned empty, with revision zero. In a write transaction
// the subjects are locked.
func (tx *Tx) Load(ids []string) ([]*lifecycle.Subject, error) {
	return tx.LoadLean(ids, nil)
}

// LoadLean loads subjects as Load does, but may give a large one only its last item. For each such subject it
// first asks needsItems, which sees it without any. Items that are added to it are saved as usual.
func (tx *Tx) LoadLean(ids []string, needsItems func(*lifecycle.Subject) bool) ([]*lifecycle.Subject, error) {
	if !tx.write {
		return clones(tx.load(ids, "", needsItems))
	}
	return clones(tx.load(ids, tx.syntax().lock, needsItems))
}

// Peek returns the subjects as Load does, but without copying or locking them. The caller must not change
// them.
func (tx *Tx) Peek(ids []string) ([]*lifecycle.Subject, error) { return tx.load(ids, "", nil) }

func clones(subjects []*lifecycle.Subject, err error) ([]*lifecycle.Subject, error) {
	for i, s := range subjects {
		subjects[i] = s.Clone()
	}
	return subjects, err
}

// Large lists those of the subjects whose chain has more rows than a limit.
func (tx *Tx) Large(ids []string, rows int) ([]string, error) {
	return tx.subjects("SELECT subject FROM subjects WHERE subject"+tx.syntax().anyOf+" AND chain_length > ?", tx.list(ids), rows)
}

// LoadFree loads stored subjects without waiting for locks. A subject that another process has locked is
// returned empty, with revision zero.
func (tx *Tx) LoadFree(ids []string) ([]*lifecycle.Subject, error) {
	return clones(tx.load(ids, tx.syntax().skipLocked, nil))
}

func (tx *Tx) load(ids []string, lock string, needsItems func(*lifecycle.Subject) bool) ([]*lifecycle.Subject, error) {
	if tx.loaded == nil {
		tx.loaded = make(map[string]*lifecycle.Subject, len(ids))
	}
	var heads []lifecycle.Head
	err := tx.store.tables.heads.scan(tx, func(id string, head lifecycle.Head) {
		head.ID = id
		heads = append(heads, head)
	}, " WHERE subject"+tx.syntax().anyOf+" ORDER BY subject"+lock, tx.list(ids))
	if err != nil {
		return nil, err
	}
	var unknown []string
	for _, head := range heads {
		lean, err := tx.loadLean(head, needsItems)
		if err != nil {
			return nil, err
		}
		if lean {
			continue
		}
		tx.loaded[head.ID] = tx.cache.get(head)
		if tx.loaded[head.ID] == nil {
			tx.loaded[head.ID] = &lifecycle.Subject{Head: head}
			unknown = append(unknown, head.ID)
		}
	}
	if err := tx.loadLists(unknown); err != nil {
		return nil, err
	}
	subjects := make([]*lifecycle.Subject, len(ids))
	for i, id := range ids {
		if tx.loaded[id] == nil {
			tx.loaded[id] = &lifecycle.Subject{Head: lifecycle.Head{ID: id}}
		}
		subjects[i] = tx.loaded[id]
	}
	return subjects, nil
}

// loadLists reads all records of subjects whose heads are loaded.
func (tx *Tx) loadLists(ids []string) error {
	if len(ids) == 0 {
		return nil
	}
	list := tx.list(ids)
	for _, table := range tx.store.tables.lists {
		if err := table.load(tx, tx.loaded, list); err != nil {
			return err
		}
	}
	for _, id := range ids {
		fillGaps(tx.loaded[id])
		tx.cache.put(tx.loaded[id])
	}
	return nil
}

// leanChain is the length of a chain from which its subject may have too many items to read for each event.
const leanChain = 100

// loadLean loads a subject with only its last item, if it is large and needsItems allows. It reports whether
// it has done so.
func (tx *Tx) loadLean(head lifecycle.Head, needsItems func(*lifecycle.Subject) bool) (bool, error) {
	if needsItems == nil || head.ChainLength < leanChain {
		return false, nil
	}
	var cases int
	err := tx.get(&cases, "SELECT count(*) FROM cases WHERE subject = ?", head.ID)
	if err != nil || cases > 0 {
		return false, err // the tasks of a case name items by their places in the whole list
	}
	tables := tx.store.tables
	s := &lifecycle.Subject{Head: head}
	for _, table := range tables.lists {
		if table == list(tables.items) {
			continue
		}
		if err := table.load(tx, map[string]*lifecycle.Subject{s.ID: s}, tx.list([]string{s.ID})); err != nil {
			return false, err
		}
	}
	fillGaps(s)
	if needsItems(s) {
		return false, nil
	}
	err = tables.items.scan(tx, func(_ string, item lifecycle.Item) {
		s.Items = []lifecycle.Item{item}
	}, " WHERE subject = ? ORDER BY no DESC LIMIT 1", s.ID)
	tx.loaded[s.ID] = s
	tx.lean = append(tx.lean, s.ID)
	return true, err
}

// Texts reads refs and notes by their ids. Texts that have been cleared are left out.
func (tx *Tx) Texts(ids []int64) (map[int64]string, error) {
	texts := make(map[int64]string, len(ids))
	var id int64
	var content string
	err := tx.each([]any{&id, &content}, func() error {
		if content != "" && content[0] != 0 {
			texts[id] = content
		}
		return nil
	}, "SELECT id, content FROM personal WHERE id"+tx.syntax().anyOf, tx.list(ids))
	return texts, err
}

// Holder is an item that has not been erased.
type Holder struct {
	Subject string
	State   lifecycle.ItemState
}

// Holders finds, by digest, the items of any subject that are live or being erased.
func (tx *Tx) Holders(digests []string) (map[string][]Holder, error) {
	holders := map[string][]Holder{}
	var digest string
	var holder Holder
	err := tx.each([]any{&digest, &holder.Subject, (*string)(&holder.State)}, func() error {
		holders[digest] = append(holders[digest], holder)
		return nil
	}, "SELECT digest, subject, state FROM items WHERE substr(digest, 1, 10)"+tx.syntax().anyOf+" AND state IN ('live', 'erasing')", tx.list(digestPrefixes(digests)))
	return holders, err
}

// Sighted identifies an event by its subject and its digest.
type Sighted struct {
	Subject string
	Digest  int64
}

// Seen says which of the events were recorded before.
func (tx *Tx) Seen(events []Sighted) (map[Sighted]bool, error) {
	seen := map[Sighted]bool{}
	// The query combines every subject of a group with every digest of it, so the groups are kept small.
	for group := range slices.Chunk(events, 8) {
		var subjects []string
		var digests []int64
		for _, event := range group {
			subjects = append(subjects, event.Subject)
			digests = append(digests, event.Digest)
		}
		var found Sighted
		err := tx.each([]any{&found.Subject, &found.Digest}, func() error {
			seen[found] = true
			return nil
		}, "SELECT subject, digest FROM events_seen WHERE subject"+tx.syntax().anyOf+" AND digest"+tx.syntax().anyOf, tx.list(subjects), tx.list(digests))
		if err != nil {
			return nil, err
		}
	}
	return seen, nil
}
