package lifecycle_test

import (
	"fmt"
	"slices"
	"time"
)

// record is the model check's own account of what exists and what is owed. It follows from the
// events and the deletions, and uses none of the package's rules.
type record struct {
	data     []datum
	duties   []duty // in the order of the subject's cases
	consents [2]consentRecord
	holds    [3]time.Time // when each standing hold was placed: by purpose, then on the subject
	expires  time.Time    // when the first consent to face runs out, if it does
	deleted  bool
	asked    bool // an access request is pending
	scrubbed bool
}

// The purposes by number, and the scope that takes in both.
const (
	face = iota
	account
	everything
)

func scopeName(scope int) string { return [...]string{"face", "account", ""}[scope] }

type consentRecord struct {
	number int
	live   bool
}

// datum is data that one consent has in one place. With no ref it was never reported, and only
// an erasure by subject id finds it. Two with the same ref are one file.
type datum struct {
	purpose, consent int
	processor, ref   string
	exists           bool
	givenUp          bool // a due erasure left its ref to another holder
}

type duty struct {
	cause     string
	scope     int
	purpose   int    // the withdrawn one, where the scope may narrow to it
	first     int    // the oldest consent that it takes
	last      [2]int // the newest, by purpose
	only      uint   // of a reappeared duty: its data, as bits
	due       time.Time
	deadline  time.Time // the latest that may pass unreported
	earliest  time.Time // the deadline before any hold
	approval  bool      // it needs one
	approved  int       // how much data there was at its approval
	intents   uint      // the processors that its intent rows name, as bits
	void      bool      // it must erase no more
	cancelled bool
	doneAt    int // how much data there was at its completion
}

func (d *duty) open() bool { return d.doneAt == 0 && !d.cancelled }

func processorBit(name string) uint { return 1 << slices.Index([]string{"files", "voices"}, name) }

// violation is a broken promise. The walk recovers it and prints the way there.
type violation string

func must(holds bool, format string, args ...any) {
	if !holds {
		panic(violation(fmt.Sprintf(format, args...)))
	}
}

// deadlineFrom is the midnight that ends the second day after the start.
func deadlineFrom(start time.Time) time.Time {
	return time.Date(start.Year(), start.Month(), start.Day()+3, 0, 0, 0, 0, time.UTC)
}

func (r *record) owe(d duty, start time.Time, wait time.Duration) {
	d.due = start.Add(wait)
	d.deadline = deadlineFrom(start)
	d.earliest = deadlineFrom(start)
	if d.last == [2]int{} {
		d.last = [2]int{r.consents[face].number, r.consents[account].number}
	}
	r.duties = append(r.duties, d)
}

func (r *record) covers(d *duty, at int) bool {
	x := &r.data[at]
	switch {
	case d.void || d.doneAt != 0 && at >= d.doneAt:
		return false
	case d.cause == "reappeared":
		return d.only&(1<<at) != 0
	case d.scope == everything:
		return x.consent <= d.last[x.purpose]
	}
	return x.purpose == d.scope && x.consent >= d.first && x.consent <= d.last[x.purpose]
}

func (r *record) anyDuty(at int, match func(*duty) bool) bool {
	for i := range r.duties {
		if d := &r.duties[i]; r.covers(d, at) && match(d) {
			return true
		}
	}
	return false
}

func (r *record) held(purpose int) bool {
	return !r.holds[purpose].IsZero() || !r.holds[everything].IsZero()
}

// objection says why a datum must be kept now, or is empty if it may go.
func (r *record) objection(at int, now time.Time) string {
	x := &r.data[at]
	due := func(d *duty) bool { return !now.Before(d.due) }
	undelayed := func(d *duty) bool { return due(d) && (d.cause != "soft_delete" || !r.asked || !d.open()) }
	approved := func(d *duty) bool {
		return undelayed(d) && (!d.approval || !d.open() || d.approved > at || d.approved > 0 && x.ref == "")
	}
	switch {
	case !r.anyDuty(at, func(*duty) bool { return true }):
		return "with no duty to erase it"
	case x.givenUp:
		return ""
	case r.held(x.purpose):
		return "under a hold"
	case !r.anyDuty(at, due):
		return "early"
	case !r.anyDuty(at, undelayed):
		return "while an access request is pending"
	case !r.anyDuty(at, approved):
		return "unapproved"
	}
	return ""
}

// erase deletes a ref or, with none, all that the processor has under the subject's id.
func (r *record) erase(by *duty, processor, ref string, now time.Time) {
	must(by.intents&processorBit(processor) != 0, "erased in %s with no intent row", processor)
	for i := range r.data {
		if x := &r.data[i]; x.exists && x.processor == processor && (ref == "" || ref == x.ref) {
			if why := r.objection(i, now); why != "" {
				must(false, "erased %s: %+v", why, *x)
			}
			x.exists = false
		}
	}
}

// keptFor reports whether a datum's place also belongs to one that no complete duty covers.
func (r *record) keptFor(at int) bool {
	x := &r.data[at]
	for i, other := range r.data {
		if other.processor == x.processor && (x.ref == "" || x.ref == other.ref) && !r.settled(i) {
			return true
		}
	}
	return false
}

func (r *record) settled(at int) bool {
	return r.anyDuty(at, func(d *duty) bool { return d.doneAt != 0 }) && !r.anyDuty(at, (*duty).open)
}

// complete checks a completion row: all is gone, or is named as retained.
func (r *record) complete(d *duty, retained map[string]int) {
	must(d.open(), "a second closing row for %+v", *d)
	for i, x := range r.data {
		if x.exists && r.covers(d, i) {
			mayShare := d.scope != everything || d.cause == "reappeared"
			must(mayShare && (x.givenUp || retained[x.processor] > 0), "complete, but still there: %+v", x)
		}
	}
	d.doneAt = len(r.data)
}

// nothingLeft checks a subject with no open case: what was retained has gone with its last holder.
func (r *record) nothingLeft() {
	for i, x := range r.data {
		spared := slices.ContainsFunc(r.duties, func(d duty) bool { return d.cancelled && d.only&(1<<i) != 0 })
		if x.exists && r.settled(i) && !spared {
			must(r.keptFor(i), "left behind for nobody: %+v", x)
		}
	}
}

// touches reports whether a hold on that scope can stop some of the duty. Both purposes use files.
func (r *record) touches(d *duty, scope int) bool {
	if scope == everything || d.scope == everything || d.scope == scope {
		return true
	}
	for i, x := range r.data {
		if x.purpose == scope && x.consent == r.consents[scope].number && r.consents[scope].live && !r.anyDuty(i, func(d *duty) bool { return d.intents != 0 }) {
			return false // a live consent shares the directory, which is then retained and not waited for
		}
	}
	return true
}

// excused reports whether holds may be all that keeps a duty from finishing.
func (r *record) excused(d *duty, ordered bool) bool {
	for i, x := range r.data {
		if r.covers(d, i) && x.exists && x.ref != "" && (x.ref != "both" || d.cause != "reappeared") && !x.givenUp && !r.held(x.purpose) && (!ordered || x.processor == "voices") {
			return false
		}
	}
	for scope, placed := range r.holds {
		if !placed.IsZero() && r.touches(d, scope) {
			return true
		}
	}
	return false
}

func (r *record) release(scope int, now time.Time) {
	for i := range r.duties {
		if d := &r.duties[i]; d.open() && !r.holds[scope].After(d.deadline) && r.touches(d, scope) {
			d.deadline = deadlineFrom(now)
		}
	}
	r.holds[scope] = time.Time{}
}

// stop ends a duty on the word of an operator or of the application.
func (r *record) stop(d *duty) {
	d.void = true
	for i := range r.data {
		if !r.anyDuty(i, func(*duty) bool { return true }) {
			r.data[i].givenUp = false
		}
	}
}

// revive lets a consent live, which calls off its expiry and the full erasure after a last withdrawal.
func (r *record) revive(purpose int) {
	r.consents[purpose].live = true
	for i := range r.duties {
		if d := &r.duties[i]; d.open() && d.cause == "withdrawal" {
			d.scope = d.purpose
		}
	}
}

func (r *record) find(cause string, scope int) *duty {
	at := slices.IndexFunc(r.duties, func(d duty) bool { return d.open() && !d.void && d.cause == cause && d.scope == scope })
	if at < 0 {
		return nil
	}
	return &r.duties[at]
}
