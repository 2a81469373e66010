package sweeper

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// Source is a query whose rows say how things stand in the application.
type Source struct {
	Name       string
	StaleAfter time.Duration
	// Read reads all rows, and passes each event that they imply through check.
	Read func(ctx context.Context, check func(*lifecycle.Event) error) (SourceRows, error)
}

// SourceRows is one whole reading of a source.
type SourceRows interface {
	Events
	Malformed() (count int, first []error)
	// MalformedSubjects names who had a malformed row. If the list is not complete, anyone may have.
	MalformedSubjects() (subjects []string, complete bool)
	Close() error
}

// freshness is what reading the sources showed.
type freshness struct {
	problems []string
	// unsure holds the subjects with a row that cannot be used, which may hide a reversal.
	unsure map[string]bool
}

func (f *freshness) stale() bool { return len(f.problems) > 0 }

func (f *freshness) doubt(subjects []string) {
	for _, id := range subjects {
		if f.unsure == nil {
			f.unsure = map[string]bool{}
		}
		f.unsure[id] = true
	}
}

// readSource hands a source's rows to use. A source that fails is noted in f, and is no error.
func (e *Engine) readSource(ctx context.Context, source Source, f *freshness, use func(SourceRows) error) (problem string, malformed int, err error) {
	// A query that hangs must not hold up the schedule for ever.
	reading, cancel := context.WithTimeout(ctx, max(source.StaleAfter, 10*time.Minute))
	defer cancel()
	rows, err := source.Read(reading, e.CheckEvent)
	if err != nil {
		f.problems = append(f.problems, err.Error())
		return err.Error(), 0, ctx.Err()
	}
	defer rows.Close()
	malformed, _ = rows.Malformed()
	subjects, complete := rows.MalformedSubjects()
	if !complete {
		problem = fmt.Sprintf("source %s has %d malformed rows; sweeperd check shows the first", source.Name, malformed)
		f.problems = append(f.problems, problem)
	}
	f.doubt(subjects)
	return problem, malformed, use(rows)
}

// syncSources records what the sources say now.
func (e *Engine) syncSources(ctx context.Context, sources []Source) (f freshness, err error) {
	if len(sources) == 0 {
		return f, e.storeUnsure(ctx, "", nil)
	}
	e.reading.Lock()
	defer e.reading.Unlock()
	for _, source := range sources {
		state := store.Source{Name: source.Name, ReadAt: e.Now()}
		var report ImportReport
		state.Problem, state.RefusedRows, err = e.readSource(ctx, source, &f, func(rows SourceRows) (err error) {
			report, err = e.Import(ctx, Caller{Name: "source:" + source.Name}, rows, ImportOptions{})
			if err != nil {
				return err
			}
			f.doubt(report.unsure)
			malformed, _ := rows.MalformedSubjects()
			return e.storeUnsure(ctx, source.Name, union(malformed, report.unsure))
		})
		if err != nil {
			return f, err
		}
		state.RefusedRows += report.RefusedCount
		if state.Problem != "" {
			e.log.Error("cannot read a source", "source", source.Name, "error", state.Problem)
		} else if state.RefusedRows > 0 {
			e.log.Warn("a source has rows that cannot be used; sweeperd check shows them", "source", source.Name, "rows", state.RefusedRows)
		}
		if err := e.store.Write(ctx, func(tx *store.Tx) error { return tx.SetSource(state) }); err != nil {
			return f, err
		}
	}
	return f, nil
}

// storeUnsure marks the subjects, given sorted, whose rows in a source cannot be used, so that their
// cases show as blocked. It clears that source's other marks, and those of sources that are gone.
func (e *Engine) storeUnsure(ctx context.Context, source string, unsure []string) error {
	marked, err := read(ctx, e, (*store.Tx).Unsure)
	if err != nil {
		return err
	}
	marks := func(id, stored string) string {
		var names []string
		for _, other := range e.options.Sources {
			_, now := slices.BinarySearch(unsure, id)
			if other.Name == source && now || other.Name != source && slices.Contains(strings.Split(stored, ","), other.Name) {
				names = append(names, other.Name)
			}
		}
		return strings.Join(names, ",")
	}
	ids := slices.DeleteFunc(union(unsure, slices.Collect(maps.Keys(marked))), func(id string) bool {
		return lifecycle.CheckSubject(id) != nil || marks(id, marked[id]) == marked[id]
	})
	for batch := range slices.Chunk(ids, batchSize) {
		err := e.write(ctx, origin{}, func(c *change) error {
			subjects, err := c.Load(batch)
			for _, s := range subjects {
				if s.Revision != 0 && err == nil {
					s.UnsureIn = marks(s.ID, s.UnsureIn)
					err = c.save(s)
				}
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// previewSources reads the sources and stores nothing. It returns the subjects as they would
// then stand, as far as that could matter to a run at the given time.
func (e *Engine) previewSources(ctx context.Context, asOf lifecycle.Time) (f freshness, changed map[string]*draft, err error) {
	changed = map[string]*draft{}
	now := e.Now()
	for i, source := range e.options.Sources {
		keep := func(batch eventBatch) error {
			found, report, err := e.pretend(ctx, batch, changed, now)
			f.doubt(report.unsure)
			for id, d := range found {
				s := d.Subject
				if !d.news {
					continue
				}
				s.Refresh(e.env(now))
				s.Journal = nil
				if i < len(e.options.Sources)-1 || s.Revision != 0 || len(s.Cases) > 0 || changed[id] != nil || e.wouldFlag(s, asOf) {
					changed[id] = d
				}
			}
			return err
		}
		_, _, failed := e.readSource(ctx, source, &f, func(rows SourceRows) error { return e.eachBatch(ctx, rows, keep) })
		err = errors.Join(err, failed)
	}
	return f, changed, err
}

func (e *Engine) wouldFlag(s *lifecycle.Subject, asOf lifecycle.Time) bool {
	opened, _ := s.Clone().Flag(e.env(asOf))
	return len(opened) > 0
}
