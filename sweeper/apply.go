package sweeper

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// CheckEvent says why an event is malformed, and gives its ref the one spelling that the ledger keeps.
func (e *Engine) CheckEvent(event *lifecycle.Event) error {
	if err := event.Validate(e.policy, e.Now()); err != nil {
		return &InputError{err}
	}
	for _, flags := range [...]jsontext.Value{[]byte(event.Before), []byte(event.After)} {
		if len(flags) > 0 && !flags.IsValid() {
			return invalid("before, after: a name is given twice; keep one")
		}
	}
	if event.Type != lifecycle.ItemAdded {
		return nil
	}
	ref, err := e.options.Processors[event.Processor].CleanRef(event.Ref)
	if err != nil {
		return checked("ref", err)
	}
	event.Ref = ref
	return nil
}

// prepared is a checked event with the digests by which it is known again.
type prepared struct {
	lifecycle.Input
	known [2]int64 // by its id and by its time; zero where there is none
}

// prepare: an id counts only with the rest of its event, so one that is used twice loses nothing.
func (e *Engine) prepare(event *lifecycle.Event) prepared {
	p := prepared{Input: lifecycle.Input{Event: *event}}
	if event.Type == lifecycle.ItemAdded {
		p.Digest = e.keys.ItemDigest(event.Processor, event.Ref)
	}
	if event.Stateful() {
		return p
	}
	content := make([]byte, 0, 256)
	for _, text := range [...]string{
		string(event.Type), event.Subject, event.CreatedByKind, event.CreatedByID, event.Purpose, event.Processor, event.Ref, event.IP, event.Kind,
		canonical(event.Before), canonical(event.After), event.Trigger, event.Evidence, event.Hold, event.Basis, event.Authority,
	} {
		content = append(append(content, text...), 0)
	}
	for _, t := range [...]lifecycle.Time{event.RetentionUntil, event.DeadlineAt, event.ReviewAt} {
		content = binary.AppendVarint(content, int64(t))
	}
	digest := func(suffix string) int64 {
		sum := e.keys.EventDigest(string(content) + suffix)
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

// draft is a subject with the events that one transaction has applied to it.
type draft struct {
	store.Change
	seen    map[int64]bool
	applied bool // an event was not refused
	news    bool // and was no duplicate

	storedCases int
}

func (d *draft) clone() *draft {
	change := store.Change{Subject: d.Subject.Clone(), Rows: slices.Clone(d.Rows), Seen: slices.Clone(d.Seen)}
	return &draft{Change: change, seen: maps.Clone(d.seen), applied: d.applied, news: d.news}
}

// drafts loads the subjects of the events, and which of the events they have seen.
func drafts(tx *store.Tx, events []prepared) (map[string]*draft, []string, error) {
	found := map[string]*draft{}
	var ids []string
	for i := range events {
		if id := events[i].Subject; found[id] == nil {
			found[id] = &draft{}
			ids = append(ids, id)
		}
	}
	subjects, err := tx.Load(ids)
	if err != nil {
		return nil, nil, err
	}
	for _, s := range subjects {
		found[s.ID].Subject, found[s.ID].storedCases = s, len(s.Cases)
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

func (d *draft) see(digest int64) {
	if d.seen == nil {
		d.seen = map[int64]bool{}
	}
	d.seen[digest] = true
}

// apply records an event unless it is a duplicate. Its only error is a *lifecycle.Refusal.
func (d *draft) apply(env lifecycle.Env, event *prepared) (lifecycle.Receipt, error) {
	if (d.seen[event.known[0]] || d.seen[event.known[1]]) && !d.Subject.ListsAnew(&event.Input) {
		return lifecycle.Receipt{Duplicate: true}, nil
	}
	receipt, err := d.Subject.Apply(env, event.Input)
	if err != nil {
		return receipt, err
	}
	if receipt.Duplicate && d.Subject.CreatedAt == 0 {
		return receipt, nil // nothing was ever recorded of it, so there is no subject to store
	}
	d.applied = true
	d.news = d.news || !receipt.Duplicate
	for _, digest := range event.known {
		if digest != 0 && !d.seen[digest] {
			d.see(digest)
			d.Seen = append(d.Seen, digest)
		}
	}
	return receipt, nil
}

// seal signs what has been applied since the last call, in a caller's name.
func (c *change) seal(d *draft, by origin) error {
	rows, err := c.sign(d.Subject, by)
	if err != nil {
		return fmt.Errorf("subject %q: %w", d.Subject.ID, err)
	}
	d.Rows = append(d.Rows, rows...)
	return nil
}

func (c *change) saveDraft(d *draft) {
	if d.applied {
		d.Subject.Refresh(c.env)
		c.Save(d.Change)
	}
}
