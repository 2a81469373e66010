package runner

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/intake"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// RunOptions say what a run or a dry run covers.
type RunOptions struct {
	// Jobs defaults to retention, cleanup and finalize, and also expire if there are expire rules.
	Jobs []Job
	// MaxCases replaces max_cases_per_run for this run.
	MaxCases int
	// Cases, if not nil, limits erasing to these. A value that is not empty is the listing that
	// was shown: a case that covers anything else by now is left alone.
	Cases map[string]string
	// ApproveAs counts as that person's approval of every due case that waits for one.
	ApproveAs string
	// Resumed makes a dry run plan as if an operator's pause had ended. A real run refuses it.
	Resumed bool
	// Progress, if set, is told how many of the subjects with due cases are done.
	Progress func(done, total int)
}

// scope is what a run and its dry run share: which cases they take up, and on what conditions.
type scope struct {
	*Runner
	RunOptions
	agenda
	asOf   lifecycle.Time
	fresh  intake.Freshness
	manner Manner
	// holds are the standing holds by person, as they were before the run began any case.
	holds map[string][]store.StandingHold
	cap   capCheck
	// preview holds subjects as unstored source rows would leave them.
	preview map[string]*intake.Draft
}

func (rn *Runner) newScope(options RunOptions, asOf lifecycle.Time) (*scope, error) {
	if options.Cases != nil && len(options.Jobs) == 0 {
		options.Jobs = []Job{Cleanup, Finalize}
	}
	if len(options.Jobs) == 0 && len(rn.Enforcer.Rules()) > 0 {
		options.Jobs = []Job{Retention, Cleanup, Finalize, Expire}
	}
	agenda, err := newAgenda(options.Jobs)
	if err == nil && options.MaxCases < 0 {
		err = ledger.Invalid("max cases: cannot be negative")
	}
	if err == nil && options.ApproveAs != "" {
		err = ledger.Checked("approver", lifecycle.CheckName(options.ApproveAs))
	}
	check := capCheck{byOperator: options.MaxCases > 0}
	options.MaxCases = cmp.Or(options.MaxCases, rn.maxCasesPerRun, math.MaxInt)
	return &scope{RunOptions: options, agenda: agenda, Runner: rn, asOf: asOf, cap: check}, err
}

// takes reports whether a case is open and belongs to this run.
func (sc *scope) takes(c *lifecycle.Case) bool {
	if sc.manner.Beside && !sc.manner.Resume && c.BegunAt != 0 && c.BegunAt < sc.asOf {
		return false
	}
	_, named := sc.Cases[c.ID]
	return c.Open() && slices.Contains(sc.erasing, JobOf(c.Trigger)) && (named || sc.Cases == nil) && (c.BegunAt != 0 || !sc.manner.Resume)
}

func (sc *scope) conditions(s *lifecycle.Subject, paused bool) lifecycle.Conditions {
	return lifecycle.Conditions{Now: sc.asOf, Paused: paused, StaleSource: sc.fresh.Stale() || sc.fresh.Unsure[s.ID]}
}

// decide is lifecycle.Decide, for a run that may be limited to what was shown.
func (sc *scope) decide(s *lifecycle.Subject, c *lifecycle.Case, paused bool) lifecycle.Decision {
	policy := sc.ledger.Policy
	decision := lifecycle.Decide(policy, s, c, sc.conditions(s, paused))
	if decision.Action == lifecycle.Erase && c.BegunAt == 0 && sc.heldUnderAnotherSpelling(s, c) {
		return lifecycle.Decision{Action: lifecycle.Skip, Reason: lifecycle.ReasonOnHold}
	}
	if shown := sc.Cases[c.ID]; decision.Action == lifecycle.Erase && shown != "" && shown != s.Listing(policy, c) {
		return lifecycle.Decision{Action: lifecycle.Skip, Reason: lifecycle.CodePlanChanged}
	}
	return decision
}

// heldUnderAnotherSpelling reports whether a hold that was placed on another spelling of the subject's
// UUID covers a case. A hold that comes once the case has begun stops its tasks instead.
func (sc *scope) heldUnderAnotherSpelling(s *lifecycle.Subject, c *lifecycle.Case) bool {
	return len(sc.holds) > 0 && slices.ContainsFunc(sc.holds[gateway.PersonOf(s.ID)], func(hold store.StandingHold) bool {
		return hold.Subject != s.ID && (hold.Purpose == "" || c.Full || hold.Purpose == c.Purpose)
	})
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
	return ledger.Read(ctx, sc.ledger, func(tx *store.Tx) ([]string, error) {
		switch {
		case sc.Cases != nil:
			owners, err := ledger.CaseSubjects(tx, slices.Collect(maps.Keys(sc.Cases)))
			return ledger.Union(slices.Collect(maps.Values(owners))), err
		case sc.manner.Resume && sc.manner.Beside:
			return tx.Failed(by, sc.triggers(), math.MaxInt32)
		case sc.manner.Resume:
			return tx.Unfinished(by, sc.triggers(), math.MaxInt32)
		}
		return tx.Due(by, sc.triggers())
	})
}
