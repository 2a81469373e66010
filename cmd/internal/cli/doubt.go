package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
)

func (c *invocation) doubt() *cobra.Command {
	return parent("doubt", "Decide about erasures that something contradicts", c.listDoubts(), c.dismissDoubts(), c.upholdDoubts())
}

func (c *invocation) listDoubts() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "Show who is in doubt, what was seen and what would be erased",
		Example: "  sweeperd doubt list",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			doubts := paged(0, nil, func(page sweeper.Page) ([]sweeper.Doubt, string, error) { return a.Engine.Doubts(ctx, page) })
			return showList(c, "doubts", doubts, doubtWords)
		}),
	}
}

func doubtWords(p *page, doubts []sweeper.Doubt, total int) {
	if total == 0 {
		p.line("Nobody is in doubt.")
		return
	}
	for _, doubt := range doubts {
		p.section("%s: %s, since %s", doubt.Subject, doubt.Kind, when(doubt.Since))
		p.line("  %s", doubt.Detail)
		for _, stopped := range doubt.Cases {
			p.line("  It stops case %s (%s), due %s, which covers %s.", stopped.ID, stopped.Trigger, when(stopped.DeadlineAt), workWords(stopped.Work))
		}
	}
	if more := total - shownRows; more > 0 {
		p.section("And %d more; --json lists them all.", more)
	}
	subject := quote(doubts[0].Subject)
	p.next("to keep the data, sweeperd doubt uphold %s --as NAME --reason TEXT; to erase it, dismiss in place of uphold", subject)
}

func (c *invocation) dismissDoubts() *cobra.Command {
	command := &cobra.Command{
		Use:     "dismiss SUBJECT... --as NAME --reason TEXT",
		Short:   "Let the erasure go on, although something contradicts it",
		Example: `  sweeperd doubt dismiss W-7 --as ops-1 --reason "the sign-up was a test"`,
	}
	return c.decideDoubts(command, (*sweeper.Engine).DismissDoubts, func(p *page, decisions []sweeper.DoubtDecision) {
		for _, decision := range decisions {
			p.line("Dismissed the doubt about %s.", decision.Subject)
			for _, freed := range decision.Cases {
				p.line("  Case %s will erase %s: %s.", freed.ID, workWords(freed.Work), sweeper.Explain(orElse(freed.Reason, "")))
			}
		}
		p.next("sweeperd plan")
	})
}

func (c *invocation) upholdDoubts() *cobra.Command {
	command := &cobra.Command{
		Use:     "uphold SUBJECT... --as NAME --reason TEXT",
		Short:   "Call the erasure off, because the contradiction is real",
		Example: `  sweeperd doubt uphold W-7 --as ops-1 --reason "support restored the account"`,
	}
	return c.decideDoubts(command, (*sweeper.Engine).UpholdDoubts, func(p *page, decisions []sweeper.DoubtDecision) {
		for _, decision := range decisions {
			p.line("Upheld the doubt about %s.", decision.Subject)
			for _, cancelled := range decision.Cases {
				p.line("  Cancelled case %s (%s).", cancelled.ID, cancelled.Trigger)
			}
		}
	})
}

// doubtDecider is Engine.DismissDoubts or Engine.UpholdDoubts.
type doubtDecider func(*sweeper.Engine, context.Context, sweeper.Caller, string, string, map[string]string) ([]sweeper.DoubtDecision, error)

// decideDoubts makes a command decide the doubts of the subjects that it is given.
func (c *invocation) decideDoubts(command *cobra.Command, decide doubtDecider, words func(*page, []sweeper.DoubtDecision)) *cobra.Command {
	var flags decisionFlags
	flags.register(command)
	command.Args = cobra.MinimumNArgs(1)
	command.RunE = c.withApp(func(ctx context.Context, a *app.App, ids []string) error {
		subjects := map[string]string{}
		for _, id := range ids {
			subjects[id] = ""
		}
		decisions, err := decide(a.Engine, ctx, caller(), flags.name, flags.reason, subjects)
		if err != nil {
			return err
		}
		return c.show(struct {
			Decisions []sweeper.DoubtDecision `json:"decisions"`
		}{decisions}, func(p *page) { words(p, decisions) })
	})
	return command
}
