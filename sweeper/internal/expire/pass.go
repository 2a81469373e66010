package expire

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// The kinds of the two rows that each pass of a rule adds to the ledger's own chain.
const (
	kindIntent     = "expire_intent"
	kindCompletion = "expire_completion"
)

// The results of a pass.
const (
	resultComplete = "complete"
	resultFailed   = "failed"
	// resultStopped is a pass that a pause or a shutdown has ended.
	resultStopped = "stopped"
	// resultInterrupted is a pass whose process died. The next pass writes its completion row.
	resultInterrupted = "interrupted"
)

// maxRounds is how often one pass goes through the data. A second round takes what the first has
// set free, such as a parent row whose children went.
const maxRounds = 10

var (
	errPaused      = errors.New("erasing is paused")
	errNotAccepted = errors.New("the rule is not accepted")
	errOtherRun    = errors.New("another run is working on the rule")
	// ErrStillDue fails a pass after which a look finds expired data.
	ErrStillDue = errors.New("expired data is still there")
)

// passRecord is the data of an intent row and of a completion row.
type passRecord struct {
	Processor string         `json:"processor"`
	Digest    string         `json:"digest"`
	Cutoff    lifecycle.Time `json:"cutoff"`
	Due       int            `json:"due"`
	Spared    int            `json:"spared"`
	Undated   int            `json:"undated"`

	// Only a completion row has these.
	Result  string `json:"result,omitempty"`
	Removed *int   `json:"removed,omitempty"`
}

// Occasion is the run of which the passes are a part.
type Occasion struct {
	By   ledger.Origin
	AsOf lifecycle.Time
	// Unsure has the subjects of whom a source has a row that cannot be used, and those whose records
	// do not verify.
	Unsure map[string]bool
	// LiveRuns returns, by id, the runs that still hold their leases.
	LiveRuns func(*store.Tx) (map[string]store.Run, error)
}

// Outcome is what one pass did.
type Outcome struct {
	Removed int
	// Unaccepted means that the rule was only counted.
	Unaccepted bool
	// Failure is why some expired data may still be there.
	Failure error
}

// pass is one run of one rule: a count, the intent row, the batches, a look and the completion row.
type pass struct {
	*Enforcer
	Occasion
	rule *ExpireRule
	// counting describes the rule to its processor. removing is the same, but stops at a pause.
	counting, removing processors.Expiry
	// count is the latest count, and removed is what this pass has removed.
	count   processors.ExpiryCount
	removed int
}

// Enforce runs one rule. Its error is the ledger's; what fails in the processor is in the outcome.
func (e *Enforcer) Enforce(ctx context.Context, rule *ExpireRule, occasion Occasion) (Outcome, error) {
	p := &pass{Enforcer: e, Occasion: occasion, rule: rule}
	var err error
	forCounting := &safeguards{Enforcer: e, rule: rule, unsure: p.Unsure}
	p.counting, err = e.use(ctx, rule, p.AsOf, forCounting)
	if err != nil {
		return Outcome{}, err
	}
	guards := *forCounting
	guards.permit = p.permit
	p.removing = p.counting
	p.removing.Held = guards.held
	p.removing.Spare = guards.spare
	p.removing.Removed = p.noteBatch

	if err := p.closeInterrupted(ctx); err != nil {
		return Outcome{}, err
	}
	var failure error
	p.count, failure = e.gateway.CountExpired(ctx, rule.Processor, p.counting)
	err = p.begin(ctx, failure)
	switch {
	case errors.Is(err, errNotAccepted):
		return Outcome{Unaccepted: true}, nil
	case errors.Is(err, errPaused), errors.Is(err, errOtherRun):
		return Outcome{}, nil
	case err != nil || failure != nil:
		return Outcome{Failure: failure}, err
	}

	failure = p.remove(ctx)
	result := resultComplete
	switch {
	case failure == nil:
	case ctx.Err() != nil, errors.Is(failure, errPaused), errors.Is(failure, errNotAccepted), errors.Is(failure, errOtherRun):
		result = resultStopped
		failure = nil
	default:
		result = resultFailed
	}
	err = p.complete(context.WithoutCancel(ctx), result, failure)
	return Outcome{Removed: p.removed, Failure: failure}, err
}

// mayRemove fails unless the rule is accepted and erasing is not paused.
func (p *pass) mayRemove(tx *store.Tx) error {
	b, err := p.readBook(tx)
	if err != nil {
		return err
	}
	if !b.accepted(p.rule) {
		return errNotAccepted
	}
	pause, err := ledger.ReadPause(tx)
	if err == nil && pause != nil {
		return errPaused
	}
	return err
}

// permit is asked before each batch. Besides mayRemove, it checks that no other run has taken over.
func (p *pass) permit(tx *store.Tx) error {
	states, err := tx.RuleStates()
	if err != nil {
		return err
	}
	if states[p.rule.Name].Run != p.By.Run {
		return errOtherRun
	}
	return p.mayRemove(tx)
}

func (p *pass) record() passRecord {
	return passRecord{
		Processor: p.rule.Processor, Digest: termsOf(*p.rule).digest(), Cutoff: lifecycle.At(p.counting.Cutoff),
		Due: p.count.Due, Spared: p.count.Spared, Undated: p.count.Undated,
	}
}

// update changes the rule's state. It locks the chain first, as every writer of both does.
func (p *pass) update(ctx context.Context, change func(*ledger.Change, *store.RuleState) error) error {
	return p.ledger.Write(ctx, p.By, func(c *ledger.Change) error {
		if err := c.LockOwnChain(); err != nil {
			return err
		}
		return c.UpdateRule(p.rule.Name, func(state *store.RuleState) error { return change(c, state) })
	})
}

func (p *pass) storeCount(state *store.RuleState, now lifecycle.Time) {
	state.Due = p.count.Due
	state.Spared = p.count.Spared
	state.Undated = p.count.Undated
	state.CountedAt = now
}

// begin stores the count or why it failed. If the rule may run, it also takes the rule for this
// run and writes the intent row. Otherwise its error says why not.
func (p *pass) begin(ctx context.Context, countErr error) error {
	var refusal error
	err := p.update(ctx, func(c *ledger.Change, state *store.RuleState) error {
		refusal = p.mayRemove(c.Tx)
		switch {
		case countErr != nil:
			state.Problem = gateway.Clip(countErr.Error())
		case state.Run != "":
			refusal = errOtherRun
		case refusal != nil:
			state.Problem = ""
			p.storeCount(state, c.Env.Now)
		default:
			return p.writeIntent(c, state)
		}
		return nil
	})
	return cmp.Or(err, refusal)
}

func (p *pass) writeIntent(c *ledger.Change, state *store.RuleState) error {
	intent := p.record()
	state.Run = p.By.Run
	state.Digest = intent.Digest
	state.Cutoff = intent.Cutoff
	state.Expired = intent.Due + intent.Spared
	state.Removed = 0
	return c.Append(ledger.Entry{Kind: kindIntent, Name: p.rule.Name, Data: intent})
}

// remove goes through the data until a look finds nothing due.
func (p *pass) remove(ctx context.Context) error {
	for round := 0; p.count.Due > 0 && round < maxRounds; round++ {
		before := p.removed
		failure := p.gateway.Expire(ctx, p.rule.Processor, p.removing)
		seen, lookErr := p.gateway.CountExpired(ctx, p.rule.Processor, p.counting)
		if lookErr != nil {
			p.count.Due = max(0, p.count.Due-(p.removed-before))
			return cmp.Or(failure, lookErr)
		}
		progress := seen.Due < p.count.Due
		p.count = seen
		if failure != nil {
			return failure
		}
		if !progress {
			break
		}
	}
	if p.count.Due > 0 {
		return fmt.Errorf("%w (%d); sweeperd check names what may block it", ErrStillDue, p.count.Due)
	}
	return nil
}

// noteBatch adds a batch to the rule's total, and then rests. What is removed is removed, so it is
// counted even if the run is being stopped.
func (p *pass) noteBatch(ctx context.Context, count int) error {
	if count == 0 {
		return ctx.Err()
	}
	p.removed += count
	err := p.ledger.Store.Write(context.WithoutCancel(ctx), func(tx *store.Tx) error {
		return tx.UpdateRule(p.rule.Name, func(state *store.RuleState) error {
			if state.Run != p.By.Run {
				return errOtherRun
			}
			state.Removed += count
			state.Total += count
			return nil
		})
	})
	if err == nil && p.rule.Pause > 0 {
		ledger.Sleep(ctx, p.rule.Pause)
	}
	return cmp.Or(err, ctx.Err())
}

// complete writes the completion row and gives the rule up, unless another run has done both.
func (p *pass) complete(ctx context.Context, result string, failure error) error {
	return p.update(ctx, func(c *ledger.Change, state *store.RuleState) error {
		if state.Run != p.By.Run {
			return nil
		}
		state.Run = ""
		state.Problem = ""
		p.storeCount(state, c.Env.Now)
		if failure != nil {
			state.Problem = gateway.Clip(failure.Error())
		}
		if result == resultComplete {
			state.EnforcedAt = c.Env.Now
		}
		completion := p.record()
		completion.Result = result
		completion.Removed = new(state.Removed)
		return c.Append(ledger.Entry{Kind: kindCompletion, Name: p.rule.Name, Data: completion})
	})
}

// closeInterrupted writes the completion row of a pass whose process has died. That pass may have
// removed a batch without counting it, so this counts again at its cutoff and adds the difference.
func (p *pass) closeInterrupted(ctx context.Context) error {
	var dead store.RuleState
	err := p.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		states, statesErr := tx.RuleStates()
		live, err := p.LiveRuns(tx)
		if _, alive := live[states[p.rule.Name].Run]; !alive {
			dead = states[p.rule.Name]
		}
		return errors.Join(statesErr, err)
	})
	if err != nil || dead.Run == "" {
		return err
	}

	completion := passRecord{Processor: p.rule.Processor, Digest: dead.Digest, Cutoff: dead.Cutoff, Result: resultInterrupted}
	gone := 0
	if dead.Digest == termsOf(*p.rule).digest() {
		then := p.counting
		then.Cutoff = dead.Cutoff.Std()
		if seen, err := p.gateway.CountExpired(ctx, p.rule.Processor, then); err == nil {
			completion.Due = seen.Due
			completion.Spared = seen.Spared
			completion.Undated = seen.Undated
			gone = dead.Expired - seen.Due - seen.Spared
		}
	}
	return p.update(ctx, func(c *ledger.Change, state *store.RuleState) error {
		if state.Run != dead.Run {
			return nil
		}
		uncounted := max(0, gone-state.Removed)
		state.Run = ""
		state.Total += uncounted
		completion.Removed = new(state.Removed + uncounted)
		return c.Append(ledger.Entry{Kind: kindCompletion, Name: p.rule.Name, Data: completion})
	})
}
