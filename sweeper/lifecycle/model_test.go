package lifecycle_test

import (
	"crypto/sha256"
	"encoding/binary"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

// A flag must be declared before the tests start, so this one is the package's only variable.
var modelWider = flag.Int("model.wider", 0, "allow this many more events in TestModel; from 2, one more tick and fault too")

func modelStart() time.Time { return time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC) }

// scenario is a first state, the events that may follow in any order, and how many of them.
type scenario struct {
	name    string
	bounds  budget
	events  string
	first   string // events that have happened before the walk starts
	listed  bool   // both purposes list the same file
	ordered bool   // files come after voices, and a last withdrawal erases the subject
	expires bool   // the consent to face runs out
}

func scenarios() []scenario {
	const all = "withdraw-face withdraw-account grant-face item soft-delete request-face request-all hold-face hold-account hold-all access-request cancel restore"
	return []scenario{
		{name: "all events", bounds: budget{2, 1, 0}, events: all, listed: true},
		{name: "withdrawal", bounds: budget{2, 1, 1}, first: "withdraw-face", events: "withdraw-account grant-face item soft-delete hold-account"},
		{name: "soft delete", bounds: budget{2, 2, 1}, first: "soft-delete", events: "soft-delete hold-face access-request item", listed: true},
		{name: "holds", bounds: budget{4, 2, 0}, first: "withdraw-face", events: "hold-face hold-account hold-all"},
		{name: "approvals", bounds: budget{2, 1, 0}, first: "request-face", events: "withdraw-account item cancel", listed: true},
		{name: "last consent", bounds: budget{3, 1, 0}, first: "request-account", events: "withdraw-face grant-face hold-face cancel", ordered: true},
		{name: "expiry", bounds: budget{2, 1, 0}, events: "grant-face withdraw-account withdraw-face item hold-face cancel", expires: true},
	}
}

// move is one step from a state. It reports false if it cannot be taken.
type move struct {
	name string
	take func(*world) bool
}

func events(names string) (moves []move) {
	known := map[string]func(*world) bool{
		"item": (*world).addItem, "soft-delete": (*world).toggleSoftDelete, "access-request": (*world).toggleAccessRequest,
		"cancel": (*world).cancel, "restore": (*world).restore,
	}
	for scope, name := range []string{"face", "account", "all"} {
		known["grant-"+name] = func(w *world) bool { return w.grant(scope) }
		known["withdraw-"+name] = func(w *world) bool { return w.withdraw(scope) }
		known["request-"+name] = func(w *world) bool { return w.request(scope) }
		known["hold-"+name] = func(w *world) bool { return w.toggleHold(scope) }
	}
	for name := range strings.FieldsSeq(names) {
		moves = append(moves, move{name, func(w *world) bool {
			w.now = w.now.Add(time.Minute)
			w.left.events--
			return known[name](w)
		}})
	}
	return moves
}

// moves lists all that can happen next: an event, two days passing, a fault, or any step of the engine.
func (w *world) moves(outside []move) (moves []move) {
	add := func(possible bool, name string, take func(*world)) {
		if possible {
			moves = append(moves, move{name, func(w *world) bool { take(w); return true }})
		}
	}
	if w.left.events > 0 {
		moves = slices.Clone(outside)
	}
	add(w.left.ticks > 0, "two days pass", func(w *world) { w.left.ticks--; w.now = w.now.AddDate(0, 0, 2) })
	add(w.left.faults > 0 && w.busy(), "crash", func(w *world) { w.left.faults--; w.crash() })
	add(w.left.faults > 0 && len(w.leases) > 0, "fail", func(w *world) { w.left.faults--; w.act(false) })
	add(len(w.leases) > 0, "delete", func(w *world) { w.act(true) })
	add(len(w.attempts) > 0, "settle", (*world).settle)
	add(slices.ContainsFunc(w.subject.Facts, func(f lc.Fact) bool { return f.Until != 0 }), "flag", (*world).flag)
	begun := false
	for i := range w.subject.Cases {
		begun = begun || w.subject.Cases[i].Status == lc.StatusInProgress
		add(w.awaitsApproval(i), fmt.Sprint("approve ", i+1), func(w *world) { w.approve(i) })
		add(w.mayErase(i), fmt.Sprint("begin ", i+1), func(w *world) { w.begin(i) })
	}
	add(begun && !w.busy(), "lease voices", func(w *world) { w.lease("voices", 100) })
	add(begun && !w.busy(), "lease files", func(w *world) { w.lease("files", 100) })
	return moves
}

func (sc *scenario) start() *world {
	waits := lc.Trigger{Wait: lc.Days(1), Deadline: lc.Days(2)}
	approved := lc.Trigger{Wait: lc.Days(0), Deadline: lc.Days(2), Approvals: 1}
	files := lc.Processor{Items: true, BySubject: true}
	if sc.ordered {
		files.After = []string{"voices"}
	}
	w := &world{subject: &lc.Subject{}, now: modelStart(), policy: &lc.Policy{
		Zone: time.UTC, BackupWindow: lc.Days(30),
		Processors: map[string]lc.Processor{"files": files, "voices": {Items: true}},
		Purposes: map[string]lc.Purpose{
			"face":    {Processors: []string{"files", "voices"}, FullErasureWhenLast: sc.ordered},
			"account": {Processors: []string{"files"}},
		},
		Triggers: map[string]lc.Trigger{
			lc.TriggerWithdrawal: waits, lc.TriggerSoftDelete: waits, lc.TriggerRTBF: approved, lc.TriggerRetention: approved,
			lc.TriggerReappeared: {Wait: lc.Days(0), Deadline: lc.Days(2)},
		},
	}}
	w.grant(face)
	w.grant(account)
	w.store(face, "voices", "voice")
	if sc.listed {
		w.store(face, "files", "both")
		w.store(account, "files", "both")
	}
	if sc.expires {
		w.expires = w.now.Add(modelWait)
		w.send(lc.Event{Type: lc.ConsentGranted, Purpose: "face", RetentionUntil: lc.At(w.expires)})
	}
	for _, event := range events(sc.first) {
		event.take(w)
	}
	w.left = sc.bounds
	return w
}

type stateKey [16]byte

// key tells states apart by all that the next steps depend on. It leaves out counters, and the
// times that are only written down.
func (w *world) key() stateKey {
	b := make([]byte, 0, 1024)
	put := func(text string, numbers ...int64) {
		b = append(append(b, text...), 0)
		for _, n := range numbers {
			b = binary.AppendVarint(b, n)
		}
	}
	bits := func(flags ...bool) (n int64) {
		for _, set := range flags {
			n <<= 1
			if set {
				n++
			}
		}
		return n
	}
	s := w.subject
	put("", w.now.Unix(), int64(s.DeletedAt), bits(s.ScrubbedAt != 0, w.deleted, w.asked), w.holds[0].Unix(), w.holds[1].Unix(), w.holds[2].Unix())
	for _, f := range s.Facts {
		put(string(f.Type)+f.Purpose, int64(f.At), int64(f.Case))
	}
	for _, item := range s.Items {
		put(string(item.State), int64(item.At))
	}
	for i, c := range s.Cases {
		d := &w.duties[i]
		if c.Cause != lc.CauseExpiry {
			c.BegunAt = min(c.BegunAt, 1)
		}
		put(string(c.Cause)+string(c.Status)+c.Purpose+c.Blocker, bits(c.Full, d.void), int64(c.Through), int64(c.BegunAt), int64(c.DeadlineAt),
			d.deadline.Unix(), int64(d.approved), int64(d.intents), int64(d.doneAt), int64(d.only))
		for _, t := range s.Tasks {
			if t.Case == c.No {
				leased := slices.ContainsFunc(w.leases, func(l lc.Lease) bool { return l.Task == t.No })
				put(t.Processor+string(t.Outcome)+t.Failure, int64(t.Item), bits(leased))
				if at := slices.IndexFunc(w.attempts, func(a lc.Attempt) bool { return a.Task == t.No }); at >= 0 {
					put("attempt" + string(w.attempts[at].Outcome) + w.attempts[at].Failure)
				}
			}
		}
		for _, approval := range s.Approvals {
			if approval.Case == c.No {
				put(approval.Listing)
			}
		}
	}
	for _, r := range s.Requests {
		put(r.Kind+r.Status, int64(r.Case))
	}
	for _, x := range w.data {
		put(x.ref, int64(x.consent), bits(x.exists, x.givenUp))
	}
	sum := sha256.Sum256(b)
	return stateKey(sum[:16])
}

// finish shows that every open case can still end, once holds are released, approvals given and
// the processors work. States that are known to get there are not followed again.
func (w *world) finish(finishes map[stateKey]bool) {
	var way []stateKey
	for key := w.key(); !finishes[key]; key = w.key() {
		must(!slices.Contains(way, key), "a case can never finish")
		way = append(way, key)
		if !slices.ContainsFunc(w.duties, func(d duty) bool { return d.open() }) {
			w.nothingLeft()
			break
		}
		w.unblock()
	}
	for _, key := range way {
		finishes[key] = true
	}
}

type trail struct {
	step   string
	before *trail
}

func (t *trail) String() string {
	if t.before == nil {
		return t.step
	}
	return t.before.String() + ", " + t.step
}

// walk visits every state within the bounds, nearest first, so that a failure has a short trail.
func (sc *scenario) walk(t *testing.T) (states int) {
	type node struct {
		*world
		trail *trail
	}
	type visit struct {
		stateKey
		budget
	}
	here := &trail{step: "start " + sc.first}
	defer func() {
		if broken := recover(); broken != nil {
			require.FailNow(t, fmt.Sprint(broken), "after: %s", here)
		}
	}()
	outside := events(sc.events)
	queue := []node{{sc.start(), here}}
	seen := map[visit]bool{}
	finishes := map[stateKey]bool{}
	for ; len(queue) > 0; states++ {
		from := queue[0]
		queue[0] = node{}
		queue = queue[1:]
		here = &trail{"then running to the end", from.trail}
		from.clone().finish(finishes)
		for _, m := range from.moves(outside) {
			here = &trail{m.name, from.trail}
			if next := from.clone(); m.take(next) {
				if at := (visit{next.key(), next.left}); !seen[at] {
					seen[at] = true
					next.checkDeadlines()
					queue = append(queue, node{next, here})
				}
			}
		}
	}
	return states
}

// TestModel walks the states of one subject with two purposes and two processors. Each step is a
// transaction of the engine on the real code, and is checked against the record. A scenario bounds
// the events, the ticks of two days, and the failures and crashes; the engine's steps and the
// approvals are unbounded. A hold or soft-delete event that comes again releases or reverses.
func TestModel(t *testing.T) {
	total := 0
	for _, sc := range scenarios() {
		t.Run(sc.name, func(t *testing.T) {
			sc.bounds = budget{sc.bounds.events + *modelWider, sc.bounds.ticks + *modelWider/2, sc.bounds.faults + *modelWider/2}
			states := sc.walk(t)
			total += states
			t.Logf("%d states within %+v; events: %s", states, sc.bounds, sc.events)
		})
	}
	t.Logf("%d states in all", total)
}
