package ledger

import (
	"context"
	"maps"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// kindDuties is the kind of the rows in the ledger's own chain that list a purpose's duties in force. The newest
// row of a purpose says everything.
const kindDuties = "purpose_must_keep"

type dutiesRecord struct {
	Duties []lifecycle.Duty `json:"duties,omitempty"`
}

// DutyBook compares the must_keep of the configured purposes with the ledger's record of it.
type DutyBook struct {
	configured map[string]lifecycle.Duty
	recorded   map[string][]lifecycle.Duty
	// oldNames lists, by purpose, the earlier names under which some of its duties are recorded.
	oldNames map[string][]string
}

// ReadDuties reads the record of the purposes' duties.
func (l *Ledger) ReadDuties(tx *store.Tx) (*DutyBook, error) {
	rows, err := LatestOfKind(tx, kindDuties)
	if err != nil {
		return nil, err
	}
	b := &DutyBook{configured: map[string]lifecycle.Duty{}, recorded: map[string][]lifecycle.Duty{}, oldNames: map[string][]string{}}
	for _, duty := range l.Policy.Duties() {
		b.configured[duty.Purpose] = duty
	}
	for _, name := range slices.Sorted(maps.Keys(rows)) {
		var record dutiesRecord
		if err := rows[name].Decode(&record); err != nil {
			return nil, err
		}
		purpose := l.Names.Present.Purpose(name)
		b.recorded[purpose] = append(b.recorded[purpose], renamedDuties(record.Duties, l.Names.Present)...)
		if purpose != name {
			b.oldNames[purpose] = append(b.oldNames[purpose], name)
		}
	}
	return b, nil
}

// renamedDuties spells duties with today's names, so that a renaming neither loosens one nor escapes it.
func renamedDuties(duties []lifecycle.Duty, names lifecycle.Renaming) []lifecycle.Duty {
	for i := range duties {
		duty := &duties[i]
		duty.Purpose = names.Purpose(duty.Purpose)
		for j, processor := range duty.Processors {
			duty.Processors[j] = names.Processor(processor)
		}
	}
	return duties
}

// Used reports whether any purpose has ever had a duty.
func (b *DutyBook) Used() bool { return len(b.configured)+len(b.recorded) > 0 }

// Configured returns the duty that a purpose has today, as a list that is empty if it has none.
func (b *DutyBook) Configured(purpose string) []lifecycle.Duty {
	if duty, ok := b.configured[purpose]; ok {
		return []lifecycle.Duty{duty}
	}
	return nil
}

// Earlier lists a purpose's recorded duties that protect something which today's does not.
func (b *DutyBook) Earlier(purpose string) []lifecycle.Duty {
	today, ok := b.configured[purpose]
	return slices.DeleteFunc(slices.Clone(b.recorded[purpose]), func(earlier lifecycle.Duty) bool { return ok && includes(today, earlier) })
}

// Loosened lists, sorted, the purposes whose configuration is looser than a duty that is still in force.
func (b *DutyBook) Loosened() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(b.recorded)), func(purpose string) bool { return len(b.Earlier(purpose)) == 0 })
}

// includes reports whether a duty keeps all that an earlier one did, for at least as long.
func includes(duty, earlier lifecycle.Duty) bool {
	if slices.ContainsFunc(earlier.Processors, func(name string) bool { return !slices.Contains(duty.Processors, name) }) {
		return false
	}
	// Months and years vary in length, so the periods are compared from each month of a leap cycle.
	for month := range time.Month(48) {
		start := lifecycle.At(time.Date(2024, month+1, 1, 0, 0, 0, 0, time.UTC))
		if duty.Retain.After(start, time.UTC) < earlier.Retain.After(start, time.UTC) {
			return false
		}
	}
	return true
}

// unrecorded lists, sorted, the purposes whose configured duty is stricter than every recorded one.
func (b *DutyBook) unrecorded() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(b.configured)), func(purpose string) bool {
		return slices.ContainsFunc(b.recorded[purpose], func(recorded lifecycle.Duty) bool { return includes(recorded, b.configured[purpose]) })
	})
}

// Accept records that an operator lets a purpose's earlier duties end. The caller has locked the own chain.
func (b *DutyBook) Accept(c *Change, purpose, operator string) error {
	for _, old := range b.oldNames[purpose] {
		if err := c.Append(Entry{Kind: kindDuties, Name: old, Operator: operator, Data: dutiesRecord{}}); err != nil {
			return err
		}
	}
	return c.Append(Entry{Kind: kindDuties, Name: purpose, Operator: operator, Data: dutiesRecord{Duties: b.Configured(purpose)}})
}

// NoteDuties records each duty that the configuration has made stricter, so that it goes on protecting if it
// is loosened later.
func (l *Ledger) NoteDuties(ctx context.Context) error {
	book, err := l.LoadDuties(ctx)
	if err != nil || len(book.unrecorded()) == 0 {
		return err
	}
	return l.Write(ctx, Origin{}, func(c *Change) error {
		if err := c.LockOwnChain(); err != nil {
			return err
		}
		book, err := l.ReadDuties(c.Tx)
		if err != nil {
			return err
		}
		for _, purpose := range book.unrecorded() {
			record := dutiesRecord{Duties: append(book.Configured(purpose), book.Earlier(purpose)...)}
			if err := c.Append(Entry{Kind: kindDuties, Name: purpose, Data: record}); err != nil {
				return err
			}
		}
		return nil
	})
}

// LoadDuties reads which earlier duties are still in force, and gives them to every later Env. A run calls it
// first, because another process may have accepted their end.
func (l *Ledger) LoadDuties(ctx context.Context) (*DutyBook, error) {
	book, err := Read(ctx, l, l.ReadDuties)
	if err != nil {
		return nil, err
	}
	var earlier []lifecycle.Duty
	for _, purpose := range book.Loosened() {
		earlier = append(earlier, book.Earlier(purpose)...)
	}
	l.earlierDuties.Store(&earlier)
	return book, nil
}

func (l *Ledger) loadedDuties() []lifecycle.Duty {
	if earlier := l.earlierDuties.Load(); earlier != nil {
		return *earlier
	}
	return nil
}
