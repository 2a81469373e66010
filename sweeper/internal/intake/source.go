package intake

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Source is a query whose rows say how things stand in the application.
type Source struct {
	Name       string
	StaleAfter time.Duration
	// Query is the query's text. When it changes, the source has not yet shown a live row.
	Query string
	// MissingRow says what it means when a row that asked for an erasure vanishes: "doubt" or
	// "deleted". If it is empty, it is "deleted" once the source has shown a live row.
	MissingRow string
	// Read reads all rows, and passes each event that they imply through check.
	Read func(ctx context.Context, check func(*lifecycle.Event) error) (SourceRows, error)
	// ReadChanged, if set, is used in place of Read by runs and plans. It passes skip to importer.ReadQuery,
	// and returns that batch.
	ReadChanged func(ctx context.Context, check func(*lifecycle.Event) error, skip Skip) (SourceRows, error)
	// Configuration stands for all else on which the meaning of a row depends, such as the processors'
	// settings. When it changes, no subject is skipped.
	Configuration string
}

// Skip says which subjects a reading can leave out, given a digest of the rows of each.
type Skip = func(subjects []string, digests [][16]byte) ([]bool, error)

// read reads the rows of all subjects, or only of those that skip does not name.
func (s Source) read(ctx context.Context, check func(*lifecycle.Event) error, skip Skip) (SourceRows, error) {
	if s.ReadChanged == nil || skip == nil {
		return s.Read(ctx, check)
	}
	return s.ReadChanged(ctx, check, skip)
}

// SourceRows is one whole reading of a source.
type SourceRows interface {
	Events
	Malformed() (count int, first []error)
	// MalformedSubjects names who had a malformed row. If the list is not complete, anyone may have.
	MalformedSubjects() (subjects []string, complete bool)
	Close() error
}

// Freshness is what reading the sources showed.
type Freshness struct {
	Problems []string
	// Unsure holds the subjects with a row that cannot be used, which may hide a reversal.
	Unsure map[string]bool
}

// Stale reports whether a source could not be read.
func (f *Freshness) Stale() bool { return len(f.Problems) > 0 }

func (f *Freshness) markUnsure(subjects []string) {
	for _, id := range subjects {
		if f.Unsure == nil {
			f.Unsure = map[string]bool{}
		}
		f.Unsure[id] = true
	}
}

// readSource reads a source and passes its rows to use. If the source cannot be read, that is noted in f and
// returned as the problem, not as an error.
func (in *Intake) readSource(ctx context.Context, source Source, skip Skip, f *Freshness, use func(*reading) error) (problem string, malformed int, err error) {
	// A query that hangs must not hold up the schedule for ever.
	limited, cancel := context.WithTimeout(ctx, max(source.StaleAfter, 10*time.Minute))
	defer cancel()
	rows, err := source.read(limited, in.CheckEvent, skip)
	if err != nil {
		f.Problems = append(f.Problems, err.Error())
		return err.Error(), 0, ctx.Err()
	}
	defer rows.Close()
	malformed, _ = rows.Malformed()
	subjects, complete := rows.MalformedSubjects()
	if !complete {
		problem = fmt.Sprintf("source %s has %d malformed rows; sweeperd check shows the first", source.Name, malformed)
		f.Problems = append(f.Problems, problem)
	}
	f.markUnsure(subjects)
	r, err := in.newReading(ctx, source, rows)
	if err != nil {
		return problem, malformed, err
	}
	err = use(r)
	in.gateway.ProtectUnusable(source.Name, r.protected)
	return problem, malformed, err
}

// SyncSources records what the sources say now.
func (in *Intake) SyncSources(ctx context.Context, sources []Source) (f Freshness, err error) {
	if len(sources) == 0 {
		return f, in.storeUnsure(ctx, "", nil)
	}
	before := in.begun.Load()
	in.reading.Lock()
	defer in.reading.Unlock()
	for _, source := range sources {
		// Callers who have waited share a reading, but only one that began after they had asked.
		latest := in.latest[source.Name]
		if latest.number <= before {
			latest.number = in.begun.Add(1)
			latest.Freshness, err = in.syncSource(ctx, source)
		}
		f.Problems = append(f.Problems, latest.Problems...)
		f.markUnsure(slices.Collect(maps.Keys(latest.Unsure)))
		if err != nil {
			return f, err
		}
		in.latest[source.Name] = latest
	}
	return f, nil
}

// numberedReading is the result of a stored reading, with its place among all that have begun.
type numberedReading struct {
	Freshness
	number int64
}

// syncSource reads one source and records what it says.
func (in *Intake) syncSource(ctx context.Context, source Source) (f Freshness, err error) {
	sieve, err := in.newSieve(ctx, source)
	if err != nil {
		return f, err
	}
	state := store.Source{Name: source.Name, ReadAt: in.ledger.Now()}
	var report ImportReport
	live := false
	state.Problem, state.RefusedRows, err = in.readSource(ctx, source, sieve.skip(ctx, nil), &f, func(r *reading) (err error) {
		live = r.live
		r.sieve = sieve
		report, err = in.store(ctx, r)
		if err != nil {
			return err
		}
		f.markUnsure(report.unsure)
		malformed, _ := r.rows.MalformedSubjects()
		return in.storeUnsure(ctx, source.Name, ledger.Union(malformed, report.unsure))
	})
	if err != nil {
		return f, err
	}
	state.RefusedRows += report.RefusedCount
	if state.Problem != "" {
		in.ledger.Log.Error("cannot read a source", "source", source.Name, "error", state.Problem)
	} else if state.RefusedRows > 0 {
		in.ledger.Log.Warn("a source has rows that cannot be used; sweeperd check shows them", "source", source.Name, "rows", state.RefusedRows)
	}
	err = in.ledger.Store.Write(ctx, func(tx *store.Tx) error {
		if err := tx.SetSource(state); err != nil || !live {
			return err
		}
		return tx.SetLiveQuery(source.Name, source.fingerprint())
	})
	return f, err
}

// storeUnsure marks the subjects whose rows in a source cannot be used, so that their cases show as blocked. The
// list must be sorted. It clears the source's mark from all other subjects, and also the marks of sources that
// are no longer configured.
func (in *Intake) storeUnsure(ctx context.Context, source string, unsure []string) error {
	marked, err := ledger.Read(ctx, in.ledger, (*store.Tx).Unsure)
	if err != nil {
		return err
	}
	marks := func(id, stored string) string {
		var names []string
		for _, other := range in.sources {
			_, now := slices.BinarySearch(unsure, id)
			if other.Name == source && now || other.Name != source && slices.Contains(strings.Split(stored, ","), other.Name) {
				names = append(names, other.Name)
			}
		}
		return strings.Join(names, ",")
	}
	ids := slices.DeleteFunc(ledger.Union(unsure, slices.Collect(maps.Keys(marked))), func(id string) bool {
		return lifecycle.CheckSubject(id) != nil || marks(id, marked[id]) == marked[id]
	})
	for batch := range slices.Chunk(ids, ledger.BatchSize) {
		err := in.ledger.Write(ctx, ledger.Origin{}, func(c *ledger.Change) error {
			subjects, err := c.Load(batch)
			for _, s := range subjects {
				if s.Revision != 0 && err == nil {
					s.UnsureIn = marks(s.ID, s.UnsureIn)
					err = c.SaveSubject(s)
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
