package lifecycle_test

import (
	"slices"
	"strconv"
	"time"

	lc "sweeperd/sweeper/lifecycle"
)

// The methods here are what people and applications do in the model check. Each tells the record
// and the subject, and reports false where it makes no sense.

const modelWait = 24 * time.Hour

func (w *world) send(e lc.Event) (accepted bool) {
	e.At = lc.At(w.now)
	var err error
	rows := w.transact(func(s *lc.Subject, env lc.Env) {
		_, err = s.Apply(env, lc.Input{Event: e, Digest: e.Ref})
	})
	must(err == nil && rows > 0, "an event has no row: %v", err)
	return true
}

func (w *world) store(purpose int, processor, ref string) {
	w.data = append(w.data, datum{purpose: purpose, consent: w.consents[purpose].number, processor: processor, ref: ref, exists: true})
	if ref != "" {
		w.send(lc.Event{Type: lc.ItemAdded, Purpose: scopeName(purpose), Processor: processor, Ref: ref})
	}
}

// grant starts or renews a consent, under which the application stores something unreported.
func (w *world) grant(purpose int) bool {
	barred := slices.ContainsFunc(w.duties, func(d duty) bool {
		return d.scope == everything && !d.void && (d.cause != "withdrawal" || d.intents != 0)
	})
	if barred || w.deleted || w.scrubbed {
		return false
	}
	k := &w.consents[purpose]
	if !k.live {
		k.number++
		w.now = w.now.Add(time.Hour + time.Second) // what was stored before is then not the new consent's
	} else if purpose == face && k.number == 1 {
		w.expires = time.Time{}
		if d := w.find("expiry", face); d != nil {
			w.stop(d)
		}
	}
	w.revive(purpose)
	w.send(lc.Event{Type: lc.ConsentGranted, Purpose: scopeName(purpose)})
	w.store(purpose, "files", "")
	return true
}

func (w *world) withdraw(purpose int) bool {
	k := &w.consents[purpose]
	if !k.live || w.scrubbed {
		return false
	}
	k.live = false
	d := duty{cause: "withdrawal", scope: purpose, purpose: purpose, first: k.number}
	if w.policy.Purposes[scopeName(purpose)].FullErasureWhenLast && !w.consents[1-purpose].live {
		d.scope = everything
	}
	w.owe(d, w.now, modelWait)
	return w.send(lc.Event{Type: lc.ConsentWithdrawn, Purpose: scopeName(purpose)})
}

// addItem reports one more file for the latest consent to face, which may be withdrawn or erased.
func (w *world) addItem() bool {
	number := w.consents[face].number
	for i := len(w.duties) - 1; i >= 0; i-- {
		d := w.duties[i]
		if d.doneAt == 0 || d.cause == "reappeared" || d.scope != everything && (w.scrubbed || d.scope != face || d.last[face] != number) {
			continue
		}
		if !slices.ContainsFunc(w.duties, func(late duty) bool {
			return late.open() && late.cause == "late" && (late.scope == everything || late.last[face] == number)
		}) {
			w.owe(duty{cause: "late", scope: d.scope, first: number, approval: d.approval}, w.now, 0)
		}
		break
	}
	w.store(face, "files", "late-"+strconv.Itoa(len(w.data)))
	return true
}

func (w *world) request(scope int) bool {
	if w.scrubbed || w.find("request", scope) != nil || scope != everything && !w.consents[scope].live {
		return false
	}
	if scope != everything {
		w.consents[scope].live = false
	}
	w.owe(duty{cause: "request", scope: scope, approval: true}, w.now, 0)
	return w.send(lc.Event{Type: lc.ErasureRequested, Trigger: lc.TriggerRTBF, Purpose: scopeName(scope)})
}

func (w *world) toggleSoftDelete() bool {
	if w.scrubbed || w.asked && !w.deleted {
		return false
	}
	w.deleted = !w.deleted
	if w.deleted {
		w.owe(duty{cause: "soft_delete", scope: everything}, w.now, modelWait)
		return w.send(lc.Event{Type: lc.SoftDeleted})
	}
	if d := w.find("soft_delete", everything); d != nil {
		w.stop(d)
	}
	return w.send(lc.Event{Type: lc.SoftDeleteReversed})
}

func (w *world) toggleHold(scope int) bool {
	name := "hold-" + scopeName(scope)
	if !w.holds[scope].IsZero() {
		w.release(scope, w.now)
		return w.send(lc.Event{Type: lc.HoldReleased, Hold: name, Authority: "court"})
	}
	w.holds[scope] = w.now
	return w.send(lc.Event{Type: lc.HoldPlaced, Hold: name, Purpose: scopeName(scope), Basis: "legal_claims", Authority: "court"})
}

func (w *world) toggleAccessRequest() bool {
	w.asked = !w.asked
	rows := w.transact(func(s *lc.Subject, env lc.Env) {
		at := slices.IndexFunc(s.Requests, func(r lc.Request) bool { return r.Kind == lc.AccessRequest && r.Status == lc.RequestPending })
		if at < 0 {
			s.OpenRequest(env, lc.Request{Kind: lc.AccessRequest, RequestedAt: env.Now})
		} else {
			must(s.CloseRequest(env, &s.Requests[at], lc.RequestResponded, "") == nil, "an answer was refused")
		}
	})
	must(rows == 1, "a request has no row")
	return true
}

// cancel is an operator's word on the oldest open case. A request or a withdrawal that a grant has followed is left alone.
func (w *world) cancel() bool {
	at := slices.IndexFunc(w.duties, func(d duty) bool { return d.open() && !d.void })
	if at < 0 {
		return false
	}
	d := &w.duties[at]
	ended := -1
	if d.cause == "withdrawal" {
		ended = d.purpose
	} else if d.cause == "request" && d.scope != everything {
		ended = d.scope
	}
	if ended >= 0 && d.last[ended] != w.consents[ended].number {
		return false
	}
	w.stop(d)
	if ended >= 0 {
		w.revive(ended)
	}
	w.transact(func(s *lc.Subject, env lc.Env) {
		_, err := s.Cancel(env, &s.Cases[at], "ops-1", "a mistake")
		must(err == nil, "a cancellation was refused")
	})
	return true
}

// restore brings back from a backup all that the only case erased, and runs the recheck job.
func (w *world) restore() bool {
	if len(w.duties) != 1 || w.duties[0].doneAt == 0 {
		return false
	}
	back := duty{cause: "reappeared", scope: w.duties[0].scope}
	for i := range w.data {
		if x := &w.data[i]; !x.exists {
			x.exists = true
			x.givenUp = false
			back.only |= 1 << i
		}
	}
	if back.only == 0 {
		return false
	}
	w.owe(back, w.now, 0)
	w.transact(func(s *lc.Subject, env lc.Env) {
		var sightings []lc.Sighting
		for _, target := range s.Erased(env.Policy, &s.Cases[0]) {
			sightings = append(sightings, lc.Sighting{Target: target, Ref: "back"})
		}
		s.Reappear(env, &s.Cases[0], sightings)
	})
	return true
}
