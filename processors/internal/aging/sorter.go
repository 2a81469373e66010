package aging

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"sweeperd/processors"
	"sweeperd/processors/internal/layout"
)

const defaultBatch = 1000

// Sorter is given each file or object that a rule covers. It counts them, and hands those that are
// due to Remove in batches. It belongs to one goroutine.
type Sorter struct {
	Expiry   processors.Expiry
	Subjects layout.Template
	Duties   Duties
	// Remove removes the refs that are still expired, durably, and returns how many it removed. Its
	// error does not stop the later batches. If Remove is nil, the Sorter only counts.
	Remove func(ctx context.Context, refs []string) (removed int, err error)

	count   processors.ExpiryCount
	batch   []processors.Target
	failure error
}

// Add takes one file or object. If it returns an error, the caller must stop.
func (s *Sorter) Add(ctx context.Context, ref string, modified time.Time) error {
	// A full batch is removed only when the next ref arrives, because a listing may go on from the last one.
	if len(s.batch) >= cmp.Or(s.Expiry.Rule.Batch, defaultBatch) {
		if err := s.flush(ctx); err != nil {
			return err
		}
	}
	switch {
	case IsPlaceholder(modified):
		s.count.Undated++
	case !modified.Before(s.Expiry.Cutoff):
	case len(s.Duties.Protecting(ref, modified)) > 0:
		s.count.Spared++
	default:
		s.batch = append(s.batch, processors.Target{Subject: s.Subjects.Owner(ref), Ref: ref})
	}
	return nil
}

// Fail records a failure that does not stop the rest. Finish returns the first.
func (s *Sorter) Fail(err error) { s.failure = cmp.Or(s.failure, err) }

// Finish handles the last batch and returns the counts.
func (s *Sorter) Finish(ctx context.Context) (processors.ExpiryCount, error) {
	if err := s.flush(ctx); err != nil {
		return s.count, err
	}
	return s.count, s.failure
}

func (s *Sorter) flush(ctx context.Context) error {
	batch := s.batch
	s.batch = nil
	if len(batch) == 0 {
		return nil
	}
	spared, err := s.Expiry.Spare(ctx, batch)
	if err != nil {
		return err
	}
	if len(spared) != len(batch) {
		return fmt.Errorf("got %d answers on whether to spare %d refs", len(spared), len(batch))
	}
	var due []string
	for i, target := range batch {
		if !spared[i] {
			due = append(due, target.Ref)
		}
	}
	s.count.Due += len(due)
	s.count.Spared += len(batch) - len(due)
	if s.Remove == nil || len(due) == 0 {
		return nil
	}
	removed, err := s.Remove(ctx, due)
	s.Fail(err)
	return s.Expiry.Removed(ctx, removed)
}
