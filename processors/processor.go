// Package processors is the contract between the engine and the places that hold data.
//
// A processor erases what it is told to and says what it sees. It never retries, audits or
// consults the ledger: the engine does that once for all. Its errors are stored and logged,
// so they hold no ref, no secret and no reply body.
package processors

import (
	"context"
	"errors"
	"time"
)

// Processor is one configured place that holds data. Its methods are safe for concurrent
// use, and any limit on concurrency holds across calls.
type Processor interface {
	// Traits describes the processor. It does no I/O.
	Traits() Traits

	// CleanRef returns the canonical spelling of a ref, or an error if the ref cannot name anything inside the
	// processor. It does no I/O.
	CleanRef(ref string) (string, error)

	// Identify returns the identity of the place, such as its account or volume. The engine compares it with
	// the pinned identity before it erases and after it looks. The identity holds no secret.
	Identify(ctx context.Context) (string, error)

	// Erase removes the targets durably and returns one result for each, in order. It can be
	// repeated, and one failing target does not stop the others.
	Erase(ctx context.Context, targets []Target) []Result

	// Look counts what is there for each target, in order, and changes nothing. A count of
	// zero with no error means that the target is gone.
	Look(ctx context.Context, targets []Target) []Result

	// Close releases connections.
	Close() error
}

// Traits says which targets a processor takes.
type Traits struct {
	// Items is true if it erases by ref.
	Items bool
	// BySubject is true if it erases by subject id.
	BySubject bool
	// Manual is true if a person erases and confirms. Erase and Look then fail with ErrManual.
	Manual bool
	// Instructions tell that person what to do.
	Instructions string
}

// ErrManual is the result of asking a manual processor to erase or look.
var ErrManual = errors.New("only a person can do this")

// Target is one item or, with no Ref, everything that the processor holds on a subject.
type Target struct {
	Subject string
	Ref     string

	// Keep is called for each ref that is found under a subject's directory or prefix. If it returns true, the
	// ref is not erased and is counted only in Result.Kept. An error fails the target. A nil Keep protects
	// nothing. It may be called from several goroutines.
	Keep func(ref string) (bool, error)

	// Duties lists the data that the law says to keep. Erase does not change that data, and neither
	// Erase nor Look counts it. All targets of one call have the same duties.
	Duties []Duty

	// Keepings lists the processors in which a purpose must keep this target's data. A processor whose
	// erasure can reach into one of them fails a target that would change that data.
	Keepings []Keeping

	// OnHold reports whether a legal hold protects another ref of this processor. A processor asks it
	// before it erases data that the target shares with that ref. Nil means that nothing is on hold.
	// It may be called from several goroutines.
	OnHold func(ref string) (bool, error)

	// Matched is true if this spelling of the ref or id has found data before. Look then need not
	// try other spellings when it finds nothing. See NearMissError.
	Matched bool

	// Identifiers holds the values of each identifier that an IdentifierUser needs. One with no value matches
	// nothing, and is no error.
	Identifiers map[string][]string

	// Found lists the refs that a Finder's earlier searches returned for the subject. Erase and Look cover
	// them by their ids, as well as what a search returns now.
	Found []string
	// Searched is true if the engine has just called Find. Erase then erases Found and nothing else, so that
	// nothing is erased which the ledger does not know.
	Searched bool

	// Held returns the subjects whose data in this processor is on hold. A processor whose erasures can
	// reach other subjects' data calls it just before it erases, and fails a target that would change
	// theirs. Nil means that nobody is on hold. All targets of one call have the same function.
	Held func() ([]string, error)

	// Preview is true in a dry run. Look then also fills in Result.Cascades.
	Preview bool
}

// Result is what Erase did to a target or what Look saw of it.
type Result struct {
	// Count is the number of records erased or seen. An item is one record.
	Count int
	// Steps breaks Count down by name, for a processor that has named steps.
	Steps map[string]int
	// Kept counts the refs that Target.Keep protected.
	Kept int
	// KeptByLaw has one entry for each of Target.Duties that protects data of the target.
	KeptByLaw []KeptByLaw
	// Cascades counts what erasing the target would take along, beyond Count.
	Cascades []Cascade
	// Note is a short code for a caveat, such as "not_overwritten_hard_link".
	Note string
	// Err is set if the target failed or could not be judged.
	Err error
}

// FailAll gives each of n targets the same error.
func FailAll(n int, err error) []Result {
	results := make([]Result, n)
	for i := range results {
		results[i].Err = err
	}
	return results
}

// BusyError means that the place asked for less load. The engine tries the target again within the same run,
// but never sooner than RetryAfter.
type BusyError struct {
	RetryAfter time.Duration // zero if the place named no time
	Err        error
}

func (e *BusyError) Error() string { return e.Err.Error() }
func (e *BusyError) Unwrap() error { return e.Err }

// Marker is a processor whose identity must be written into it before it can be pinned.
type Marker interface {
	// Mark writes an identity unless one is already there. Only init calls it. Look must also work on a place
	// that has not been marked yet.
	Mark(ctx context.Context) error
}

// Checker is a processor that can test more than its identity, such as permissions or columns.
type Checker interface {
	Check(ctx context.Context) error
}

// Lister is a processor that can name all it holds, so that orphans can be found.
type Lister interface {
	// List streams every ref. Subject is set where the ref lies in a subject's directory or prefix.
	List(ctx context.Context, visit func(Target) error) error
}
