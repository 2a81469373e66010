// Package importer turns files and queries into valid events in the order in which they are to be
// recorded. It reads its input and writes temporary files, and never touches the ledger.
package importer

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"sweeperd/sweeper/importer/internal/spool"
	"sweeperd/sweeper/lifecycle"
)

// Options say how input is read.
type Options struct {
	Policy *lifecycle.Policy
	Now    lifecycle.Time
	// DateOrder is "dmy" or "mdy". If it is empty, the order is worked out from the dates of each file.
	DateOrder string
	// Check sees every event, and may clean its ref. Nil means Event.Validate.
	Check func(*lifecycle.Event) error
	// TempDir is where large input is sorted. Empty means the system's directory.
	TempDir string
	// Progress, if set, is told now and then how many rows have been read.
	Progress func(rows int)
	// Skip, if set, lets ReadQuery leave out subjects. The batch then describes only the rows of the others.
	Skip Skip
}

// Error is a fault in the input. Several faults are joined into one error with a line for each, in which
// errors.As finds the first.
type Error struct {
	File string // a path, "standard input", or "source:" and a name
	Line int    // a line of a file or a row of a query; zero for the input as a whole
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// Batch holds the events of input that was read to its end. It must be closed.
type Batch struct {
	events   spool.Sorter
	rows     spool.Sorter // the rows of a query as they came, if Options.Skip is set
	count    int
	files    []string
	warnings []string
	closed   bool

	malformed    int
	firstErrors  []error
	subjects     map[string]struct{}
	moreSubjects bool

	malformedRefs    []listedRef
	showsLiveRow     bool
	showsWithdrawals bool
	refColumns       []refColumn
}

// listedRef is a ref as it stands in a row.
type listedRef struct{ processor, ref string }

// Each visits the events by subject (bytewise), then lifecycle.Compare, then the order of the input.
// It stops at the first error, and may be called again.
func (b *Batch) Each(visit func(event lifecycle.Event, file string, line int) error) error {
	if b.closed {
		return errors.New("the batch of events is closed")
	}
	var event lifecycle.Event
	return b.events.Each(func(_, record []byte) error {
		at := decodeRecord(record, &event)
		return visit(event, b.files[at.file], at.line)
	})
}

// Len is the number of events.
func (b *Batch) Len() int { return b.count }

// Warnings name what was left out or assumed.
func (b *Batch) Warnings() []string { return b.warnings }

// Malformed counts the rows of a query that could not be used, and returns the errors of the first 20.
func (b *Batch) Malformed() (count int, first []error) { return b.malformed, b.firstErrors }

// MalformedSubjects returns the sorted subjects that had a malformed row. Such a row may hide the reversal of
// a soft delete. If the list is not complete, any subject may have had one.
func (b *Batch) MalformedSubjects() (subjects []string, complete bool) {
	return slices.Sorted(maps.Keys(b.subjects)), !b.moreSubjects
}

// MalformedRefs visits the refs in the rows of a query that could not be used.
func (b *Batch) MalformedRefs(visit func(processor, ref string)) {
	for _, listed := range b.malformedRefs {
		visit(listed.processor, listed.ref)
	}
}

// ShowsLiveRow reports whether a row had neither a withdrawal nor a deletion.
func (b *Batch) ShowsLiveRow() bool { return b.showsLiveRow }

// ShowsWithdrawals reports whether the query has the column withdrawn_at.
func (b *Batch) ShowsWithdrawals() bool { return b.showsWithdrawals }

// ShowsRefsOf reports whether the query has a column for the processor.
func (b *Batch) ShowsRefsOf(processor string) bool {
	return slices.ContainsFunc(b.refColumns, func(column refColumn) bool { return column.processor == processor })
}

// Close frees the memory and the temporary file.
func (b *Batch) Close() error {
	b.closed = true
	return errors.Join(b.events.Close(), b.rows.Close())
}
