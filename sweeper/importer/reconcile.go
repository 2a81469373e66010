package importer

import (
	"bytes"
	"fmt"
	"math"

	"sweeperd/sweeper/lifecycle"
)

// The kinds of fact. The facts of one subject are sorted and compared in this order.
const (
	deletionFact byte = iota
	creationFact
	otherFact
	bareRowFact // creates the subject only if nothing else does
)

// rankSize is the length of the rank and the row that end the key of a fact.
const rankSize = 16

// addFact stores an event that a state row implies. Its sort key has three parts: an identity that is equal
// for repeats of one fact, a rank that sorts the repeat to keep first, and the row number.
func (r *reader) addFact(e *lifecycle.Event, at place, hasCreation bool) error {
	key := appendSubject(r.key[:0], e.Subject)
	var rank lifecycle.Time
	switch {
	case e.Type == lifecycle.SoftDeleted || e.Type == lifecycle.SoftDeleteReversed:
		key = append(key, deletionFact)
	case e.Type == lifecycle.SubjectCreated && !hasCreation:
		key = append(key, bareRowFact)
	case e.Type == lifecycle.SubjectCreated:
		// Provenance is written once, so the earliest known creation stands.
		key = append(key, creationFact)
		rank = e.At
		if rank == 0 {
			rank = math.MaxInt64
		}
	default:
		key = append(key, otherFact, byte(e.Type.Rank()))
		key = appendText(appendText(appendText(key, e.Purpose), e.Processor), e.Ref)
		when := e.At
		if e.Inferred {
			when = 0 // all rows speak of the same consent
		}
		key = appendOrdered(key, when)
		rank = math.MaxInt64 - e.RetentionUntil
	}
	r.key = appendOrdered(appendOrdered(key, rank), at.row)
	r.record = appendRecord(r.record[:0], e, at)
	return r.facts.Add(r.key, r.record)
}

// subjectFacts is what reconcile remembers while it reads the facts of one subject.
type subjectFacts struct {
	id         string
	deletion   lifecycle.Event // what the first row with a deleted_at column says
	deletionAt place
	disputed   bool
	created    bool // an event that creates the subject has been emitted
}

// reconcile turns the facts of all state rows into events, each once.
func (r *reader) reconcile() error {
	if err := r.facts.Sort(); err != nil {
		return err
	}
	var subject subjectFacts
	var e lifecycle.Event
	var previous []byte
	err := r.facts.Each(func(key, record []byte) error {
		at := decodeRecord(record, &e)
		if e.Subject != subject.id {
			if err := r.endSubject(&subject); err != nil {
				return err
			}
			subject = subjectFacts{id: e.Subject}
		}
		identity := key[:len(key)-rankSize]
		kind := key[len(e.Subject)+1]
		repeated := bytes.Equal(identity, previous)
		previous = append(previous[:0], identity...)
		switch {
		case kind == deletionFact && !repeated:
			subject.deletion = e
			subject.deletionAt = at
		case kind == deletionFact && e.At != subject.deletion.At:
			subject.disputed = true
			return r.reject(at, e.Subject, r.dispute(&subject, e.At))
		case repeated, kind == bareRowFact && subject.created:
		default:
			subject.created = subject.created || e.Type != lifecycle.NotWithdrawn
			return r.emit(&e, at)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.endSubject(&subject)
}

// endSubject emits the soft delete or its reversal, now that no other row can contradict it.
func (r *reader) endSubject(subject *subjectFacts) error {
	if err := r.ctx.Err(); err != nil || subject.deletion.Type == "" || subject.disputed {
		return err
	}
	return r.emit(&subject.deletion, subject.deletionAt)
}

func (r *reader) dispute(subject *subjectFacts, other lifecycle.Time) error {
	show := func(t lifecycle.Time) string {
		if t == 0 {
			return "empty"
		}
		return t.String()
	}
	return fmt.Errorf("deleted_at: is %s here but %s at %s:%d; give all rows of subject %q the same value",
		show(other), show(subject.deletion.At), r.batch.files[subject.deletionAt.file], subject.deletionAt.line, subject.id)
}
