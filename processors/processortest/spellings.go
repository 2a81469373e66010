package processortest

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

const someUUID = "7c1e4b2a-9d3f-4a6b-8c5d-0e1f2a3b4c5d"

// noticesOtherSpellings checks that data never reads as absent when its ref or id is misspelled in
// one of the usual ways, and that it is not erased by a guess.
func noticesOtherSpellings(t *testing.T, p place) {
	if p.bySubject {
		noticesOtherIDs(t, p)
		return
	}
	r := p.put("W-1")
	last := len(r.ref) - 1
	for _, ref := range []string{
		strings.ToUpper(r.ref),
		strings.ToLower(r.ref),
		r.ref + "?v=3",
		r.ref + " ",
		fmt.Sprintf("%s%%%02X", r.ref[:last], r.ref[last]),
		strings.ReplaceAll(r.ref, "/", "%2F"),
		strings.ReplaceAll(r.ref, "/", `\`),
		"https://cdn.example/media/" + r.ref + "?v=3",
		"cdn.example/" + r.ref,
	} {
		clean, err := p.Processor.CleanRef(ref)
		if err != nil || clean == r.ref {
			continue // refusing the ref, or knowing it as the same item, is right too
		}
		misses := requireNearMiss(t, p, r, processors.Target{Subject: r.subject, Ref: clean})
		assert.Equal(t, r.ref, misses[0].Ref)
	}
}

func noticesOtherIDs(t *testing.T, p place) {
	for stored, asked := range map[string][]string{
		"W-1":    {"w-1"},
		"007":    {"7", "07"},
		"8":      {"0008"},
		someUUID: {strings.ToUpper(someUUID), strings.ReplaceAll(someUUID, "-", "")},
	} {
		r := p.put(stored)
		for _, id := range asked {
			misses := requireNearMiss(t, p, r, processors.Target{Subject: id})
			assert.Equal(t, stored, misses[0].Subject)
		}
	}
	assert.Equal(t, []bool{false}, found(t, p.look(t, []processors.Target{{Subject: "70"}})), "an id that only looks similar")
}

func requireNearMiss(t *testing.T, p place, r record, target processors.Target) []processors.NearMiss {
	t.Helper()
	asked := fmt.Sprintf("subject %q, ref %q", target.Subject, target.Ref)
	erased := p.erase(t, []processors.Target{target})[0]
	assert.Zero(t, erased.Count, asked)
	require.True(t, p.exists(r), "erased by a guess: %s", asked)

	seen := p.look(t, []processors.Target{target})[0]
	nearMiss, ok := errors.AsType[*processors.NearMissError](seen.Err)
	require.True(t, ok, "%s gives %+v, and no near miss", asked, seen)
	require.Len(t, nearMiss.Misses, 1, asked)
	assert.NotEmpty(t, nearMiss.Misses[0].How)
	requireNoRef(t, r, erased, seen)
	return nearMiss.Misses
}
