package sweeper

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// maxHoldWarnings limits the warnings about holds that one import gives.
const maxHoldWarnings = 100

// RecordHold records a hold_placed or hold_released event. Unlike Record, it refuses a subject that the
// ledger does not know, because a hold on a mistyped id would keep nothing and look like success.
func (e *Engine) RecordHold(ctx context.Context, by Caller, event lifecycle.Event) (*Receipt, error) {
	if event.Type != lifecycle.HoldPlaced && event.Type != lifecycle.HoldReleased {
		return nil, ledger.Invalid("type: %.64q is not hold_placed or hold_released", event.Type)
	}
	if err := e.CheckEvent(&event); err != nil {
		return nil, err
	}
	if _, err := e.loadSubject(ctx, event.Subject); err != nil {
		return nil, err
	}
	receipts, err := e.Record(ctx, by, []lifecycle.Event{event})
	if refused, ok := errors.AsType[*EventError](err); ok {
		return nil, refused.Err // a single event needs no index
	}
	if err != nil {
		return nil, err
	}
	return &receipts[0], nil
}

func (e *Engine) loadSubject(ctx context.Context, id string) (*lifecycle.Subject, error) {
	return ledger.Read(ctx, e.ledger, func(tx *store.Tx) (*lifecycle.Subject, error) { return ledger.LoadSubject(tx, id) })
}

// recordAndWarn records events, and warns in the receipt of each hold that was placed on an unknown subject.
func (e *Engine) recordAndWarn(ctx context.Context, by Caller, events []lifecycle.Event) ([]Receipt, error) {
	receipts, err := e.intake.Record(ctx, by, events)
	if err != nil {
		return nil, err
	}
	var held []string
	for i := range events {
		if events[i].Type == lifecycle.HoldPlaced {
			held = append(held, events[i].Subject)
		}
	}
	warnings := e.strayHolds(ctx, ledger.Union(held))
	for i := range events {
		if events[i].Type == lifecycle.HoldPlaced {
			receipts[i].Warning = warnings[events[i].Subject]
		}
	}
	return receipts, nil
}

// importAndWarn imports events, and adds a warning for each hold that was placed on an unknown subject.
func (e *Engine) importAndWarn(ctx context.Context, by Caller, events Events, options ImportOptions) (ImportReport, error) {
	watched := &holdWatcher{Events: events}
	report, err := e.intake.Import(ctx, by, watched, options)
	if err != nil {
		return report, err
	}
	warnings := e.strayHolds(ctx, watched.onlyHeld)
	shown := 0
	for _, id := range watched.onlyHeld {
		if warnings[id] != "" && shown < maxHoldWarnings {
			report.Warnings = append(report.Warnings, warnings[id])
			shown++
		}
	}
	if more := len(warnings) - shown; more > 0 {
		report.Warnings = append(report.Warnings, fmt.Sprintf("holds were placed on %d more unknown subjects; sweeperd hold list shows them", more))
	}
	return report, nil
}

// holdWatcher passes events on, and notes the subjects that get a hold and no other kind of event.
type holdWatcher struct {
	Events
	onlyHeld []string
}

func (w *holdWatcher) Each(visit func(event lifecycle.Event, file string, line int) error) error {
	w.onlyHeld = nil
	var subject string
	var placed, other bool
	endSubject := func() {
		if placed && !other {
			w.onlyHeld = append(w.onlyHeld, subject)
		}
		placed = false
		other = false
	}
	defer endSubject()
	return w.Events.Each(func(event lifecycle.Event, file string, line int) error {
		if event.Subject != subject {
			endSubject()
			subject = event.Subject
		}
		placed = placed || event.Type == lifecycle.HoldPlaced
		other = other || event.Type != lifecycle.HoldPlaced && event.Type != lifecycle.HoldReleased
		return visit(event, file, line)
	})
}

// strayHolds returns a warning for each of the subjects of which the ledger knows nothing but holds. The
// holds are already recorded, so a ledger that cannot be read gives a warning too, instead of an error.
func (e *Engine) strayHolds(ctx context.Context, ids []string) map[string]string {
	if len(ids) == 0 {
		return nil
	}
	similar, err := ledger.Read(ctx, e.ledger, func(tx *store.Tx) (map[string]string, error) {
		var unknown []string
		for chunk := range slices.Chunk(ids, ledger.BatchSize) {
			subjects, err := tx.Load(chunk)
			if err != nil {
				return nil, err
			}
			for _, s := range subjects {
				if knownOnlyByHolds(s) {
					unknown = append(unknown, s.ID)
				}
			}
		}
		return similarSubjects(tx, unknown)
	})
	warnings := map[string]string{}
	if err != nil {
		for _, id := range ids {
			warnings[id] = fmt.Sprintf("cannot tell whether the held subject %q is known: %v", id, err)
		}
		return warnings
	}
	for id, other := range similar {
		warnings[id] = fmt.Sprintf("hold_placed names the unknown subject %q, so the hold keeps nothing yet", id)
		if other != "" {
			warnings[id] += fmt.Sprintf("; %q differs only in spelling and is not covered by it", other)
		}
	}
	return warnings
}

// knownOnlyByHolds reports whether the subject is not stored, or was created by a hold and has had no other event.
func knownOnlyByHolds(s *lifecycle.Subject) bool {
	if len(s.Facts)+len(s.Items)+len(s.Cases)+len(s.Requests) > 0 || s.CreatedByKind != "" || s.CreatedByID != "" {
		return false
	}
	return s.Revision == 0 || slices.ContainsFunc(s.Holds, func(h lifecycle.Hold) bool { return h.PlacedAt == s.CreatedAt })
}

// similarSubjects maps each id to another subject whose id differs only in spelling, or to "". It reads
// every subject's id once, because no index finds the other spellings.
func similarSubjects(tx *store.Tx, ids []string) (map[string]string, error) {
	const pageSize = 5000
	similar := map[string]string{}
	byFolded := map[string][]string{}
	for _, id := range ids {
		similar[id] = ""
		byFolded[foldID(id)] = append(byFolded[foldID(id)], id)
	}
	for after := ""; len(ids) > 0; {
		heads, err := tx.Heads(true, after, pageSize)
		if err != nil {
			return nil, err
		}
		for _, head := range heads {
			if _, asked := similar[head.ID]; asked {
				continue
			}
			for _, id := range byFolded[foldID(head.ID)] {
				similar[id] = head.ID
			}
		}
		if len(heads) < pageSize {
			break
		}
		after = heads[pageSize-1].ID
	}
	return similar, nil
}

// foldID drops what usually differs between two spellings of an id: letter case, Unicode form, spaces,
// hyphens, braces and leading zeros.
func foldID(id string) string {
	folded := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || strings.ContainsRune("-_{}", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(id))
	return strings.TrimLeft(folded, "0")
}
