package store

import (
	"slices"
	"sync"

	"sweeperd/sweeper/lifecycle"
)

// Load returns copies of the subjects with these ids, in the same order, for the caller to change. The ids
// must be distinct. A subject that is not stored is returned empty, with revision zero. In a write transaction
// the subjects are locked.
func (tx *Tx) Load(ids []string) ([]*lifecycle.Subject, error) {
	if !tx.write {
		return clones(tx.load(ids, ""))
	}
	return clones(tx.load(ids, tx.syntax().lock))
}

// Peek returns the subjects as Load does, but without copying or locking them. The caller must not change
// them.
func (tx *Tx) Peek(ids []string) ([]*lifecycle.Subject, error) { return tx.load(ids, "") }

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
	return clones(tx.load(ids, tx.syntax().skipLocked))
}

func (tx *Tx) load(ids []string, lock string) ([]*lifecycle.Subject, error) {
	if tx.loaded == nil {
		tx.loaded = make(map[string]*lifecycle.Subject, len(ids))
	}
	var unknown []string
	err := tx.store.tables.heads.scan(tx, func(id string, head lifecycle.Head) {
		head.ID = id
		tx.loaded[id] = tx.cache.get(head)
		if tx.loaded[id] == nil {
			tx.loaded[id] = &lifecycle.Subject{Head: head}
			unknown = append(unknown, id)
		}
	}, " WHERE subject"+tx.syntax().anyOf+" ORDER BY subject"+lock, tx.list(ids))
	if err != nil {
		return nil, err
	}
	if len(unknown) > 0 {
		list := tx.list(unknown)
		for _, table := range tx.store.tables.lists {
			if err := table.load(tx, tx.loaded, list); err != nil {
				return nil, err
			}
		}
		for _, id := range unknown {
			fillGaps(tx.loaded[id])
			tx.cache.put(tx.loaded[id])
		}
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

// Cache keeps recently used subjects, so that a run does not read them again at each step. A cached subject is
// used only while its revision equals the stored one. The zero Cache is ready for use.
type Cache struct {
	// MinItems keeps out the subjects that have fewer items. Set it before the cache is used.
	MinItems int

	mu           sync.Mutex
	young, older map[string]*lifecycle.Subject
	weight       int
}

// cacheWeight is how many records one generation of a cache holds.
const cacheWeight = 40_000

// Use makes the transaction read through the cache, which may be nil, and keep it up to date.
func (tx *Tx) Use(cache *Cache) { tx.cache = cache }

func (c *Cache) get(head lifecycle.Head) *lifecycle.Subject {
	if c == nil {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range [...]*lifecycle.Subject{c.young[head.ID], c.older[head.ID]} {
		if s != nil && s.Head == head {
			return s
		}
	}
	return nil
}

func (c *Cache) put(s *lifecycle.Subject) {
	if c == nil || len(s.Items) < c.MinItems {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.young[s.ID] == nil {
		if c.young == nil || c.weight > cacheWeight {
			c.older = c.young
			c.young = map[string]*lifecycle.Subject{}
			c.weight = 0
		}
		c.weight += 4 + len(s.Items) + len(s.Tasks)
		delete(c.older, s.ID)
	}
	c.young[s.ID] = s
}

func (tx *Tx) remember() {
	for _, change := range tx.saved {
		tx.cache.put(change.Subject)
	}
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
