package sweeper

import (
	"cmp"
	"context"
	"fmt"

	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Demand is a person's "delete me", as an operator enters it. Only Subject and Operator are required.
type Demand struct {
	Subject string
	// Operator is the name under which the demand counts as an approval.
	Operator string
	Trigger  string         // defaults to rtbf
	Purpose  string         // empty for a full erasure
	At       lifecycle.Time // when the person asked; defaults to now
	Evidence string
	// Now also runs the case, if nothing stops it.
	Now bool
}

// DemandResult says what became of a demand.
type DemandResult struct {
	Subject string           `json:"subject"`
	Case    string           `json:"case"`
	Request string           `json:"request"`
	Status  lifecycle.Status `json:"status"`
	// Reason is what the case still waits for. It is null if the case is complete or the next run erases it.
	Reason *string `json:"reason"`
	// AlreadyErased is true if Case is an earlier one, and a new look found nothing of what it erased.
	AlreadyErased bool `json:"already_erased"`
	// Details is the case as it now stands, and Plan is its dry run from before anything was erased.
	Details *Case `json:"details"`
	Plan    *Plan `json:"plan"`
	// Work is what the case erases in each processor. It has the counts of records if at most one approval is missing.
	Work []Work `json:"work"`
	// Run is set if the case was run.
	Run      *RunReport `json:"run,omitempty"`
	Warnings []string   `json:"warnings"`
}

// DemandErasure logs a person's erasure request, opens its case and records the operator's approval, all in
// one transaction. It lifts no safeguard. A subject that the ledger does not know is refused, unless a
// processor has data under its id. A repeat by another operator adds that operator's approval.
func (e *Engine) DemandErasure(ctx context.Context, by Caller, d Demand) (*DemandResult, error) {
	if err := ledger.Checked("operator", lifecycle.CheckName(d.Operator)); err != nil {
		return nil, err
	}
	event := lifecycle.Event{
		Type: lifecycle.ErasureRequested, Subject: d.Subject, At: d.At, Trigger: cmp.Or(d.Trigger, lifecycle.TriggerRTBF), Purpose: d.Purpose, Evidence: d.Evidence,
	}
	if err := e.CheckEvent(&event); err != nil {
		return nil, err
	}
	if err := e.requirePerson(ctx, d.Subject); err != nil {
		return nil, err
	}
	result := &DemandResult{Subject: d.Subject, Warnings: []string{}}
	var awaitedCopy string
	err := e.updatePerson(ctx, by, d.Subject, d.At, func(c *ledger.Change, s *lifecycle.Subject) error {
		opened, request, err := s.Demand(c.Env, lifecycle.Demand{Event: event, Operator: d.Operator})
		if err != nil {
			return err
		}
		result.Request = request.ID
		result.AlreadyErased = opened == nil
		if opened == nil {
			opened = orderedCase(s, "", d.Purpose)
		}
		if opened == nil {
			return fmt.Errorf("the ledger has lost the case that erased %q", s.ID)
		}
		result.Case = opened.ID
		awaitedCopy = ""
		if waiting := s.AwaitsCopy(); waiting != nil {
			awaitedCopy = waiting.ID
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if result.AlreadyErased {
		err = e.answerFromEarlierCase(ctx, by, result)
	} else {
		err = e.planAndRun(ctx, by, result, d.Now && awaitedCopy == "")
	}
	if err == nil {
		result.Details, err = e.Case(ctx, result.Case)
	}
	if err != nil {
		return nil, fmt.Errorf("request %s is logged, but %w", result.Request, err)
	}
	if result.Work == nil {
		result.Work = result.Details.Work
	}
	result.Status = result.Details.Status
	result.Reason = result.waitsFor()
	if awaitedCopy != "" && !result.AlreadyErased {
		result.Warnings = append(result.Warnings, fmt.Sprintf(
			"request %s asks for a copy of this data, and none has been exported; export it first, because a scheduled run does not wait for that", awaitedCopy))
		if d.Now && result.Reason == nil {
			result.Reason = new(lifecycle.ReasonRequestPending)
		}
	}
	return result, nil
}

// planAndRun makes the dry run of the demand's case. If asked, and if the plan erases the case, it runs it.
func (e *Engine) planAndRun(ctx context.Context, by Caller, result *DemandResult, run bool) (err error) {
	only := RunOptions{Cases: map[string]string{result.Case: ""}}
	result.Plan, err = e.Plan(ctx, only, 0)
	if err != nil {
		return err
	}
	counted := result.Plan
	if len(counted.Skip) > 0 && counted.Skip[0].Reason == lifecycle.ReasonNeedsApproval {
		// A dry run counts only what it would erase, so this one assumes the next approval. It records nothing.
		counted, err = e.Plan(ctx, RunOptions{Cases: only.Cases, ApproveAs: "the next approver"}, 0)
	}
	if err == nil && len(counted.Erase) > 0 {
		result.Work = counted.Erase[0].Work
	}
	if err != nil || !run || result.Plan.Stopped != "" || len(result.Plan.Erase) == 0 {
		return err
	}
	result.Run, err = e.Run(ctx, by, only)
	return err
}

// answerFromEarlierCase answers the request of a person who is already erased, once a new look has
// confirmed that. If the look finds data, the request stays pending.
func (e *Engine) answerFromEarlierCase(ctx context.Context, by Caller, result *DemandResult) error {
	verdict, err := e.VerifySubject(ctx, result.Subject)
	if err != nil {
		return err
	}
	if !verdict.OK {
		return lifecycle.Refuse("not_verified", "the earlier erasure does not verify; sweeperd verify shows why")
	}
	_, err = e.RespondToRequest(ctx, by, result.Request, "already erased by case "+result.Case)
	return err
}

// waitsFor prefers the dry run's reason to the ledger's, because the dry run has read the sources and
// verified the chain.
func (r *DemandResult) waitsFor() *string {
	switch {
	case r.Status == lifecycle.StatusComplete:
		return nil
	case r.Run != nil && r.Run.Stopped != "":
		return &r.Run.Stopped
	case r.Run == nil && len(r.Plan.Skip) > 0:
		return &r.Plan.Skip[0].Reason
	case r.Run == nil && r.Plan.Stopped != "":
		return &r.Plan.Stopped
	}
	return r.Details.Reason
}
