// Package expire enforces the expire rules. It keeps the record of which rules an operator has
// accepted, removes expired data through the gateway, and tells every erasure what must be kept.
package expire

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Enforcer applies the configured rules. It is safe for concurrent use, also beside other processes.
type Enforcer struct {
	ledger  *ledger.Ledger
	gateway *gateway.Gateway
	rules   []ExpireRule
}

// New builds an enforcer of the given rules.
func New(l *ledger.Ledger, g *gateway.Gateway, rules []ExpireRule) *Enforcer {
	byName := func(a, b ExpireRule) int { return cmp.Compare(a.Name, b.Name) }
	return &Enforcer{ledger: l, gateway: g, rules: slices.SortedFunc(slices.Values(rules), byName)}
}

// Rules lists the configured rules by name. The caller must not change them.
func (e *Enforcer) Rules() []ExpireRule { return e.rules }

func (e *Enforcer) rule(name string) *ExpireRule {
	at := slices.IndexFunc(e.rules, func(r ExpireRule) bool { return r.Name == name })
	if at < 0 {
		return nil
	}
	return &e.rules[at]
}

// The states of a rule. Only an accepted rule removes anything.
const (
	StateAccepted = "accepted"
	StateNew      = "new"
	StateChanged  = "changed"
	// StateRemoved is a rule that has left the configuration, but whose must_keep still protects.
	StateRemoved = "removed"
)

// RuleStatus is how an expire rule stands. Its counts are of rows of its table, files or objects.
type RuleStatus struct {
	Rule      string `json:"rule"`
	Processor string `json:"processor"`
	MustKeep  string `json:"must_keep,omitempty"`
	// Purpose is set if this is no rule, but a purpose whose must_keep was loosened or removed.
	Purpose string `json:"purpose,omitempty"`
	// Cutoff is the moment before which the rule's data has expired.
	Cutoff lifecycle.Time `json:"cutoff"`
	// Due is what the rule would remove, and Left is what it would leave: Spared plus Undated.
	Due  int `json:"due"`
	Left int `json:"left"`
	// Spared has expired, but stays for a hold, a doubt, a duty or a live item.
	Spared int `json:"spared"`
	// Undated has a date that is empty, unreadable or a placeholder.
	Undated   int            `json:"undated"`
	CountedAt lifecycle.Time `json:"counted_at"`

	Accepted bool   `json:"accepted"`
	State    string `json:"state" enum:"accepted,new,changed,removed"`
	// Loosens is set if accepting the rule ends a protection that an earlier must_keep gives.
	Loosens    bool           `json:"loosens,omitempty"`
	AcceptedBy string         `json:"accepted_by,omitempty"`
	AcceptedAt lifecycle.Time `json:"accepted_at"`
	// Digest changes with the rule. An acceptance that names it is refused if the rule has changed.
	Digest string `json:"digest"`

	// Total is all that the rule has removed, and EnforcedAt is when a run last left nothing due.
	Total      int            `json:"expired_total"`
	EnforcedAt lifecycle.Time `json:"last_enforced"`
	Problem    string         `json:"problem,omitempty"`
}

func (s *RuleStatus) setCount(count processors.ExpiryCount, at lifecycle.Time) {
	s.Due = count.Due
	s.Spared = count.Spared
	s.Undated = count.Undated
	s.Left = count.Spared + count.Undated
	s.CountedAt = at
}

// Stored describes each rule with the counts of its last run. It asks no processor.
func (e *Enforcer) Stored(tx *store.Tx) ([]RuleStatus, error) {
	book, err := e.readBook(tx)
	if err != nil {
		return nil, err
	}
	states, err := tx.RuleStates()
	if err != nil {
		return nil, err
	}
	statuses := []RuleStatus{}
	for _, name := range book.names() {
		status := book.status(name)
		state := states[name]
		status.Total = state.Total
		status.EnforcedAt = state.EnforcedAt
		if rule := e.rule(name); rule != nil {
			status.Cutoff = rule.cutoff(e.ledger.Now(), e.ledger.Policy.Zone)
			status.Problem = state.Problem
			status.setCount(processors.ExpiryCount{Due: state.Due, Spared: state.Spared, Undated: state.Undated}, state.CountedAt)
		}
		statuses = append(statuses, status)
	}
	return append(statuses, book.loosenedPurposes()...), nil
}

// Count describes each rule, or the named ones, with what a run at the given time would remove and
// leave. It writes nothing. A rule that cannot be counted has a Problem.
func (e *Enforcer) Count(ctx context.Context, asOf lifecycle.Time, unsure map[string]bool, names ...string) ([]RuleStatus, error) {
	statuses, err := ledger.Read(ctx, e.ledger, e.Stored)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if !slices.ContainsFunc(statuses, func(s RuleStatus) bool { return s.Rule == name }) {
			return nil, &ledger.NotFoundError{Kind: "expire rule", ID: name}
		}
	}
	statuses = slices.DeleteFunc(statuses, func(s RuleStatus) bool { return len(names) > 0 && !slices.Contains(names, s.Rule) })
	for i := range statuses {
		status := &statuses[i]
		rule := e.rule(status.Rule)
		if rule == nil {
			continue
		}
		use, err := e.use(ctx, rule, asOf, &safeguards{Enforcer: e, rule: rule, unsure: unsure})
		if err != nil {
			return nil, err
		}
		status.Cutoff = lifecycle.At(use.Cutoff)
		status.Problem = ""
		count, err := e.gateway.CountExpired(ctx, rule.Processor, use)
		status.setCount(count, e.ledger.Now())
		if err != nil {
			status.setCount(processors.ExpiryCount{}, 0)
			status.Problem = gateway.Clip(err.Error())
		}
	}
	return statuses, ctx.Err()
}

// use describes one use of a rule to its processor.
func (e *Enforcer) use(ctx context.Context, rule *ExpireRule, asOf lifecycle.Time, guards *safeguards) (processors.Expiry, error) {
	zone := e.ledger.Policy.Zone
	use := processors.Expiry{Rule: rule.ExpireRule, Cutoff: rule.cutoff(asOf, zone).Std(), Zone: zone, Held: guards.held, Spare: guards.spare}
	for _, other := range e.rules {
		if other.Processor == rule.Processor && other.Name != rule.Name {
			use.Others = append(use.Others, other.ExpireRule)
		}
	}
	kept, err := e.readKept(ctx, asOf)
	if err != nil {
		return use, err
	}
	use.Keepings = e.keepings(kept)
	guards.keep(kept)
	duties, err := e.dutiesAt(ctx, asOf)
	// The rule runs only once it is accepted, and that ends the duties of its earlier versions.
	use.Duties = slices.DeleteFunc(duties, func(d processors.Duty) bool { return d.Rule.Name == rule.Name })
	if rule.MustKeep != "" {
		use.Duties = append(use.Duties, e.duty(*rule, asOf))
	}
	return use, err
}

// Check tests a rule against its processor, and changes nothing.
func (e *Enforcer) Check(ctx context.Context, status RuleStatus) (warnings []string, err error) {
	remedy := " until you have read sweeperd expire list and run: sweeperd expire accept " + status.Rule + " --as NAME"
	switch {
	case status.Purpose != "":
		return []string{"the purpose's must_keep was loosened or removed, but protects as before" + remedy}, nil
	case status.State == StateRemoved:
		warnings = append(warnings, "has left the configuration, but its must_keep protects"+remedy)
	case status.Loosens:
		warnings = append(warnings, "has changed, so it removes nothing, and its earlier must_keep protects too,"+remedy)
	case !status.Accepted:
		warnings = append(warnings, "is not accepted, so it removes nothing"+remedy)
	}
	if rule := e.rule(status.Rule); rule != nil {
		use, err := e.use(ctx, rule, e.ledger.Now(), &safeguards{Enforcer: e, rule: rule})
		if err != nil {
			return warnings, err
		}
		more, err := e.gateway.CheckExpiry(ctx, rule.Processor, use)
		warnings = append(warnings, more...)
		if err != nil {
			return warnings, err
		}
	}
	conflicts, err := e.conflicts(ctx, status.Rule)
	return append(warnings, conflicts...), err
}

// conflicts names the steps, in any processor, that a rule's must_keep holds back.
func (e *Enforcer) conflicts(ctx context.Context, rule string) (warnings []string, err error) {
	duties, err := e.Duties(ctx)
	if err != nil {
		return nil, err
	}
	duties = slices.DeleteFunc(duties, func(d processors.Duty) bool { return d.Rule.Name != rule })
	for _, name := range e.gateway.Names() {
		found, err := e.gateway.DutyConflicts(ctx, name, duties)
		if err != nil {
			return warnings, fmt.Errorf("in %s: %w", name, err)
		}
		for _, conflict := range found {
			warnings = append(warnings, "in "+name+", "+conflict)
		}
	}
	return warnings, nil
}

// Duties lists every duty to keep that is in force now. The gateway passes them to each erasure.
func (e *Enforcer) Duties(ctx context.Context) ([]processors.Duty, error) {
	return e.dutiesAt(ctx, e.ledger.Now())
}

func (e *Enforcer) dutiesAt(ctx context.Context, now lifecycle.Time) (duties []processors.Duty, err error) {
	book, err := ledger.Read(ctx, e.ledger, e.readBook)
	if err != nil {
		return nil, err
	}
	for _, name := range book.names() {
		for _, t := range book.duties(name) {
			duties = append(duties, e.duty(t.ExpireRule, now))
		}
	}
	return duties, nil
}

func (e *Enforcer) duty(rule ExpireRule, now lifecycle.Time) processors.Duty {
	zone := e.ledger.Policy.Zone
	return processors.Duty{Rule: rule.ExpireRule, Owner: e.gateway.DutyOwner(rule.Processor), Cutoff: rule.cutoff(now, zone).Std(), Zone: zone}
}

// Describe adds the basis and the end of the period to what a processor says it has kept.
func (e *Enforcer) Describe(ctx context.Context, found []processors.KeptByLaw) (all []lifecycle.Kept, err error) {
	if len(found) == 0 {
		return nil, nil
	}
	book, err := ledger.Read(ctx, e.ledger, e.readBook)
	if err != nil {
		return nil, err
	}
	for _, f := range found {
		duties := book.duties(f.Rule)
		if len(duties) == 0 {
			return nil, fmt.Errorf("the must_keep of %s ended during the erasure, which will be repeated", f.Rule)
		}
		kept := lifecycle.Kept{What: f.Rule, Basis: duties[0].MustKeep}
		for _, t := range duties {
			if !f.Newest.IsZero() {
				kept.Until = max(kept.Until, t.until(f.Newest, e.ledger.Policy.Zone))
			}
		}
		all = append(all, kept)
	}
	return all, nil
}
