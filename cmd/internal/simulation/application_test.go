package simulation

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// application is the model: who its users are, what it stores for them, and what it has asked to go.
// It knows nothing of cases, and learns of an erasure only by looking at its own data.
type application struct {
	*site
	people []*person
	serial int
	// unsent are reports of items that it has put off.
	unsent []lifecycle.Event
	sent   []lifecycle.Event
}

type person struct {
	id         string
	consents   bool
	lastActive time.Time
	deletedAt  time.Time
	// gone is true once the deletion's wait is over. The application then treats the person as erased.
	gone bool
	// successor is true if the id was an earlier person's.
	successor bool
	data      []*holding
}

// holding is one person's claim to a datum.
type holding struct {
	datum
	reported bool
	// withdrawnAt is when its consent was withdrawn.
	withdrawnAt time.Time
	// released is true once the person's claim has ended, so that sweeperd may erase the datum.
	released bool
	// replaced is true once something new has been stored under the datum's name.
	replaced bool
}

var operator = sweeper.Caller{Name: "test"}

func (a *application) tick() { a.now = a.now.Add(time.Minute) }

func (a *application) event(kind lifecycle.EventType, p *person) lifecycle.Event {
	e := lifecycle.Event{Type: kind, Subject: p.id, At: lifecycle.At(a.now)}
	if kind != lifecycle.SoftDeleted && kind != lifecycle.SoftDeleteReversed && kind != lifecycle.SubjectCreated {
		e.Purpose = a.purpose()
	}
	return e
}

// send reports an event. As many applications do, it ignores a refusal.
func (a *application) send(e lifecycle.Event) {
	if e.Purpose != "" {
		e.Purpose = a.purpose()
	}
	_, err := a.engine.Record(a.ctx, operator, []lifecycle.Event{e})
	if _, refused := errors.AsType[*lifecycle.Refusal](err); !refused {
		require.NoError(a.t, err)
	}
	a.t.Logf("sent %s of %s %s at %s: %v", e.Type, e.Subject, e.Ref, e.At, err)
	a.sent = append(a.sent, e)
}

// pick draws one of the people who fit, and skips the action if there is none.
func (a *application) pick(t *rapid.T, fits func(*person) bool) *person {
	fitting := slices.DeleteFunc(slices.Clone(a.people), func(p *person) bool { return !fits(p) })
	if len(fitting) == 0 {
		t.Skip("nobody fits")
	}
	a.tick()
	return fitting[rapid.IntRange(0, len(fitting)-1).Draw(t, "person")]
}

func present(p *person) bool    { return p.deletedAt.IsZero() }
func consenting(p *person) bool { return present(p) && p.consents }

// owner returns the person who has the id now.
func (a *application) owner(id string) *person {
	for _, p := range slices.Backward(a.people) {
		if p.id == id {
			return p
		}
	}
	return nil
}

func (a *application) signUp(*rapid.T) {
	a.tick()
	a.join(&person{id: fmt.Sprintf("u%d", len(a.people))})
}

func (a *application) join(p *person) {
	a.people = append(a.people, p)
	a.exec("INSERT OR REPLACE INTO users VALUES (?, ?, NULL)", p.id, a.now.Format(time.RFC3339))
	if a.reporting != byAllRows {
		a.send(a.event(lifecycle.SubjectCreated, p))
	}
	a.consent(p)
}

// consent stores first and reports second. The photo has the same path under every consent.
func (a *application) consent(p *person) {
	p.consents = true
	p.lastActive = a.now
	a.report(p, a.store(p, "photos", p.id+"/face.jpg"))
	a.tick()
	p.lastActive = a.now
	a.send(a.event(lifecycle.ConsentGranted, p))
	a.store(p, "notes", "")
	a.store(p, "letters", "")
}

func (a *application) store(p *person, place, name string) *holding {
	if name == "" {
		a.serial++
		name = fmt.Sprintf("%s/%d", p.id, a.serial)
	}
	h := &holding{datum: datum{place: place, name: name, id: p.id}}
	for _, earlier := range a.holdings(h.datum) {
		earlier.replaced = true
	}
	a.put(h.datum)
	p.data = append(p.data, h)
	return h
}

// holdings returns everybody's claims to a datum, ended ones too.
func (a *application) holdings(d datum) (all []*holding) {
	for _, p := range a.people {
		for _, h := range p.data {
			if h.datum == d {
				all = append(all, h)
			}
		}
	}
	return all
}

func (a *application) itemEvent(p *person, h *holding) lifecycle.Event {
	e := a.event(lifecycle.ItemAdded, p)
	e.Processor = "photos"
	e.Ref = h.name
	return e
}

func (a *application) report(p *person, h *holding) {
	h.reported = true
	a.send(a.itemEvent(p, h))
}

// beActive is reported whether or not the person still consents.
func (a *application) beActive(t *rapid.T) { a.touch(a.pick(t, present)) }

func (a *application) touch(p *person) {
	p.lastActive = a.now
	a.send(a.event(lifecycle.Activity, p))
}

// upload stores a file in the person's directory, or among everyone's.
func (a *application) upload(t *rapid.T) {
	p := a.pick(t, consenting)
	a.touch(p)
	name := ""
	if rapid.Bool().Draw(t, "outside the directory") {
		a.serial++
		name = fmt.Sprintf("uploads.%d", a.serial)
	}
	a.report(p, a.store(p, "photos", name))
}

func (a *application) withdraw(t *rapid.T) {
	p := a.pick(t, consenting)
	p.consents = false
	for _, h := range p.data {
		if h.withdrawnAt.IsZero() {
			h.withdrawnAt = a.now
		}
	}
	a.send(a.event(lifecycle.ConsentWithdrawn, p))
}

func (a *application) consentAgain(t *rapid.T) {
	a.consent(a.pick(t, func(p *person) bool { return present(p) && !p.consents }))
}

func (a *application) softDelete(t *rapid.T) { a.delete(a.pick(t, present)) }

func (a *application) delete(p *person) {
	p.deletedAt = a.now
	a.t.Logf("deleted %s", p.id)
	a.exec("UPDATE users SET deleted_at = ? WHERE id = ?", a.now.Format(time.RFC3339), p.id)
	if a.reporting == byEvents {
		a.send(a.event(lifecycle.SoftDeleted, p))
	}
}

// restoreUser takes a deletion back within its wait. A source says no more than its query shows.
func (a *application) restoreUser(t *rapid.T) {
	p := a.pick(t, func(p *person) bool { return !present(p) && !p.gone })
	p.deletedAt = time.Time{}
	a.t.Logf("restored %s", p.id)
	a.exec("UPDATE users SET deleted_at = NULL WHERE id = ?", p.id)
	if a.reporting == byEvents {
		a.send(a.event(lifecycle.SoftDeleteReversed, p))
	}
}

// merge gives one person's reported files to another, and deletes the first.
func (a *application) merge(t *rapid.T) {
	loser := a.pick(t, consenting)
	survivor := a.pick(t, func(p *person) bool { return consenting(p) && p != loser })
	a.touch(survivor)
	for _, h := range loser.data {
		if h.reported && a.has(h.datum) {
			moved := &holding{datum: h.datum}
			survivor.data = append(survivor.data, moved)
			a.report(survivor, moved)
		}
	}
	a.delete(loser)
}

// The actions below are an application's mistakes.

func (a *application) reuseID(t *rapid.T) {
	old := a.pick(t, func(p *person) bool { return p.gone && a.owner(p.id) == p })
	a.join(&person{id: old.id, successor: true})
}

func (a *application) uploadAndReportLate(t *rapid.T) {
	p := a.pick(t, consenting)
	a.touch(p)
	a.unsent = append(a.unsent, a.itemEvent(p, a.store(p, "photos", "")))
}

func (a *application) catchUpOnReports(t *rapid.T) {
	if len(a.unsent) == 0 {
		t.Skip("nothing is unsent")
	}
	for _, e := range a.unsent {
		a.send(e)
	}
	a.unsent = nil
}

func (a *application) reportTwice(t *rapid.T) {
	if len(a.sent) == 0 {
		t.Skip("nothing was sent")
	}
	a.send(a.sent[rapid.IntRange(0, len(a.sent)-1).Draw(t, "event")])
}

// restoreBackup brings back all that one person ever had.
func (a *application) restoreBackup(t *rapid.T) {
	p := a.pick(t, func(*person) bool { return true })
	a.t.Logf("restored the backup of %s", p.id)
	for _, h := range p.data {
		a.put(h.datum)
	}
}

func (a *application) renamePurpose(t *rapid.T) {
	if a.renamed {
		t.Skip("it has its new name")
	}
	a.renamed = true
	a.start()
}

func (a *application) widenScrub(t *rapid.T) {
	if a.widened {
		t.Skip("it has the step")
	}
	a.widened = true
	a.start()
}
