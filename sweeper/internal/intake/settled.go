package intake

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"iter"
	"maps"
	"reflect"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// A subject is settled in a source if applying all of its rows once more has been tried on a copy, and
// changed nothing. What those rows do depends only on the rows, the stored subject and the configuration.
// The ledger keeps a keyed digest of the three, the mark, and a reading skips the subject while it matches.

// sieve picks the subjects of one reading that are not settled.
type sieve struct {
	ledger *ledger.Ledger
	source Source
	// wasLive is true if the ledger knows that the query has shown a live row. It is part of every mark,
	// because a skipped row cannot show that again.
	wasLive       bool
	configuration [sha256.Size]byte
	// digests holds the digest of the rows of each subject that was not skipped.
	digests map[string][16]byte
}

func (in *Intake) newSieve(ctx context.Context, source Source) (*sieve, error) {
	liveQuery, err := ledger.Read(ctx, in.ledger, func(tx *store.Tx) (string, error) { return tx.LiveQuery(source.Name) })
	if err != nil {
		return nil, err
	}
	policy, err := in.ledger.Describe()
	if err != nil {
		return nil, err
	}
	settings := []string{policy, source.Name, source.Query, source.MissingRow, source.Configuration}
	return &sieve{
		ledger: in.ledger, source: source, wasLive: liveQuery == source.fingerprint(),
		configuration: sha256.Sum256(fmt.Appendf(nil, "%q", settings)), digests: map[string][16]byte{},
	}, nil
}

// mark signs the rows of a subject, which include its id, at one of its revisions.
func (s *sieve) mark(rows [16]byte, revision int, live bool) int64 {
	text := make([]byte, 0, 64)
	text = append(text, "settled"...)
	text = append(text, s.configuration[:16]...)
	text = append(text, rows[:]...)
	text = binary.AppendVarint(text, int64(revision))
	if live {
		text = append(text, 1)
	}
	sum := s.ledger.Keys.RecordDigest(text)
	return int64(binary.BigEndian.Uint64(sum[:]))
}

// skip returns the function that tells a reading which subjects are settled. A subject in previewed is not,
// because the reading is then compared with that copy and not with the stored subject.
func (s *sieve) skip(ctx context.Context, previewed map[string]*Draft) Skip {
	return func(subjects []string, digests [][16]byte) ([]bool, error) {
		skipped := make([]bool, len(subjects))
		err := s.ledger.Store.Read(ctx, func(tx *store.Tx) error {
			return tx.EachSettled(s.source.Name, subjects[0], subjects[len(subjects)-1], func(stored store.Settled, revision int) {
				if i, found := slices.BinarySearch(subjects, stored.Subject); found && previewed[stored.Subject] == nil {
					skipped[i] = stored.Mark == s.mark(digests[i], revision, s.wasLive)
				}
			})
		})
		for i, id := range subjects {
			if !skipped[i] && previewed == nil { // a preview settles nobody
				s.digests[id] = digests[i]
			}
		}
		return skipped, err
	}
}

// settle marks the subjects of a saved batch whose rows would now change nothing.
func (r *reading) settle(c *ledger.Change, batch eventBatch, found map[string]*Draft) {
	if r == nil || r.sieve == nil || !r.complete {
		return
	}
	var marks []store.Settled
	for own := range batch.bySubject() {
		id := own.events[0].Subject
		d := found[id]
		rows, offered := r.sieve.digests[id]
		if offered && !r.unusable[id] && d.Subject.Revision != 0 && r.changesNothing(c.Env, own, d) {
			marks = append(marks, store.Settled{Subject: id, Mark: r.sieve.mark(rows, d.Subject.Revision, r.live || r.sieve.wasLive)})
		}
	}
	c.Settle(r.source.Name, marks)
}

// changesNothing applies one subject's events to a copy of it, and reports whether all were accepted and
// the copy is as it was.
func (r *reading) changesNothing(env lifecycle.Env, own eventBatch, d *Draft) bool {
	again := &Draft{Change: store.Change{Subject: d.Subject.Clone()}, seen: maps.Clone(d.seen)}
	shown := make([]*lifecycle.Input, len(own.events))
	for i := range own.events {
		event := &own.events[i]
		if event.Type == lifecycle.ItemAdded && !again.repeats(event) {
			return false // the next reading would look for the ref's former holders
		}
		shown[i] = &event.Input
	}
	report := applyBatch(env, own, map[string]*Draft{d.Subject.ID: again})
	// What a missing row means is known only after the subjects are picked, so both meanings are tried.
	either := r.Reading
	for _, either.MissingIsDoubt = range [...]bool{false, true} {
		if again.Subject.Observe(env.Now, either, shown) {
			return false
		}
	}
	return len(report.Refused) == 0 && len(again.Seen) == 0 && reflect.DeepEqual(again.Subject.Clone(), d.Subject.Clone())
}

// bySubject splits the events of a batch into one batch for each subject. The parts belong to no reading.
func (b eventBatch) bySubject() iter.Seq[eventBatch] {
	return func(yield func(eventBatch) bool) {
		start := 0
		for end := 1; end <= len(b.events); end++ {
			if end < len(b.events) && b.events[end].Subject == b.events[start].Subject {
				continue
			}
			if !yield(eventBatch{events: b.events[start:end], places: b.places[start:end]}) {
				return
			}
			start = end
		}
	}
}
