package aging

import (
	"slices"
	"strings"
	"time"

	"sweeperd/processors"
)

// Duties are the duties to keep that apply to one processor. The zero value protects nothing.
type Duties struct {
	place  string
	duties []duty
}

type duty struct {
	rule   string
	prefix string // begins with the place of the rule's own processor
	cutoff time.Time
}

// NewDuties picks the duties that concern files or objects. placeOf returns where a processor's refs
// start from, as a text that ends with a slash, or "" if it is of another type. So a duty binds every
// processor that reaches the same files.
func NewDuties(own processors.Processor, all []processors.Duty, placeOf func(processors.Processor) (string, error)) (Duties, error) {
	var picked Duties
	for _, d := range all {
		place, err := placeOf(d.Owner)
		if err != nil {
			return Duties{}, err
		}
		if place != "" {
			picked.duties = append(picked.duties, duty{rule: d.Rule.Name, prefix: place + Prefix(d.Rule), cutoff: d.Cutoff})
		}
	}
	if len(picked.duties) == 0 {
		return picked, nil
	}
	var err error
	picked.place, err = placeOf(own)
	return picked, err
}

// DutiesOf returns the duties of a call, which are the same for all of its targets.
func DutiesOf(targets []processors.Target) []processors.Duty {
	if len(targets) == 0 {
		return nil
	}
	return targets[0].Duties
}

// IsZero reports whether there is no duty.
func (d Duties) IsZero() bool { return len(d.duties) == 0 }

// Protecting returns an entry for each duty that still protects a ref.
func (d Duties) Protecting(ref string, modified time.Time) (kept []processors.KeptByLaw) {
	for _, one := range d.duties {
		if !strings.HasPrefix(d.place+ref, one.prefix) || IsExpired(modified, one.cutoff) {
			continue
		}
		entry := processors.KeptByLaw{Rule: one.rule}
		if !IsPlaceholder(modified) {
			entry.Newest = modified
		}
		kept = append(kept, entry)
	}
	return kept
}

// Merge adds more entries to a result's, and keeps one for each rule. An unknown date outranks every
// other, because such data is kept without end.
func Merge(kept, more []processors.KeptByLaw) []processors.KeptByLaw {
	for _, entry := range more {
		i := slices.IndexFunc(kept, func(other processors.KeptByLaw) bool { return other.Rule == entry.Rule })
		switch {
		case i < 0:
			kept = append(kept, entry)
		case kept[i].Newest.IsZero():
		case entry.Newest.IsZero() || entry.Newest.After(kept[i].Newest):
			kept[i] = entry
		}
	}
	return kept
}
