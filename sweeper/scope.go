package sweeper

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// RunOptions say what a run or a dry run covers.
type RunOptions struct {
	// Jobs defaults to retention, cleanup and finalize.
	Jobs []Job
	// MaxCases replaces max_cases_per_run for this run.
	MaxCases int
	// Cases, if not nil, limits erasing to these. A value that is not empty is the listing that
	// was shown: a case that covers anything else by now is left alone.
	Cases map[string]string
	// ApproveAs counts as that person's approval of every due case that waits for one.
	ApproveAs string
	// Progress, if set, is told how many of the subjects with due cases are done.
	Progress func(done, total int)
}

// scope is what a run and its dry run share: which cases they take up, and on what conditions.
type scope struct {
	RunOptions
	agenda
	engine *Engine
	asOf   lifecycle.Time
	fresh  freshness
	// resume limits the run to cases that have begun.
	resume bool
	// beside leaves to a long run the cases that it has begun, but for those that failed.
	beside bool
	// preview holds subjects as unstored source rows would leave them.
	preview map[string]*draft
}

func (e *Engine) newScope(options RunOptions, asOf lifecycle.Time) (*scope, error) {
	if options.Cases != nil && len(options.Jobs) == 0 {
		options.Jobs = []Job{Cleanup, Finalize}
	}
	agenda, err := newAgenda(options.Jobs)
	if err == nil && options.MaxCases < 0 {
		err = invalid("max cases: cannot be negative")
	}
	if err == nil && options.ApproveAs != "" {
		err = checked("approver", lifecycle.CheckName(options.ApproveAs))
	}
	options.MaxCases = cmp.Or(options.MaxCases, e.options.MaxCasesPerRun, math.MaxInt)
	return &scope{RunOptions: options, agenda: agenda, engine: e, asOf: asOf}, err
}

// takes reports whether the case is open and this run's business.
func (sc *scope) takes(c *lifecycle.Case) bool {
	if sc.beside && !sc.resume && c.BegunAt != 0 && c.BegunAt < sc.asOf {
		return false
	}
	_, named := sc.Cases[c.ID]
	return c.Open() && slices.Contains(sc.erasing, jobOf(c.Trigger)) && (named || sc.Cases == nil) && (c.BegunAt != 0 || !sc.resume)
}

func (sc *scope) conditions(s *lifecycle.Subject, paused bool) lifecycle.Conditions {
	return lifecycle.Conditions{Now: sc.asOf, Paused: paused, StaleSource: sc.fresh.stale() || sc.fresh.unsure[s.ID]}
}

// decide is lifecycle.Decide, for a run that may be limited to what was shown.
func (sc *scope) decide(s *lifecycle.Subject, c *lifecycle.Case, paused bool) lifecycle.Decision {
	policy := sc.engine.policy
	decision := lifecycle.Decide(policy, s, c, sc.conditions(s, paused))
	if shown := sc.Cases[c.ID]; decision.Action == lifecycle.Erase && shown != "" && shown != s.Listing(policy, c) {
		return lifecycle.Decision{Action: lifecycle.Skip, Reason: lifecycle.CodePlanChanged}
	}
	return decision
}

// approveAndDecide first gives the run's own approval, if the case waits for one.
func (sc *scope) approveAndDecide(env lifecycle.Env, s *lifecycle.Subject, c *lifecycle.Case, paused bool) lifecycle.Decision {
	decision := sc.decide(s, c, paused)
	if decision.Reason == lifecycle.ReasonNeedsApproval && sc.ApproveAs != "" && s.Approve(env, c, sc.ApproveAs, sc.Cases[c.ID]) == nil {
		return sc.decide(s, c, paused)
	}
	return decision
}

// subjects lists, sorted, who has a case of this run whose wait ends by the given time.
func (sc *scope) subjects(ctx context.Context, by lifecycle.Time) ([]string, error) {
	return read(ctx, sc.engine, func(tx *store.Tx) ([]string, error) {
		switch {
		case sc.Cases != nil:
			owners, err := caseSubjects(tx, slices.Collect(maps.Keys(sc.Cases)))
			return union(slices.Collect(maps.Values(owners))), err
		case sc.resume && sc.beside:
			return tx.Failed(by, sc.triggers(), math.MaxInt32)
		case sc.resume:
			return tx.Unfinished(by, sc.triggers(), math.MaxInt32)
		}
		return tx.Due(by, sc.triggers())
	})
}

func union(lists ...[]string) []string {
	all := slices.Concat(lists...)
	slices.Sort(all)
	return slices.Compact(all)
}
