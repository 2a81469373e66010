package sweeper_test

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"sweeperd/store"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// checkSeeded runs a property from a fixed seed, unless -rapid.seed or -rapid.checks says otherwise.
func checkSeeded(t *testing.T, checks string, property func(*drawnWorld), changes ...func(*enginetest.World)) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": checks, "rapid.steps": "40", "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			require.NoError(t, f.Value.Set(value))
			t.Cleanup(func() { require.NoError(t, f.Value.Set(f.DefValue)) })
		}
	}
	rapid.Check(t, func(rt *rapid.T) {
		w := &drawnWorld{World: enginetest.New(rapidTB{t, rt}, append(changes, withAccountPapers)...), rt: rt, subjects: []string{"W-1", "W-10"}}
		var err error
		w.ledger, err = store.Open(t.Context(), w.Options.Ledger, store.Options{Lease: time.Minute})
		require.NoError(rt, err)
		defer w.ledger.Close()
		property(w)
	})
}

// rapidTB sends a world's failures to rapid, which then shrinks the history.
type rapidTB struct {
	testing.TB
	rt *rapid.T
}

func (r rapidTB) Errorf(format string, args ...any) { r.rt.Errorf(format, args...) }
func (r rapidTB) FailNow()                          { r.rt.FailNow() }
func (r rapidTB) Cleanup(do func())                 { r.rt.Cleanup(do) }

// drawnWorld is a real engine whose history rapid draws.
type drawnWorld struct {
	*enginetest.World
	rt       *rapid.T
	ledger   *store.Store
	subjects []string
	sent     []lifecycle.Event
}

type placedRef struct{ processor, ref string }

func drawOneOf[T any](w *drawnWorld, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(w.rt, label)
}

// event starts one that happened up to 45 days ago. No two have the same time.
func (w *drawnWorld) event(kind lifecycle.EventType, purposes ...string) lifecycle.Event {
	w.Advance(time.Second)
	e := lifecycle.Event{Type: kind, Subject: drawOneOf(w, "subject", w.subjects...), At: w.Ago(drawOneOf(w, "days ago", 0, 1, 15, 29, 31, 45))}
	if len(purposes) > 0 {
		e.Purpose = drawOneOf(w, "purpose", purposes...)
	}
	return e
}

// item draws from few refs, so that consents and subjects come to share them.
func (w *drawnWorld) item() lifecycle.Event {
	e := w.event(lifecycle.ItemAdded, enginetest.Purpose)
	e.Processor = drawOneOf(w, "processor", "voices", "photos", "papers")
	e.Ref = drawOneOf(w, "ref", "a", "b", "c")
	if e.Processor != "voices" {
		e.Ref = drawOneOf(w, "directory", e.Subject, e.Subject, w.subjects[0]) + "/" + e.Ref
	}
	if e.Processor == "papers" {
		e.Purpose = "account"
	}
	return e
}

func (w *drawnWorld) put(p placedRef) {
	if p.processor == "voices" {
		w.Account.AddVoice(p.ref)
	} else {
		w.PutPhoto(filepath.Join("..", p.processor, p.ref))
	}
}

func (w *drawnWorld) has(p placedRef) bool {
	_, err := os.Lstat(filepath.Join(w.Dir, p.processor, p.ref))
	return err == nil || p.processor == "voices" && w.Account.HasVoice(p.ref)
}

// allowed passes a refusal, which a drawn step may well get, and no other error.
func (w *drawnWorld) allowed(err error) bool {
	if err != nil {
		require.ErrorAs(w.rt, err, new(*lifecycle.Refusal))
	}
	return err == nil
}

func (w *drawnWorld) offer(e lifecycle.Event) {
	w.rt.Logf("%s %s %s %s at %s", e.Subject, e.Type, e.Purpose, e.Ref, e.At)
	_, err := w.Record(w.T.Context(), enginetest.Ops(), []lifecycle.Event{e})
	if !w.allowed(err) {
		return
	}
	w.sent = append(w.sent, e)
	if e.Type == lifecycle.ItemAdded {
		w.put(placedRef{e.Processor, e.Ref})
	}
}

func (w *drawnWorld) sendAgain(*rapid.T) {
	e := w.sent[rapid.IntRange(0, len(w.sent)-1).Draw(w.rt, "event")]
	before := w.Show(e.Subject).ChainRoot
	assert.True(w.rt, w.Send(e)[0].Duplicate)
	assert.Equal(w.rt, before, w.Show(e.Subject).ChainRoot)
}

func (w *drawnWorld) wait(*rapid.T) {
	w.Advance(time.Duration(drawOneOf(w, "days", 1, 14, 30)) * enginetest.Day)
}

func (w *drawnWorld) cases() (all []sweeper.Case) {
	for _, id := range w.subjects {
		all = append(all, w.Show(id).Cases...)
	}
	return all
}

// runAsPlanned runs the daily jobs, which must do what the dry run said.
func (w *drawnWorld) runAsPlanned() {
	w.Advance(time.Second)
	before := w.cases()
	plan := dryRunOf(w.World)
	report := w.Sweep()
	require.Empty(w.rt, report.Errors)
	assert.Equal(w.rt, []any{plan.Stopped, len(plan.Flag), len(plan.Cancel)}, []any{report.Stopped, report.Flagged, report.Cancelled})
	var planned, completed []string
	for _, erasure := range plan.Erase {
		planned = append(planned, erasure.Subject+" "+erasure.Trigger+" "+erasure.EraseAfter.String())
	}
	for _, c := range w.cases() {
		name := c.Subject + " " + c.Trigger + " " + c.EraseAfter.String()
		if c.CompletedAt != 0 && !slices.ContainsFunc(before, func(old sweeper.Case) bool { return old.ID == c.ID && old.CompletedAt != 0 }) {
			completed = append(completed, name)
		} else if at := slices.Index(planned, name); at >= 0 && c.Status == lifecycle.StatusExempt {
			planned = slices.Delete(planned, at, at+1) // it went as far as a hold allows
		}
	}
	assert.ElementsMatch(w.rt, planned, completed, "planned, completed")
	assert.Len(w.rt, completed, report.Completed)
}

// holdsTogether is what must be true after every step. Show verifies the chain against the records.
func (w *drawnWorld) holdsTogether(*rapid.T) {
	var whole []*lifecycle.Subject
	var totals map[store.Counter]int
	require.NoError(w.rt, w.ledger.Read(w.T.Context(), func(tx *store.Tx) (err error) {
		whole, err = tx.Load(w.subjects)
		if err == nil {
			totals, err = tx.Counters()
		}
		return err
	}))
	for _, s := range whole {
		totals[store.Counter{Name: store.CountAuditRows}] -= len(w.Show(s.ID).AuditLog)
		for _, c := range s.Cases {
			totals[store.Counter{Name: store.CountCases, Label: c.Trigger, State: string(c.Status)}]--
		}
		for _, item := range s.Items {
			if item.Present() {
				totals[store.Counter{Name: store.CountItems, Label: item.Processor}]--
			}
		}
		for purpose := range w.Policy().Purposes {
			refusal, err := w.Access(w.T.Context(), s.ID, purpose)
			require.NoError(w.rt, err)
			assert.Equal(w.rt, s.Access(w.Policy(), purpose, w.Now()), refusal)
		}
	}
	for counter, off := range totals {
		if counter.Name == store.CountAuditRows || counter.Name == store.CountCases || counter.Name == store.CountItems {
			assert.Zero(w.rt, off, counter)
		}
	}
}

func (w *drawnWorld) grantAll() {
	for _, id := range w.subjects {
		for _, purpose := range []string{enginetest.Purpose, "account"} {
			w.offer(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: id, Purpose: purpose, At: w.Ago(50)})
		}
	}
}
