// Package processortest is the one test suite that every processor type passes. It touches only
// the place that a Fixture sets up.
package processortest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

// Fixture is a processor on an empty place of its own, with ways to reach that place that do
// not go through the processor. A manual processor needs none of the functions.
type Fixture struct {
	// Processor is closed by the suite, which also calls Mark if it has one.
	Processor processors.Processor

	// Put stores one more record of the subject, where an erasure by subject id would find it.
	// It returns the record's clean ref, which is new each time and long enough not to occur in
	// an error by chance, or "" if the processor takes no items. Subjects look like "W-1".
	Put func(subject string) (ref string)

	// Exists reports whether a record that Put stored is still there.
	Exists func(subject, ref string) bool

	// Break makes the place go away, or become another one that holds nothing.
	Break func()

	// Refuse makes the place fail to erase one record that Put stored. It is optional.
	Refuse func(subject, ref string)

	// NearMisses is true if the processor looks under other spellings of a ref or an id. Leave it
	// false only if the place cannot be searched that way.
	NearMisses bool

	// Exports is true if the processor is an Exporter that can export what Put stores.
	Exports bool
}

// Run tests a processor type. It calls setup once for each subtest, one after another.
func Run(t *testing.T, setup func(t *testing.T) Fixture) {
	t.Helper()
	open := func(t *testing.T) place {
		fixture := setup(t)
		t.Cleanup(func() { require.NoError(t, fixture.Processor.Close()) })
		if marker, ok := fixture.Processor.(processors.Marker); ok {
			require.NoError(t, marker.Mark(t.Context()))
		}
		return place{Fixture: fixture}
	}

	var traits processors.Traits
	var lists, nearMisses, exports bool
	passed := t.Run("identity and refs", func(t *testing.T) {
		p := open(t)
		traits = p.Processor.Traits()
		_, lists = p.Processor.(processors.Lister)
		nearMisses = p.NearMisses
		exports = p.Exports
		identityAndRefs(t, p)
	})
	if !passed {
		return
	}

	run := func(name string, bySubject bool, test func(*testing.T, place)) {
		t.Run(name, func(t *testing.T) {
			p := open(t)
			p.bySubject = bySubject
			test(t, p)
		})
	}
	if traits.Manual {
		run("leaves the work to a person", false, leavesWorkToPerson)
		return
	}

	kinds := []struct {
		name      string
		offered   bool
		bySubject bool
	}{
		{name: "item", offered: traits.Items},
		{name: "subject", offered: traits.BySubject, bySubject: true},
	}
	for _, kind := range kinds {
		if !kind.offered {
			run(kind.name+"/is refused", kind.bySubject, refusesTarget)
			continue
		}
		run(kind.name+"/is erased, repeatably, and its neighbours stay", kind.bySubject, erasesOnlyTarget)
		run(kind.name+"/results keep their order around a failure", kind.bySubject, keepsOrder)
		run(kind.name+"/hostile names reach nothing else", kind.bySubject, survivesHostileNames)
		run(kind.name+"/a broken place does not read as absent", kind.bySubject, noticesBrokenPlace)
		run(kind.name+"/a cancelled call fails", kind.bySubject, stopsWhenCancelled)
		run(kind.name+"/calls may overlap", kind.bySubject, allowsOverlap)
		if exports {
			run(kind.name+"/is exported, without its neighbours", kind.bySubject, exportsOnlyTarget)
		}
		if nearMisses {
			run(kind.name+"/another spelling is no absence", kind.bySubject, noticesOtherSpellings)
		}
	}
	if lists {
		run("lists all it holds", false, listsEverything)
	}
	if lists && traits.BySubject {
		run("keeps what Keep protects", true, honoursKeep)
	}
}

// place is a fixture and the kind of target that a test aims at it.
type place struct {
	Fixture
	bySubject bool
}

// record is something that Put stored.
type record struct{ subject, ref string }

func (p place) put(subject string) record { return record{subject, p.Put(subject)} }

func (p place) exists(r record) bool { return p.Exists(r.subject, r.ref) }

func (p place) targets(records ...record) []processors.Target {
	targets := make([]processors.Target, len(records))
	for i, r := range records {
		targets[i].Subject = r.subject
		if !p.bySubject {
			targets[i].Ref = r.ref
		}
	}
	return targets
}

func (p place) erase(t *testing.T, targets []processors.Target) []processors.Result {
	t.Helper()
	results := p.Processor.Erase(t.Context(), targets)
	require.Len(t, results, len(targets), "one result for each target")
	return results
}

func (p place) look(t *testing.T, targets []processors.Target) []processors.Result {
	t.Helper()
	results := p.Processor.Look(t.Context(), targets)
	require.Len(t, results, len(targets), "one result for each target")
	return results
}

// found reports for each result whether it counted anything. It fails the test on an error.
func found(t *testing.T, results []processors.Result) []bool {
	t.Helper()
	counted := make([]bool, len(results))
	for i, result := range results {
		require.NoError(t, result.Err, "target %d", i)
		counted[i] = result.Count > 0
	}
	return counted
}

// requireNoRef fails the test if an error contains the record's ref, because errors are stored and logged.
func requireNoRef(t *testing.T, r record, results ...processors.Result) {
	t.Helper()
	for _, result := range results {
		if result.Err != nil && r.ref != "" {
			require.NotContains(t, result.Err.Error(), r.ref, "an error holds a ref")
		}
	}
}
