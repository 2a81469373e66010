package runner

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/expire"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

// Plan is what a run would do.
type Plan struct {
	AsOf lifecycle.Time `json:"as_of"`
	// Stopped names the safeguard that would stop the whole run: paused, over_cap, stale_source,
	// import_unfinished or chain_broken.
	Stopped string    `json:"stopped,omitempty"`
	Advice  string    `json:"advice,omitempty"`
	Flag    []Flag    `json:"flag"`
	Erase   []Erasure `json:"erase"`
	Skip    []Skip    `json:"skip"`
	Cancel  []Skip    `json:"cancel"` // retention cases whose consent is no longer expired
	// Expire has each expire rule with its counts, if the run includes that job.
	Expire   []expire.RuleStatus `json:"expire,omitempty"`
	Warnings []string            `json:"warnings,omitempty"`
}

// Flag is an expired consent.
type Flag struct {
	Subject   string         `json:"subject"`
	Purpose   string         `json:"purpose"`
	ExpiredAt lifecycle.Time `json:"expired_at"`
}

// Planned names a case in a plan.
type Planned struct {
	Case       *string        `json:"case"` // null for one that the run itself would open
	Subject    string         `json:"subject"`
	Trigger    string         `json:"trigger"`
	Purpose    *string        `json:"purpose"` // null for a full erasure
	EraseAfter lifecycle.Time `json:"erase_after"`
	DeadlineAt lifecycle.Time `json:"deadline_at"`
}

// Erasure is a case that would be erased.
type Erasure struct {
	Planned
	Items int    `json:"items"`
	Work  []Work `json:"work"`
	// Covered marks a case that completes because another erases all of its data.
	Covered bool `json:"covered,omitempty"`
}

// Skip is a case that would be left alone.
type Skip struct {
	Planned
	Reason string `json:"reason"`
}

// Plan is the dry run. It writes nothing, here or in any processor. With no asOf it plans for now.
func (rn *Runner) Plan(ctx context.Context, options RunOptions, asOf lifecycle.Time) (*Plan, error) {
	sc, err := rn.newScope(options, cmp.Or(asOf, rn.ledger.Now()))
	if err != nil {
		return nil, err
	}
	if err := rn.loadDuties(ctx); err != nil {
		return nil, err
	}
	sc.fresh, sc.preview, err = rn.intake.PreviewSources(ctx, sc.asOf)
	if err != nil {
		return nil, err
	}
	pause, err := ledger.Read(ctx, rn.ledger, ledger.ReadPause)
	if err != nil {
		return nil, err
	}
	lifted := options.Resumed && pause != nil && pause.Cause == ""
	if lifted {
		pause, err = ledger.Read(ctx, rn.ledger, ledger.ReadSafeguard)
		if err != nil {
			return nil, err
		}
	}
	sc.holds, err = ledger.Read(ctx, sc.ledger, gateway.HoldsByPerson)
	if err != nil {
		return nil, err
	}
	ids, err := sc.subjects(ctx, math.MaxInt64)
	if err != nil {
		return nil, err
	}
	var expiring []string
	if slices.Contains(sc.jobs, Retention) {
		expiring, err = rn.expiring(ctx, sc.asOf)
		if err != nil {
			return nil, err
		}
	}
	if err := sc.prepareCap(ctx); err != nil {
		return nil, err
	}
	plan := &Plan{AsOf: sc.asOf, Flag: []Flag{}, Erase: []Erasure{}, Skip: []Skip{}, Cancel: []Skip{}}
	err = sc.survey(ctx, ledger.Union(ids, expiring, slices.Collect(maps.Keys(sc.preview))), func(s *lifecycle.Subject) { sc.plan(plan, s, pause != nil) })
	if err != nil {
		return nil, err
	}
	plan.Stopped, plan.Advice = sc.stop(pause)
	for i := range plan.Skip {
		plan.Skip[i].Reason = ledger.PreciseReason(pause, plan.Skip[i].Reason)
	}
	if plan.Stopped == "" {
		sc.applyCap(plan)
	}
	if err := sc.planExpiry(ctx, plan); err != nil {
		return nil, err
	}
	if lifted {
		plan.Warnings = append(plan.Warnings, "erasing is paused; this is what a run would do after sweeperd resume")
	}
	if slices.Contains(sc.jobs, Recheck) {
		plan.Warnings = append(plan.Warnings, "a dry run does not look for data that came back, so it shows nothing of the job recheck")
	}
	rn.warnOfIdentifiers(ctx, plan)
	return plan, rn.countRecords(ctx, plan)
}

// survey visits copies of the subjects. Those with a due case have had their chain verified.
func (sc *scope) survey(ctx context.Context, ids []string, visit func(*lifecycle.Subject)) error {
	for batch := range slices.Chunk(ids, ledger.BatchSize) {
		subjects, _, err := sc.inspect(ctx, batch, nil)
		if err != nil {
			return err
		}
		for _, s := range subjects {
			if d := sc.preview[s.ID]; d != nil {
				d.Subject.ChainBroken = s.ChainBroken
				s = d.Subject
			}
			visit(s)
		}
	}
	return nil
}

// inspect loads subjects, and verifies the chain of each one that this run could erase.
func (sc *scope) inspect(ctx context.Context, ids []string, cache *store.Cache) (subjects []*lifecycle.Subject, found map[string]*trail.Examination, err error) {
	err = sc.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		tx.Use(cache)
		subjects, err = tx.Load(ids)
		if err != nil {
			return err
		}
		due := func(c lifecycle.Case) bool { return c.Open() && c.EraseAfter <= sc.asOf }
		found, err = trail.Examine(sc.ledger.Keys, tx, slices.DeleteFunc(slices.Clone(subjects), func(s *lifecycle.Subject) bool {
			return sc.preview[s.ID] == nil && !slices.ContainsFunc(s.Cases, due) && !s.WouldFlag(sc.ledger.Env(sc.asOf))
		}), nil)
		return err
	})
	for _, s := range subjects {
		if x := found[s.ID]; x != nil {
			s.ChainBroken = x.Standing != nil
		}
	}
	return subjects, found, err
}

// plan adds one subject to the plan, taking the run's steps on a copy.
func (sc *scope) plan(plan *Plan, s *lifecycle.Subject, paused bool) {
	env := sc.ledger.Env(sc.asOf)
	stored := len(s.Cases)
	if d := sc.preview[s.ID]; d != nil {
		stored = d.StoredCases
	}
	name := func(c *lifecycle.Case) Planned {
		planned := Planned{Subject: s.ID, Trigger: c.Trigger, Purpose: ledger.Nullable(c.Scope()), EraseAfter: c.EraseAfter, DeadlineAt: c.DeadlineAt}
		if c.No <= stored {
			planned.Case = ledger.Nullable(c.ID)
		}
		return planned
	}
	flag := func(jobs []Job) {
		if !slices.Contains(jobs, Retention) || sc.conditions(s, paused).StaleSource {
			return
		}
		opened, cancelled := s.Flag(env)
		for _, no := range opened {
			plan.Flag = append(plan.Flag, Flag{s.ID, s.Cases[no-1].Purpose, s.Cases[no-1].StartedAt})
		}
		for _, no := range cancelled {
			plan.Cancel = append(plan.Cancel, Skip{name(&s.Cases[no-1]), lifecycle.ReasonNotExpired})
		}
	}

	s.Reconsider(env)
	flag(sc.before)
	sc.countForCap(s)
	var decisions []lifecycle.Decision
	s.Steadily(func() { decisions = sc.planCases(plan, s, paused, name) })
	// What the run has just erased does not expire afterwards.
	if !erasesAll(s, decisions) {
		flag(sc.after)
	}
}

// planCases decides each of a subject's cases, and adds it to the plan under the name that it is given.
func (sc *scope) planCases(plan *Plan, s *lifecycle.Subject, paused bool, name func(*lifecycle.Case) Planned) []lifecycle.Decision {
	env := sc.ledger.Env(sc.asOf)
	decisions := make([]lifecycle.Decision, len(s.Cases))
	for i := range s.Cases {
		c := &s.Cases[i]
		if !sc.takes(c) {
			continue
		}
		decisions[i] = sc.approveAndDecide(env, s, c, paused)
		if decisions[i].Action == lifecycle.Cancel && c.EraseAfter > sc.asOf {
			decisions[i] = lifecycle.Decision{Action: lifecycle.Skip, Reason: lifecycle.ReasonWaiting}
		} else if decisions[i].Action == lifecycle.Cancel {
			s.Lapse(env, c)
			plan.Cancel = append(plan.Cancel, Skip{name(c), decisions[i].Reason})
		}
	}
	for i := range s.Cases {
		c := &s.Cases[i]
		erased := decisions[i].Action == lifecycle.Erase
		if covered := !erased && sc.covered(s, c, decisions); erased || covered {
			erasure := Erasure{Planned: name(c), Work: []Work{}, Covered: covered}
			for _, work := range sc.Work(s.StepsUnderDuties(env, c)) {
				if work.Open > 0 {
					erasure.Items += work.openItems
					erasure.Work = append(erasure.Work, work)
				}
			}
			plan.Erase = append(plan.Erase, erasure)
		} else if sc.takes(c) {
			plan.Skip = append(plan.Skip, Skip{name(c), decisions[i].Reason})
		}
	}
	return decisions
}

func erasesAll(s *lifecycle.Subject, decisions []lifecycle.Decision) bool {
	for i, decision := range decisions {
		if c := &s.Cases[i]; decision.Action == lifecycle.Erase && c.Full && c.Cause != lifecycle.CauseReappeared {
			return true
		}
	}
	return false
}

// covered reports whether the run would erase another case that leaves the given one nothing to do.
func (sc *scope) covered(s *lifecycle.Subject, other *lifecycle.Case, decisions []lifecycle.Decision) bool {
	policy := sc.ledger.Policy
	for i, decision := range decisions {
		c := &s.Cases[i]
		if decision.Action == lifecycle.Erase && s.Covers(policy, c, other) && !slices.ContainsFunc(s.Steps(policy, c), func(step lifecycle.Step) bool { return step.Held }) {
			return true
		}
	}
	return false
}

// stop names the safeguard, other than the cap, that stops the whole run, and says how to go on.
func (sc *scope) stop(pause *ledger.Pause) (reason, advice string) {
	switch {
	case sc.fresh.Stale():
		return lifecycle.ReasonStaleSource, "nothing is erased while a source cannot be read, since a reversal may be waiting in it: " + sc.fresh.Problems[0]
	case pause != nil && pause.Cause != "" && slices.ContainsFunc(sc.jobs, Pausable):
		return pause.Cause, pause.Reason
	case pause != nil && slices.ContainsFunc(sc.jobs, Pausable) || ledger.DistrustsClock(pause):
		return lifecycle.ReasonPaused, fmt.Sprintf("%s paused erasing at %s (%s); see what is waiting with sweeperd plan --resumed, and go on with: sweeperd resume", pause.By, pause.At, cmp.Or(pause.Reason, "no reason given"))
	}
	return "", ""
}

// countRecords asks the processors that have no items how many records they would erase.
func (rn *Runner) countRecords(ctx context.Context, plan *Plan) error {
	for _, name := range rn.gateway.Names() {
		if rn.ledger.Policy.Processors[name].Items {
			continue
		}
		var works []*Work
		var targets []processors.Target
		for _, erasure := range plan.Erase {
			if at := slices.IndexFunc(erasure.Work, func(w Work) bool { return w.Processor == name }); at >= 0 {
				works = append(works, &erasure.Work[at])
				targets = append(targets, processors.Target{Subject: erasure.Subject, Preview: true})
			}
		}
		var failed error
		for start := 0; start < len(targets) && failed == nil; start += ledger.BatchSize {
			for i, result := range rn.gateway.Look(ctx, name, targets[start:min(start+ledger.BatchSize, len(targets))]) {
				if result.Err == nil {
					works[start+i].Records = &result.Count
					works[start+i].Steps = result.Steps
					works[start+i].Cascades = result.Cascades
				}
				failed = cmp.Or(failed, result.Err)
			}
		}
		if failed != nil {
			plan.Warnings = append(plan.Warnings, fmt.Sprintf("%s: cannot count its records: %v", name, failed))
		}
	}
	return ctx.Err()
}
