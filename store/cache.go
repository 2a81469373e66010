package store

import (
	"slices"
	"sync"

	"sweeperd/sweeper/lifecycle"
)

// Cache keeps recently used subjects, so that a run does not read them again at each step. A cached subject is
// used only while its revision equals the stored one. The zero Cache is ready for use.
type Cache struct {
	// MinRows keeps out the subjects whose chain is shorter. Set it before the cache is used.
	MinRows int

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
	if c == nil || s.ChainLength < c.MinRows {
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
		c.weight += 2 + len(s.Facts) + len(s.Items) + len(s.Tasks)
		delete(c.older, s.ID)
	}
	c.young[s.ID] = s
}

func (tx *Tx) remember() {
	for _, change := range tx.saved {
		if !slices.Contains(tx.lean, change.Subject.ID) {
			tx.cache.put(change.Subject)
		}
	}
}
