package importer

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"sweeperd/sweeper/importer/internal/dates"
	"sweeperd/sweeper/importer/internal/spool"
	"sweeperd/sweeper/lifecycle"
)

const (
	maxLine              = 1 << 20
	maxErrors            = 20
	maxMalformedSubjects = 10_000
	maxMalformedRefs     = 100_000
	progressEvery        = 4096
)

var (
	errTooLong = errors.New("the line is longer than the limit of 1 MiB")
	errEnough  = fmt.Errorf("stopped after %d errors; there may be more", maxErrors)
)

// reader fills a batch.
type reader struct {
	Options
	ctx   context.Context
	batch *Batch
	query bool // in a query, malformed rows are counted and reading goes on
	dates dates.Parser
	rows  int

	facts     spool.Sorter // what state rows imply, until the rows of each subject can be compared
	postponed spool.Sorter // rows whose dates need the rest of the file

	key, record []byte
}

func newReader(ctx context.Context, options Options) (*reader, error) {
	if order := options.DateOrder; order != "" && order != dates.DayFirst && order != dates.MonthFirst {
		return nil, &Error{File: "--date-order", Err: fmt.Errorf("%.64q is not an order; write dmy or mdy", order)}
	}
	if options.Check == nil {
		options.Check = func(e *lifecycle.Event) error { return e.Validate(options.Policy, options.Now) }
	}
	r := &reader{Options: options, ctx: ctx, batch: &Batch{subjects: map[string]struct{}{}}}
	r.batch.events.Dir = options.TempDir
	r.facts.Dir = options.TempDir
	r.postponed.Dir = options.TempDir
	return r, nil
}

// begin starts a file or a query. The order of day and month is never learned from a query, because the row
// that shows it today may be gone tomorrow.
func (r *reader) begin(name string) {
	r.batch.files = append(r.batch.files, name)
	r.dates = dates.Parser{Zone: zoneOrUTC(r.Policy.Zone), Order: r.DateOrder, Learn: !r.query}
}

func zoneOrUTC(zone *time.Location) *time.Location {
	if zone == nil {
		return time.UTC
	}
	return zone
}

// here returns the place of a line in the current input.
func (r *reader) here(line int) place { return place{len(r.batch.files) - 1, line, r.rows} }

// nextRow counts a row and returns its place. Now and then it reports progress and checks for cancellation.
func (r *reader) nextRow(line int) (place, error) {
	r.rows++
	if r.rows%progressEvery != 0 {
		return r.here(line), nil
	}
	if r.Progress != nil {
		r.Progress(r.rows)
	}
	return r.here(line), r.ctx.Err()
}

func (r *reader) warn(format string, args ...any) {
	r.batch.warnings = append(r.batch.warnings, r.batch.files[len(r.batch.files)-1]+": "+fmt.Sprintf(format, args...))
}

// reject notes a malformed row. It returns an error only when reading should end.
func (r *reader) reject(at place, subject string, cause error) error {
	b := r.batch
	b.malformed++
	if b.malformed <= maxErrors {
		b.firstErrors = append(b.firstErrors, &Error{b.files[at.file], at.line, cause})
	}
	if !r.query && b.malformed >= maxErrors {
		return errEnough
	}
	if _, listed := b.subjects[subject]; !listed && lifecycle.CheckSubject(subject) == nil {
		if len(b.subjects) < maxMalformedSubjects {
			b.subjects[strings.Clone(subject)] = struct{}{}
		} else {
			b.moreSubjects = true
		}
	}
	return nil
}

// emit adds a checked event to the batch.
func (r *reader) emit(e *lifecycle.Event, at place) error {
	when := e.At
	if e.Origin != "" && e.Type == lifecycle.SubjectCreated {
		// The creation sorts first. An earlier event would create the subject without its provenance,
		// which can be written only once.
		when = 0
	}
	r.key = appendOrdered(appendSubject(r.key[:0], e.Subject), when)
	r.key = appendOrdered(append(r.key, byte(e.Type.Rank())), at.row)
	if e.Origin != "" {
		r.key = appendOrdered(r.key, r.batch.count) // one row can imply several events of a rank
	}
	r.record = appendRecord(r.record[:0], e, at)
	r.batch.count++
	return r.batch.events.Add(r.key, r.record)
}

// postpone stores a row until the end of its file. The file may be a pipe, so it cannot be read again.
func (r *reader) postpone(at place, texts ...string) error {
	r.record = appendPlace(r.record[:0], at)
	for _, text := range texts {
		r.record = appendText(r.record, text)
	}
	return r.postponed.Add(appendOrdered(r.key[:0], at.row), r.record)
}

// resume passes the postponed rows to read. A date that is still ambiguous is rejected, since the whole file
// has now been seen.
func (r *reader) resume(read func(at place, texts []string) error) error {
	if err := r.postponed.Sort(); err != nil {
		return err
	}
	var at place
	var texts []string
	err := r.postponed.Each(func(_, record []byte) error {
		in := newRecordReader(record)
		at = in.place()
		texts = texts[:0]
		for in.next < len(record) {
			texts = append(texts, in.text())
		}
		if err := r.ctx.Err(); err != nil {
			return err
		}
		return read(at, texts)
	})
	if errors.Is(err, dates.ErrAmbiguous) {
		err = r.reject(at, "", fmt.Errorf("%w, and no other date in the file settles it; pass --date-order dmy or --date-order mdy", err))
	}
	if err != nil {
		return err
	}
	return r.postponed.Close()
}

// finish sorts the events and returns the batch. err is the error that stopped the reading, if any.
func (r *reader) finish(err error) (*Batch, error) {
	defer r.facts.Close()
	defer r.postponed.Close()
	if err == nil {
		err = r.reconcile()
	}
	if !r.query && r.batch.malformed > 0 {
		err = errors.Join(append(r.batch.firstErrors, err)...)
	}
	if err == nil {
		err = r.ctx.Err()
	}
	if err == nil {
		err = r.batch.events.Sort()
	}
	if err != nil {
		_ = r.batch.Close() // nothing in it is needed
		return nil, err
	}
	if r.Progress != nil {
		r.Progress(r.rows)
	}
	return r.batch, nil
}
