package processortest

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

// refusesTarget checks that a processor rejects a kind of target that its traits do not offer.
func refusesTarget(t *testing.T, p place) {
	r := p.put("W-1")
	target := []processors.Target{{Subject: r.subject}}
	if !p.bySubject {
		target[0].Ref = "some-item"
	}
	assert.Error(t, p.erase(t, target)[0].Err)
	assert.Error(t, p.look(t, target)[0].Err)
	assert.True(t, p.exists(r))
}

// hostileNames returns names that would match the given name, or everything, if a processor read them as a
// path, a URL, a pattern or SQL.
func hostileNames(name string) []string {
	short := name[:len(name)-1]
	return []string{
		".", "..", "/", "*", "%", " ", "../..", "%2e%2e", "{subject}", "\x00",
		short, short + "*", short + "%", short + "_", short + "?",
		name + "?x=1", name + "#x", name + "&x=1", name + "/..", name + "/", name + "\x00", name + "%00",
		"../" + name, "x/../" + name, "/" + name, `..\` + name, "x," + name,
		"' OR '1'='1", `" OR ""="`, name + "' --",
	}
}

func survivesHostileNames(t *testing.T, p place) {
	bystander := p.put("W-10")
	var targets []processors.Target
	if p.bySubject {
		for _, subject := range hostileNames(bystander.subject) {
			targets = append(targets, processors.Target{Subject: subject})
		}
	} else {
		for _, ref := range hostileNames(bystander.ref) {
			clean, err := p.Processor.CleanRef(ref)
			if err == nil {
				again, err := p.Processor.CleanRef(clean)
				require.NoError(t, err)
				require.Equal(t, clean, again, "a ref has one spelling")
				if clean == bystander.ref {
					continue // the processor says that this ref names the same item
				}
			}
			targets = append(targets, processors.Target{Subject: "W-2", Ref: ref})
		}
	}

	for _, results := range [][]processors.Result{p.look(t, targets), p.erase(t, targets)} {
		for i, result := range results {
			assert.Zero(t, result.Count, "subject %q, ref %q", targets[i].Subject, targets[i].Ref)
		}
		requireNoRef(t, bystander, results...)
	}
	assert.True(t, p.exists(bystander))
}

// noticesBrokenPlace checks that a broken place never reads as empty. Like the engine, it trusts a look only
// if the identity after it is the pinned one.
func noticesBrokenPlace(t *testing.T, p place) {
	r := p.put("W-1")
	pinned, err := p.Processor.Identify(t.Context())
	require.NoError(t, err)

	p.Break()
	seen := p.look(t, p.targets(r))[0]
	identity, err := p.Processor.Identify(t.Context())
	absent := seen.Err == nil && seen.Count == 0
	assert.False(t, absent && err == nil && identity == pinned, "reads as absent under the pinned identity")
	requireNoRef(t, r, seen, p.erase(t, p.targets(r))[0], processors.Result{Err: err})
}

func stopsWhenCancelled(t *testing.T, p place) {
	r := p.put("W-1")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()

	results := append(p.Processor.Erase(ctx, p.targets(r)), p.Processor.Look(ctx, p.targets(r))...)
	require.Len(t, results, 2)
	for _, result := range results {
		assert.Error(t, result.Err)
	}
	requireNoRef(t, r, results...)
	assert.True(t, p.exists(r))
}
