package intake

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"golang.org/x/sync/errgroup"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Events is input that has been read to its end, and each event of which has passed CheckEvent.
type Events interface {
	// Each visits the events by subject, and each subject's in order.
	Each(visit func(event lifecycle.Event, file string, line int) error) error
}

// ImportOptions change how events are imported.
type ImportOptions struct {
	DryRun bool
	// Progress, if set, is told how many events are done.
	Progress func(events int)
}

// ImportReport counts events. After an error it counts those that were stored.
type ImportReport struct {
	Recorded     int       `json:"recorded"`
	Duplicates   int       `json:"duplicates"`
	RefusedCount int       `json:"refused_count"`
	Refused      []Refused `json:"refused"` // the first 10,000
	// Warnings say what is suspicious about events that were accepted. Only the first 100 are kept.
	Warnings []string `json:"warnings,omitempty"`

	unsure []string // the subjects whose source has taken back a withdrawal
}

// add counts one more batch.
func (report *ImportReport) add(part ImportReport) {
	report.Warnings = append(report.Warnings, part.Warnings[:min(len(part.Warnings), maxWarnings-len(report.Warnings))]...)
	report.Recorded += part.Recorded
	report.Duplicates += part.Duplicates
	report.RefusedCount += len(part.Refused)
	report.unsure = append(report.unsure, part.unsure...)
	report.Refused = append(report.Refused, part.Refused[:min(len(part.Refused), maxRefused-len(report.Refused))]...)
}

// Refused is an event that its subject's state forbids.
type Refused struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Subject string `json:"subject"`
	Error   string `json:"error"`
	Detail  string `json:"detail"`
}

const (
	importBatch = 8000 // events in one transaction; a subject's events always stay together
	maxRefused  = 10_000
	maxWarnings = 100
)

type eventBatch struct {
	events []prepared
	places []Refused // File and Line only

	// These are set for a source: its reading, and subjects who have no row in it.
	reading *reading
	absent  []string
}

// Import records events in batches. A refused event stops only itself.
func (in *Intake) Import(ctx context.Context, by ledger.Caller, events Events, options ImportOptions) (ImportReport, error) {
	report := ImportReport{Refused: []Refused{}}
	emailIDs := 0
	err := in.eachBatch(ctx, events, func(batch eventBatch) error {
		emailIDs += countEmailIDs(batch)
		var part ImportReport
		var err error
		if options.DryRun {
			_, part, err = in.pretend(ctx, batch, nil, in.ledger.Now())
		} else {
			part, err = in.importBatch(ctx, by, batch)
		}
		if err != nil {
			return err
		}
		report.add(part)
		if options.Progress != nil {
			options.Progress(report.Recorded + report.Duplicates + report.RefusedCount)
		}
		return nil
	})
	if emailIDs > 0 {
		report.Warnings = append(report.Warnings, EmailIDWarning(emailIDs))
	}
	return report, err
}

// eachBatch prepares the next batch while do works on the present one.
func (in *Intake) eachBatch(ctx context.Context, events Events, do func(eventBatch) error) error {
	group, ctx := errgroup.WithContext(ctx)
	batches := make(chan eventBatch)
	group.Go(func() error {
		defer close(batches)
		var batch eventBatch
		send := func() error {
			select {
			case batches <- batch:
				batch = eventBatch{}
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		err := events.Each(func(event lifecycle.Event, file string, line int) error {
			if n := len(batch.events); n >= importBatch && batch.events[n-1].Subject != event.Subject {
				if err := send(); err != nil {
					return err
				}
			}
			batch.events = append(batch.events, in.prepare(&event))
			batch.places = append(batch.places, Refused{File: file, Line: line})
			return nil
		})
		if err != nil || len(batch.events) == 0 {
			return err
		}
		return send()
	})
	group.Go(func() error {
		for batch := range batches {
			if err := do(batch); err != nil {
				return err
			}
		}
		return nil
	})
	return group.Wait()
}

func (in *Intake) importBatch(ctx context.Context, by ledger.Caller, batch eventBatch) (report ImportReport, err error) {
	err = in.ledger.Write(ctx, ledger.Origin{Caller: by}, func(c *ledger.Change) error {
		found, ids, err := batch.drafts(c.Tx, c.Env.Policy)
		if err != nil {
			return err
		}
		report = applyBatch(c.Env, batch, found)
		for _, id := range ids {
			if err := seal(c, found[id], c.By); err != nil {
				return err
			}
			saveDraft(c, found[id])
		}
		batch.reading.settle(c, batch, found)
		return nil
	})
	return report, err
}

// pretend applies a batch to copies and stores nothing. If an earlier batch has changed a subject, that copy is
// used in place of the stored subject.
func (in *Intake) pretend(ctx context.Context, batch eventBatch, earlier map[string]*Draft, now lifecycle.Time) (found map[string]*Draft, report ImportReport, err error) {
	err = in.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		found, _, err = batch.drafts(tx, in.ledger.Policy)
		return err
	})
	if err != nil {
		return nil, report, err
	}
	for id, d := range found {
		if before := earlier[id]; before != nil {
			d.Change = before.Change
			for _, digest := range before.Seen {
				d.see(digest)
			}
		}
	}
	return found, applyBatch(in.ledger.Env(now), batch, found), nil
}

// drafts loads the subjects of the batch. A source's reading is compared with all of their items.
func (b eventBatch) drafts(tx *store.Tx, p *lifecycle.Policy) (map[string]*Draft, []string, error) {
	if b.reading == nil {
		return drafts(tx, b.events, nil, needsItems(p, b.events))
	}
	found, ids, err := drafts(tx, b.events, b.absent, nil)
	if err != nil {
		return nil, nil, err
	}
	return found, ids, b.reading.seekFormerHolders(tx, b, found)
}

// withdrawals returns the time of the latest withdrawal in the batch, by subject and purpose.
func (b eventBatch) withdrawals() map[[2]string]lifecycle.Time {
	latest := map[[2]string]lifecycle.Time{}
	for i := range b.events {
		if e := &b.events[i]; e.Type == lifecycle.ConsentWithdrawn {
			key := [2]string{e.Subject, e.Purpose}
			latest[key] = max(latest[key], e.At)
		}
	}
	return latest
}

func applyBatch(env lifecycle.Env, batch eventBatch, found map[string]*Draft) (report ImportReport) {
	withdrawals := sync.OnceValue(batch.withdrawals)
	end := beginEvents(batch.events, found)
	for i := range batch.events {
		event := &batch.events[i]
		if event.Type == lifecycle.NotWithdrawn {
			continue
		}
		d := found[event.Subject]
		receipt := lifecycle.Receipt{}
		err := d.Subject.CheckUnwithdrawn(&event.Event, func(since lifecycle.Time) bool {
			return withdrawals()[[2]string{event.Subject, event.Purpose}] >= max(since, 1)
		})
		if err != nil {
			report.unsure = append(report.unsure, event.Subject)
			if batch.reading != nil && event.Digest != "" {
				batch.reading.protected[event.Digest] = true
			}
		} else {
			receipt, err = d.apply(env, event)
		}
		if receipt.Warning != "" {
			place := batch.places[i]
			report.Warnings = append(report.Warnings, fmt.Sprintf("%s:%d: %s", place.File, place.Line, receipt.Warning))
		}
		if refusal, ok := errors.AsType[*lifecycle.Refusal](err); ok {
			refused := batch.places[i]
			refused.Subject = event.Subject
			refused.Error = refusal.Code
			refused.Detail = refusal.Message
			report.Refused = append(report.Refused, refused)
		} else if !receipt.Duplicate {
			report.Recorded++
		} else if event.Origin == "" || event.Type != lifecycle.SoftDeleteReversed { // a row with an empty deleted_at is not worth counting
			report.Duplicates++
		}
	}
	end()
	if batch.reading != nil {
		batch.reading.observe(env.Now, batch, found)
	}
	return report
}
