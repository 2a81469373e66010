package processortest

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

func identityAndRefs(t *testing.T, p place) {
	traits := p.Processor.Traits()
	require.True(t, traits.Items || traits.BySubject, "it takes no kind of target")

	first, err := p.Processor.Identify(t.Context())
	require.NoError(t, err)
	require.NotEmpty(t, first)
	if marker, ok := p.Processor.(processors.Marker); ok {
		require.NoError(t, marker.Mark(t.Context()))
	}
	second, err := p.Processor.Identify(t.Context())
	require.NoError(t, err)
	assert.Equal(t, first, second, "the identity changed by itself")

	_, err = p.Processor.CleanRef("")
	assert.Error(t, err, "an empty ref would mean the whole subject")
	if traits.Items && !traits.Manual {
		ref := p.Put("W-1")
		clean, err := p.Processor.CleanRef(ref)
		require.NoError(t, err)
		assert.Equal(t, ref, clean)
	}
	assert.Empty(t, p.Processor.Erase(t.Context(), nil))
	assert.Empty(t, p.Processor.Look(t.Context(), nil))
}

func leavesWorkToPerson(t *testing.T, p place) {
	assert.NotEmpty(t, p.Processor.Traits().Instructions)
	targets := []processors.Target{{Subject: "W-1"}, {Subject: "W-1", Ref: "folder-7"}}
	for _, result := range append(p.erase(t, targets), p.look(t, targets)...) {
		assert.ErrorIs(t, result.Err, processors.ErrManual)
	}
}

func erasesOnlyTarget(t *testing.T, p place) {
	gone := []record{p.put("W-1")}
	stay := []record{p.put("W-10"), p.put("W-"), p.put("XW-1")}
	if p.bySubject {
		gone = append(gone, p.put("W-1"))
	} else {
		stay = append(stay, p.put("W-1"))
	}
	target := p.targets(gone[0])

	seen := p.look(t, target)
	require.Equal(t, []bool{true}, found(t, seen))
	assert.Equal(t, seen, p.look(t, target), "a look changed what the next one saw")
	for _, r := range gone {
		require.True(t, p.exists(r), "a look erased")
	}

	erased := p.erase(t, target)
	require.Equal(t, []bool{true}, found(t, erased))
	assert.Equal(t, seen[0].Count, erased[0].Count, "a dry run would show another count")
	if !p.bySubject {
		assert.Equal(t, 1, erased[0].Count, "an item is one record")
	}
	for _, r := range gone {
		assert.False(t, p.exists(r), "still there after the erasure")
	}
	assert.Equal(t, []bool{false}, found(t, p.look(t, target)))
	assert.Equal(t, []bool{false}, found(t, p.erase(t, target)), "what is absent counts as erased")

	for _, r := range stay {
		assert.True(t, p.exists(r), "a record of %s went too", r.subject)
	}
}

func keepsOrder(t *testing.T, p place) {
	a := p.put("W-1")
	b := p.put("W-2")
	c := p.put("W-3")
	d := p.put("W-4")
	found(t, p.erase(t, p.targets(a, c)))
	assert.Equal(t, []bool{false, true, false, true}, found(t, p.look(t, p.targets(a, b, c, d))))

	// A target with neither subject nor ref names nothing, whatever the type.
	results := p.erase(t, p.targets(a, b, record{}, c, d))
	require.Error(t, results[2].Err)
	assert.Equal(t, []bool{false, true}, found(t, results[:2]))
	assert.Equal(t, []bool{false, true}, found(t, results[3:]))
	assert.Error(t, p.look(t, p.targets(record{}))[0].Err)

	if p.Refuse == nil {
		return
	}
	before := p.put("W-5")
	refused := p.put("W-6")
	after := p.put("W-7")
	p.Refuse(refused.subject, refused.ref)
	results = p.erase(t, p.targets(before, refused, after))
	require.Error(t, results[1].Err)
	assert.Equal(t, []bool{true, true}, found(t, []processors.Result{results[0], results[2]}))
	assert.Equal(t, []bool{false, true, false}, []bool{p.exists(before), p.exists(refused), p.exists(after)})

	seen := p.look(t, p.targets(refused))[0]
	assert.True(t, seen.Err != nil || seen.Count > 0, "a record that was not erased reads as absent")
	requireNoRef(t, refused, results[1], seen)
}

func allowsOverlap(t *testing.T, p place) {
	const callers, each = 4, 3
	kept := p.put("W-1")
	var batches [callers][]record
	for i := range callers * each {
		batches[i%callers] = append(batches[i%callers], p.put(fmt.Sprintf("W-1%d", i)))
	}

	var erased, seen [callers][]processors.Result
	var group sync.WaitGroup
	for i, batch := range batches {
		group.Go(func() {
			erased[i] = p.Processor.Erase(t.Context(), p.targets(batch...))
			seen[i] = p.Processor.Look(t.Context(), p.targets(batch...))
		})
	}
	group.Wait()

	for i, batch := range batches {
		assert.Equal(t, []bool{true, true, true}, found(t, erased[i]))
		assert.Equal(t, []bool{false, false, false}, found(t, seen[i]))
		for _, r := range batch {
			assert.False(t, p.exists(r))
		}
	}
	assert.True(t, p.exists(kept))
}

func listsEverything(t *testing.T, p place) {
	lister := p.Processor.(processors.Lister)
	var want, got []record
	for _, subject := range []string{"W-1", "W-1", "W-10"} {
		r := p.put(subject)
		if !p.Processor.Traits().BySubject {
			r.subject = ""
		}
		want = append(want, r)
	}
	require.NoError(t, lister.List(t.Context(), func(target processors.Target) error {
		got = append(got, record{target.Subject, target.Ref})
		return nil
	}))
	assert.ElementsMatch(t, want, got)

	enough := errors.New("enough")
	visits := 0
	err := lister.List(t.Context(), func(processors.Target) error {
		visits++
		return enough
	})
	assert.ErrorIs(t, err, enough)
	assert.Equal(t, 1, visits)
}

func honoursKeep(t *testing.T, p place) {
	kept := p.put("W-1")
	gone := p.put("W-1")

	unknown := errors.New("the ledger cannot be read")
	target := []processors.Target{{Subject: "W-1", Keep: func(string) (bool, error) { return false, unknown }}}
	assert.ErrorIs(t, p.erase(t, target)[0].Err, unknown)
	assert.ErrorIs(t, p.look(t, target)[0].Err, unknown)
	require.True(t, p.exists(kept) && p.exists(gone), "erased although Keep had no answer")

	target[0].Keep = func(ref string) (bool, error) { return ref == kept.ref, nil }
	assert.Equal(t, []processors.Result{{Count: 1, Kept: 1}}, p.look(t, target))
	assert.Equal(t, []processors.Result{{Count: 1, Kept: 1}}, p.erase(t, target))
	assert.Equal(t, []processors.Result{{Kept: 1}}, p.look(t, target))
	assert.True(t, p.exists(kept))
	assert.False(t, p.exists(gone))
}
