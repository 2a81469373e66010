package sweeper

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/lifecycle"
)

// CaseFilter picks cases. Its zero value picks all.
type CaseFilter struct {
	Subject string
	Status  lifecycle.Status
	Trigger string
	// Blocker picks open cases by what blocks them, such as needs_approval. The waiting period is not a blocker.
	Blocker string
	Open    bool
	Overdue bool
	AtRisk  bool
}

// Cases lists the open cases by deadline, with those on hold last. The complete and the cancelled ones follow,
// each with the newest first. It returns the cursor of the next page.
func (e *Engine) Cases(ctx context.Context, filter CaseFilter, page Page) ([]Case, string, error) {
	return e.CasesWhere(ctx, page, func(Case) bool { return true }, filter)
}

// CasesWhere lists, in the order of Cases, those that pass one of the filters and also keep. No case may pass two
// of the filters. It reads cases until the page is full, so the filters should leave out most that keep would.
func (e *Engine) CasesWhere(ctx context.Context, page Page, keep func(Case) bool, filters ...CaseFilter) ([]Case, string, error) {
	for _, filter := range filters {
		err := errors.Join(checkFilter("subject", filter.Subject), checkFilter("trigger", filter.Trigger), checkFilter("blocker", filter.Blocker),
			checkChoice("status", filter.Status, lifecycle.Statuses()...))
		if err != nil {
			return nil, "", err
		}
	}
	return paged(ctx, e, page, func(tx *store.Tx, after store.Position, limit int) (kept []Case, err error) {
		when, err := e.runner.Situation(tx)
		if err != nil {
			return nil, err
		}
		for len(kept) < limit {
			found, err := e.findCases(tx, filters, when, after, limit)
			if err != nil {
				return nil, err
			}
			views, err := e.viewFound(tx, found, when)
			if err != nil {
				return nil, err
			}
			for _, view := range views {
				after = casePosition(view)
				if keep(view) {
					kept = append(kept, view)
				}
			}
			if len(found) < limit {
				break
			}
		}
		return kept, nil
	}, casePosition)
}

func casePosition(c Case) store.Position {
	return store.Position{Status: string(c.Status), Closed: c.closedAt, Due: c.DeadlineAt, ID: c.Subject, Ordinal: c.no}
}

func (e *Engine) viewFound(tx *store.Tx, found []store.Owned[lifecycle.Case], when runner.Situation) ([]Case, error) {
	ids := make([]string, len(found))
	for i, owned := range found {
		ids[i] = owned.Subject
	}
	ids = ledger.Union(ids)
	subjects, err := tx.Load(ids)
	if err != nil {
		return nil, err
	}
	views := make([]Case, len(found))
	for i, owned := range found {
		at, _ := slices.BinarySearch(ids, owned.Subject)
		views[i] = e.viewCase(subjects[at], &owned.Record, when)
	}
	return views, nil
}

// findCases goes through the sections of the list. Begun and pending cases share a section, so that the earliest
// deadline comes first whichever status it has.
func (e *Engine) findCases(tx *store.Tx, filters []CaseFilter, when runner.Situation, after store.Position, limit int) (found []store.Owned[lifecycle.Case], err error) {
	sections := [][]lifecycle.Status{
		{lifecycle.StatusInProgress, lifecycle.StatusPending}, {lifecycle.StatusExempt}, {lifecycle.StatusComplete}, {lifecycle.StatusCancelled},
	}
	first := slices.IndexFunc(sections, func(section []lifecycle.Status) bool { return slices.Contains(section, lifecycle.Status(after.Status)) })
	for _, section := range sections[max(0, first):] {
		wanted := limit - len(found)
		if wanted == 0 {
			break
		}
		var more []store.Owned[lifecycle.Case]
		for _, by := range e.caseQueries(filters, section, when) {
			part, err := tx.Cases(by, after, wanted)
			if err != nil {
				return nil, err
			}
			more = append(more, part...)
		}
		slices.SortFunc(more, compareCases)
		found = append(found, more[:min(len(more), wanted)]...)
		after = store.Position{}
	}
	return found, nil
}

// compareCases orders the cases of one section as the store does.
func compareCases(a, b store.Owned[lifecycle.Case]) int {
	order := cmp.Or(cmp.Compare(a.Record.ClosedAt, b.Record.ClosedAt), cmp.Compare(a.Record.DeadlineAt, b.Record.DeadlineAt),
		cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Record.No, b.Record.No))
	if a.Record.Open() {
		return order
	}
	return -order
}

// caseQueries returns one query for each filter and each of the statuses that it allows.
func (e *Engine) caseQueries(filters []CaseFilter, statuses []lifecycle.Status, when runner.Situation) (queries []store.CaseFilter) {
	for _, filter := range filters {
		by := store.CaseFilter{Subject: filter.Subject, Trigger: filter.Trigger, Blocker: filter.Blocker}
		allowed := lifecycle.Statuses() // in progress, pending, exempt, then the closed ones
		switch {
		case filter.Overdue:
			allowed = allowed[:2]
			by.DeadlineBefore = when.Now
		case filter.AtRisk:
			allowed = allowed[:2]
			by.DeadlineFrom = when.Now
			by.DeadlineBefore = e.warnUntil(when.Now)
			by.Blocked = !when.Paused && !when.StaleSource && !when.JobOverCap[Cleanup] && !when.JobOverCap[Finalize]
		case filter.Open || filter.Blocker != "":
			allowed = allowed[:3]
		}
		for _, status := range statuses {
			if slices.Contains(allowed, status) && cmp.Or(filter.Status, status) == status {
				by.Status = status
				queries = append(queries, by)
			}
		}
	}
	return queries
}
