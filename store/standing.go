package store

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"
	"time"

	"sweeperd/sweeper/lifecycle"
)

const (
	// lookupWorkers is the most workers that answer lookups. They compete for locks inside SQLite, so there is
	// also at most one for every two CPUs.
	lookupWorkers = 3
	// A further worker starts when this many lookups wait, and takes at most maxLookups at once.
	lookupsPerWorker = 24
	maxLookups       = 256
	lookupTimeout    = 10 * time.Second
)

// lookups is the queue of calls to Standing. Concurrent calls share one statement, because most of its cost is
// fixed. Nothing is cached: every call is answered by a statement that began after the call.
type lookups struct {
	mu      sync.Mutex
	waiting []*lookup
	workers int
}

type lookup struct {
	id, purpose string
	subject     *lifecycle.Subject
	done        chan error
}

// Standing reads, in one statement, just what Subject.Access needs. The result must not be changed.
// It has connections of its own, so it never waits for a long read.
func (s *Store) Standing(ctx context.Context, id, purpose string) (*lifecycle.Subject, error) {
	if err := s.files.lastCheck(); err != nil {
		return nil, err
	}
	l := &lookup{id: id, purpose: purpose, done: make(chan error, 1)}
	q := &s.lookups
	q.mu.Lock()
	q.waiting = append(q.waiting, l)
	if q.needsWorker() {
		q.workers++
		go s.answerLookups()
	}
	q.mu.Unlock()
	select {
	case err := <-l.done:
		return l.subject, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// needsWorker reports whether another worker should start. The caller holds the mutex.
func (q *lookups) needsWorker() bool {
	if q.workers == 0 {
		return true
	}
	busy := len(q.waiting) > q.workers*lookupsPerWorker
	return busy && q.workers < min(lookupWorkers, runtime.GOMAXPROCS(0)/2)
}

// take returns the next lookups. If none is waiting, it counts the calling worker as ended.
func (q *lookups) take() []*lookup {
	q.mu.Lock()
	defer q.mu.Unlock()
	// Yielding lets requests that have just arrived join the queue. It costs nothing if there are none.
	for before := -1; before < len(q.waiting) && len(q.waiting) < lookupsPerWorker; {
		before = len(q.waiting)
		q.mu.Unlock()
		runtime.Gosched()
		q.mu.Lock()
	}
	n := min(len(q.waiting), maxLookups)
	batch := q.waiting[:n:n]
	q.waiting = q.waiting[n:]
	if n == 0 {
		q.workers--
	}
	return batch
}

func (s *Store) answerLookups() {
	for batch := s.lookups.take(); len(batch) > 0; batch = s.lookups.take() {
		ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
		err := s.with(ctx, s.guards, func(session *session) error {
			tx := &Tx{ctx: ctx, store: s, session: session}
			wasConnected := session.conn != nil
			err := tx.readStandings(batch)
			if err == nil || !wasConnected {
				return err
			}
			return tx.readStandings(batch) // the connection may have died while it was idle
		})
		cancel()
		for _, l := range batch {
			l.done <- err
		}
	}
}

func (tx *Tx) readStandings(batch []*lookup) (err error) {
	defer func() {
		if err != nil {
			tx.session.disconnect()
		}
	}()
	if setup := tx.syntax().forLookups; setup != "" && tx.session.conn == nil {
		if err := tx.run(setup); err != nil {
			return err
		}
	}
	subjects := make(map[string]*lifecycle.Subject, len(batch))
	ids := make([]string, 0, len(batch))
	purposes := []string{}
	for _, l := range batch {
		if subjects[l.id] == nil {
			subjects[l.id] = &lifecycle.Subject{Head: lifecycle.Head{ID: l.id}}
			ids = append(ids, l.id)
		}
		l.subject = subjects[l.id]
		if !slices.Contains(purposes, l.purpose) {
			purposes = append(purposes, l.purpose)
		}
	}
	anyOf := tx.syntax().anyOf
	list := tx.list(ids)
	var no, first, second, third, scrubbedAt int64
	var id, kind, scope, status string
	// The subject's own row is read only through its cases. Every soft-deleted or erased subject has a case,
	// so the other subjects do not need that row.
	query := `SELECT subject, no, type, purpose, '', at, retention_until, case_no, 0 FROM facts WHERE subject` + anyOf + ` AND purpose` + anyOf + `
		UNION ALL SELECT cases.subject, no, cause, CASE WHEN is_full THEN '' ELSE purpose END, status, through, closed_at, deleted_at, scrubbed_at
		FROM cases CROSS JOIN subjects WHERE subjects.subject = cases.subject AND cases.subject` + anyOf
	err = tx.each([]any{&id, &no, &kind, &scope, &status, &first, &second, &third, &scrubbedAt}, func() error {
		s := subjects[id]
		a := lifecycle.Time(first)
		b := lifecycle.Time(second)
		if status == "" {
			s.Facts = append(s.Facts, lifecycle.Fact{No: int(no), Type: lifecycle.EventType(kind), Purpose: scope, At: a, Until: b, Case: int(third)})
			return nil
		}
		s.DeletedAt = lifecycle.Time(third)
		s.ScrubbedAt = lifecycle.Time(scrubbedAt)
		s.Cases = append(s.Cases, lifecycle.Case{
			No: int(no), Cause: lifecycle.Cause(kind), Purpose: scope, Full: scope == "", Status: lifecycle.Status(status), Through: a, ClosedAt: b,
		})
		return nil
	}, query, list, tx.list(purposes), list)
	for _, s := range subjects {
		slices.SortFunc(s.Facts, func(a, b lifecycle.Fact) int { return cmp.Compare(a.No, b.No) })
		slices.SortFunc(s.Cases, func(a, b lifecycle.Case) int { return cmp.Compare(a.No, b.No) })
	}
	return err
}
