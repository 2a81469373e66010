package runner

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/expire"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// expire is the job of that name. It runs each rule, and then finishes the erasures that a duty to
// keep had held back.
func (r *run) expire(ctx context.Context) error {
	if r.report.Stopped != "" || r.Cases != nil {
		return nil
	}
	if err := r.stopIfPaused(ctx); err != nil || r.report.Stopped != "" {
		return err
	}
	unsure, err := r.untrusted(ctx)
	if err != nil {
		return err
	}
	occasion := expire.Occasion{By: r.by, AsOf: r.asOf, Unsure: unsure, LiveRuns: r.LiveRuns}
	r.report.Expired = map[string]int{}
	for _, rule := range r.Enforcer.Rules() {
		done, err := r.enforce(ctx, &rule, occasion)
		if err != nil {
			return err
		}
		r.report.Expired[rule.Name] = done.Removed
		if done.Unaccepted {
			r.report.Unaccepted = append(r.report.Unaccepted, rule.Name)
		}
		if done.Failure != nil {
			r.add(outcome{failures: []Failure{ruleFailure(&rule, done.Failure)}})
		}
	}
	ids, err := r.reopenKept(ctx)
	if err == nil && len(ids) > 0 && slices.Contains(r.erasing, Cleanup) {
		err = r.sweep(ctx, ids)
	}
	if err != nil {
		return err
	}
	return r.stopIfPaused(ctx)
}

// untrusted returns the subjects whose holds the ledger may not show. A case verifies its own subject before it
// erases. A rule cannot tell whose data it will meet, so every subject is verified first.
func (r *run) untrusted(ctx context.Context) (map[string]bool, error) {
	unsure := map[string]bool{}
	maps.Copy(unsure, r.fresh.Unsure)
	if len(r.Enforcer.Rules()) == 0 {
		return unsure, nil
	}
	broken, err := r.prover.VerifySubjects(ctx)
	for _, fault := range broken {
		unsure[fault.Subject] = true
	}
	return unsure, err
}

// enforce runs one rule for as long as the run's lease is certain, since another run may take the
// rule over once it is not.
func (r *run) enforce(ctx context.Context, rule *expire.ExpireRule, occasion expire.Occasion) (expire.Outcome, error) {
	guarded, err := r.tenure.guard(ctx, ctx)
	if err != nil {
		return expire.Outcome{}, err
	}
	defer guarded.release()
	done, err := r.Enforcer.Enforce(guarded, rule, occasion)
	if guarded.lapsed() {
		done.Failure = errLeaseLapsed
		return done, nil
	}
	return done, err
}

func ruleFailure(rule *expire.ExpireRule, err error) Failure {
	failure := Failure{Rule: rule.Name, Processor: rule.Processor, Reason: "expire_failed", Detail: gateway.Clip(err.Error())}
	if errors.Is(err, expire.ErrStillDue) {
		failure.Reason = "still_present"
	}
	return failure
}

func (r *run) stopIfPaused(ctx context.Context) error {
	pause, err := ledger.Read(ctx, r.ledger, ledger.ReadPause)
	if err == nil && pause != nil {
		r.report.Stopped, r.report.Advice = r.stop(pause)
	}
	return err
}

// reopenKept opens a case for each subject of whom an erasure had to leave data that may now go.
// It returns those subjects.
func (r *run) reopenKept(ctx context.Context) (opened []string, err error) {
	for _, name := range r.gateway.Names() {
		ids, err := ledger.Read(ctx, r.ledger, func(tx *store.Tx) ([]string, error) { return tx.Retaining(name, true) })
		if err != nil {
			return nil, err
		}
		for batch := range slices.Chunk(ids, ledger.BatchSize) {
			ended, err := r.findEnded(ctx, name, batch)
			if err == nil && len(ended) > 0 {
				err = r.openKeepEnded(ctx, name, ended)
			}
			if err != nil {
				return nil, err
			}
			opened = append(opened, ended...)
		}
	}
	withItems, err := r.reopenKeptItems(ctx)
	return ledger.Union(opened, withItems), err
}

// findEnded looks at subjects whose erasure left data in a processor. It returns those with data
// that no duty protects any more, and those of whom nothing is kept, so that a case can prove it.
func (r *run) findEnded(ctx context.Context, processor string, ids []string) (ended []string, err error) {
	subjects, err := ledger.Read(ctx, r.ledger, func(tx *store.Tx) ([]*lifecycle.Subject, error) { return tx.Load(ids) })
	if err != nil {
		return nil, err
	}
	var targets []processors.Target
	for _, s := range subjects {
		if s.Unfinished(r.ledger.Policy, processor) != nil {
			targets = append(targets, processors.Target{Subject: s.ID})
		}
	}
	if len(targets) == 0 {
		return nil, nil
	}
	for i, seen := range r.gateway.Look(ctx, processor, targets) {
		switch {
		case seen.Err != nil:
			r.add(outcome{failures: []Failure{{Processor: processor, Reason: processor + "_look_failed", Detail: gateway.Clip(seen.Err.Error())}}})
		case seen.Count > 0 || len(seen.KeptByLaw) == 0:
			ended = append(ended, targets[i].Subject)
		}
	}
	return ended, nil
}

func (r *run) openKeepEnded(ctx context.Context, processor string, ids []string) error {
	return r.followUp(ctx, ids, func(env lifecycle.Env, s *lifecycle.Subject) {
		if from := s.Unfinished(env.Policy, processor); from != nil {
			s.FinishKept(env, from, processor)
		}
	})
}

// planExpiry adds each rule and its counts to a plan that includes the job expire.
func (sc *scope) planExpiry(ctx context.Context, plan *Plan) (err error) {
	if !slices.Contains(sc.jobs, Expire) {
		return nil
	}
	plan.Expire, err = sc.Enforcer.Count(ctx, sc.asOf, sc.fresh.Unsure)
	if errors.Is(err, ledger.ErrOwnChain) {
		return nil // The plan already says that this stops the run.
	}
	for _, rule := range plan.Expire {
		if rule.Problem != "" {
			plan.Warnings = append(plan.Warnings, fmt.Sprintf("expire.%s: cannot be counted: %s", rule.Rule, rule.Problem))
		}
	}
	return err
}
