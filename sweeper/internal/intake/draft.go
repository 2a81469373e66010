package intake

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// CheckEvent says why an event is malformed, and gives its ref the one spelling that the ledger keeps.
func (in *Intake) CheckEvent(event *lifecycle.Event) error {
	// An application may go on using old names, and its withdrawals must not be refused for that.
	event.Purpose = in.ledger.Names.Present.Purpose(event.Purpose)
	event.Processor = in.ledger.Names.Present.Processor(event.Processor)
	if err := event.Validate(in.ledger.Policy, in.ledger.Now()); err != nil {
		return &ledger.InputError{Err: err}
	}
	for _, flags := range [...]jsontext.Value{[]byte(event.Before), []byte(event.After)} {
		if len(flags) > 0 && !flags.IsValid() {
			return ledger.Invalid("before, after: a name is given twice; keep one")
		}
	}
	if !event.Type.NamesItem() {
		return nil
	}
	ref, err := in.gateway.CleanRef(event.Processor, event.Ref)
	if err != nil {
		return ledger.Checked("ref", err)
	}
	event.Ref = ref
	return nil
}

// prepared is a checked event with the digests by which it is known again.
type prepared struct {
	lifecycle.Input
	known [2]int64 // one digest with its id and one with its time; zero if it has no id or no time
}

// prepare computes the digests by which a repeated event is recognised. Each covers the event's content, so two
// different events with the same id are both recorded.
func (in *Intake) prepare(event *lifecycle.Event) prepared {
	p := prepared{Input: lifecycle.Input{Event: *event}}
	if event.Type.NamesItem() {
		p.Digest = in.ledger.Keys.ItemDigest(event.Processor, event.Ref)
	}
	if event.Stateful() {
		return p
	}
	// The digests contain the first names, so that an event is still recognised after a renaming.
	purpose := in.ledger.Names.First.Purpose(event.Purpose)
	processor := in.ledger.Names.First.Processor(event.Processor)
	content := make([]byte, 0, 256)
	for _, text := range [...]string{
		string(event.Type), event.Subject, event.CreatedByKind, event.CreatedByID, purpose, processor, event.Ref, event.IP, event.Kind,
		canonical(event.Before), canonical(event.After), event.Trigger, event.Evidence, event.Hold, event.Basis, event.Authority,
	} {
		content = append(append(content, text...), 0)
	}
	for _, t := range [...]lifecycle.Time{event.RetentionUntil, event.DeadlineAt, event.ReviewAt} {
		content = binary.AppendVarint(content, int64(t))
	}
	digest := func(suffix string) int64 {
		sum := in.ledger.Keys.EventDigest(string(content) + suffix)
		return int64(binary.BigEndian.Uint64(sum[:]) | 1)
	}
	if event.ID != "" {
		p.known[0] = digest("id " + event.ID)
	}
	if event.At != 0 || event.Origin != "" {
		p.known[1] = digest("at " + strconv.FormatInt(int64(event.At), 10))
	}
	return p
}

func canonical(flags []byte) string {
	if len(flags) == 0 {
		return ""
	}
	value := jsontext.Value(slices.Clone(flags))
	_ = value.Canonicalize() // CheckEvent has found it valid
	return string(value)
}

// Draft is a subject with the events that one transaction has applied to it.
type Draft struct {
	store.Change
	seen    map[int64]bool
	applied bool // at least one event was not refused
	news    bool // at least one event was neither refused nor a duplicate

	// StoredCases is how many of the subject's cases are in the ledger.
	StoredCases int
}

func (d *Draft) clone() *Draft {
	change := store.Change{Subject: d.Subject.Clone(), Rows: slices.Clone(d.Rows), Seen: slices.Clone(d.Seen), Recent: slices.Clone(d.Recent)}
	return &Draft{Change: change, seen: maps.Clone(d.seen), applied: d.applied, news: d.news}
}

// needsItems returns the test of whether any of a subject's events needs its earlier items.
func needsItems(p *lifecycle.Policy, events []prepared) func(*lifecycle.Subject) bool {
	return func(s *lifecycle.Subject) bool {
		for i := range events {
			if events[i].Subject == s.ID && s.NeedsItems(p, &events[i].Event) {
				return true
			}
		}
		return false
	}
}

// drafts loads the subjects of the events and some others, and finds out which of the events the ledger has seen before. It also
// returns the ids in the order in which they first occur. If needsItems is nil, every subject is loaded whole.
func drafts(tx *store.Tx, events []prepared, others []string, needsItems func(*lifecycle.Subject) bool) (map[string]*Draft, []string, error) {
	found := map[string]*Draft{}
	ids := slices.Clone(others)
	for _, id := range others {
		found[id] = &Draft{}
	}
	for i := range events {
		if id := events[i].Subject; found[id] == nil {
			found[id] = &Draft{}
			ids = append(ids, id)
		}
	}
	subjects, err := tx.LoadLean(ids, needsItems)
	if err != nil {
		return nil, nil, err
	}
	for _, s := range subjects {
		found[s.ID].Subject = s
		found[s.ID].StoredCases = len(s.Cases)
	}
	var asked []store.Sighted
	for i := range events {
		for _, digest := range events[i].known {
			if id := events[i].Subject; digest != 0 && found[id].Subject.Revision != 0 {
				asked = append(asked, store.Sighted{Subject: id, Digest: digest})
			}
		}
	}
	seen, err := tx.Seen(asked)
	for event := range seen {
		found[event.Subject].see(event.Digest)
	}
	return found, ids, err
}

func (d *Draft) see(digest int64) {
	if d.seen == nil {
		d.seen = map[int64]bool{}
	}
	d.seen[digest] = true
}

// manyEvents is the number of one subject's events from which it pays to prepare the subject for them.
const manyEvents = 8

// beginEvents prepares the subjects that have many of the events. Call the result once they are applied.
func beginEvents(events []prepared, found map[string]*Draft) (end func()) {
	if len(events) < manyEvents {
		return func() {}
	}
	var begun []*lifecycle.Subject
	counts := make(map[string]int, len(found))
	for i := range events {
		id := events[i].Subject
		counts[id]++
		if counts[id] == manyEvents {
			found[id].Subject.BeginEvents()
			begun = append(begun, found[id].Subject)
		}
	}
	return func() {
		for _, s := range begun {
			s.EndEvents()
		}
	}
}

// repeats reports whether the ledger has seen the event before.
func (d *Draft) repeats(event *prepared) bool {
	return (d.seen[event.known[0]] || d.seen[event.known[1]]) && !d.Subject.ListsAnew(&event.Input)
}

// witness keeps the sign of life in a grant or a creation, which counts even if the event is refused.
func (d *Draft) witness(env lifecycle.Env, event *prepared) {
	if d.Subject.Witness(&event.Event, env.Now) {
		d.markChanged()
	}
}

// markChanged makes sure that a change which no event records is stored, if the subject is.
func (d *Draft) markChanged() {
	if d.Subject.CreatedAt != 0 {
		d.applied = true
		d.news = true
	}
}

// apply records an event unless it is a duplicate. Its only error is a *lifecycle.Refusal.
func (d *Draft) apply(env lifecycle.Env, event *prepared) (lifecycle.Receipt, error) {
	if d.repeats(event) {
		return lifecycle.Receipt{Duplicate: true}, nil
	}
	d.witness(env, event)
	receipt, err := d.Subject.Apply(env, event.Input)
	if err != nil {
		return receipt, err
	}
	if receipt.Duplicate && d.Subject.CreatedAt == 0 {
		return receipt, nil // nothing was ever recorded of it, so there is no subject to store
	}
	d.applied = true
	d.news = d.news || !receipt.Duplicate
	if event.Type == lifecycle.Activity {
		d.rememberActivity(event, receipt)
		return receipt, nil
	}
	for _, digest := range event.known {
		if digest != 0 && !d.seen[digest] {
			d.see(digest)
			d.Seen = append(d.Seen, digest)
		}
	}
	return receipt, nil
}

// rememberActivity keeps only what a retry needs, so that the ledger does not grow with each activity. A
// repeat with the same time is known by the subject's last activity. The id is kept for a while, for a retry
// that has no time or a new one.
func (d *Draft) rememberActivity(event *prepared, receipt lifecycle.Receipt) {
	id := event.known[0]
	if id == 0 || receipt.Duplicate {
		return
	}
	d.see(id)
	d.Recent = append(d.Recent, id)
	if event.At != 0 && len(d.Recent) > store.MinRecent {
		d.Recent = d.Recent[1:]
	}
}

// seal signs the audit rows of the events that were applied since the last call, in the name of their caller.
func seal(c *ledger.Change, d *Draft, by ledger.Origin) error {
	d.Subject.Reconsider(c.Env)
	rows, err := c.Sign(d.Subject, by)
	if err != nil {
		return fmt.Errorf("subject %q: %w", d.Subject.ID, err)
	}
	d.Rows = append(d.Rows, rows...)
	return nil
}

func saveDraft(c *ledger.Change, d *Draft) {
	if d.applied {
		d.Subject.Refresh(c.Env)
		c.Save(d.Change)
	}
}
