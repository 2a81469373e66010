package expire

import (
	"context"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// kindRule is the kind of the rows in the ledger's own chain that say how a rule stands. The
// newest row of a rule says everything, so the older ones need not be read.
const kindRule = "expire_rule"

// standing is the data of such a row.
type standing struct {
	// Accepted is the rule as an operator accepted it, with any longer keep that it has had since.
	Accepted   *terms         `json:"accepted,omitempty"`
	AcceptedBy string         `json:"accepted_by,omitempty"`
	AcceptedAt lifecycle.Time `json:"accepted_at,omitzero"`
	// Place is a keyed digest of the processor's pin, since a count says nothing of another place.
	Place string `json:"place,omitempty"`
	// Due and Left are the counts that the operator was shown.
	Due  int `json:"due"`
	Left int `json:"left"`
	// Duties has each version of the rule with must_keep that was in force since the acceptance.
	Duties []terms `json:"duties,omitempty"`
}

// book compares the configured rules with the ledger's record of them.
type book struct {
	*Enforcer
	recorded map[string]standing
	// places has the digest of each processor's pin.
	places   map[string]string
	purposes *ledger.DutyBook
}

func (e *Enforcer) readBook(tx *store.Tx) (*book, error) {
	rows, err := ledger.LatestOfKind(tx, kindRule)
	if err != nil {
		return nil, err
	}
	b := &book{Enforcer: e, recorded: map[string]standing{}, places: map[string]string{}}
	b.purposes, err = e.ledger.ReadDuties(tx)
	if err != nil {
		return nil, err
	}
	for name, row := range rows {
		var s standing
		if err := row.Decode(&s); err != nil {
			return nil, err
		}
		b.recorded[name] = s
	}
	if len(e.rules) == 0 {
		return b, nil
	}
	pins, err := tx.Pins()
	for name, pin := range pins {
		b.places[name] = e.ledger.Keys.NoteDigest("", pin.Identity)
	}
	return b, err
}

// names lists, sorted, the configured rules and the removed ones that still protect.
func (b *book) names() []string {
	var names []string
	for _, rule := range b.rules {
		names = append(names, rule.Name)
	}
	for name, s := range b.recorded {
		if len(s.Duties) > 0 {
			names = append(names, name)
		}
	}
	return ledger.Union(names)
}

// earlierDuties lists the recorded versions of a rule that protect something that today's may not.
func (b *book) earlierDuties(name string) []terms {
	rule := b.rule(name)
	return slices.DeleteFunc(slices.Clone(b.recorded[name].Duties), func(earlier terms) bool {
		return rule != nil && termsOf(*rule).extends(earlier)
	})
}

// duties lists the versions of a rule whose must_keep is in force, today's first.
func (b *book) duties(name string) []terms {
	var duties []terms
	if rule := b.rule(name); rule != nil && rule.MustKeep != "" {
		duties = append(duties, termsOf(*rule))
	}
	return append(duties, b.earlierDuties(name)...)
}

func (b *book) accepted(rule *ExpireRule) bool {
	s := b.recorded[rule.Name]
	return s.Accepted != nil && s.Place == b.places[rule.Processor] && termsOf(*rule).extends(*s.Accepted) && len(b.earlierDuties(rule.Name)) == 0
}

func (b *book) status(name string) RuleStatus {
	s := b.recorded[name]
	status := RuleStatus{Rule: name, Loosens: len(b.earlierDuties(name)) > 0}
	rule := b.rule(name)
	if rule == nil {
		status.State = StateRemoved
		status.Processor = s.Duties[0].Processor
		status.MustKeep = s.Duties[0].MustKeep
		status.Digest = StateRemoved
		return status
	}
	status.Processor = rule.Processor
	status.MustKeep = rule.MustKeep
	status.Digest = termsOf(*rule).digest()
	switch {
	case b.accepted(rule):
		status.State = StateAccepted
		status.Accepted = true
		status.AcceptedBy = s.AcceptedBy
		status.AcceptedAt = s.AcceptedAt
	case s.Accepted != nil || status.Loosens:
		status.State = StateChanged
	default:
		status.State = StateNew
	}
	return status
}

// news returns the rows that the chain needs to know of every must_keep and every longer keep.
func (b *book) news() map[string]standing {
	rows := map[string]standing{}
	for i := range b.rules {
		rule := &b.rules[i]
		s := b.recorded[rule.Name]
		s.Duties = b.duties(rule.Name)
		if b.accepted(rule) {
			s.Accepted = new(termsOf(*rule))
		}
		if toJSON(s) != toJSON(b.recorded[rule.Name]) {
			rows[rule.Name] = s
		}
	}
	return rows
}

// Note records what the configuration has made stricter, which needs no acceptance. Taking it back
// later then does need one.
func (e *Enforcer) Note(ctx context.Context, by ledger.Origin) error {
	if err := e.ledger.NoteDuties(ctx); err != nil || len(e.rules) == 0 {
		return err
	}
	b, err := ledger.Read(ctx, e.ledger, e.readBook)
	if err != nil || len(b.news()) == 0 {
		return err
	}
	return e.ledger.Write(ctx, by, func(c *ledger.Change) error {
		b, err := e.lockBook(c)
		if err != nil {
			return err
		}
		rows := b.news()
		for _, name := range slices.Sorted(maps.Keys(rows)) {
			if err := c.Append(ledger.Entry{Kind: kindRule, Name: name, Data: rows[name]}); err != nil {
				return err
			}
		}
		return nil
	})
}

func (e *Enforcer) lockBook(c *ledger.Change) (*book, error) {
	if err := c.LockOwnChain(); err != nil {
		return nil, err
	}
	return e.readBook(c.Tx)
}

// Accept records that an operator has seen these rules with their counts, and lets them run. It
// accepts all of them or none. One that is accepted already stays as it is.
func (e *Enforcer) Accept(ctx context.Context, by ledger.Caller, operator string, shown []RuleStatus) error {
	if err := ledger.Checked("name", lifecycle.CheckName(operator)); err != nil {
		return err
	}
	return e.ledger.Write(ctx, ledger.Origin{Caller: by}, func(c *ledger.Change) error {
		b, err := e.lockBook(c)
		if err != nil {
			return err
		}
		for _, seen := range shown {
			if err := b.accept(c, operator, seen); err != nil {
				return err
			}
		}
		return nil
	})
}

func (b *book) accept(c *ledger.Change, operator string, seen RuleStatus) error {
	isPurpose, err := b.acceptPurpose(c, operator, seen)
	if isPurpose {
		return err
	}
	if !slices.Contains(b.names(), seen.Rule) {
		return &ledger.NotFoundError{Kind: "expire rule", ID: seen.Rule}
	}
	status := b.status(seen.Rule)
	switch {
	case status.Digest != seen.Digest:
		return lifecycle.Refuse(lifecycle.CodePlanChanged, "the rule %s has changed since it was shown; look at it again", seen.Rule)
	case status.Accepted:
		return nil
	case seen.Problem != "":
		return lifecycle.Refuse("not_counted", "the rule %s cannot be accepted before it can be counted: %s", seen.Rule, seen.Problem)
	}
	s := standing{AcceptedBy: operator, AcceptedAt: c.Env.Now, Due: seen.Due, Left: seen.Left}
	if rule := b.rule(seen.Rule); rule != nil {
		s.Accepted = new(termsOf(*rule))
		s.Place = b.places[rule.Processor]
		if rule.MustKeep != "" {
			s.Duties = []terms{*s.Accepted}
		}
	}
	return c.Append(ledger.Entry{Kind: kindRule, Name: seen.Rule, Operator: operator, Data: s})
}
