package sweeper_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// plainModel works out from the list of accepted events alone what must exist. It shares no code
// with package lifecycle.
type plainModel struct {
	*drawnWorld
	held, scrubbed map[string]bool
	paused         bool
	givenUp        map[int]bool // items, by their place among the events
	// underHold has the refs that a held subject had given up at the last run. If they were retained, they stay.
	underHold map[placedRef]bool
	// inHeldPlace has the refs that were given up in another subject's directory while that one was held. They
	// may outlast the hold, because only a recheck finds that nothing keeps them any more.
	inHeldPlace map[placedRef]bool
}

func (m *plainModel) any(subject string, kind lifecycle.EventType, match func(lifecycle.Event) bool) bool {
	return slices.ContainsFunc(m.sent, func(e lifecycle.Event) bool { return e.Subject == subject && e.Type == kind && match(e) })
}

func (m *plainModel) deletionIsDue(subject string) bool {
	return m.any(subject, lifecycle.SoftDeleted, func(deletion lifecycle.Event) bool {
		return deletion.At <= m.Ago(30) && !m.any(subject, lifecycle.SoftDeleteReversed, func(e lifecycle.Event) bool { return e.At > deletion.At })
	})
}

// withNextGrant moves an item to the grant that follows it within an hour, if no consent was in force.
func (m *plainModel) withNextGrant(item lifecycle.Event) lifecycle.Event {
	var before, next lifecycle.Event
	for _, e := range m.sent {
		switch {
		case e.Subject != item.Subject || e.Purpose != item.Purpose || e.Type == lifecycle.ItemAdded:
		case e.At < item.At && e.At > before.At:
			before = e
		case e.At > item.At && e.Type == lifecycle.ConsentGranted && (next.At == 0 || e.At < next.At):
			next = e
		}
	}
	if before.Type == lifecycle.ConsentWithdrawn && next.At != 0 && next.At <= item.At.Add(time.Hour) {
		item.At = next.At
	}
	return item
}

// withdrawalIsDue reports whether a due withdrawal takes the item. It takes all but those of a later grant.
func (m *plainModel) withdrawalIsDue(item lifecycle.Event) bool {
	item = m.withNextGrant(item)
	return m.any(item.Subject, lifecycle.ConsentWithdrawn, func(withdrawal lifecycle.Event) bool {
		return withdrawal.Purpose == item.Purpose && withdrawal.At <= m.Ago(30) && !m.any(item.Subject, lifecycle.ConsentGranted, func(e lifecycle.Event) bool {
			return e.Purpose == item.Purpose && withdrawal.At < e.At && e.At <= item.At
		})
	})
}

func (m *plainModel) run(*rapid.T) {
	m.Advance(time.Hour) // so that no late item still waits for a grant
	m.runAsPlanned()
	if !m.paused {
		clear(m.underHold)
	}
	for i, e := range m.sent {
		if m.givenUp[i] && m.held[e.Subject] {
			m.underHold[placedRef{e.Processor, e.Ref}] = true
		}
	}
	for _, id := range m.subjects {
		if m.paused || m.held[id] {
			continue
		}
		m.scrubbed[id] = m.scrubbed[id] || m.deletionIsDue(id)
		for i, e := range m.sent {
			if e.Subject == id && e.Type == lifecycle.ItemAdded && (m.scrubbed[id] || m.withdrawalIsDue(e)) {
				m.givenUp[i] = true
			}
		}
	}
	for i, e := range m.sent {
		if owner, _, _ := strings.Cut(e.Ref, "/"); m.givenUp[i] && owner != e.Subject && m.held[owner] {
			m.inHeldPlace[placedRef{e.Processor, e.Ref}] = true
		}
	}
}

func (m *plainModel) toggleHold(*rapid.T) {
	started := m.event(lifecycle.HoldPlaced)
	e := claimsHold(started.Subject, "")
	if m.held[e.Subject] {
		e = claimsRelease(e.Subject)
	}
	e.At = m.Now()
	m.held[e.Subject] = !m.held[e.Subject]
	m.offer(e)
}

// softDelete leaves out one that is dated before a grant, for which the rules have several answers.
func (m *plainModel) softDelete(*rapid.T) {
	e := m.event(lifecycle.SoftDeleted)
	if !m.any(e.Subject, lifecycle.ConsentGranted, func(grant lifecycle.Event) bool { return grant.At > e.At }) {
		m.offer(e)
	}
}

// grant leaves out one that is dated after a soft delete, which may raise a doubt.
func (m *plainModel) grant(*rapid.T) {
	e := m.event(lifecycle.ConsentGranted, enginetest.Purpose, "account")
	if !m.any(e.Subject, lifecycle.SoftDeleted, func(deletion lifecycle.Event) bool { return deletion.At < e.At }) {
		m.offer(e)
	}
}

func (m *plainModel) agrees(rt *rapid.T) {
	m.holdsTogether(rt)
	wanted := map[placedRef]bool{}
	for i, e := range m.sent {
		if p := (placedRef{e.Processor, e.Ref}); e.Type == lifecycle.ItemAdded {
			wanted[p] = wanted[p] || !m.givenUp[i]
		}
	}
	for p, want := range wanted {
		if want || !m.underHold[p] && !m.inHeldPlace[p] {
			assert.Equal(rt, want, m.has(p), "%v exists", p)
		}
	}
	for _, id := range m.subjects {
		manifest := m.Show(id).Manifest
		assert.Equal(rt, m.scrubbed[id], manifest.ScrubbedAt != 0, "%s is scrubbed", id)
		for i, e := range m.sent {
			if log := manifest.Consent[e.Purpose].DeletionLog; e.Subject == id && e.Type == lifecycle.ItemAdded && !m.givenUp[i] && log != nil {
				assert.False(rt, log.Processors[e.Processor] || log.ProcessedAt != 0, "%s of %s is called deleted", e.Ref, id)
			}
		}
	}
}

func TestTheEngineErasesWhatAPlainModelDoes(t *testing.T) {
	t.Run("sqlite", func(t *testing.T) { checkSeeded(t, "20", followPlainModel) })
	t.Run("postgres", func(t *testing.T) {
		server := testserver.Postgres(t)
		checkSeeded(t, "5", followPlainModel, func(w *enginetest.World) { w.Options.Ledger = server.NewDatabase(t) })
	})
}

func followPlainModel(w *drawnWorld) {
	m := &plainModel{drawnWorld: w, held: map[string]bool{}, scrubbed: map[string]bool{}, givenUp: map[int]bool{}, underHold: map[placedRef]bool{}}
	m.inHeldPlace = map[placedRef]bool{}
	w.grantAll()
	item := func(*rapid.T) { w.offer(w.item()) }
	w.rt.Repeat(map[string]func(*rapid.T){
		"": m.agrees, "run": m.run, "run too": m.run, "item": item, "item too": item, "wait": w.wait, "again": w.sendAgain,
		"hold": m.toggleHold, "soft delete": m.softDelete,
		"grant":    m.grant,
		"withdraw": func(*rapid.T) { w.offer(w.event(lifecycle.ConsentWithdrawn, enginetest.Purpose, "account")) },
		"reverse":  func(*rapid.T) { w.offer(w.event(lifecycle.SoftDeleteReversed)) },
		"recheck":  func(*rapid.T) { assert.Zero(w.rt, w.Sweep(sweeper.Recheck).Reappeared) },
		"paused run": func(rt *rapid.T) {
			pauseByOperator(w.World)
			m.paused = true
			m.run(rt)
			m.paused = false
			resumeByOperator(w.World)
		},
	})
}

// The model above cannot follow these steps. They must still keep the dry run true and every
// chain verified, since a false alarm would block an erasure.
func TestAnyHistoryKeepsThePlanTrueAndTheChainsVerified(t *testing.T) {
	checkSeeded(t, "20", func(w *drawnWorld) {
		ctx := t.Context()
		both := []string{enginetest.Purpose, "account"}
		scopes := append([]string{""}, both...)
		w.Policy().Purposes[enginetest.Purpose] = lifecycle.Purpose{
			Retain: lifecycle.Days(60), Processors: []string{"photos", "voices"}, FullErasureWhenLast: drawOneOf(w, "full when last", false, true),
		}
		w.grantAll()
		plain := func(kind lifecycle.EventType, purposes ...string) func(*rapid.T) {
			return func(*rapid.T) { w.offer(w.event(kind, purposes...)) }
		}
		onCase := func(do func(id string) error) func(*rapid.T) {
			return func(*rapid.T) {
				if open := slices.DeleteFunc(w.cases(), func(c sweeper.Case) bool { return c.CompletedAt+c.CancelledAt != 0 }); len(open) > 0 {
					w.allowed(do(open[rapid.IntRange(0, len(open)-1).Draw(w.rt, "case")].ID))
				}
			}
		}
		w.rt.Repeat(map[string]func(*rapid.T){
			"": w.holdsTogether, "wait": w.wait, "again": w.sendAgain,
			"grant": plain(lifecycle.ConsentGranted, both...), "withdraw": plain(lifecycle.ConsentWithdrawn, both...), "activity": plain(lifecycle.Activity, both...),
			"soft delete": plain(lifecycle.SoftDeleted), "reverse": plain(lifecycle.SoftDeleteReversed),
			"item": func(*rapid.T) { w.offer(w.item()) },
			"run":  func(*rapid.T) { w.runAsPlanned() },
			"failing run": func(*rapid.T) {
				w.Vendor.Fail("a", http.StatusInternalServerError)
				defer w.Vendor.Fail("a", 0)
				defer unmountPhotos(w.World)()
				w.Sweep()
			},
			"restore": func(*rapid.T) {
				e := w.item()
				w.put(placedRef{e.Processor, e.Ref})
				require.Empty(w.rt, w.Sweep(sweeper.Recheck).Errors)
			},
			"request": func(*rapid.T) {
				e := w.event(lifecycle.ErasureRequested, scopes...)
				e.Trigger = drawOneOf(w, "trigger", "rtbf", "court_order")
				e.Evidence = "a letter"
				w.offer(e)
			},
			"hold": func(*rapid.T) {
				e := w.event(lifecycle.HoldPlaced, scopes...)
				e.Hold = drawOneOf(w, "hold", "h-1", "h-2")
				e.Basis = "legal_claims"
				e.Authority = drawOneOf(w, "authority", "court", "counsel")
				w.offer(e)
			},
			"release": func(*rapid.T) {
				e := w.event(lifecycle.HoldReleased)
				e.Hold = drawOneOf(w, "hold", "h-1", "h-2")
				e.Authority = drawOneOf(w, "authority", "court", "counsel")
				w.offer(e)
			},
			"approve": onCase(func(id string) error {
				_, err := w.Approve(ctx, enginetest.Ops(), "ops-1", map[string]string{id: ""})
				w.allowed(err)
				_, err = w.Approve(ctx, enginetest.Ops(), "ops-2", map[string]string{id: ""})
				return err
			}),
			"cancel": onCase(func(id string) error {
				_, err := w.Cancel(ctx, enginetest.Ops(), "ops-1", "a mistake", []string{id})
				return err
			}),
			"order": func(*rapid.T) {
				e := w.event("", scopes...)
				_, err := w.EraseNow(ctx, enginetest.Ops(), e.Subject, lifecycle.Order{Purpose: e.Purpose, Trigger: "rtbf", Operator: "ops-1", Witness: "ops-2"})
				w.allowed(err)
			},
		})
	})
}
