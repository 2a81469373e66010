package intake

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// The values of Source.MissingRow.
const (
	missingIsDoubt   = "doubt"
	missingIsDeleted = "deleted"
)

// describedRows is a reading that says more than its events, as the importer's do.
type describedRows interface {
	MalformedRefs(visit func(processor, ref string))
	ShowsLiveRow() bool
	ShowsWithdrawals() bool
	ShowsRefsOf(processor string) bool
}

// siftedRows is a reading that may have skipped subjects. They have no events, but they do have rows.
type siftedRows interface {
	EachOffered(visit func(subject string)) error
}

// reading is one whole reading of a source, while it is compared with the ledger.
type reading struct {
	lifecycle.Reading
	source Source
	rows   SourceRows
	// live is true if this reading has a row that asks for no erasure.
	live bool
	// first is true if the source has never been read.
	first bool
	// complete is true if unusable names every subject with a malformed row.
	complete bool
	// sieve is set for a reading that is stored.
	sieve *sieve

	unusable  map[string]bool // the subjects with a malformed row
	protected map[string]bool // the digests of the refs in rows that cannot be used
	// sought are the subjects for whom it matters whether they still have a row.
	sought map[string]bool
}

func (s Source) fingerprint() string {
	sum := sha256.Sum256([]byte(s.Query))
	return hex.EncodeToString(sum[:8])
}

func (in *Intake) newReading(ctx context.Context, source Source, rows SourceRows) (*reading, error) {
	r := &reading{source: source, rows: rows, unusable: map[string]bool{}, protected: map[string]bool{}, sought: map[string]bool{}}
	r.Origin = "source:" + source.Name
	malformed, complete := rows.MalformedSubjects()
	r.complete = complete
	for _, id := range malformed {
		r.unusable[id] = true
	}
	described, ok := rows.(describedRows)
	if ok {
		r.live = described.ShowsLiveRow()
		r.Withdrawals = described.ShowsWithdrawals()
		r.Unasked = slices.DeleteFunc(slices.Sorted(maps.Keys(in.ledger.Policy.Processors)), described.ShowsRefsOf)
		described.MalformedRefs(func(processor, ref string) {
			if clean, err := in.gateway.CleanRef(processor, ref); err == nil {
				r.protected[in.ledger.Keys.ItemDigest(processor, clean)] = true
			}
		})
	}
	return r, in.ledger.Store.Read(ctx, r.consult)
}

// consult works out what a missing row means, and whose rows must be looked for.
func (r *reading) consult(tx *store.Tx) error {
	states, err := tx.Sources()
	if err != nil {
		return err
	}
	r.first = states[r.source.Name].ReadAt == 0
	liveQuery, err := tx.LiveQuery(r.source.Name)
	if err != nil {
		return err
	}
	listsLiveRows := r.live || liveQuery == r.source.fingerprint()
	r.MissingIsDoubt = r.source.MissingRow == missingIsDoubt || r.source.MissingRow != missingIsDeleted && !listsLiveRows
	var ids []string
	if r.MissingIsDoubt {
		ids, err = tx.AskedBy(r.Origin)
	} else {
		ids, err = tx.InDoubt() // a doubt from before the source showed a live row ends now
	}
	for _, id := range ids {
		r.sought[id] = true
	}
	return err
}

// store records a reading.
func (in *Intake) store(ctx context.Context, r *reading) (ImportReport, error) {
	report := ImportReport{Refused: []Refused{}}
	err := in.eachBatchOf(ctx, r, func(batch eventBatch) error {
		part, err := in.importBatch(ctx, ledger.Caller{Name: r.Origin}, batch)
		report.add(part)
		return err
	})
	return report, err
}

// eachBatchOf visits the events of a reading, and then the subjects whose rows have vanished.
func (in *Intake) eachBatchOf(ctx context.Context, r *reading, do func(eventBatch) error) error {
	err := in.eachBatch(ctx, r.rows, func(batch eventBatch) error {
		batch.reading = r
		return do(batch)
	})
	if err != nil || !r.complete || len(r.sought) == 0 {
		return err
	}
	if sifted, ok := r.rows.(siftedRows); ok {
		if err := sifted.EachOffered(func(id string) { delete(r.sought, id) }); err != nil {
			return err
		}
	}
	err = r.rows.Each(func(event lifecycle.Event, _ string, _ int) error {
		delete(r.sought, event.Subject)
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	for absent := range slices.Chunk(slices.Sorted(maps.Keys(r.sought)), ledger.BatchSize) {
		if err := do(eventBatch{reading: r, absent: absent}); err != nil {
			return err
		}
	}
	return nil
}

// observe lets each subject of an applied batch see all that the reading shows of it.
func (r *reading) observe(now lifecycle.Time, batch eventBatch, found map[string]*Draft) {
	var shown []*lifecycle.Input
	finish := func(id string) {
		if d := found[id]; !r.unusable[id] && d.Subject.Observe(now, r.Reading, shown) {
			d.markChanged()
		}
		shown = shown[:0]
	}
	for i := range batch.events {
		event := &batch.events[i]
		shown = append(shown, &event.Input)
		if i+1 == len(batch.events) || batch.events[i+1].Subject != event.Subject {
			finish(event.Subject)
		}
	}
	for _, id := range batch.absent {
		finish(id)
	}
}

// seekFormerHolders notes the subjects for whom the source used to list a ref that is new in this
// batch. If such a subject has no row any more, the ref has moved.
func (r *reading) seekFormerHolders(tx *store.Tx, batch eventBatch, found map[string]*Draft) error {
	if r == nil || r.first {
		return nil
	}
	var digests []string
	for i := range batch.events {
		if event := &batch.events[i]; event.Type == lifecycle.ItemAdded && !found[event.Subject].repeats(event) {
			digests = append(digests, event.Digest)
		}
	}
	if len(digests) == 0 {
		return nil
	}
	claims, err := tx.Claims(digests)
	for _, holders := range claims {
		for _, holder := range holders {
			if holder.State == lifecycle.ItemLive && holder.Origin == r.Origin && holder.Unlisted == "" {
				r.sought[holder.Subject] = true
			}
		}
	}
	return err
}

// meaningOfMissingRow says which reading of a vanished row is in force, and why.
func (r *reading) meaningOfMissingRow() string {
	why := "as configured"
	switch {
	case r.source.MissingRow != "":
	case r.MissingIsDoubt:
		why = "because the query has shown no live row"
	default:
		why = "because the query also lists live rows"
	}
	if r.MissingIsDoubt {
		return "missing_row is doubt, " + why + ": if a row that asked for an erasure vanishes, its subject is in doubt"
	}
	return "missing_row is deleted, " + why + ": if a row that asked for an erasure vanishes, the erasure goes on"
}
