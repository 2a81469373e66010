package ledger

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

const kindRenamed = "renamed"

// Names is what the ledger remembers of renamed purposes and processors. It is the data of a row of its
// own chain. Each such row repeats all earlier renamings, so only the newest is read.
type Names struct {
	// Present leads from every old name to today's.
	Present lifecycle.Renaming `json:"present,omitzero"`
	// First leads from today's name to the one that keyed digests contain. Digests cannot be made again
	// once a ref has been cleared, so they keep the name under which the first of them was made.
	First lifecycle.Renaming `json:"first,omitzero"`
	// Pending is a renaming that has not yet reached every subject.
	Pending lifecycle.Renaming `json:"pending,omitzero"`
}

// namespace is the names of either the purposes or the processors, while a renaming is worked out.
type namespace struct {
	section     string              // the key in the configuration
	renamedFrom map[string][]string // has every configured name
	present     map[string]string
	first       map[string]string
	pending     map[string]string
}

// nextNames compares the configuration with the names that the ledger knows. Pending in its result is
// what the configuration renames anew.
func (l *Ledger) nextNames(tx *store.Tx, known Names) (Names, error) {
	purposes := newNamespace("purposes", known.Present.Purposes, known.First.Purposes)
	for name, purpose := range l.Policy.Purposes {
		purposes.renamedFrom[name] = purpose.RenamedFrom
	}
	processors := newNamespace("processors", known.Present.Processors, known.First.Processors)
	for name, processor := range l.Policy.Processors {
		processors.renamedFrom[name] = processor.RenamedFrom
	}
	if err := errors.Join(purposes.findPending(), processors.findPending()); err != nil {
		return known, err
	}
	for _, old := range slices.Sorted(maps.Keys(purposes.pending)) {
		purposes.apply(old, purposes.first[purposes.pending[old]] == "")
	}
	if err := applyToProcessors(tx, processors); err != nil {
		return known, err
	}
	return Names{
		Present: lifecycle.Renaming{Purposes: purposes.present, Processors: processors.present},
		First:   lifecycle.Renaming{Purposes: purposes.first, Processors: processors.first},
		Pending: lifecycle.Renaming{Purposes: purposes.pending, Processors: processors.pending},
	}, nil
}

func newNamespace(section string, present, first map[string]string) *namespace {
	n := &namespace{section: section, renamedFrom: map[string][]string{}, present: map[string]string{}, first: map[string]string{}, pending: map[string]string{}}
	maps.Copy(n.present, present)
	maps.Copy(n.first, first)
	return n
}

// findPending works out what is renamed anew. It refuses a name that the ledger has given up, since
// events under it would be mixed up with those of its successor.
func (n *namespace) findPending() (err error) {
	for _, name := range slices.Sorted(maps.Keys(n.renamedFrom)) {
		for _, old := range n.renamedFrom[name] {
			stored := cmp.Or(n.present[old], old)
			_, configured := n.renamedFrom[stored]
			switch {
			case stored == name:
			case configured || n.pending[stored] != "" && n.pending[stored] != name:
				err = errors.Join(err, fmt.Errorf("%s.%s.renamed_from: the ledger has the records of %s under %s, which is another of the %[1]s; remove %[3]s from the list", n.section, name, old, stored))
			default:
				n.pending[stored] = name
			}
		}
		if successor := n.present[name]; successor != "" && n.pending[successor] != name {
			err = errors.Join(err, fmt.Errorf("%s.%s: has been renamed to %s in this ledger; use that name, or write renamed_from: [%[3]s] to rename it back", n.section, name, successor))
		}
	}
	return err
}

// apply notes one pending renaming. If keepsDigests is set, the new name takes over the old one's digests.
func (n *namespace) apply(old string, keepsDigests bool) {
	name := n.pending[old]
	for earlier, successor := range n.present {
		if successor == old {
			n.present[earlier] = name
		}
	}
	n.present[old] = name
	delete(n.present, name)
	if keepsDigests {
		n.first[name] = cmp.Or(n.first[old], old)
	}
	delete(n.first, old)
}

// applyToProcessors notes the pending renamings of processors. Two names can become one only if they
// are pinned to the same place, and at most one of them has ever had items.
func applyToProcessors(tx *store.Tx, n *namespace) error {
	if len(n.pending) == 0 {
		return nil
	}
	totals, err := tx.Counters()
	if err != nil {
		return err
	}
	pins, err := ReadPins(tx)
	if err != nil {
		return err
	}
	hadItems := func(name string) bool {
		_, counted := totals[store.Counter{Name: store.CountItems, Label: name}]
		return counted || n.first[name] != ""
	}
	for _, old := range slices.Sorted(maps.Keys(n.pending)) {
		name := n.pending[old]
		oldPin, oldPinned := pins[old]
		pin, pinned := pins[name]
		switch {
		case oldPin.Edited:
			return fmt.Errorf("processors.%s.renamed_from: the pin of %s was changed outside sweeperd; put the old name back and run sweeperd init --repin %[2]s first", name, old)
		case oldPinned && pinned && oldPin.Identity != pin.Identity:
			return fmt.Errorf("processors.%s.renamed_from: %s was pinned to another place, so it is not the same processor; remove it from the list", name, old)
		case hadItems(old) && hadItems(name):
			return fmt.Errorf("processors.%s.renamed_from: both %s and %[1]s have had items, and two such processors cannot become one; remove it from the list", name, old)
		case oldPinned:
			pins[name] = oldPin
		}
		// A processor without items has digests too, such as those of dismissed near misses.
		plainRenaming := oldPinned && !pinned && !hadItems(name)
		n.apply(old, plainRenaming || hadItems(old))
	}
	return nil
}
