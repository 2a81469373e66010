package lifecycle_test

import (
	"maps"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

// day is noon, n days after 1 January 2026. midnight is the end of that day.
func day(n int) lc.Time      { return lc.At(time.Date(2026, 1, 1+n, 12, 0, 0, 0, time.UTC)) }
func midnight(n int) lc.Time { return day(n).Add(12 * time.Hour) }

func testPolicy() *lc.Policy {
	return &lc.Policy{
		Zone: time.UTC, BackupWindow: lc.Days(30), Triggers: lc.DefaultTriggers(),
		Processors: map[string]lc.Processor{"files": {Items: true, BySubject: true}, "voices": {Items: true}},
		Purposes: map[string]lc.Purpose{
			"face":    {Retain: lc.Days(365), Processors: []string{"files", "voices"}},
			"account": {Processors: []string{"files"}},
		},
	}
}

func granted(purpose string, n int) lc.Event {
	return lc.Event{Type: lc.ConsentGranted, Purpose: purpose, At: day(n)}
}

func withdrawn(purpose string, n int) lc.Event {
	return lc.Event{Type: lc.ConsentWithdrawn, Purpose: purpose, At: day(n)}
}

func active(n int) lc.Event { return lc.Event{Type: lc.Activity, Purpose: "face", At: day(n)} }

func voice(ref string, n int) lc.Event {
	return lc.Event{Type: lc.ItemAdded, Purpose: "face", Processor: "voices", Ref: ref, At: day(n)}
}

func file(purpose, ref string, n int) lc.Event {
	return lc.Event{Type: lc.ItemAdded, Purpose: purpose, Processor: "files", Ref: ref, At: day(n)}
}

func softDeleted(n int) lc.Event { return lc.Event{Type: lc.SoftDeleted, At: day(n)} }
func reversed(n int) lc.Event    { return lc.Event{Type: lc.SoftDeleteReversed, At: day(n)} }

func requested(purpose string, n int) lc.Event {
	return lc.Event{Type: lc.ErasureRequested, Trigger: lc.TriggerRTBF, Purpose: purpose, At: day(n)}
}

func held(name, purpose string, n int) lc.Event {
	return lc.Event{Type: lc.HoldPlaced, Hold: name, Purpose: purpose, Basis: "legal_claims", Authority: "court", At: day(n)}
}

func released(name string, n int) lc.Event {
	return lc.Event{Type: lc.HoldReleased, Hold: name, Authority: "court", At: day(n)}
}

func fromSource(e lc.Event) lc.Event {
	e.Origin = "source:app"
	return e
}

// fixture drives one subject as the engine does. An item's digest is its ref.
type fixture struct {
	*lc.Subject
	t         *testing.T
	env       lc.Env
	broken    string   // a processor that fails
	elsewhere []string // refs that another subject holds
	erased    []string // refs, and "processor/*" for an erasure by subject id
}

func newFixture(t *testing.T, events ...lc.Event) *fixture {
	ids := 0
	f := &fixture{Subject: &lc.Subject{}, t: t, env: lc.Env{Policy: testPolicy(), Now: day(0), NewID: func() string { ids++; return strconv.Itoa(ids) }}}
	f.send(events...)
	return f
}

func (f *fixture) store() {
	f.Refresh(f.env)
	f.Revision++
}

func (f *fixture) on(n int) *fixture {
	f.env.Now = day(n)
	return f
}

// try applies an event, no earlier than it happened.
func (f *fixture) try(e lc.Event) (lc.Receipt, error) {
	f.env.Now = max(f.env.Now, e.At)
	receipt, err := f.Apply(f.env, lc.Input{Event: e, Digest: e.Ref, EnforceLimit: e.Origin == ""})
	if err == nil {
		f.store()
	}
	return receipt, err
}

func (f *fixture) send(events ...lc.Event) (last lc.Receipt) {
	f.t.Helper()
	for _, e := range events {
		var err error
		last, err = f.try(e)
		require.NoError(f.t, err)
	}
	return last
}

func (f *fixture) no(n int) *lc.Case { return &f.Cases[n-1] }

func (f *fixture) decide(n int) lc.Decision {
	return lc.Decide(f.env.Policy, f.Subject, f.no(n), lc.Conditions{Now: f.env.Now})
}

func (f *fixture) approve(n int) {
	f.t.Helper()
	for _, name := range []string{"ops-1", "ops-2"} {
		require.NoError(f.t, f.Approve(f.env, f.no(n), name, ""))
	}
	f.store()
}

func (f *fixture) cancel(n int) lc.Damage {
	f.t.Helper()
	damage, err := f.Cancel(f.env, f.no(n), "ops-1", "a mistake")
	require.NoError(f.t, err)
	f.store()
	return damage
}

func (f *fixture) flag() []int {
	opened, _ := f.Flag(f.env)
	f.store()
	return opened
}

func (f *fixture) allowed() (cases []*lc.Case) {
	for i := range f.Cases {
		if f.decide(i+1).Action == lc.Erase {
			cases = append(cases, &f.Cases[i])
		}
	}
	return cases
}

func (f *fixture) begin() {
	for _, c := range f.allowed() {
		f.Begin(f.env, c)
	}
	f.Refresh(f.env)
	f.Complete(f.env)
	f.store()
}

func (f *fixture) claim(processor string) lc.Claim {
	return lc.Claim{Processor: processor, Run: strconv.Itoa(f.Revision), Worker: "worker", Alive: func(string) bool { return false }, RetryNow: true, Limit: 100}
}

func (f *fixture) leaseAs(claim lc.Claim) []lc.Lease {
	leases, _ := f.Lease(f.env, slices.DeleteFunc(f.allowed(), func(c *lc.Case) bool { return c.BegunAt == 0 }), claim)
	f.Complete(f.env)
	f.store()
	return leases
}

func (f *fixture) lease(processor string) []lc.Lease { return f.leaseAs(f.claim(processor)) }

func (f *fixture) act(leases []lc.Lease) (attempts []lc.Attempt) {
	for _, lease := range f.Permitted(f.env.Policy, leases, lc.Conditions{Now: f.env.Now}) {
		attempt := lc.Attempt{Lease: lease}
		processor := f.Tasks[lease.Task-1].Processor
		ref := processor + "/*"
		if lease.Item != 0 {
			ref = f.Items[lease.Item-1].Digest
		}
		switch {
		case slices.Contains(f.elsewhere, ref) || slices.ContainsFunc(f.Items, func(item lc.Item) bool { return item.Digest == ref && item.State == lc.ItemLive }):
			attempt.Outcome = lc.RetainedShared
		case processor == f.broken:
			attempt.Failure = "unreachable"
		default:
			attempt.Outcome = lc.Deleted
			attempt.Count = 1
			f.erased = append(f.erased, ref)
		}
		attempts = append(attempts, attempt)
	}
	return attempts
}

func (f *fixture) settle(attempts []lc.Attempt) {
	f.Settle(f.env, attempts)
	f.Complete(f.env)
	f.store()
}

// run erases what is due, and returns what went, in order of name.
func (f *fixture) run() []string {
	f.erased = nil
	f.begin()
	for _, processor := range slices.Backward(slices.Sorted(maps.Keys(f.env.Policy.Processors))) {
		f.settle(f.act(f.lease(processor)))
	}
	slices.Sort(f.erased)
	return f.erased
}

// rows returns the kinds of the entries since the last call.
func (f *fixture) rows() (kinds []string) {
	for _, entry := range f.Journal {
		kinds = append(kinds, entry.Kind)
	}
	f.Journal = nil
	return kinds
}

func requireRefusal(t *testing.T, code string, err error) {
	t.Helper()
	var refusal *lc.Refusal
	require.ErrorAs(t, err, &refusal)
	require.Equal(t, code, refusal.Code)
}
