package sweeper

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"sync"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/lifecycle"
)

// Doubt is something that sweeperd has seen that contradicts a subject's erasure.
type Doubt struct {
	Subject string              `json:"subject"`
	Kind    lifecycle.DoubtKind `json:"kind"`
	// Detail says what was seen and what to do.
	Detail string         `json:"detail"`
	Since  lifecycle.Time `json:"since"`
	// Cases are the cases that the subject's doubts stop.
	Cases []Case `json:"cases"`
	// Listing changes when anything new is seen of the subject, or those cases come to cover anything else.
	Listing string `json:"listing"`

	no int
}

// DoubtDecision is what an operator decided about one subject.
type DoubtDecision struct {
	Subject string  `json:"subject"`
	Doubts  []Doubt `json:"doubts"`
	// Cases are the contradicted cases as they now stand. After a dismissal they say what will be erased.
	Cases []Case `json:"cases"`
}

// Doubts lists the standing doubts by subject, and returns the cursor of the next page.
func (e *Engine) Doubts(ctx context.Context, page Page) ([]Doubt, string, error) {
	return paged(ctx, e, page, func(tx *store.Tx, after store.Position, limit int) (list []Doubt, err error) {
		ids, err := e.runner.Doubtful(tx)
		if err != nil {
			return nil, err
		}
		when, err := e.runner.Situation(tx)
		if err != nil {
			return nil, err
		}
		first, _ := slices.BinarySearch(ids, after.ID)
		for batch := range slices.Chunk(ids[first:], limit) {
			subjects, err := tx.Load(batch)
			if err != nil {
				return nil, err
			}
			for _, s := range subjects {
				s.Reconsider(e.ledger.Env(when.Now)) // the configuration may have changed since the last run
				shown := func(d Doubt) bool { return d.Subject == after.ID && d.no <= after.Ordinal }
				list = append(list, slices.DeleteFunc(e.viewDoubts(s, when), shown)...)
			}
			if len(list) >= limit {
				break
			}
		}
		return list, nil
	}, func(last Doubt) store.Position { return store.Position{ID: last.Subject, Ordinal: last.no} })
}

func (e *Engine) viewDoubts(s *lifecycle.Subject, when runner.Situation) (views []Doubt) {
	cases := e.viewCases(s, s.Contradicted(e.policy), when)
	listing := sha256.New()
	for _, c := range cases {
		fmt.Fprintln(listing, c.Listing)
	}
	for _, d := range s.Doubts {
		if d.EndedAt == 0 {
			fmt.Fprintln(listing, d.Kind, d.Purpose, d.At)
			views = append(views, Doubt{Subject: s.ID, Kind: d.Kind, Detail: d.Detail(), Since: d.Since, Cases: cases, no: d.No})
		}
	}
	for i := range views {
		views[i].Listing = hex.EncodeToString(listing.Sum(nil)[:16])
	}
	return views
}

func (e *Engine) viewCases(s *lifecycle.Subject, cases []*lifecycle.Case, when runner.Situation) []Case {
	views := []Case{}
	for _, c := range cases {
		views = append(views, e.viewCase(s, c, when))
	}
	return views
}

// DismissDoubts lets the erasure of all of the subjects go on, or of none. A value that is not empty
// is the listing that the operator was shown, and must still be the subject's.
func (e *Engine) DismissDoubts(ctx context.Context, by Caller, name, reason string, subjects map[string]string) ([]DoubtDecision, error) {
	return e.decideDoubts(ctx, by, name, reason, subjects, (*lifecycle.Subject).DismissDoubts)
}

// UpholdDoubts calls off the contradicted cases of all of the subjects, or of none. The values are
// listings, as for DismissDoubts.
func (e *Engine) UpholdDoubts(ctx context.Context, by Caller, name, reason string, subjects map[string]string) ([]DoubtDecision, error) {
	return e.decideDoubts(ctx, by, name, reason, subjects, (*lifecycle.Subject).UpholdDoubts)
}

// doubtVerdict dismisses or upholds a subject's doubts, and returns the cases that they stopped.
type doubtVerdict func(s *lifecycle.Subject, env lifecycle.Env, name, reason string) ([]*lifecycle.Case, error)

func (e *Engine) decideDoubts(ctx context.Context, by Caller, name, reason string, subjects map[string]string, verdict doubtVerdict) (decisions []DoubtDecision, err error) {
	if err := checkDecision(name, reason); err != nil {
		return nil, err
	}
	ids := slices.Sorted(maps.Keys(subjects))
	if len(ids) == 0 || len(ids) > maxPage {
		return nil, ledger.Invalid("subjects: there are %d; name from 1 to %d", len(ids), maxPage)
	}
	for _, id := range ids {
		if lifecycle.CheckSubject(id) != nil {
			return nil, &NotFoundError{Kind: "subject", ID: id}
		}
	}
	if _, err := e.intake.SyncSources(ctx, e.options.Sources); err != nil {
		return nil, err
	}
	err = e.ledger.Write(ctx, ledger.Origin{Caller: by}, func(c *ledger.Change) error {
		decisions = nil
		when, err := e.runner.Situation(c.Tx)
		if err != nil {
			return err
		}
		return c.Update(ids, func(s *lifecycle.Subject) error {
			s.Reconsider(c.Env)
			doubts := e.viewDoubts(s, when)
			if shown := subjects[s.ID]; shown != "" && len(doubts) > 0 && shown != doubts[0].Listing {
				return lifecycle.Refuse(lifecycle.CodePlanChanged, "more has been seen of %q since its doubt was shown; look at it again", s.ID)
			}
			cases, err := verdict(s, c.Env, name, reason)
			if err != nil {
				return err
			}
			s.Refresh(c.Env)
			decisions = append(decisions, DoubtDecision{Subject: s.ID, Doubts: doubts, Cases: e.viewCases(s, cases, when)})
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	e.reviewAfterDecision(ctx, decisions)
	return decisions, nil
}

// reviewAfterDecision reads the sources again for the cases that a refused row seems to stop, since the
// decision may have settled that row. If this fails, the cases stay as they were seen.
func (e *Engine) reviewAfterDecision(ctx context.Context, decisions []DoubtDecision) {
	readSources := sync.OnceValue(func() error {
		_, err := e.intake.SyncSources(ctx, e.options.Sources)
		return err
	})
	for _, decision := range decisions {
		for i, seen := range decision.Cases {
			if seen.Reason == nil || *seen.Reason != lifecycle.ReasonStaleSource || readSources() != nil {
				continue
			}
			if fresh, err := e.Case(ctx, seen.ID); err == nil {
				decision.Cases[i] = *fresh
			}
		}
	}
}

// describeDoubts counts the subjects in doubt and the items that have no clock.
func (e *Engine) describeDoubts(tx *store.Tx, status *Status, totals map[store.Counter]int) error {
	status.ItemsWithoutClock = e.unclocked(totals)
	counts, err := tx.CountDoubts()
	status.InDoubt = map[lifecycle.DoubtKind]int{}
	for _, kind := range lifecycle.DoubtKinds() {
		status.InDoubt[kind] = counts[kind]
	}
	return err
}

// CountDoubts counts the standing doubts. A subject with doubts of two kinds counts twice.
func (s *Status) CountDoubts() (n int) {
	for _, subjects := range s.InDoubt {
		n += subjects
	}
	return n
}
